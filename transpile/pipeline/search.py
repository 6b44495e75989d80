"""Looks for the cheapest circuit. No method wins everywhere, so several compete on measured cost.

Each effort starts from the result of the one below it, and so can only improve on that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ketway._native import kernels
from ketway.transpile.pipeline.efforts import EFFORTS, Effort
from ketway.transpile.pipeline.problem import Problem

_PROMISING = 0.91
"""A resynthesised circuit is harder to route, so it must cost at most this share to be tried."""
_SHARE_BEFORE_ROUTING = 0.15
"""The polishing that a draft gets before it is routed, as a share of what comes after."""
_SHARE_WITHOUT_ROUTING = 0.6
"""The share where all qubits are coupled: with no swaps to merge, there is less to find."""
_HOPELESS = 3
"""A draft with this many times the gates of another is not routed."""
_WORTH_POLISHING = 1.2
"""A circuit that costs more than this share of the best one's cost is not polished."""


@dataclass(frozen=True, slots=True)
class Candidate:
    """A circuit that does the problem's job. Until it is placed, its wires are the program's."""

    circuit: kernels.Circuit
    initial: list[int]
    error: float
    gates: int
    depth: int
    loss: float | None = None
    """What its errors are expected to add up to, once it is placed on a calibrated device."""

    @property
    def price(self) -> float:
        return self.gates if self.loss is None else self.loss

    @property
    def cost(self) -> tuple[float, int]:
        return self.price, self.depth


