"""A circuit under construction, as a tree of blocks whose open ends are the paths still running.

A branch splits a path into the two arms of an `If`. Paths that meet again go on in the innermost
block that holds them all; if other paths pass through it too, then under a flag. So any acyclic
control flow gets its structure without a block being copied.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby

from ketway.ir.classical import BOOL, Const, Expr, Type, Variable
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.qir.read_llvm import Address, Unknown
from ketway.ir.gates import Step
from ketway.ir.operations import Assign, Block, If, Operation, While, tidy
from ketway.ir.steps import as_operations

MAX_NESTING = 128

Held = Expr | Address | Unknown | bytes
"""What an LLVM value is: an expression is a constant, or a variable that already has the value."""
State = dict[Hashable, Held]


class NotConstantError(KetwayError):
    """A qubit or an address depends on a measurement. Unrolling a loop may yet fix it."""


@dataclass(eq=False, slots=True)
class Draft:
    """A block that can still be added to."""

    parent: Draft | None = None
    items: list[Operation | Step | _Fork | _Loop] = field(default_factory=list)

    def lineage(self) -> list[Draft]:
        """The blocks from the outermost to this one."""
        return [*self.parent.lineage(), self] if self.parent else [self]

    def fork(self, condition: Expr, place: SourceLocation) -> tuple[Draft, Draft]:
        fork = _Fork(condition, self._child(), self._child(), place)
        self.items.append(fork)
        return fork.then, fork.otherwise

    def loop(self, place: SourceLocation) -> Draft:
        """The body of a new loop, which only a `break` ends."""
        loop = _Loop(self._child(), place)
        self.items.append(loop)
        return loop.body

    def finished(self) -> Block:
        return tidy(self._operations())

    def _child(self) -> Draft:
        if len(self.lineage()) > MAX_NESTING:
            raise KetwayError(f"branches are nested more than {MAX_NESTING} deep")
        return Draft(self)

    def _operations(self) -> Iterator[Operation]:
        for are_steps, items in groupby(self.items, lambda item: isinstance(item, Step)):
            if are_steps:
                yield from as_operations(item for item in items if isinstance(item, Step))
                continue
            for item in items:
                if isinstance(item, _Fork):
                    arms = item.then.finished(), item.otherwise.finished()
                    yield If(item.condition, *arms, place=item.place)
                elif isinstance(item, _Loop):
                    yield While(Const(True, BOOL), item.body.finished(), place=item.place)
                elif not isinstance(item, Step):
                    yield item


@dataclass(slots=True)
class _Fork:
    condition: Expr
    then: Draft
    otherwise: Draft
    place: SourceLocation


@dataclass(slots=True)
class _Loop:
    body: Draft
    place: SourceLocation


@dataclass(slots=True)
class Path:
    """One way through the program so far: where its operations go, and what its memory holds."""

    draft: Draft
    state: State

    def add(self, *items: Operation | Step) -> None:
        self.draft.items += items

    def fork(self, condition: Expr, place: SourceLocation) -> tuple[Path, Path]:
        then, otherwise = self.draft.fork(condition, place)
        return Path(then, self.state.copy()), Path(otherwise, self.state)


class Locals:
    """Makes the variables in which paths keep what is known only at run time."""

    def __init__(self) -> None:
        self._numbers = count()

    def fresh(self, type: Type) -> Variable:
        return Variable(f"%{next(self._numbers)}", type, "local")

    def keep(self, path: Path, value: Expr, place: SourceLocation) -> Expr:
        """A constant, or a variable that keeps the value that the expression has now."""
        if isinstance(value, Const):
            return value
        variable = self.fresh(value.type)
        path.add(Assign(variable, value, place=place))
        return variable

    def holder(self, values: Iterable[Held]) -> Variable | Unknown:
        """A variable that can take any of the values, if there is such a type."""
        first, *others = {value.type if isinstance(value, Expr) else None for value in values}
        return Unknown() if others or first is None else self.fresh(first)

    def common_state(self, paths: Sequence[Path], place: SourceLocation) -> State:
        """A state that holds on all the paths, once each has stored the values that differ."""
        state = {slot: value for path in paths for slot, value in path.state.items()}
        for slot, value in state.items():
            if any(path.state.get(slot, value) != value for path in paths):
                held = [(path, path.state[slot]) for path in paths if slot in path.state]
                state[slot] = variable = self.holder(value for _, value in held)
                for path, own in held:
                    if isinstance(variable, Variable) and isinstance(own, Expr):
                        path.add(Assign(variable, own, place=place))
        return state

    def join(self, paths: Sequence[Path], others: Iterable[Path], place: SourceLocation) -> Path:
        """The one path that `paths` go on as, while `others` are bound elsewhere."""
        if len(paths) == 1:
            return paths[0]
        state = self.common_state(paths, place)
        levels = zip(*(path.draft.lineage() for path in paths), strict=False)
        shared = [level[0] for level in levels if len(set(level)) == 1][-1]
        if not (passing := [path for path in others if shared in path.draft.lineage()]):
            return Path(shared, state)
        flag = self.fresh(BOOL)
        for group, arrives in ((paths, True), (passing, False)):
            for path in group:
                path.add(Assign(flag, Const(arrives, BOOL), place=place))
        return Path(shared.fork(flag, place)[0], state)
