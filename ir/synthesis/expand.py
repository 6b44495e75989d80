"""Turns structured operations into table gates and plain control flow, with exact phases.

Each distinct call is expanded once, on wires of its own (controls, operands, then spare wires that
its multi-controlled gates may borrow), and moved to the qubits of each place that makes it.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ketway.ir.binding import substitute
from ketway.ir.circuit import Circuit
from ketway.ir.classical import FLOAT, Angle, Cast, Const, Expr, Variable, reads
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.evaluate import fold, fold_angle
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Matrix, Step
from ketway.ir.operations import (
    Ancilla,
    Barrier,
    Block,
    Box,
    Call,
    Conjugation,
    Delay,
    If,
    MatrixGate,
    Measure,
    Note,
    Opaque,
    Operation,
    PauliRotation,
    Qubits,
    Structured,
    Subroutine,
    Switch,
    SymbolicGate,
    WireEvent,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.steps import as_operations, inverse_steps, is_numeric, on, steps_of
from ketway.ir.synthesis.control import controlled, pauli_rotation, without_controls
from ketway.ir.synthesis.expansion_limits import (
    MAX_MATRIX_QUBITS,
    MAX_SYMBOLS,
    Sizes,
    check_size,
    is_raised_as_matrix,
    weight,
)
from ketway.ir.synthesis.matrices import matrix_of
from ketway.ir.synthesis.powers import ROTATIONS, matrix_power, rotation_power

_Unitary = GateRun | SymbolicGate | Structured | Barrier | Delay | Note | Box | If | Switch
_ORDER_OF_FIXED_GATES = 8
"""Every table gate without angles is the identity when repeated so many times."""
_CACHED_CALLS = 1 << 12
_CACHED_WEIGHT = 1 << 12


class _Every:
    def __contains__(self, _: object) -> bool:
        return True


ANY_OPAQUE: Container[str] = _Every()


def expand(circuit: Circuit, opaque: Container[str] = ()) -> Circuit:
    """The same program, global phase included, with no `Structured` operation left in it.

    A gate with many controls may borrow other qubits, in whatever state, and restores them. It
    borrows none that has been measured, and no physical qubit that the program does not name.

    Raises:
        KetwayError: For an opaque operation that is not named in `opaque`, or past a size limit.
    """
    if not any(isinstance(op, Structured | Opaque) for op in walk(circuit.body)):
        return circuit
    lendable = qubits_of(circuit.body) if circuit.physical else range(circuit.num_qubits)
    with located(SourceLocation(circuit.name)):
        try:
            sizes = Sizes()
            sizes.of_block(circuit.body)
            body = _Frame(_Calls(sizes, opaque), set(lendable)).block(circuit.body, ())
        except RecursionError:
            raise KetwayError("gates and their angles are nested too deeply to expand") from None
    return replace(circuit, body=body)


def inverse(block: Block) -> Block:
    """The exact inverse of an expanded block."""
    undone: list[Operation] = []
    for op in reversed(block):
        if isinstance(op, GateRun):
            undone.append(op.inverse())
        elif isinstance(op, SymbolicGate):
            undone += as_operations(inverse_steps(steps_of(op)), op.place)
        else:
            _require_unitary(op, "inverted")
            undone.append(map_blocks(op, inverse))
    return tidy(undone)


class _Frame:
    """Expands the operations of one circuit or call, which may borrow the wires in `lendable`."""

    def __init__(self, calls: _Calls, lendable: set[int]) -> None:
        self._calls = calls
        self._lendable = lendable

    def block(self, block: Iterable[Operation], controls: Qubits) -> Block:
        expanded: list[Operation] = []
        total = 0
        for op in block:
            place = None if isinstance(op, GateRun) else op.place
            try:
                for piece in self._operation(op, controls):
                    if piece is not op:
                        total += weight(piece)
                        check_size(total)
                    expanded.append(piece)
            except KetwayError:
                with located(place):
                    raise
        return tidy(expanded)

    def _operation(self, op: Operation, controls: Qubits) -> Iterable[Operation]:
        if isinstance(op, Opaque) and (op.name not in self._calls.opaque or op.name in GATES):
            raise undefined(op.name)
        if controls:
            _require_unitary(op, "controlled")
        match op:
            case GateRun():
                return self._gates(steps_of(op), controls) if controls else [op]
            case Call():
                return self._call(op, controls)
            case SymbolicGate():
                return self._gates(steps_of(op), controls, op.place) if controls else [op]
            case PauliRotation():
                steps = pauli_rotation(op.paulis, op.qubits, fold_angle(op.angle))
                return self._gates(steps, controls, op.place)
            case Ancilla():
                return self._gates([on("x", qubit) for qubit in op.qubits if op.state], controls)
            case WireEvent():
                return []
            case Conjugation():
                compute = self.block(op.compute, ())
                return [*compute, *self.block(op.action, controls), *inverse(compute)]
            case Measure():
                self._lendable.difference_update(op.qubits)
            case Box():
                inside = _Frame(self._calls, self._lendable & qubits_of(op.body))
                self._lendable -= qubits_of(o for o in walk(op.body) if isinstance(o, Measure))
                return [replace(op, body=inside.block(op.body, controls))]
        return [map_blocks(op, lambda block: self.block(block, controls))]

    def _gates(
        self, steps: list[Step], controls: Qubits, place: SourceLocation | None = None
    ) -> Iterator[Operation]:
        spare = tuple(sorted(self._lendable.difference(controls))) if controls else ()
        made = controlled(steps, controls, spare)
        while chunk := list(islice(made, _CACHED_WEIGHT)):
            yield from as_operations(chunk, place)

    def _call(self, call: Call, controls: Qubits) -> Iterator[Operation]:
        wires = (*controls, *call.controls, *call.qubits)
        num_controls = len(wires) - len(call.qubits)
        spare = self._borrow(len(controls) + self._calls.sizes.of_call(call).controls - 3, wires)
        template = self._calls.expanded(call, num_controls, len(spare))
        states = zip(call.controls, call.control_states, strict=False)
        negated = [on("x", control) for control, state in states if not state]
        flips = [GateRun.of(negated)] if negated else []
        yield from flips
        yield from (relabel(op, (*wires, *spare)) for op in template)
        yield from flips

    def _borrow(self, wanted: int, busy: Qubits) -> Qubits:
        """Up to `wanted` other wires, with numbers near to those of the gate's own."""
        if wanted <= 0 or not busy:
            return ()
        free = sorted(self._lendable.difference(busy), key=lambda w: (abs(w - busy[-1]), w))
        return tuple(free[:wanted])


