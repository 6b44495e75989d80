"""Looks for the cheapest circuit. No method wins everywhere, so several compete on measured cost.

Each effort starts from the result of the one below it, and so can only improve on that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ketway._native import passes
from ketway.transpile.efforts import EFFORTS, Effort, T
from ketway.transpile.problem import Problem

_DEPTH_WEIGHT = 0.1
"""A circuit 1% shallower is worth this many per cent more gates."""
_PROMISING = T("PR", 0.93)
"""A resynthesised circuit is harder to route, so it must cost at most this share to be tried."""
_FRUITLESS_ROUNDS = 0.3
"""Polishing stops after this share of its rounds in a row have saved nothing."""


@dataclass(frozen=True, slots=True)
class Candidate:
    """A circuit that does the problem's job. Until it is placed, its wires are the program's."""

    circuit: passes.Circuit
    initial: list[int]
    error: float
    gates: int
    depth: int

    @property
    def merit(self) -> float:
        return float(self.gates * self.depth**_DEPTH_WEIGHT)


class Search:
    """One effort's search, on a circuit or on one part of a long one."""

    def __init__(self, problem: Problem, level: int, size: float) -> None:
        """`size` multiplies the effort's amounts of work."""
        self.problem = problem
        self.level = level
        self.effort: Effort = EFFORTS[level]
        self.size = size
        self.price = problem.rotation_price
        self._draws = 0

    def best(self, drafts: list[Candidate], rival: Candidate | None) -> Candidate:
        """The best circuit on sites that the drafts lead to. It costs no more than `rival`."""
        if self.level == 0:
            return self._finished(self._placed(drafts)[0])
        found = [self._run(drafts, rival) for _ in range(self.effort.runs)]
        if rival:
            found = [rival, *(c for c in found if c.gates <= rival.gates)]
        return _best(found)

    def _run(self, drafts: list[Candidate], rival: Candidate | None) -> Candidate:
        if self.problem.graph:
            field = self._placed(self._with_resynthesised(drafts))
            field = [self._tidied(candidate) for candidate in field]
        else:
            field = sorted(drafts, key=_merit)[:2]
        field += self._rebuilt(_best(field), self.problem.graph)
        field += [rival] if rival and self.level > 1 else []
        return self._finished(self._polished(field, self.problem.graph, 1.0))

    def _seed(self) -> int:
        self._draws += 1
        return (self.problem.settings.seed * 1_000_003 + self.level * 10_007 + self._draws) % 2**64

    def _work(self, amount: float) -> int:
        return int(amount * self.size)

    def _changed(self, candidate: Candidate, circuit: passes.Circuit) -> Candidate:
        gates, depth = passes.cost(circuit, self.price)
        return Candidate(circuit, candidate.initial, candidate.error, gates, depth)

    def _tidied(self, candidate: Candidate, on_graph: bool = True) -> Candidate:
        relabel = self.problem.relabels and not (on_graph and self.problem.graph)
        circuit, _ = passes.simplify(candidate.circuit, self.price, relabel)
        return self._changed(candidate, passes.pack_layers(circuit, self.price))

    def _finished(self, candidate: Candidate) -> Candidate:
        if self.price == 1 or not self.problem.has_symbols:
            return candidate
        spelt = self._changed(candidate, passes.spell_out_symbols(candidate.circuit))
        return self._tidied(spelt) if self.level else spelt

    def _with_resynthesised(self, drafts: list[Candidate]) -> list[Candidate]:
        """Adds forms with fewer gates, found as if all wires were coupled."""
        plain = _best(drafts)
        field = [plain, *self._rebuilt(plain, None)]
        lean = _best(field)
        if self.level > 1:
            lean = self._polished(field, None, T("LP", 0.2))
        if lean.gates < plain.gates / 2:
            return [lean]
        return [drafts[0], lean, *drafts[1:]] if lean.gates < _PROMISING * plain.gates else drafts

    def _placed(self, drafts: list[Candidate]) -> list[Candidate]:
        problem, graph = self.problem, self.problem.graph
        if not graph:
            return drafts
        start, pinned = problem.start, problem.pinned
        if not pinned and (embedded := self._embedded(drafts, graph)):
            drafts, start, pinned = [embedded[0]], embedded[1], True
        circuits = [draft.circuit for draft in drafts]
        work = self._work(self.effort.routing)
        placed = []
        for index, circuit, initial in passes.route(
            circuits, graph, self.price, start, pinned, work, self._seed()
        ):
            restored = passes.restore(circuit, graph) if problem.in_place else circuit
            placed.append(self._changed(replace(drafts[index], initial=initial), restored))
        return placed

    def _embedded(
        self, drafts: list[Candidate], graph: passes.Graph
    ) -> tuple[Candidate, list[int]] | None:
        for draft in sorted(drafts, key=_merit):
            if sites := passes.embed(draft.circuit, graph, self.effort.embedding, self._seed()):
                return draft, sites
        return None

    def _rebuilt(self, candidate: Candidate, graph: passes.Graph | None) -> Iterator[Candidate]:
        free_end = not self.problem.in_place if graph else self.problem.relabels
        work = self._work(self.effort.rebuilding)
        circuit = passes.rebuild(candidate.circuit, graph, self.price, free_end, work, self._seed())
        if passes.cost(circuit, self.price) != (candidate.gates, candidate.depth):
            yield self._tidied(self._changed(candidate, circuit), on_graph=bool(graph))

    def _polished(
        self, field: list[Candidate], graph: passes.Graph | None, share: float
    ) -> Candidate:
        """Polishes the candidates side by side, dropping those that fall behind, round by round."""
        rounds = self.effort.rounds
        work = self._work(share * self.effort.polishing / rounds)
        fruitless = 0
        for done in range(rounds):
            leader = _best(field)
            margin = 1 + T("M", 0.15) * (1 - 2 * done / rounds) if rounds > 1 else 1
            field = [c for c in field if c is leader or c.merit < margin * leader.merit]
            field = [self._polished_once(c, graph, work // len(field)) for c in field]
            fruitless = fruitless + 1 if _best(field).gates >= leader.gates else 0
            if fruitless > _FRUITLESS_ROUNDS * rounds:
                break
        return _best(field)

    def _polished_once(
        self, candidate: Candidate, graph: passes.Graph | None, work: int
    ) -> Candidate:
        problem = self.problem
        free_end = not problem.in_place if graph else problem.relabels
        circuit, starts = passes.polish(
            candidate.circuit, graph, self.price, not problem.pinned, free_end, work, self._seed()
        )
        moved = replace(candidate, initial=[starts[site] for site in candidate.initial])
        polished = self._tidied(self._changed(moved, circuit), on_graph=bool(graph))
        return (
            polished
            if polished.gates < candidate.gates or polished.merit <= candidate.merit
            else candidate
        )


def _merit(candidate: Candidate) -> float:
    return candidate.merit


def _best(candidates: Iterable[Candidate]) -> Candidate:
    return min(candidates, key=_merit)
