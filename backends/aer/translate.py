"""Turns a prepared circuit into a Qiskit circuit that Aer runs as it stands."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import accumulate

from qiskit.circuit import Clbit, QuantumCircuit, Qubit

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Value, Variable
from ketway.ir.formats.qiskit.write import Writer
from ketway.ir.formats.qiskit.write_classical import Symbols

# The table's gates that the statevector and matrix product state methods both have.
AER_GATES = frozenset([
    "u", "rx", "ry", "rz", "p", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg",
    "cx", "cy", "cz", "cp", "swap", "rxx", "ryy", "rzz", "ccx", "cswap",
])  # fmt: skip
MakeWriter = Callable[[QuantumCircuit, Symbols], Writer]


class Translation:
    """A Qiskit circuit, and the way back from its results to the program's variables."""

    def __init__(self, circuit: Circuit, writer: MakeWriter | None = None) -> None:
        variables = circuit.variables
        *starts, self._width = [0, *accumulate(variable.type.bits for variable in variables)]
        self._starts = dict(zip(variables, starts, strict=True))
        clbits = {v: [Clbit() for _ in range(v.type.bits)] for v in variables}
        qubits = [Qubit() for _ in range(circuit.num_qubits)]
        self.circuit = QuantumCircuit(qubits, *clbits.values())
        writer = writer or partial(Writer, gates=AER_GATES)
        writer(self.circuit, Symbols(clbits)).write(circuit.body)

    def values(self, memory: int) -> dict[Variable, Value]:
        """Each variable's bits, from Aer's word of all the bits."""
        return {v: memory >> start & ((1 << v.type.bits) - 1) for v, start in self._starts.items()}

    def position(self, bit: Bit | None) -> int:
        """The bit's place in that word. The results that the program throws away come last."""
        return self._starts[bit.variable] + bit.index if bit else self._width