class _Calls:
    """Expands calls onto wires numbered from 0, and remembers the small ones."""

    def __init__(self, sizes: Sizes, opaque: Container[str]) -> None:
        self.sizes, self.opaque = sizes, opaque
        self._known: dict[object, Block] = {}

    def expanded(self, call: Call, num_controls: int, num_spare: int) -> Block:
        angles = tuple(map(_checked, call.angles))
        power = int(call.power) if call.power == int(call.power) else call.power
        key = call.target, angles, power, num_controls, num_spare
        if (block := self._known.get(key)) is None:
            width = num_controls + len(call.qubits)
            local = replace(
                call,
                qubits=tuple(range(num_controls, width)),
                angles=angles,
                controls=tuple(range(num_controls)),
                power=power,
            )
            block = self._build(local, _Frame(self, set(range(width + num_spare))))
            if len(self._known) >= _CACHED_CALLS:
                self._known.clear()
            if sum(map(weight, block)) <= _CACHED_WEIGHT:
                self._known[key] = block
        return block

    def _build(self, call: Call, frame: _Frame) -> Block:
        target, controls, power = call.target, call.controls, call.power
        if power == 0:
            return ()
        if isinstance(target, MatrixGate):
            _check_matrix_width(call)
            return _raised(target.matrix, call, frame)
        if isinstance(target, Gate):
            step = Step(target.name, call.qubits, call.angles)
            own_controls, core = without_controls(step)
            if power not in (1, -1) and own_controls:
                inner = replace(call, target=GATES[core.name], qubits=core.wires)
                return self._build(replace(inner, controls=(*controls, *own_controls)), frame)
            if power != 1 and target.name in ROTATIONS:
                return frame.block(as_operations(rotation_power(step, power), call.place), controls)
            if isinstance(power, int) and not target.num_angles:
                return frame.block([GateRun.of(_fixed_power(step, power))], controls)
            body: Block = tuple(as_operations([step], call.place))
        else:
            body = _body(target, call)
        if is_raised_as_matrix(call) and (matrix := self._matrix(body, call)) is not None:
            return _raised(matrix, call, frame)
        once = frame.block(body, controls)
        return _repeated(once if power > 0 else inverse(once), abs(int(power)))

    def _matrix(self, body: Block, call: Call) -> Matrix | None:
        """The matrix of the call's target, or None if the target must be repeated instead."""
        _check_matrix_width(call)
        gates = _Frame(self, set(call.qubits)).block(body, ())
        runs = [op for op in gates if isinstance(op, GateRun)]
        if len(runs) < len(gates) and isinstance(call.power, int):
            return None
        if not all(isinstance(op, GateRun | Barrier | Note) for op in gates):
            raise KetwayError(
                f"cannot raise '{call.target.name}' to the power {call.power:g}: "
                "its matrix is not known while compiling",
                hint="Give its inputs values with '-p NAME=VALUE', or use a whole power.",
            )
        run = GateRun.join(runs)
        shifted = GateRun(run.codes, run.qubits - len(call.controls), run.angles)
        return matrix_of(steps_of(shifted), len(call.qubits))


