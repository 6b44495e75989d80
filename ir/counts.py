"""Counts a circuit's gates by multiplying through subroutines and repeats, without expanding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import (
    Ancilla,
    Block,
    Call,
    Conjugation,
    Measure,
    Opaque,
    PauliRotation,
    Reset,
    Subroutine,
    SymbolicGate,
    WireEvent,
    blocks_of,
)
from ketway.ir.synthesis.control import controlled_name, without_controls

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, slots=True)
class GateCounts:
    """A circuit's size as written: each branch and loop body is counted once."""

    qubits: int
    gates: int
    """The sum of `by_name`."""
    by_name: Mapping[str, int]
    """The commonest first, with modifiers as in OpenQASM: `ctrl(5) @ x`. A global phase is free."""
    two_qubit_gates: int
    """Those of `gates` that act on exactly two qubits."""
    measurements: int
    resets: int
    t_count: int
    """T gates and their inverses, with 7 for a Toffoli, CCZ or Fredkin gate. Others add nothing."""


_T_GATES = {"t": 1, "tdg": 1, "ccx": 7, "ccz": 7, "cswap": 7}
_ANCILLA_PARTNERS = {"init0": "term0", "term0": "init0", "init1": "term1", "term1": "init1"}


def count(circuit: Circuit | QuantumCircuit) -> GateCounts:
    """The size of a circuit as it is written, with its subroutines multiplied through."""
    circuit = as_circuit(circuit)
    try:
        tally = _Counter().block(circuit.body)
    except RecursionError:
        raise KetwayError(
            "gates are nested too deeply to count", SourceLocation(circuit.name)
        ) from None
    measurements, resets = tally.pop(_MEASURE, 0), tally.pop(_RESET, 0)
    by_name: Counter[str] = Counter()
    for kind, total in tally.items():
        by_name[kind.spelling()] += total if kind.width + kind.controls else 0
    return GateCounts(
        qubits=circuit.num_qubits,
        gates=by_name.total(),
        by_name=dict(sorted((+by_name).items(), key=lambda item: (-item[1], item[0]))),
        two_qubit_gates=sum(n for kind, n in tally.items() if kind.width + kind.controls == 2),
        measurements=measurements,
        resets=resets,
        t_count=sum(each * by_name[name] for name, each in _T_GATES.items()),
    )


class _Kind(NamedTuple):
    name: str
    width: int
    """Negative for what is not a unitary."""
    in_table: bool = False
    controls: int = 0
    takes_controls: bool = True
    """False in the outer parts of a conjugation."""

    def inverse(self) -> _Kind:
        """Only the table's pairs, such as `t` and `tdg`, change their names."""
        if self.width < 0:
            return self._replace(name=_ANCILLA_PARTNERS.get(self.name, self.name))
        gate = GATES[self.name] if self.in_table else None
        steps = gate.inverse(*[0.0] * gate.num_angles) if gate else []
        return self._replace(name=steps[0].name) if len(steps) == 1 else self

    def spelling(self) -> str:
        name, controls = self.name, self.controls
        if controls and self.in_table:
            own, core = without_controls(Step(name, tuple(range(self.width))))
            name, controls = core.name, controls + len(own)
            if whole := controlled_name(name, controls):
                return whole
        return {0: name, 1: f"ctrl @ {name}"}.get(controls, f"ctrl({controls}) @ {name}")


_MEASURE = _Kind("measurement", -1, takes_controls=False)
_RESET = _Kind("reset", -1, takes_controls=False)


@lru_cache(maxsize=1 << 10)
def _both_sides(kind: _Kind) -> list[_Kind]:
    return [side._replace(takes_controls=False) for side in (kind, kind.inverse())]


def _of_gate(gate: Gate) -> _Kind:
    return _Kind(gate.name, gate.num_qubits, in_table=True)


class _Counter:
    def __init__(self) -> None:
        self._subroutines: dict[Subroutine, Counter[_Kind]] = {}

    def block(self, block: Block) -> Counter[_Kind]:
        tally: Counter[_Kind] = Counter()
        for op in block:
            match op:
                case GateRun():
                    tally.update({_of_gate(GATES[name]): n for name, n in op.counts().items()})
                case SymbolicGate():
                    tally[_of_gate(op.gate)] += 1
                case Opaque(is_gate=True):
                    tally[_Kind(op.name, len(op.qubits))] += 1
                case Measure() | Reset():
                    tally[_MEASURE if isinstance(op, Measure) else _RESET] += len(op.qubits)
                case Ancilla():
                    name = f"{op.kind}{op.state:d}"
                    tally[_Kind(name, -1, takes_controls=False)] += len(op.qubits)
                case WireEvent():
                    tally[_Kind(op.kind, -1, takes_controls=False)] += 1
                case PauliRotation():
                    tally[_Kind(f"r{op.paulis.lower()}", len(op.qubits))] += 1
                case Call():
                    self._add_call(op, tally)
                case Conjugation():
                    for kind, total in self.block(op.compute).items():
                        for side in _both_sides(kind):
                            tally[side] += total
                    tally.update(self.block(op.action))
                case _:
                    for inner in blocks_of(op):
                        tally.update(self.block(inner))
        return tally

    def _add_call(self, call: Call, tally: Counter[_Kind]) -> None:
        target, repeats = call.target, int(call.power)
        if repeats != call.power:
            once, repeats = {_Kind(f"pow({call.power:g}) @ {target.name}", len(call.qubits)): 1}, 1
        elif isinstance(target, Gate):
            once = {_of_gate(target): 1}
        elif (
            isinstance(target, Subroutine)
            and target.body is not None
            and target.role != "primitive"
        ):
            if target not in self._subroutines:
                self._subroutines[target] = self.block(target.body)
            once = self._subroutines[target]
        else:
            once = {_Kind(target.name, len(call.qubits)): 1}
        for kind, total in once.items():
            if repeats < 0:
                kind = kind.inverse()
            if call.controls and kind.takes_controls:
                kind = kind._replace(controls=kind.controls + len(call.controls))
            tally[kind] += total * abs(repeats)
