"""Gates. Each changes its qubits in place, and acts on every qubit of a nesting."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from numbers import Real

from ketway.ir.classical import FLOAT, Angle, Expr, Variable
from ketway.ir.errors import suggestion
from ketway.ir.gates import GATES, Gate
from ketway.ir.operations import PauliRotation, SymbolicGate
from ketway.languages.builder.places import fault, here
from ketway.languages.builder.tape import Tape, current
from ketway.languages.builder.wires import Data, Qubit, leaves, paired


def parameter(name: str) -> Angle:
    """An angle that is given a value after compiling, with `Circuit.bind` or `-p`."""
    variable = Variable(name, FLOAT, "input")
    if current().shared.variables.setdefault(name, variable) != variable:
        raise fault(f"the name '{name}' is taken by a bit", "Give the parameter another name.")
    return variable


def checked_angle(angle: object) -> Angle:
    if isinstance(angle, Expr):
        return angle
    if not isinstance(angle, Real) or not math.isfinite(angle):
        raise fault(f"an angle must be a finite real number, not {angle!r}")
    return float(angle)


def apply(tape: Tape, gate: Gate, operands: Sequence[Data], angles: Sequence[Angle]) -> None:
    """Applies a gate to each set of corresponding leaves of the operands."""
    angles = tuple(map(checked_angle, angles))
    numbers = [angle for angle in angles if isinstance(angle, float)]
    is_flat = all(type(operand) is Qubit for operand in operands)
    if not is_flat:
        tape.distinct(leaves(operands[-1]))
    for qubits in [operands] if is_flat else paired(*operands):
        if gate.controlled_form_of and any(qubits[-1] is other for other in qubits[:-1]):
            raise fault(f"{qubits[-1]} is both a control and the target of '{gate.name}'")
        wires = tape.distinct(qubits)
        if len(numbers) < len(angles):
            tape.emit(SymbolicGate(gate, wires, angles, place=here()))
        else:
            tape.codes.append(gate.code)
            tape.wires += wires
            tape.angles += numbers


# The commonest shapes of gate go round `apply` when they are given plain, usable qubits.


def _fixed(name: str) -> Callable[[Data], None]:
    gate, code = GATES[name], GATES[name].code

    def function(target: Data, /) -> None:
        tape = current()
        if type(target) is Qubit and target._tape is tape:
            tape.codes.append(code)
            tape.wires.append(target._wire)
        else:
            apply(tape, gate, [target], ())

    function.__name__ = function.__qualname__ = name
    return function


def _rotation(name: str) -> Callable[[Angle, Data], None]:
    gate, code = GATES[name], GATES[name].code

    def function(angle: Angle, target: Data, /) -> None:
        tape = current()
        is_number = type(angle) is float and math.isfinite(angle)
        if is_number and type(target) is Qubit and target._tape is tape:
            tape.codes.append(code)
            tape.wires.append(target._wire)
            tape.angles.append(angle)  # type: ignore[arg-type]
        else:
            apply(tape, gate, [target], [angle])

    function.__name__ = function.__qualname__ = name
    return function


def _pair(name: str) -> Callable[[Data, Data], None]:
    gate, code = GATES[name], GATES[name].code

    def function(a: Data, b: Data, /) -> None:
        tape = current()
        if type(a) is type(b) is Qubit and a._tape is b._tape is tape and a is not b:
            tape.codes.append(code)
            tape.wires += a._wire, b._wire
        else:
            apply(tape, gate, [a, b], ())

    function.__name__ = function.__qualname__ = name
    return function


h, x, y, z, s, sdg, t, tdg, sx = map(_fixed, ["h", "x", "y", "z", "s", "sdg", "t", "tdg", "sx"])
p, rx, ry, rz = map(_rotation, ["p", "rx", "ry", "rz"])
cx, cz, swap = map(_pair, ["cx", "cz", "swap"])


def ccx(first: Data, second: Data, target: Data, /) -> None:
    tape, row = current(), (first, second, target)
    if all(type(q) is Qubit and q._tape is tape for q in row) and len(set(row)) == 3:
        tape.codes.append(GATES["ccx"].code)
        tape.wires += first._wire, second._wire, target._wire
    else:
        apply(tape, GATES["ccx"], row, ())


def cp(angle: Angle, control: Data, target: Data, /) -> None:
    apply(current(), GATES["cp"], [control, target], [angle])


def gphase(angle: Angle, /) -> None:
    """Multiplies the state by exp(i angle), which a control makes visible."""
    apply(current(), GATES["gphase"], [], [angle])


def gate(name: str, /, *operands: Angle | Data) -> None:
    """Any other gate of OpenQASM's libraries, by its name: its angles, then its qubits."""
    if name not in GATES:
        raise fault(f"there is no gate named '{name}'", suggestion(name, GATES))
    row = GATES[name]
    if len(operands) != row.num_angles + row.num_qubits:
        raise fault(
            f"'{name}' takes {row.num_angles} angles and {row.num_qubits} qubits, "
            f"and is given {len(operands)} arguments"
        )
    apply(current(), row, operands[row.num_angles :], operands[: row.num_angles])


def pauli_rotation(angle: Angle, paulis: str, qubits: Sequence[Qubit], /) -> None:
    """exp(-i angle P / 2), where P has the letter `paulis[k]` (I, X, Y or Z) on `qubits[k]`."""
    tape = current()
    wires = tape.distinct(qubits)
    if len(paulis) != len(wires) or set(paulis) - set("IXYZ"):
        raise fault(f"'{paulis}' must have one of I, X, Y and Z for each of {len(wires)} qubits")
    active = tuple(wire for letter, wire in zip(paulis, wires, strict=True) if letter != "I")
    tape.emit(PauliRotation(paulis.replace("I", ""), active, checked_angle(angle), place=here()))
