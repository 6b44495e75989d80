"""Rewrites circuits to smaller sets of gates, or by a rule of the user's. Boxes stay boxes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from math import pi, remainder
from typing import TYPE_CHECKING

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Angle
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import Ancilla, Conjugation, Operation, relabel
from ketway.ir.steps import is_numeric, on, rewritten, steps_of, turn
from ketway.ir.synthesis import rewriting
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.modifiers import as_block, controlled_gate
from ketway.ir.synthesis.rewriting import ControlledGate
from ketway.languages.builder import gates
from ketway.languages.builder.blocks import control
from ketway.languages.builder.places import fault, here
from ketway.languages.builder.tape import NotUnitary, Shared, Tape
from ketway.languages.builder.wires import Negated, Qubit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_Items = Iterator[Step | Operation]
_BINARY = frozenset(name for name, gate in GATES.items() if gate.num_qubits <= 2)
_CLIFFORD_T = frozenset(["h", "s", "sdg", "t", "tdg", "x", "y", "z", "cx", "gphase"])
_EIGHTHS = ["", "t", "s", "s t", "z", "z t", "sdg", "tdg"]
_ROUNDING = 1e-13


@dataclass(frozen=True, slots=True)
class GateCall:
    """A gate as a rule of `transform` sees it. A CNOT is "x" with one control."""

    name: str
    angles: tuple[Angle, ...]
    targets: tuple[Qubit, ...]
    controls: tuple[Qubit | Negated, ...]

    def apply(self) -> None:
        """Applies the gate as it is."""
        with control(*self.controls):
            gates.gate(self.name, *self.angles, *self.targets)


def transform(circuit: Circuit | QuantumCircuit, rule: Callable[[GateCall], None]) -> Circuit:
    """Replaces each gate by what `rule` applies when given it. A box is rewritten once."""
    place = here()

    def recorded(gate: ControlledGate, spare: int) -> _Items:
        (name, targets, angles), controls, states = gate
        tape = Tape(Shared(), is_box=True)
        wires = (*controls, *targets)
        held = [tape.adopt(wire, place) for wire in tape.borrow(len(wires), lasting=True)]
        signed = tuple(q if state else ~q for q, state in zip(held, states, strict=False))
        with tape.active(), tape.recording(floor=len(held), floor_of="rule") as block:
            try:
                rule(GateCall(name, angles, tuple(held[len(controls) :]), signed))
            except NotUnitary:
                raise fault("a rule can apply only gates, and use ancillas") from None
            tape.require_none_born(len(held), "rule")
        wires += tuple(range(spare, spare + tape.width - len(wires)))
        return (relabel(op, wires) for op in block)

    return rewriting.rewritten(as_circuit(circuit), recorded)


def to_toffoli(circuit: Circuit | QuantumCircuit) -> Circuit:
    """The same circuit in Toffolis and gates on at most two qubits, with ancillas for controls."""
    return rewriting.rewritten(as_circuit(circuit), _toffoli, keeps=_BINARY | {"ccx"})


def to_two_qubit(circuit: Circuit | QuantumCircuit) -> Circuit:
    """The same circuit in gates on at most two qubits. A Toffoli becomes five."""
    return rewriting.rewritten(to_toffoli(circuit), _binary, keeps=_BINARY)


def to_clifford_t(circuit: Circuit | QuantumCircuit, precision: float = 1e-10) -> Circuit:
    """The circuit in H, S, T, their inverses, Paulis and CNOT, and a global phase.

    Args:
        precision: The error allowed for each rotation that has no exact form, in operator norm.
    """
    if not 1e-14 <= precision < 1:
        raise ValueError(f"precision must be at least 1e-14 and less than 1, not {precision!r}")
    rule = partial(_clifford_t, precision)
    return rewriting.rewritten(to_toffoli(circuit), rule, keeps=_CLIFFORD_T)


def _toffoli(gate: ControlledGate, spare: int) -> _Items:
    step, controls, states = gate
    room = 2 if step.name in ("x", "z") else 2 - len(step.wires)
    if step.name == "z" and len(controls) == 2:
        hadamard = on("h", *step.wires)
        yield from [hadamard, controlled_gate(on("x", *step.wires), controls, states), hadamard]
    elif len(controls) <= room:
        yield gate.unchanged()
    elif step.name == "swap":
        outer = on("cx", *step.wires[::-1])
        middle = ControlledGate.of(on("cx", *step.wires), controls, states)
        yield from [outer, *_toffoli(middle, spare), outer]
    elif len(step.wires) > 1:
        decomposition = GATES[step.name].decomposition
        assert decomposition is not None
        for part in rewritten(step, decomposition):
            yield from _toffoli(ControlledGate.of(part, controls, states), spare)
    else:
        ladder: list[Step | Operation] = []
        while len(controls) > room:
            ladder += [
                Ancilla("init", (spare,)),
                controlled_gate(on("x", spare), controls[:2], states[:2]),
            ]
            controls, states, spare = (*controls[2:], spare), (*states[2:], True), spare + 1
        action = _toffoli(ControlledGate(step, controls, states), spare)
        yield Conjugation(as_block(ladder), as_block(action))


def _binary(gate: ControlledGate, _: int) -> _Items:
    step, controls, states = gate
    if len(controls) + len(step.wires) <= 2:
        yield gate.unchanged()
        return
    first, second = ((controls[i : i + 1], states[i : i + 1]) for i in (0, 1))
    root, undone = on("sx", *step.wires), on("sxdg", *step.wires)
    parity = controlled_gate(on("x", controls[1]), *first)
    yield from [controlled_gate(root, *second), parity, controlled_gate(undone, *second), parity]
    yield controlled_gate(root, *first)


def _clifford_t(precision: float, gate: ControlledGate, spare: int) -> Iterator[Step]:
    if not is_numeric(gate.step.angles):
        raise KetwayError(
            f"the angle of '{gate.step.name}' is not known, so it has no form in Clifford+T",
            hint="Give the inputs values with Circuit.bind first.",
        )
    wires = (*gate.controls, *gate.step.wires)
    local = range(len(wires))
    step = gate.step._replace(wires=tuple(local[len(gate.controls) :]))
    whole = controlled_gate(step, tuple(local[: len(gate.controls)]), (True,) * len(gate.controls))
    flips = [on("x", wire) for wire, state in zip(wires, gate.states, strict=False) if not state]
    yield from flips
    for run in expand(Circuit(len(wires), as_block([whole]))).body:
        assert isinstance(run, GateRun)
        for each in steps_of(run.lower(_CLIFFORD_T | {"p"}).on(wires)):
            yield from _without_angles(each, precision)
    yield from flips


def _without_angles(step: Step, precision: float) -> Iterator[Step]:
    if step.name == "u":
        theta, phi, lam = step.angles
        for name, angle in [
            ("p", lam - pi / 2),
            ("h", 0),
            ("p", theta),
            ("h", 0),
            ("p", phi + pi / 2),
        ]:
            parts = turn(name, angle, *step.wires) if name == "p" else on(name, *step.wires)
            yield from _without_angles(parts, precision)
        yield turn("gphase", -theta / 2)
    elif step.name == "p":
        names, phase = _phase_word(step.angles[0], precision)
        yield from (on(name, *step.wires) for name in names)
        yield from [turn("gphase", phase)] if phase else []
    else:
        yield step


@lru_cache(maxsize=1 << 12)
def _phase_word(angle: float, precision: float) -> tuple[list[str], float]:
    """Gates, and a global phase, for diag(1, exp(i angle)), by Ross and Selinger's algorithm."""
    if abs(remainder(angle, pi / 4)) < _ROUNDING:
        return _EIGHTHS[round(angle / (pi / 4)) % 8].split(), 0.0
    from qiskit.synthesis import gridsynth_rz

    word = gridsynth_rz(angle, precision)
    return [each.name for each in word.data], float(word.global_phase) + angle / 2
