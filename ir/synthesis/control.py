"""Puts controls on a list of gates, exactly, and on as few of them as it can.

In U V U†, only V needs the controls, and the search for such pairs is our own. Each gate that is
left becomes a rotation about Z and a phase in its eigenbasis, which `multi_control` controls.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import pi, remainder, tau

import numpy as np

from ketway.ir.classical import Angle, Expr
from ketway.ir.gates import GATES, Matrix, Step
from ketway.ir.operations import Qubits
from ketway.ir.steps import inverse_steps, is_numeric, on, rewritten, turn, within
from ketway.ir.synthesis.matrices import ROUNDING, eigenphases, euler_angles, is_diagonal
from ketway.ir.synthesis.multi_control import all_ones_phase, all_ones_sign, controlled_rz

PAULIS = {"rx": "X", "ry": "Y", "rz": "Z", "rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}
"""The table's gates that are rotations about a Pauli product."""

_WITH_CONTROL = {gate.controlled_form_of: name for name, gate in GATES.items()}
_TO_Z_BASIS = {"X": "h", "Y": "sx"}


def controlled_name(name: str, num_controls: int) -> str | None:
    """The gate of the table that is `name` with so many controls, if there is one."""
    for _ in range(num_controls):
        if name not in _WITH_CONTROL:
            return None
        name = _WITH_CONTROL[name]
    return name


def without_controls(step: Step) -> tuple[Qubits, Step]:
    """The operands of a gate that are plain controls, and the gate that they control."""
    name, count = step.name, 0
    if name == "c3sqrtx":
        name, count = "sx", 3
    while base := GATES[name].controlled_form_of:
        name, count = base, count + 1
    return step.wires[:count], Step(name, step.wires[count:], step.angles)


def pauli_rotation(paulis: str, wires: Qubits, angle: Angle) -> list[Step]:
    if not wires:
        return [turn("gphase", -angle / 2)]
    if len(wires) == 1:
        return [turn(f"r{paulis.lower()}", angle, *wires)]
    return within(_parity(paulis, wires)[:-1], [turn("rzz", angle, *wires[-2:])])


def controlled(steps: Sequence[Step], controls: Qubits, spare: Qubits) -> Iterator[Step]:
    """`steps` where all of `controls` are 1. It may borrow `spare` and the wires of `steps`."""
    if not controls:
        yield from steps
        return
    wires = tuple(dict.fromkeys([*(wire for step in steps for wire in step.wires), *spare]))
    yield from _Controller(controls, wires).run(steps)


def _parity(paulis: str, wires: Qubits) -> list[Step]:
    """The Clifford gates that turn a Pauli product into Z on its last wire."""
    letters = zip(paulis, wires, strict=True)
    basis = [on(_TO_Z_BASIS[letter], wire) for letter, wire in letters if letter != "Z"]
    return basis + [on("cx", *wires[i : i + 2]) for i in range(len(wires) - 1)]


def _undone_later(steps: Sequence[Step]) -> set[int]:
    """The indices of gates that pair up with their inverses as brackets do, and so need no control.

    With the control off and the other gates gone, the pairs cancel from the inside outwards.
    """
    paired: set[int] = set()
    awaiting: dict[Step, list[int]] = defaultdict(list)
    open_on: dict[int, list[int]] = defaultdict(list)
    closed: set[int] = set()
    for index, step in enumerate(steps):
        partners = awaiting[step]
        while partners and partners[-1] in closed:
            partners.pop()
        if partners:
            partner = partners.pop()
            paired |= {partner, index}
            for wire in step.wires:
                while open_on[wire] and open_on[wire][-1] >= partner:
                    closed.add(open_on[wire].pop())
        elif len(inverse := inverse_steps([step])) == 1:
            awaiting[inverse[0]].append(index)
            for wire in step.wires:
                open_on[wire].append(index)
    return paired


def _product(steps: Sequence[Step]) -> Matrix:
    matrix = np.eye(2, dtype=np.complex128)
    for step in steps:
        matrix = GATES[step.name].matrix(*step.angles) @ matrix
    return matrix


def _is_multiple(angle: float, period: float) -> bool:
    return abs(remainder(angle, period)) < ROUNDING


