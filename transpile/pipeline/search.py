"""Takes one block through consecutive passes that work in C++, at each effort in turn.

No method wins everywhere, so a pass may add candidates, and the objective picks one at the end.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from time import perf_counter

from ketway._native import kernels
from ketway.ir.gate_run import Columns, pair_gates
from ketway.transpile.pipeline.candidate import Candidate, Context, fewest_gates, recorded
from ketway.transpile.pipeline.pipeline import Form, Pass, Pipeline
from ketway.transpile.target.gate_set import GENERIC
from ketway.transpile.verify.certificate import Rule, Steps

LONGEST_WHOLE, LONGEST_PART = 40_000, 10_000
"""A circuit of more operations is compiled in parts, so that memory grows only with the output."""
_GROWTH_OF_WORK = 0.75
"""Tuned: higher gives fewer gates in long circuits, at the cost of time on them."""


@dataclass(frozen=True, slots=True)
class Solution:
    chunks: list[Columns]
    initial: Sequence[int]
    final: Sequence[int]
    is_placed: bool
    error: float
    price: float
    steps: list[Steps]
    """How the block was made, and then each of its parts if it has any."""


class Search:
    """One effort's share of those passes. One may read the block's rows, and one write them."""

    def __init__(self, passes: Sequence[Pass], pipeline: Pipeline) -> None:
        self.effort, self._runs = pipeline.effort, pipeline.runs
        making = {each.makes: each for each in passes}
        self._reader, self.writer = making.get(Form.ROTATIONS), making.get(Form.NATIVE)
        self.routes = Form.ROUTED in making
        between = [p for p in passes if p.takes_blocks and p.makes in (None, Form.ROUTED)]
        self._on_whole = list(takewhile(lambda each: each.is_linear, between))
        self._on_parts = between[len(self._on_whole) :]
        self.ladder: tuple[Search, ...] = (self,)
        """The searches from the least effort up to this one."""
        if rival := pipeline.rival:
            # It has those of its own passes that match, so that it ends in the same form.
            wanted = {(each.stage, each.name) for each in passes}
            matching = [each for each in rival.passes if (each.stage, each.name) in wanted]
            self.ladder = (*Search(matching, rival).ladder, self)

    def solve(self, context: Context) -> Solution:
        best = None
        for search in self.ladder:
            drafts = search._drafts(context)
            if not best and len(drafts[0].circuit) > LONGEST_WHOLE:
                del drafts
                context = context._replace(
                    is_long=True, graph=context.graph if self.routes else None
                )
                solutions = (self._in_parts(each, context) for each in self.ladder)
                return min(solutions, key=lambda solution: solution.price)
            scale = (drafts[0].gates / 100) ** _GROWTH_OF_WORK
            best = search._best(drafts, context, scale, best)
            if best.gates <= min(search.effort, 1):
                break
        assert best
        best, rows = self._written(best, context)
        ends = best.initial, best.circuit.exits, best.is_placed
        return Solution([rows], *ends, best.error, best.price, [best.steps])

    def _drafts(self, context: Context) -> list[Candidate]:
        reader = self._reader
        drafts = self._run([reader], [], context) if reader else [context.lowered("read")]
        return self._run(self._on_whole, drafts, context)

    def _best(
        self, drafts: list[Candidate], context: Context, scale: float, rival: Candidate | None
    ) -> Candidate:
        seeds = count(context.settings.seed * 1_000_003 + self.effort * 10_007 + 1)
        context = context._replace(scale=scale, seeds=seeds, rival=rival)
        found = [min(self._run(self._on_parts, drafts, context, n)) for n in range(self._runs)]
        if self._runs > 1:
            last = [
                each for each in self._on_parts if each.stage in ("optimization", "translation")
            ]
            found += self._run(last, found, context._replace(rival=None), self._runs)
        return min([rival, *found] if rival else found)

    def _run(
        self, passes: Iterable[Pass], candidates: list[Candidate], context: Context, run: int = 0
    ) -> list[Candidate]:
        gates = fewest_gates(candidates) if candidates else pair_gates(context.rows[0])
        for each in passes:
            began, before, given = perf_counter(), gates, candidates
            if each.compares:
                made = each.function(candidates, context, **each.options)
            else:
                made = [each.function(one, context, **each.options) for one in candidates]
            candidates = candidates + made if each.is_optional and not each.makes else made
            gates = before if candidates == given else fewest_gates(candidates)
            context.settings.trace.add(
                each, self.effort, run, perf_counter() - began, before, gates
            )
        return candidates

    def _written(self, best: Candidate, context: Context) -> tuple[Candidate, Columns]:
        if self.writer:
            (best,) = self._run([self.writer], [best], context)
        return best, best.rows or kernels.write_native(best.circuit, GENERIC.native, (), ())

    def _in_parts(self, search: Search, context: Context) -> Solution:
        """Each part starts from the layout in which the one before it ended."""
        whole = search._drafts(context)[0]
        parts, error, steps = kernels.split(whole.circuit, LONGEST_PART), whole.error, [whole.steps]
        scale = (whole.gates / 100) ** _GROWTH_OF_WORK / len(parts)
        del whole
        chunks: list[Columns] = []
        initial: Sequence[int] = ()
        price, qubits = 0.0, list(range(context.width))
        while parts:
            part, own = parts.pop(0), context
            if parts:
                readouts = kernels.Readouts((), ())
                own = own._replace(measured=(), objective=own.objective._replace(readouts=readouts))
            if not context.graph:
                own = own._replace(keeps_swaps=True, start=qubits)
            elif chunks:
                own = own._replace(start=qubits, pinned=True)
            first = steps[0] and (recorded("split", Rule.MATRICES, part),)
            draft = Candidate(part, own.objective, range(context.width), first)
            best, rows = self._written(search._best([draft], own, scale, None), own)
            chunks.append(rows)
            steps.append(best.steps)
            initial, qubits = initial or best.initial, best.circuit.exits
            price, error = price + best.price, error + best.error
            context = context._replace(allowance=context.allowance - best.error)
        return Solution(chunks, initial, qubits, best.is_placed, error, price, steps)
