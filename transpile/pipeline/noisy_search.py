"""The search on a calibrated device, where circuits compete on their expected errors.

A route that ignores errors has the fewest gates, and can often be moved whole to a quiet part of
the device. A second route starts from there, pays each edge's toll and keeps to the core, which is
the device without its worst edges. If the first does not start in the core, one is placed afresh.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ketway._native import kernels
from ketway.transpile.pipeline.problem import Problem
from ketway.transpile.pipeline.search import Candidate, Search, cheapest
from ketway.transpile.target.noise import Noise


class NoisySearch(Search):
    def __init__(self, problem: Problem, level: int, size: float, noise: Noise) -> None:
        super().__init__(problem, level, size)
        self.noise = noise
        self.graph = problem.graph and noise.graph()
        self.is_free = problem.start is None
        if self.is_free:  # The work is shared between a route without tolls and one with them.
            self.effort = replace(self.effort, routing=self.effort.routing / 2)
        self.readouts = kernels.Readouts(problem.read_last, problem.reading_fences)

    def _on_sites(
        self, drafts: list[Candidate], graph: kernels.CouplingGraph | None
    ) -> list[Candidate]:
        if not graph or not self.is_free:
            return [self._relocated(c) for c in super()._on_sites(drafts, graph)]
        sites, core = self.noise.core(self.problem.width)

        def in_region(field: list[Candidate]) -> list[Candidate]:
            return [self._relocated(self._moved(c, sites)) for c in field]

        if self.level == 0:
            return in_region(super()._on_sites(drafts, core))
        field = [self._relocated(c) for c in super()._on_sites(drafts, self.problem.graph)]
        if self.level > 2 or not set(cheapest(field).initial) <= set(sites):
            field += in_region(super()._on_sites(drafts, core))
        if set(start := cheapest(field).initial) <= set(sites):
            again = self._routed(drafts, core, [sites.index(site) for site in start], pinned=False)
            field += in_region([self._tidied(c) for c in again])
        return field

    def _finished(self, candidate: Candidate) -> Candidate:
        candidate = super()._finished(candidate)
        if not self.is_free or not self.level:
            return candidate
        candidate = self._relocated(candidate)
        circuit = kernels.move_to_better_readout(candidate.circuit, self.noise.model, self.readouts)
        return cheapest([candidate, self._changed(candidate, circuit)])

    def _changed(self, candidate: Candidate, circuit: kernels.Circuit) -> Candidate:
        changed = super()._changed(candidate, circuit)
        return changed if candidate.loss is None else self._weighed(changed)

    def _weighed(self, candidate: Candidate) -> Candidate:
        return replace(candidate, loss=self._load(candidate).loss(self.noise.model))

    def _load(self, candidate: Candidate) -> kernels.Usage:
        return kernels.Usage(candidate.circuit, self.price, self.readouts)

    def _moved(self, candidate: Candidate, sites: Sequence[int]) -> Candidate:
        circuit = kernels.move(candidate.circuit, self.noise.size, sites)
        return replace(candidate, circuit=circuit, initial=[sites[s] for s in candidate.initial])

    def _relocated(self, candidate: Candidate) -> Candidate:
        if self.is_free:
            work, load = self.effort.relocating * self.problem.width, self._load(candidate)
            sites = kernels.find_low_error_layout(load, self.noise.model, work, self._seed())
            candidate = self._moved(candidate, sites)
        return self._weighed(candidate)