class Search:
    """One effort's search, on a circuit or on one part of a long one."""

    def __init__(self, problem: Problem, level: int, size: float) -> None:
        """`size` multiplies the effort's amounts of work."""
        self.problem = problem
        self.graph = problem.graph
        self.level = level
        self.effort: Effort = EFFORTS[level]
        self.size = size
        self.price = problem.rotation_price
        self._draws = 0

    def best(self, drafts: list[Candidate], rival: Candidate | None) -> Candidate:
        """The best circuit on sites that the drafts lead to. It costs no more than `rival`."""
        if self.level == 0:
            return self._finished(cheapest(self._on_sites(drafts, self.graph)))
        found = [self._run(drafts, rival) for _ in range(self.effort.runs)]
        if len(found) > 1:
            found.append(self._finished(self._polished(found, self.graph, 1.0)))
        return cheapest([rival, *found] if rival else found)

    def _run(self, drafts: list[Candidate], rival: Candidate | None) -> Candidate:
        graph = self.graph
        field = self._on_sites(self._with_resynthesised(drafts) if graph else drafts, graph)
        if rival and rival.price < _WORTH_POLISHING * cheapest(field).price:
            field.append(self._tidied(rival))
        share = 1.0 if graph else _SHARE_WITHOUT_ROUTING
        return self._finished(self._polished(field, graph, share))

    def _on_sites(
        self, drafts: list[Candidate], graph: kernels.CouplingGraph | None
    ) -> list[Candidate]:
        """The most promising circuits that the drafts give on a graph, or where all are coupled."""
        if self.level == 0:
            return self._placed(drafts, graph)[:1] if graph else drafts
        if graph:
            return [self._tidied(c) for c in self._placed(drafts, graph)]
        field = [self._tidied(c) for c in sorted(drafts, key=_cost)[:2]]
        return [*field, *self._rebuilt(cheapest(field))]

    def _seed(self) -> int:
        self._draws += 1
        return (self.problem.settings.seed * 1_000_003 + self.level * 10_007 + self._draws) % 2**64

    def _work(self, amount: float) -> int:
        return int(amount * self.size)

    def _changed(self, candidate: Candidate, circuit: kernels.Circuit) -> Candidate:
        gates, depth = kernels.cost(circuit, self.price)
        return Candidate(circuit, candidate.initial, candidate.error, gates, depth)

    def _tidied(self, candidate: Candidate, on_graph: bool = True) -> Candidate:
        relabel = self.problem.relabels and not (on_graph and self.problem.graph)
        circuit, _ = kernels.simplify(candidate.circuit, self.price, relabel)
        return self._changed(candidate, kernels.reorder_for_depth(circuit, self.price, 4))

    def _finished(self, candidate: Candidate) -> Candidate:
        candidate = self._tidied(candidate) if self.level else candidate
        if self.problem.gates.takes_unknown_rotations or not self.problem.has_symbols:
            return candidate
        spelt = self._changed(candidate, kernels.spell_out_symbols(candidate.circuit))
        return self._tidied(spelt) if self.level else spelt

    def _with_resynthesised(self, drafts: list[Candidate]) -> list[Candidate]:
        """Adds a form with fewer gates, found as if all wires were coupled."""
        plain = cheapest(drafts)
        field = [plain, *self._rebuilt(plain)]
        lean = cheapest(field)
        if self.level > 1:
            lean = self._tidied(self._polished(field, None, _SHARE_BEFORE_ROUTING), on_graph=False)
        if lean.gates < plain.gates / _HOPELESS:
            return [lean]
        return [drafts[0], lean, *drafts[1:]] if lean.gates < _PROMISING * plain.gates else drafts

    def _placed(self, drafts: list[Candidate], graph: kernels.CouplingGraph) -> list[Candidate]:
        """The best draft that needs no swap, and the best routes for those that might beat it."""
        problem = self.problem
        placed = []
        steps = int(self.effort.embedding * max(0.05, min(1, problem.width / 100) ** 2))
        for draft in [] if problem.pinned else sorted(drafts, key=_cost):
            if sites := kernels.find_perfect_layout(draft.circuit, graph, steps, self._seed()):
                placed = self._routed([draft], graph, sites, pinned=True)
                drafts = [other for other in drafts if other.gates < draft.gates]
                break
        return placed + (
            self._routed(drafts, graph, problem.start, problem.pinned) if drafts else []
        )

    def _routed(
        self,
        drafts: list[Candidate],
        graph: kernels.CouplingGraph,
        start: list[int] | None,
        pinned: bool,
    ) -> list[Candidate]:
        circuits, work = [draft.circuit for draft in drafts], self._work(self.effort.routing)
        routes = kernels.route(circuits, graph, self.price, start, pinned, work, self._seed())
        routed = []
        for index, circuit, initial in routes:
            restored = kernels.restore_layout(circuit, graph) if self.problem.in_place else circuit
            routed.append(self._changed(replace(drafts[index], initial=initial), restored))
        return routed

    def _rebuilt(self, draft: Candidate) -> Iterator[Candidate]:
        work, relabel = self._work(self.effort.rebuilding), self.problem.relabels
        circuit = kernels.synthesize_pauli_network(
            draft.circuit, self.price, relabel, work, self._seed()
        )
        if (rebuilt := self._changed(draft, circuit)).cost != draft.cost:
            yield self._tidied(rebuilt, on_graph=False)

    def _polished(
        self, field: list[Candidate], graph: kernels.CouplingGraph | None, share: float
    ) -> Candidate:
        """Polishes the candidates side by side, dropping those that fall behind, round by round."""
        rounds = self.effort.rounds
        work = self._work(share * self.effort.polishing / rounds)
        fruitful = 0
        for done in range(rounds):
            leader = cheapest(field)
            margin = 1 + (_WORTH_POLISHING - 1) * (1 - 2 * (done + 1) / rounds)
            field = [c for c in field if c is leader or c.price < margin * leader.price]
            field = [self._polished_once(c, graph, work // len(field)) for c in field]
            if cheapest(field).price < leader.price:
                fruitful = done + 1
            elif done >= 2 * fruitful + rounds // 8:
                break
        return cheapest(field)

    def _polished_once(
        self, candidate: Candidate, graph: kernels.CouplingGraph | None, work: int
    ) -> Candidate:
        problem = self.problem
        free_end = not problem.in_place if graph else problem.relabels
        circuit, starts = kernels.resynthesize_windows(
            candidate.circuit,
            graph,
            self.price,
            not problem.pinned,
            free_end,
            work,
            self._seed(),
            self.effort.reach,
        )
        moved = replace(candidate, initial=[starts[site] for site in candidate.initial])
        polished = self._changed(moved, kernels.reorder_for_depth(circuit, self.price, 1))
        # An equal circuit is worth having for the new windows that it offers.
        deeper = polished.price == candidate.price and polished.depth > 1.03 * candidate.depth
        return candidate if deeper or polished.price > candidate.price else polished


def _cost(candidate: Candidate) -> tuple[float, int]:
    return candidate.cost


def cheapest(candidates: Iterable[Candidate]) -> Candidate:
    return min(candidates, key=_cost)
