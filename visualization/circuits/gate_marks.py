"""The marks of a gate: its controls, and a symbol or boxes on its operands."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import Call, PauliRotation, Subroutine
from ketway.ir.synthesis.control import without_controls
from ketway.ir.synthesis.modifiers import states_of
from ketway.visualization.captions import Captions, angle_text, angles_text
from ketway.visualization.circuits.boxes import Boxes
from ketway.visualization.circuits.diagram import Kind, Line, Mark, Tone
from ketway.visualization.circuits.wires import Wires

_NAMES = {
    "id": "I", "sx": "√X", "sxdg": "√X†", "sdg": "S†", "tdg": "T†", "iswap": "iSwap",
    "swap": "Swap", "gphase": "phase", "rccx": "RCCX", "rc3x": "RC3X",
}  # fmt: skip


class Face(NamedTuple):
    """What is written on a box."""

    text: str
    detail: str = ""
    tone: Tone = "other"


def mark(kind: Kind, row: int, text: str = "", detail: str = "") -> Mark:
    return Mark(kind, row, row, text, detail)


def control(row: int, state: bool) -> Mark:
    return mark("control" if state else "anticontrol", row)


class GateMarks:
    """Marks for the gates of one diagram. `lines` is what each row carries at the time."""

    def __init__(self, wires: Wires, lines: Sequence[Line], boxes: Boxes, captions: Captions):
        self._row = wires.of_qubit
        self._lines = lines
        self._boxes = boxes
        self._captions = captions

    def of_rotation(self, op: PauliRotation) -> list[Mark]:
        ports = {self._row[q]: letter for q, letter in zip(op.qubits, op.paulis, strict=True)}
        face = Face("R", angle_text(op.angle), "rotation")
        if len(ports) == 1:
            return self.boxed(face._replace(text=f"R{op.paulis.lower()}"), dict.fromkeys(ports, ""))
        return self.boxed(face, ports)

    def of_call(self, call: Call) -> list[Mark]:
        """No marks stand for a call that touches no wire."""
        call = _with_plain_target(call)
        states = dict(zip((self._row[q] for q in call.controls), states_of(call), strict=True))
        ports = {self._row[each.qubit]: str(each.position) for each in self._boxes.operands(call)}
        name = call.target.name if isinstance(call.target, Gate) and call.power == 1 else None
        if not ports and states:
            row = max(states, key=lambda row: (states[row], row))
            state, face = states.pop(row), self.face(call)
            is_phase_gate = name == "gphase" and state
            text = "P" if is_phase_gate else f"on |{state:d}⟩: {face.text}"
            targets = self.boxed(face._replace(text=text), {row: ""})
        elif name == "swap":
            targets = [mark("swap", row) for row in ports]
        elif name in ("x", "z") and states:
            targets = [mark("not" if name == "x" else "control", row) for row in ports]
        else:
            gate = call.target
            is_plain = len(call.qubits) == 1 or (isinstance(gate, Gate) and _is_symmetric(gate))
            targets = self.boxed(self.face(call), dict.fromkeys(ports, "") if is_plain else ports)
        return [*(control(row, state) for row, state in states.items()), *targets]

    def face(self, call: Call) -> Face:
        target, power = call.target, call.power
        if isinstance(target, Gate):
            name = _gate_name(target)
            tone: Tone = "rotation" if call.angles else "gate"
        else:
            name, tone = (
                self._boxes.name(target) if isinstance(target, Subroutine) else target.name,
                "call",
            )
        if isinstance(power, float) and not power.is_integer():
            name += f"^{power:.4g}"
        else:
            name += "†" * (power < 0) + ("" if abs(power) == 1 else f" ×{abs(int(power)):,}")
        return Face(name.replace("††", ""), angles_text(call.angles), tone)

    def boxed(self, face: Face, ports: dict[int, str]) -> list[Mark]:
        """A box on each stretch of these rows, so that no other wire passes through one."""
        groups: list[list[int]] = []
        for row in sorted(ports):
            if groups and all(line == "none" for line in self._lines[groups[-1][-1] + 1 : row]):
                groups[-1].append(row)
            else:
                groups.append([row])
        return [
            self.box(face, rows[0], rows[-1], [(row, ports[row]) for row in rows if ports[row]])
            for rows in groups
        ]

    def box(self, face: Face, top: int, bottom: int, ports: Sequence[tuple[int, str]] = ()) -> Mark:
        whole = f"{face.text}({face.detail})" if face.detail else face.text
        if self._captions.fits(whole):
            text, detail = map(self._captions.spell, face[:2])
        else:
            text, detail = self._captions.short(whole), ""
        return Mark("box", top, bottom, text, detail, face.tone, tuple(ports))


def _with_plain_target(call: Call) -> Call:
    """The call with the controls that its gate has built in among its own."""
    if not isinstance(call.target, Gate):
        return call
    own, core = without_controls(Step(call.target.name, call.qubits, call.angles))
    states = (*states_of(call), *[True] * len(own))
    gate = GATES[core.name]
    undoes_itself = not core.angles and [step.name for step in gate.inverse()] == [gate.name]
    power = 1 if undoes_itself and call.power == -1 else call.power
    return Call(gate, core.wires, core.angles, call.controls + own, states, power)


def _gate_name(gate: Gate) -> str:
    is_rotation = gate.name.startswith("r") and gate.num_angles
    return _NAMES.get(gate.name) or (gate.name.capitalize() if is_rotation else gate.name.upper())


@cache
def _is_symmetric(gate: Gate) -> bool:
    """Whether it is a gate on two qubits whose order makes no difference."""
    if gate.num_qubits != 2:
        return False
    matrix, swap = gate.matrix(*np.sqrt(np.arange(2, 2 + gate.num_angles))), GATES["swap"].matrix()
    return np.allclose(matrix @ swap, swap @ matrix)