def _raised(matrix: Matrix, call: Call, frame: _Frame) -> Block:
    gates = matrix_power(matrix, call.power, call.qubits, to_control=bool(call.controls))
    return frame.block(gates, call.controls)


def _fixed_power(step: Step, power: int) -> list[Step]:
    backwards = inverse_steps([step])
    order = 2 if backwards == [step] else _ORDER_OF_FIXED_GATES
    power %= order
    return [step] * power if 2 * power <= order else backwards * (order - power)


def _body(subroutine: Subroutine, call: Call) -> Block:
    """The subroutine's body on the call's qubits and angles."""
    if subroutine.body is None:
        return (Opaque(subroutine.name, call.qubits, call.angles, place=call.place),)
    known = {p: _argument(p, a) for p, a in zip(subroutine.parameters, call.angles, strict=True)}
    body = substitute(subroutine.body, known) if known else subroutine.body
    return tuple(relabel(op, call.qubits) for op in body) if call.controls else body


def _argument(parameter: Variable, angle: Angle) -> Expr:
    value = angle if isinstance(angle, Expr) else Const(angle, FLOAT)
    return value if value.type == parameter.type else fold(Cast(value, parameter.type))


def _repeated(block: Block, times: int) -> Block:
    if times == 1 or not block:
        return block
    check_size(times * sum(map(weight, block)))
    match block:
        case (GateRun(codes, qubits, angles),):
            return (GateRun(np.tile(codes, times), np.tile(qubits, times), np.tile(angles, times)),)
    return tidy(block * times)


def _checked(angle: Angle) -> Angle:
    if not is_numeric([angle]) and next(islice(reads(angle), MAX_SYMBOLS, None), None):
        raise KetwayError(f"an angle here expands to more than {MAX_SYMBOLS:,} terms")
    return fold_angle(angle)


def _check_matrix_width(call: Call) -> None:
    if len(call.qubits) > MAX_MATRIX_QUBITS:
        raise KetwayError(
            f"'{call.target.name}' would have to be built from its matrix, which works on up to "
            f"{MAX_MATRIX_QUBITS} qubits, not {len(call.qubits)}"
        )


def undefined(name: str) -> KetwayError:
    return KetwayError(
        f"'{name}' has no definition, so it cannot be compiled or run",
        hint=f"'{name}' is opaque: define it in terms of other gates, or use a device that has it.",
    )


def _require_unitary(op: Operation, verb: str) -> None:
    if isinstance(op, Opaque):
        raise KetwayError(f"'{op.name}' has no definition, so it cannot be {verb}", op.place)
    if not isinstance(op, _Unitary):
        raise KetwayError(f"only gates can be {verb}, and this is not one", op.place)
