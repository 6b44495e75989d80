"""A program's classical values, as truth tables over the results of its measurements."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from ketway.ir.classical import Bit, Expr, Value, Variable, reads
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate, store

MAX_OUTCOMES = 10
"""The measurements that one value may depend on."""

Outcome = int
"""A measurement of one qubit, by its number in the program."""
Results = Mapping[Outcome, int]


@dataclass(frozen=True, slots=True)
class Table:
    """A value for each way that `outcomes` can turn out. It depends on every one of them."""

    outcomes: tuple[Outcome, ...]
    rows: Mapping[tuple[int, ...], Value]

    @staticmethod
    def constant(value: Value) -> Table:
        return Table((), {(): value})

    @staticmethod
    def combine(tables: Sequence[Table], function: Callable[..., Value]) -> Table:
        outcomes = sorted({outcome for table in tables for outcome in table.outcomes})
        if len(outcomes) > MAX_OUTCOMES:
            raise KetwayError(
                f"this depends on {len(outcomes)} measurements, and at most {MAX_OUTCOMES} can be "
                "replaced by quantum controls"
            )
        rows = {}
        for row in product((0, 1), repeat=len(outcomes)):
            results = dict(zip(outcomes, row, strict=True))
            rows[row] = function(*(table.at(results) for table in tables))
        return Table(tuple(outcomes), rows)._pruned()

    def at(self, results: Results) -> Value:
        return self.rows[tuple(results[outcome] for outcome in self.outcomes)]

    def given(self, outcome: Outcome, result: int) -> Table:
        i = self.outcomes.index(outcome)
        rows = {row[:i] + row[i + 1 :]: v for row, v in self.rows.items() if row[i] == result}
        return Table(self.outcomes[:i] + self.outcomes[i + 1 :], rows)

    def cases(self) -> Iterator[Results]:
        """Partial results of which exactly one comes about if the value is true, and else none."""
        if self.outcomes:
            for result in (0, 1):
                for case in self.given(self.outcomes[0], result)._pruned().cases():
                    yield {self.outcomes[0]: result, **case}
        elif self.rows[()]:
            yield {}

    def parity_cases(self) -> Iterator[Results]:
        """Partial results of which an odd number come about just if the value is true."""
        if self.outcomes:
            zero, one = (self.given(self.outcomes[0], result) for result in (0, 1))
            yield from zero.parity_cases()
            for case in Table.combine([zero, one], lambda a, b: a != b).parity_cases():
                yield {self.outcomes[0]: 1, **case}
        elif self.rows[()]:
            yield {}

    def _pruned(self) -> Table:
        table = self
        for outcome in self.outcomes:
            if (zero := table.given(outcome, 0)) == table.given(outcome, 1):
                table = zero
        return table


class Memory:
    """What each variable holds. Registers are kept bit by bit, so that their tables stay small."""

    def __init__(self) -> None:
        self._slots: dict[Variable | Bit, Table] = {}

    def read(self, expr: Expr) -> Table:
        slots = {slot: None for part in reads(expr) for slot in _slots(part) if slot in self._slots}

        def value(*held: Value) -> Value:
            values: dict[Variable, Value] = {}
            for slot, content in zip(slots, held, strict=True):
                store(values, slot, content)
            return evaluate(expr, values)

        return Table.combine([self._slots[slot] for slot in slots], value)

    def write(self, target: Variable | Bit, table: Table) -> None:
        for slot in _slots(target):

            def updated(new: Value, old: Value, slot: Variable | Bit = slot) -> Value:
                values = {slot: old} if isinstance(slot, Variable) else {}
                store(values, target, new)
                return evaluate(slot, values)

            is_part = isinstance(target, Bit) and slot != target
            old = self.read(slot) if is_part else Table.constant(0)
            self._slots[slot] = Table.combine([table, old], updated)


def _slots(part: Variable | Bit) -> list[Variable | Bit]:
    if isinstance(part, Bit):
        return [part if part.variable.type.kind == "bit" else part.variable]
    return [Bit(part, i) for i in range(part.type.bits)] if part.type.kind == "bit" else [part]