class _Controller:
    """Controls each stretch of one-qubit gates as one gate, and all global phases as one phase."""

    def __init__(self, controls: Qubits, wires: Qubits) -> None:
        self._controls = controls
        self._wires = wires
        self._phase: Angle = 0.0

    def run(self, steps: Sequence[Step]) -> Iterator[Step]:
        yield from self._gates(steps)
        if isinstance(self._phase, Expr) or not _is_multiple(self._phase, pi):
            yield from all_ones_phase(self._phase, self._controls, self._wires)
        elif not _is_multiple(self._phase, tau):
            yield from all_ones_sign(self._controls, self._wires)

    def _gates(self, steps: Sequence[Step]) -> Iterator[Step]:
        paired = _undone_later(steps)
        stretches: dict[int, list[tuple[Step, bool]]] = defaultdict(list)
        for index, step in enumerate(steps):
            if len(step.wires) == 1 and is_numeric(step.angles):
                stretches[step.wires[0]].append((step, index in paired))
                continue
            for wire in step.wires:
                yield from self._stretch(stretches.pop(wire, []))
            yield from [step] if index in paired else self._gate(step)
        for stretch in stretches.values():
            yield from self._stretch(stretch)

    def _stretch(self, stretch: Sequence[tuple[Step, bool]]) -> Iterator[Step]:
        always = [step for step, is_paired in stretch if is_paired]
        if len(stretch) - len(always) <= 1:
            for step, is_paired in stretch:
                yield from [step] if is_paired else self._gate(step)
            return
        yield from always
        difference = _product([step for step, _ in stretch]) @ _product(always).conj().T
        yield from self._matrix(difference, self._controls, stretch[0][0].wires[0])

    def _gate(self, step: Step) -> Iterator[Step]:
        own_controls, core = without_controls(step)
        controls = (*self._controls, *own_controls)
        name, wires, angles = core
        if (whole := controlled_name(name, len(controls))) and len(controls) <= 2:
            yield Step(whole, (*controls, *wires), angles)
        elif name == "gphase":
            yield from self._phase_on(angles[0], controls)
        elif name in PAULIS:
            rotation = controlled_rz(angles[0], controls, wires[-1], self._spare(*step.wires))
            yield from within(_parity(PAULIS[name], wires), rotation)
        elif name == "x":
            yield from within([on("h", *wires)], self._sign(*controls, *wires))
        elif name == "swap":
            flip = self._gate(Step("ccx" if own_controls else "cx", step.wires))
            yield from within([on("cx", *wires[::-1])], flip)
        elif name == "p" and not is_numeric(angles):
            yield from self._phase_on(angles[0], (*controls, *wires))
        elif name == "u" and len(controls) == 1:
            yield Step("cu", (*controls, *wires), (*angles, 0.0))
        elif len(wires) == 1 and is_numeric(angles):
            yield from self._matrix(_product([core]), controls, wires[0])
        elif name in ("u", "cu"):
            yield from self._gates(_as_rotations(core))
        else:
            decomposition = GATES[name].decomposition
            assert decomposition is not None
            yield from self._gates(rewritten(core, decomposition))

    def _matrix(self, matrix: Matrix, controls: Qubits, wire: int) -> Iterator[Step]:
        """Any one-qubit gate is a rotation about Z and a phase, in its eigenbasis."""
        if len(controls) == 1 and not is_diagonal(matrix):
            yield Step("cu", (*controls, wire), euler_angles(matrix))
            return
        phases, vectors = eigenphases(matrix)
        low, high = phases.tolist()
        if abs(high) < ROUNDING < abs(low):
            low, high, vectors = high, low, vectors[:, ::-1]
        basis = [] if is_diagonal(vectors) else [Step("u", (wire,), euler_angles(vectors)[:3])]
        if _is_multiple(high - low, tau):
            yield from self._phase_on(low, controls)
        elif _is_multiple(high - low, pi) and _is_multiple(low, pi):
            yield from within(inverse_steps(basis), self._sign(*controls, wire))
        else:
            rotation = controlled_rz(high - low, controls, wire, self._spare(*controls, wire))
            yield from within(inverse_steps(basis), rotation)
            yield from self._phase_on((low + high) / 2, controls)

    def _phase_on(self, angle: Angle, wires: Qubits) -> Iterator[Step]:
        if wires == self._controls:
            self._phase = angle if self._phase == 0.0 else self._phase + angle
        elif isinstance(angle, Expr) or not _is_multiple(angle, tau):
            yield from all_ones_phase(angle, wires, self._spare(*wires))

    def _sign(self, *wires: int) -> Iterator[Step]:
        return all_ones_sign(wires, self._spare(*wires))

    def _spare(self, *busy: int) -> Qubits:
        return tuple(wire for wire in self._wires if wire not in busy)


def _as_rotations(step: Step) -> list[Step]:
    """`u` or `cu` as three rotations and a phase, for angles that need not be known."""
    theta, phi, lam, *gamma = step.angles
    prefix, phase = ("c", "p") if gamma else ("", "gphase")
    turns = [("rz", lam), ("ry", theta), ("rz", phi)]
    return [
        *(turn(prefix + name, angle, *step.wires) for name, angle in turns if angle != 0.0),
        turn(phase, sum(gamma, (phi + lam) / 2), *step.wires[:-1]),
    ]
