"""What QIR's quantum instructions and runtime functions add to a circuit."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache
from math import pi
from typing import NamedTuple

from ketway.ir.classical import BIT, BOOL, FLOAT, INT, Angle, Bit, Cast, Const, Expr, Type, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import fold, fold_angle, wrap
from ketway.ir.formats.qir.read_llvm import Address, Instruction
from ketway.ir.formats.qir.read_paths import Held, Locals, NotConstantError, Path
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import Assign, Barrier, Measure, Qubits, Reset, Switch
from ketway.ir.steps import inverse_steps, turn

MAX_INDEX = 1_000_000
"""Qubits, and results."""

_GATE = re.compile(r"qis__(\w+)__(body|adj)")
_OTHER_NAMES = {"cnot": "cx", "i": "id", "zzphase": "rzz", "r1": "p"}
_OTHER_SHAPES = {"u1q": (2, 1), "rxy": (2, 1), "zzmax": (0, 2)}
_RECORDED_TYPES = {"bool": BOOL, "int": INT, "integer": INT, "double": FLOAT}


class Record(NamedTuple):
    """One call that records output: an "array" or "tuple" and its size, or a value."""

    kind: str
    value: Expr
    label: str


class _Intrinsic(NamedTuple):
    stem: str
    num_angles: int
    num_qubits: int
    is_adjoint: bool


@lru_cache
def _intrinsic(name: str) -> _Intrinsic | None:
    """The gate that a function's name stands for, if any."""
    if not (found := _GATE.fullmatch(name)):
        return None
    stem = _OTHER_NAMES.get(found[1], found[1])
    gate = GATES.get(stem)
    shape = (gate.num_angles, gate.num_qubits) if gate else _OTHER_SHAPES.get(stem)
    return shape and _Intrinsic(stem, *shape, found[2] == "adj")


def scalar(value: Held, type: Type | None = None) -> Expr:
    if not isinstance(value, Expr):
        raise NotConstantError("this needs a finite number, and has something else")
    if type and value.type != type:
        raise KetwayError(f"this needs a value of type {type}, and has one of type {value.type}")
    return value


def known(value: Held, what: str) -> int:
    if not isinstance(value, Const) or value.type.kind != "int":
        raise NotConstantError(f"this {what} must be an integer that no measurement decides")
    return int(value.value)


