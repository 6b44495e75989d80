"""Records the operations of one circuit or box, and keeps track of its wires."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ketway.ir import classical
from ketway.ir.classical import BIT, Expr, Variable
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Block, Operation, Qubits, Reset, qubits_of, tidy
from ketway.languages.builder.places import fault
from ketway.languages.builder.wires import Bit, Condition, Qubit, Register

Oracle = Callable[[Block, int, Expr], bool]
"""Runs the next operations of a circuit that has grown to a width, and answers a question."""

ACTIVE: ContextVar[Tape] = ContextVar("tape")


def current() -> Tape:
    try:
        return ACTIVE.get()
    except LookupError:
        raise fault(
            "no circuit is being built",
            "Put this in a function, and pass that to 'build' or 'simulate'.",
        ) from None


class NotUnitary(BaseException):
    """Stops the recording of a box that cannot be one, so that it is written out in place."""


@dataclass(frozen=True, slots=True)
class Rules:
    """What the blocks around a statement allow. Each string names the block that forbids."""

    unitary: str = ""
    """Forbids measurements, discards and changes to bits."""
    controlled: str = ""
    """Forbids making and ending qubits."""
    floor: int = 0
    """Qubits and bits with smaller serial numbers must outlive the block `floor_of`."""
    floor_of: str = ""
    reserved: tuple[Block, ...] = ()
    """Blocks still to be undone, whose wires a lasting qubit must keep off."""
    is_quantum_controlled: bool = False


@dataclass(slots=True)
class Shared:
    """What a circuit has in common with its boxes."""

    variables: dict[str, Variable] = field(default_factory=dict)
    boxes: dict[Any, Any] = field(default_factory=dict)


class Tape:
    def __init__(self, shared: Shared, *, is_box: bool = False, live: Oracle | None = None) -> None:
        self.shared = shared
        self.is_box = is_box
        self.rules = Rules()
        self.is_controllable = True
        self.width = 0
        self.serial = 0
        self.qubits: dict[int, Qubit] = {}
        """The current handle of each living qubit, by serial number."""
        self.bits: dict[str, tuple[int, Bit]] = {}
        self.dirty: set[int] = set()
        """Free wires that need a reset."""
        self.epoch = object()
        """Changes when a handle stops being usable."""
        self.recent_calls: dict[Any, Any] = {}
        self.locked: list[int] = []
        self.loops: list[object] = []
        self.unentered: dict[object, SourceLocation] = {}
        self.codes: list[int] = []
        self.wires: list[int] = []
        self.angles: list[float] = []
        self._free: list[int] = []
        self._blocks: list[list[Operation]] = [[]]
        self._reset_level = 0
        self._live = live

    @contextmanager
    def active(self) -> Iterator[Tape]:
        token = ACTIVE.set(self)
        try:
            yield self
            for place in self.unentered.values():
                raise KetwayError("this block does nothing without 'with' before it", place)
        finally:
            ACTIVE.reset(token)

    # Operations

    def emit(self, *operations: Operation) -> None:
        block = self._blocks[-1]
        if self.codes:
            columns = np.array(self.codes, np.uint8), np.array(self.wires, np.int32)
            block.append(GateRun(*columns, np.array(self.angles, np.float64)))
            self.codes, self.wires, self.angles = [], [], []
        block += operations

    def last(self) -> Operation | None:
        self.emit()
        return self._blocks[-1][-1] if self._blocks[-1] else None

    def replace_last(self, op: Operation) -> None:
        self._blocks[-1][-1] = op

    def take(self) -> Block:
        """All that the innermost block holds, which is then empty."""
        self.emit()
        block, self._blocks[-1] = tidy(self._blocks[-1]), []
        return block

    @contextmanager
    def recording(self, **rules: Any) -> Iterator[list[Operation]]:
        """Collects the operations of a nested block, under changed rules, into the list given."""
        self.emit()
        outer = self.rules, self._reset_level
        self.rules = replace(self.rules, **rules)
        recorded: list[Operation] = []
        self._blocks.append([])
        if not self.rules.unitary:
            self._reset_level = len(self._blocks) - 1
        try:
            yield recorded
        finally:
            recorded += self.take()
            self._blocks.pop()
            self.rules, self._reset_level = outer

    def lift(self, condition: Condition) -> bool:
        """The value of a condition now, which only a running simulator knows."""
        test = self.test(condition)
        self.require_plain("a bit's value")
        if self._live is None or len(self._blocks) > 1:
            raise fault(
                "a bit has no value while the circuit is being built",
                "Use 'with if_(bit):' or 'with loop():', which compile for hardware."
                + ("" if self._live else " Or run the function live with 'simulate'."),
            )
        return self._live(self.take(), self.width, test)

    # Rules

    def require_plain(self, what: str) -> None:
        """Refuses, inside a block that must be unitary, something that is not."""
        if self.rules.unitary:
            raise fault(f"{what} cannot be {self.rules.unitary}")
        if self.is_box:
            raise NotUnitary

    def require_uncontrolled(self, what: str) -> None:
        if self.rules.controlled:
            raise fault(
                f"{what} cannot be controlled",
                "Use 'with ancilla():' or 'with computed(...):', whose ends take no controls.",
            )
        self.is_controllable &= not self.is_box or self.rules.unitary == COMPUTED

    def require_none_born(self, since: int, block: str) -> None:
        if leaked := self.born_since(since):
            raise leak(leaked[0], f"when its {block} ends")

    def born_since(self, serial: int) -> list[Qubit]:
        born = []
        for number in reversed(self.qubits):
            if number < serial:
                break
            born.append(self.qubits[number])
        return born[::-1]

    # Qubits

    def wire(self, qubit: Qubit) -> int:
        if type(qubit) is Qubit and qubit._tape is self:
            return qubit._wire
        if isinstance(qubit, Condition):
            raise fault("a qubit is needed here, and this is a bit")
        if not isinstance(qubit, Qubit):
            raise fault(f"a qubit is needed here, not {qubit!r}")
        raise _unusable(qubit)

    def distinct(self, qubits: Sequence[Qubit]) -> Qubits:
        wires = tuple(map(self.wire, qubits))
        if len(set(wires)) < len(wires):
            seen: set[int] = set()
            for qubit in qubits:
                if qubit._wire in seen:
                    raise fault(f"{qubit} is given twice in one call, and cannot be cloned")
                seen.add(qubit._wire)
        return wires

    def column(self, register: Register) -> NDArray[np.int32]:
        """A register's wires, without looking at each qubit again if none can have changed."""
        if register._checked[0] is not self.epoch:
            register._checked = self.epoch, np.array(self.distinct(register), np.int32)
        wires: NDArray[np.int32] = register._checked[1]
        if self.locked and np.isin(self.locked, wires).any():
            self.distinct(register)
        return wires

    def borrow(self, count: int, *, lasting: bool) -> list[int]:
        """Takes wires in |0>: the lowest free ones, then ones that need a reset, then new ones."""
        reserved = self.rules.reserved if lasting else ()
        avoided = set().union(*map(qubits_of, reserved)) if count else set()
        taken: list[int] = []
        skipped: list[int] = []
        while self._free and len(taken) < count:
            wire = heapq.heappop(self._free)
            (skipped if wire in avoided else taken).append(wire)
        self.release(skipped)
        if used := sorted(self.dirty - avoided)[: count - len(taken)]:
            self.emit()
            self._blocks[self._reset_level].append(Reset(tuple(used)))
            self.dirty.difference_update(used)
        new = range(self.width, self.width + count - len(taken) - len(used))
        self.width += len(new)
        return [*taken, *used, *new]

    def release(self, wires: Iterable[int]) -> None:
        self.recent_calls.clear()
        for wire in wires:
            heapq.heappush(self._free, wire)

    def soil(self, wires: set[int]) -> None:
        """Marks free wires as needing a reset."""
        self.dirty |= wires
        self._free = sorted(set(self._free) - wires)
        self.recent_calls.clear()

    def adopt(self, wire: int, born: SourceLocation, label: str = "") -> Qubit:
        self.qubits[self.serial] = qubit = Qubit(self, wire, self.serial, born, label)
        self.serial += 1
        return qubit

    def renew(self, qubit: Qubit, why: str) -> Qubit:
        """Consumes a handle, and gives a new one for the same qubit."""
        self._disable(qubit, why)
        new = Qubit(self, qubit._wire, qubit._serial, qubit._born, qubit._label)
        self.qubits[qubit._serial] = new
        return new

    def restore(self, qubit: Qubit) -> None:
        """Makes a consumed handle the current one again, if its qubit is still alive."""
        if (newer := self.qubits.get(qubit._serial, qubit)) is not qubit:
            self._disable(newer, "was only lent")
            self.qubits[qubit._serial], qubit._tape, qubit._unusable = qubit, self, ""

    def end(self, qubit: Qubit, why: str) -> None:
        """Ends a qubit. The caller frees its wire."""
        if qubit._serial < self.rules.floor:
            raise fault(f"{qubit} was made outside this {self.rules.floor_of}, and must outlive it")
        self._disable(qubit, why)
        del self.qubits[qubit._serial]

    def _disable(self, qubit: Qubit, why: str) -> None:
        qubit._tape, qubit._unusable = None, why
        self.epoch = object()
        self.recent_calls.clear()

    # Bits

    def new_bit(self) -> Bit:
        variables = self.shared.variables
        name = f"m{len(variables)}"
        while name in variables:
            name += "_"
        variables[name] = Variable(name, BIT, "local")
        bit = Bit(self, classical.Bit(variables[name], 0))
        self.bits[name] = self.serial, bit
        self.serial += 1
        return bit

    def end_bit(self, bit: Bit, why: str) -> None:
        self.test(bit)
        if self.bits[bit._bit.variable.name][0] < self.rules.floor:
            raise fault(
                f"this bit was made outside this {self.rules.floor_of}, and must outlive it"
            )
        del self.bits[bit._bit.variable.name]
        bit._tape, bit._unusable = None, why

    def test(self, condition: Condition) -> Expr:
        for bit in condition._bits:
            if bit._tape is not self:
                if self.is_box and bit._tape:
                    raise NotUnitary
                raise _unusable(bit)
        return condition._test


COMPUTED = "undone by 'computed'"


def leak(qubit: Qubit, when: str) -> KetwayError:
    name = f"qubit '{qubit._label}'" if qubit._label else "this qubit"
    return KetwayError(
        f"{name} is leaked: it is still alive {when}",
        qubit._born,
        "Measure it, discard it, end it with 'qterm', or return it from the function.",
    )


def _unusable(wire: Qubit | Bit) -> KetwayError:
    if wire._unusable:
        return fault(f"{wire} {wire._unusable}")
    return fault(
        f"{wire} belongs to another circuit, or to the caller of this box",
        "Pass it as an argument.",
    )
