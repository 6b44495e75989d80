"""Turns a prepared circuit into a Qiskit circuit that Aer runs as it stands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from qiskit.circuit import CircuitInstruction, Clbit, IfElseOp, QuantumCircuit, Qubit, library
from qiskit.circuit.classical import expr

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Value, Variable
from ketway.ir.conditions import AllOf, Test, as_test, bits_in
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Block, If, Measure, Reset, qubits_of, walk

# The table's gates that the statevector and matrix product state methods both have.
_AER_GATES = frozenset([
    "u", "rx", "ry", "rz", "p", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg",
    "cx", "cy", "cz", "cp", "swap", "rxx", "ryy", "rzz", "ccx", "cswap",
])  # fmt: skip
_QISKIT = library.get_standard_gate_name_mapping()


class Translation:
    """A Qiskit circuit, and the way back from its results to the program's variables."""

    def __init__(self, circuit: Circuit) -> None:
        variables = circuit.variables
        starts = [0, *accumulate(variable.type.bits for variable in variables)]
        self._starts = dict(zip(variables, starts, strict=False))
        self._qubits = [Qubit() for _ in range(circuit.num_qubits)]
        # The last bit takes the results that the program throws away.
        self._clbits = [Clbit() for _ in range(starts[-1] + 1)]
        self.circuit = self._fill(QuantumCircuit(self._qubits, self._clbits), circuit.body)

    def values(self, memory: int) -> dict[Variable, Value]:
        """Each variable's bits, from Aer's word of all the bits."""
        return {v: memory >> start & ((1 << v.type.bits) - 1) for v, start in self._starts.items()}

    def position(self, bit: Bit | None) -> int:
        """The bit's place in that word."""
        return self._starts[bit.variable] + bit.index if bit else len(self._clbits) - 1

    def _clbit(self, bit: Bit | None) -> Any:
        return self._clbits[self.position(bit)]

    def _fill(self, target: QuantumCircuit, block: Block) -> QuantumCircuit:
        for op in block:
            match op:
                case GateRun():
                    self._add_gates(target, op)
                case Measure():
                    target.measure(self._qubits[op.qubits[0]], self._clbit(op.bits[0]))
                case Reset():
                    target.reset(self._qubits[op.qubits[0]])
                case If():
                    self._add_branch(target, op)
                case _:
                    raise TypeError(f"Aer cannot run {type(op).__name__}")
        return target

    def _add_gates(self, target: QuantumCircuit, run: GateRun) -> None:
        for gate, qubits, angles in run.lower(_AER_GATES):
            if qubits:
                operation = _QISKIT[gate.name].base_class(*angles) if angles else _QISKIT[gate.name]
                target._append(CircuitInstruction(operation, [self._qubits[q] for q in qubits]))

    def _add_branch(self, target: QuantumCircuit, branch: If) -> None:
        written = [op.bits[0] for op in walk([branch]) if isinstance(op, Measure)]
        read = [bit for op in walk([branch]) if isinstance(op, If) for bit in bits_in(_test(op))]
        clbits = list(dict.fromkeys(map(self._clbit, [*read, *written])))
        qubits = [self._qubits[q] for q in sorted(qubits_of([branch]))]
        if qubits:
            blocks = [branch.then, branch.otherwise] if branch.otherwise else [branch.then]
            bodies = [self._fill(QuantumCircuit(qubits, clbits), block) for block in blocks]
            target.append(IfElseOp(self._condition(_test(branch)), *bodies), qubits, clbits)

    def _condition(self, test: Test) -> Any:
        if isinstance(test, AllOf):
            condition = _balanced(expr.logic_and, [self._condition(part) for part in test.parts])
        else:
            condition = expr.lift(self._clbit(test.bit))
        return condition if test.holds else expr.logic_not(condition)


def _test(branch: If) -> Test:
    test = as_test(branch.condition)
    assert test is not None
    return test


def _balanced(join: Callable[[Any, Any], Any], parts: Sequence[Any]) -> Any:
    """Joins in a tree, since Aer recurses once for each level."""
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    return join(_balanced(join, parts[:half]), _balanced(join, parts[half:]))
