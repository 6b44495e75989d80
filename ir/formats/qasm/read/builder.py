"""Collects operations, and keeps what is known of each variable in step with them.

A value that is known at compile time is only remembered. It is stored in a run-time variable when
a branch, a loop or a measurement is about to make the variable's value uncertain.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ketway.ir.classical import Bit, Const, Expr, Role, Type, Variable, depends_on_run_time
from ketway.ir.errors import SourceLocation
from ketway.ir.evaluate import wrap
from ketway.ir.formats.qasm.read.arithmetic import measure_of
from ketway.ir.formats.qasm.read.limits import MAX_NESTING, too_deep
from ketway.ir.formats.qasm.read.symbols import Slot
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Assign, Block, Operation, tidy

_LARGEST_REMEMBERED = 40
"""Terms in an expression of inputs. A larger one is computed at run time."""

State = tuple[Expr | None, bool, bool]


def state_of(slot: Slot) -> State:
    return slot.value, slot.is_stale, slot.is_blank


@dataclass(slots=True)
class Mark:
    """A moment to go back to."""

    operations: int
    stored: int
    states: dict[Slot, State]


class Builder:
    def __init__(self, reserved: Iterable[str]) -> None:
        """`reserved` names are kept for the program's global variables."""
        self.block: list[Operation] = []
        self.level = 0
        self.loops = 0
        """How many of the levels are run-time loops."""
        self.epoch = 0
        """Goes up whenever an expression may have changed its meaning."""
        self.stored: list[Slot] = []
        self._blocks = [self.block]
        self._journals: list[dict[Slot, Expr | None]] = [{}]
        self._reserved = set(reserved)
        self._taken: set[str] = set()
        self._suffixes: dict[str, int] = {}

    def slot(self, name: str, type: Type) -> Slot:
        """A new local variable, holding 0."""
        return Slot(name, type, Const(wrap(0, type), type), self.level, is_blank=not self.loops)

    def global_slot(self, name: str, type: Type, role: Role) -> Slot:
        slot = Slot(name, type, None, role=role, is_stale=False, is_blank=True)
        self._reserved.discard(name)
        variable = self.variable(slot)
        return Slot(name, type, variable, is_blank=True) if role == "input" else slot

    def variable(self, slot: Slot) -> Variable:
        if slot.variable is None:
            name = slot.name
            while name in self._taken or name in self._reserved:
                self._suffixes[slot.name] = self._suffixes.get(slot.name, 0) + 1
                name = f"{slot.name}_{self._suffixes[slot.name]}"
            self._taken.add(name)
            slot.variable = Variable(name, slot.type, slot.role)
            self.stored.append(slot)
        return slot.variable

    def release(self, name: str) -> None:
        self._reserved.discard(name)

    def read(self, slot: Slot) -> Expr:
        return self.variable(slot) if slot.value is None else slot.value

    def write(self, slot: Slot, value: Expr, place: SourceLocation | None) -> None:
        is_known = isinstance(value, Const) or _is_small_and_of_inputs(value)
        if is_known and slot.role == "local" and slot.level == self.level:
            slot.value, slot.is_stale = value, True
            self.epoch += 1
            return
        self._prepare(slot, is_replaced=True)
        self._store(slot, value, self.block, place)
        self._remember(slot, value if is_known else None)

    def write_bit(self, slot: Slot, index: int, value: Expr, place: SourceLocation | None) -> None:
        old = Const(0, slot.type) if slot.value is None and slot.is_blank else slot.value
        if isinstance(old, Const) and isinstance(value, Const):
            pattern = int(old.value) & ~(1 << index) | int(value.value) << index
            self.write(slot, Const(wrap(pattern, slot.type), slot.type), place)
        else:
            self.block.append(Assign(Bit(self.unsettle(slot), index), value, place=place))

    def unsettle(self, slot: Slot, *, is_replaced: bool = False) -> Variable:
        """The variable, up to date, for an operation that changes it at run time."""
        if slot.value is not None:
            self._prepare(slot, is_replaced)
            self._remember(slot, None)
        slot.is_blank = False
        return slot.variable or self.variable(slot)

    def open(self) -> None:
        """Starts a block that may or may not run."""
        if self.level >= MAX_NESTING:
            raise too_deep("run-time branches and loops are")
        self.block = []
        self._blocks.append(self.block)
        self._journals.append({})
        self.level += 1

    def close(self, changed: list[Slot]) -> Block:
        """Ends the block. The outer variables it wrote get their old values, and join `changed`."""
        for slot, value in self._journals.pop().items():
            self._remember(slot, value)
            changed.append(slot)
        self.level -= 1
        operations = self._blocks.pop()
        self.block = self._blocks[-1]
        return finished(operations)

    def mark(self, slots: Iterable[Slot]) -> Mark:
        return Mark(len(self.block), len(self.stored), {slot: state_of(slot) for slot in slots})

    def rewind(self, mark: Mark) -> None:
        """Undoes all since `mark`, which must name every older variable that was written."""
        del self.block[mark.operations :]
        self.stored[mark.stored :] = [s for s in self.stored[mark.stored :] if s in mark.states]
        for slot, state in mark.states.items():
            value, slot.is_stale, slot.is_blank = state
            self._remember(slot, value)

    def _prepare(self, slot: Slot, is_replaced: bool) -> None:
        is_outer = slot.level < self.level
        if slot.is_stale and slot.value is not None and (is_outer or not is_replaced):
            # The branch or loop being built has not yet joined that block, so this comes before it.
            self._store(slot, slot.value, self._blocks[slot.level], None)
        slot.is_stale = False
        if is_outer:
            self._journals[-1].setdefault(slot, slot.value)

    def _store(
        self, slot: Slot, value: Expr, block: list[Operation], place: SourceLocation | None
    ) -> None:
        variable = self.variable(slot)
        if not (slot.is_blank and isinstance(value, Const) and value.value == 0):
            block.append(Assign(variable, value, place=place))
            slot.is_blank = False

    def _remember(self, slot: Slot, value: Expr | None) -> None:
        self.epoch += slot.value is not value
        slot.value = value


def finished(operations: Sequence[Operation]) -> Block:
    """As `tidy`, for operations among which no run is empty."""
    was_run = False
    for op in operations:
        if (is_run := type(op) is GateRun) and was_run:
            return tidy(operations)
        was_run = is_run
    return tuple(operations)


def _is_small_and_of_inputs(value: Expr) -> bool:
    return measure_of(value)[0] <= _LARGEST_REMEMBERED and not depends_on_run_time(value)
