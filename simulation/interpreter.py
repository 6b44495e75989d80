"""The variables and control flow of a running program. Simulators supply the qubits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ketway.ir import operations as ops
from ketway.ir.classical import Angle, Bit, Value, Variable
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.evaluate import evaluate, store
from ketway.ir.gate_run import GateRun

LOOP_BOUND = 100_000
"""The most passes that one shot may make through loops, all loops together."""


@dataclass(slots=True)
class Position:
    """The next operation, and where to go when its block is over. Shared, so never changed."""

    block: ops.Block
    index: int = 0
    after: Position | None = None
    loop: Position | None = None
    """The innermost `While` around the block."""
    place: SourceLocation | None = None
    """That of the operation around the block, for those inside that have none."""

    def next(self) -> Position:
        return Position(self.block, self.index + 1, self.after, self.loop, self.place)


@dataclass(slots=True)
class Thread:
    position: Position = field(default_factory=lambda: Position(()))
    values: dict[Variable, Value] = field(default_factory=dict)
    bound: int = LOOP_BOUND
    passes: int = 0
    idle_loop: Position | None = None
    """The loop whose pass began last, if no variable has been written since."""

    def copy(self) -> Thread:
        return Thread(self.position, dict(self.values), self.bound, self.passes, self.idle_loop)

    def store(self, target: Variable | Bit, value: Value) -> None:
        store(self.values, target, value)
        self.idle_loop = None

    def angles(self, angles: tuple[Angle, ...]) -> tuple[float, ...]:
        return tuple(float(evaluate(angle, self.values)) for angle in angles)

    def __iter__(self) -> Iterator[tuple[ops.Operation, SourceLocation | None]]:
        """Runs to the end, and stops at each operation that is the simulator's, with its place."""
        while (at := self.position).after or at.index < len(at.block):
            if (op := self.step()) is not None:
                yield op, at.place if isinstance(op, GateRun) else op.place or at.place

    def step(self) -> ops.Operation | None:
        """Takes one operation, or leaves a finished block. Returns what the simulator has to do."""
        if (at := self.position).index == len(at.block):
            self.position = at.after or at
            return None
        op, self.position = at.block[at.index], at.next()
        if isinstance(op, GateRun):
            return op
        place = op.place or at.place
        try:
            match op:
                case ops.Assign():
                    self.store(op.target, evaluate(op.value, self.values))
                case ops.If(subject) | ops.Switch(subject):
                    chosen = op.chosen(evaluate(subject, self.values))
                    self.position = Position(chosen, 0, self.position, at.loop, place)
                case ops.Box():
                    self.position = Position(op.body, 0, self.position, at.loop, place)
                case ops.While():
                    if evaluate(op.condition, self.values):
                        self._begin_pass(at)
                        self.position = Position(op.body, 0, at, at, place)
                case ops.Jump() if at.loop:
                    self.position = at.loop if op.kind == "continue" else at.loop.next()
                case ops.Barrier() | ops.Delay() | ops.Note():
                    pass
                case _:
                    return op
        except KetwayError as error:
            raise KetwayError(error.message, error.place or place, error.hint) from None
        return None

    def _begin_pass(self, loop: Position) -> None:
        hint = "Check that the loop's condition can become false."
        if self.idle_loop is loop:
            raise KetwayError("this loop never ends: a whole pass wrote to no variable", hint=hint)
        self.idle_loop = loop
        self.passes += 1
        if self.passes > self.bound:
            message = f"this loop was stopped after {self.bound:,} passes through loops"
            raise KetwayError(message, hint=hint)