class Runtime:
    def __init__(self, locals: Locals, num_qubits: int, num_results: int) -> None:
        self._locals = locals
        self.num_qubits = _bounded(num_qubits, "qubit")
        self.num_results = _bounded(num_results, "result")
        self.records: list[Record] = []

    def result(self, number: int) -> Bit:
        self.num_results = max(self.num_results, _bounded(number, "result") + 1)
        return Bit(Variable(f"%result{number}", BIT, "local"), 0)

    def slot(self, address: Held) -> tuple[object, int]:
        if not isinstance(address, Address):
            raise NotConstantError("this must be a variable's address that no measurement decides")
        if not 0 <= address.offset < address.size:
            raise KetwayError(f"index {address.offset} is outside an array of {address.size}")
        return address.owner, address.offset

    def load(self, address: Held, type: Type, path: Path) -> Held:
        value = path.state.get(self.slot(address), Const(wrap(0, type), type))
        return scalar(value, type) if isinstance(value, Expr) else value

    def call(self, call: Instruction, arguments: list[Held], path: Path) -> Held | None:
        name, place = call.detail.removeprefix("__quantum__"), call.place
        if intrinsic := _intrinsic(name):
            path.add(*self._gate(call, intrinsic, arguments))
            return None
        match name, arguments:
            case "qis__mz__body" | "qis__m__body" | "qis__mresetz__body", [qubit, result]:
                qubits, bit = self._qubits([qubit]), self.result(known(result, "result"))
                path.add(Measure(qubits, (bit,), place=place))
                if "reset" in name:
                    path.add(Reset(qubits, place=place))
            case "qis__reset__body", [qubit]:
                path.add(Reset(self._qubits([qubit]), place=place))
            case "rt__read_result" | "qis__read_result__body", [result] if call.type == BOOL:
                return self._read(result, call, path)
            case "rt__write_result", [value, result]:
                bit = self.result(known(result, "result"))
                path.add(Assign(bit, fold(Cast(scalar(value, BOOL), BIT)), place=place))
            case _ if re.fullmatch(r"qis__barrier\d*__body", name):
                qubits = self._qubits(arguments) or tuple(range(self.num_qubits))
                path.add(Barrier(qubits, place=place))
            case _ if name.startswith("rt__") and name.endswith("_record_output") and arguments:
                self._record(call, arguments, path)
            case _ if name in ("rt__initialize", "rt__message") or name.startswith("llvm.lifetime"):
                pass
            case _:
                raise _unknown(call)
        return None

    def _qubits(self, arguments: list[Held]) -> Qubits:
        qubits = tuple(_bounded(known(argument, "qubit"), "qubit") for argument in arguments)
        if len(set(qubits)) < len(qubits):
            raise KetwayError("this uses one qubit twice")
        self.num_qubits = max(self.num_qubits, max(qubits, default=-1) + 1)
        return qubits

    def _gate(self, call: Instruction, intrinsic: _Intrinsic, arguments: list[Held]) -> list[Step]:
        stem, num_angles, num_qubits, is_adjoint = intrinsic
        if len(arguments) != num_angles + num_qubits:
            raise KetwayError(
                f"'{call.detail}' takes {num_angles} angles and {num_qubits} qubits, "
                f"not {len(arguments)} arguments"
            )
        angles: list[Angle] = [fold_angle(scalar(a, FLOAT)) for a in arguments[:num_angles]]
        qubits = self._qubits(arguments[num_angles:])
        if stem in GATES:
            steps = [Step(stem, qubits, tuple(angles))]
        elif stem == "zzmax":
            steps = [turn("rzz", pi / 2, *qubits)]
        else:
            theta, phi = angles
            steps = [Step("u", qubits, (theta, phi - pi / 2, pi / 2 - phi))]
        return inverse_steps(steps) if is_adjoint else steps

    def _read(self, result: Held, call: Instruction, path: Path) -> Expr:
        number = scalar(result, INT)
        if isinstance(number, Const):
            bit = self.result(int(number.value))
            return self._locals.keep(path, Cast(bit, BOOL), call.place)
        value = self._locals.fresh(BOOL)
        cases = tuple(
            ((n,), (Assign(value, Cast(self.result(n), BOOL), place=call.place),))
            for n in range(self.num_results)
        )
        path.add(Switch(number, cases, place=call.place))
        return value

    def _record(self, call: Instruction, arguments: list[Held], path: Path) -> None:
        if path.draft.parent:
            raise NotConstantError("whether this is recorded must not depend on a measurement")
        kind = call.detail.removeprefix("__quantum__rt__").removesuffix("_record_output")
        label = arguments[-1].decode(errors="replace") if isinstance(arguments[-1], bytes) else ""
        match kind, arguments:
            case "array" | "tuple", [size, *_]:
                self.records.append(Record(kind, Const(known(size, "size"), INT), label))
            case "result", [result, *_]:
                self.records.append(Record(kind, self._read(result, call, path), label))
            case "result_array", [size, Address() as start, *_]:
                self.records.append(Record("array", Const(known(size, "size"), INT), label))
                for offset in range(start.offset, start.offset + known(size, "size")):
                    result = self.load(replace(start, offset=offset), INT, path)
                    self.records.append(Record("result", self._read(result, call, path), ""))
            case _, [value, *_] if kind in _RECORDED_TYPES:
                self.records.append(Record(kind, scalar(value, _RECORDED_TYPES[kind]), label))
            case _:
                raise _unknown(call)


def _bounded(number: int, what: str) -> int:
    if not 0 <= number <= MAX_INDEX:
        raise KetwayError(f"{what} numbers go from 0 to {MAX_INDEX:,}, and {number} is not one")
    return number


def _unknown(call: Instruction) -> KetwayError:
    return KetwayError(
        f"'{call.detail}' is not defined here, and is no gate or runtime function of this form",
        hint="ketway reads QIR's Base and Adaptive profiles, with qubits and results by number.",
    )
