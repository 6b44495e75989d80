"""Takes a problem through the efforts, from rows of gates to rows of native gates on sites."""

from __future__ import annotations

from dataclasses import replace

from ketway._native import kernels
from ketway.ir.gate_run import Columns
from ketway.ir.gates import GATES
from ketway.transpile.pipeline.efforts import EFFORTS, scale
from ketway.transpile.pipeline.noisy_search import NoisySearch
from ketway.transpile.pipeline.problem import Problem, Solution
from ketway.transpile.pipeline.search import Candidate, Search

LONGEST_WHOLE, LONGEST_PART = 40_000, 10_000
"""A circuit of more operations is compiled in parts, so that memory grows only with the output."""


_ROUNDS_FROM_ZERO = 16


def solve(problem: Problem) -> Solution:
    levels = range(problem.settings.effort + 1)
    drafts = _drafts(problem, 0, [])
    if len(drafts[0].circuit) > LONGEST_WHOLE:
        drafts.clear()
        return min((_solve_in_parts(problem, level) for level in levels), key=lambda s: s.price)
    best = None
    for level in levels:
        drafts = _drafts(problem, level, [] if level == 1 else drafts)
        best = _search(problem, level, scale(drafts[0].gates)).best(drafts, best)
        if best.gates <= min(level, 1):
            break
    assert best
    rows = _written(problem, best.circuit)
    histories = [best.circuit.history]
    return Solution([rows], best.initial, best.circuit.exits, best.error, best.price, histories)


def _search(problem: Problem, level: int, size: float) -> Search:
    noise = problem.region.noise
    return NoisySearch(problem, level, size, noise) if noise else Search(problem, level, size)


def _solve_in_parts(problem: Problem, level: int) -> Solution:
    """Each part starts from the layout in which the one before it ended."""
    whole = _draft(problem, level, variant=0)
    parts, error = kernels.split(whole.circuit, LONGEST_PART), whole.error
    size = scale(whole.gates) / len(parts)
    histories = [whole.circuit.history]
    del whole
    chunks: list[Columns] = []
    initial: list[int] = []
    price = 0.0
    sites = list(range(problem.width))
    while parts:
        part, is_last = parts.pop(0), not parts
        own = problem if is_last else replace(problem, measured=(), read_last=())
        if not problem.graph:
            own = replace(own, keeps_swaps=True, start=sites)
        elif chunks:
            own = replace(own, start=sites, pinned=True)
        best = _search(own, level, size).best([_candidate(own, part, 0)], None)
        chunks.append(_written(own, best.circuit))
        histories.append(best.circuit.history)
        initial, sites, price = initial or best.initial, best.circuit.exits, price + best.price
    return Solution(chunks, initial, sites, error, price, histories)


def _drafts(problem: Problem, level: int, known: list[Candidate]) -> list[Candidate]:
    """The circuit with its Toffolis written in different ways."""
    has_toffolis = bool((problem.rows[0] == GATES["ccx"].code).any())
    count = EFFORTS[level].variants if has_toffolis else 1
    return known + [_draft(problem, level, variant) for variant in range(len(known), count)]


def _draft(problem: Problem, level: int, variant: int) -> Candidate:
    settings = problem.settings
    circuit = kernels.lower(
        problem.rows, problem.width, level > 0, settings.assume_zero, variant, settings.verify
    )
    if level == 0:
        return _candidate(problem, circuit, 0)
    if settings.assume_zero:
        circuit = _from_zero(problem, circuit)
    circuit, error = kernels.simplify(
        circuit, problem.rotation_price, problem.relabels, settings.tolerance, problem.allowance
    )
    if problem.measured:
        circuit = kernels.drop_before_measurement(circuit, problem.measured)
    return _candidate(problem, circuit, error)


def _from_zero(problem: Problem, circuit: kernels.Circuit) -> kernels.Circuit:
    """Gates that cancel can leave a wire in a known state again, so this goes in rounds."""
    price = problem.rotation_price
    for _ in range(_ROUNDS_FROM_ZERO):
        before = kernels.cost(circuit, price)
        circuit, _error = kernels.simplify(
            kernels.propagate_zeros(circuit), price, problem.relabels
        )
        if kernels.cost(circuit, price) == before:
            break
    return circuit


def _candidate(problem: Problem, circuit: kernels.Circuit, error: float) -> Candidate:
    gates, depth = kernels.cost(circuit, problem.rotation_price)
    return Candidate(circuit, list(range(problem.width)), error, gates, depth)


def _written(problem: Problem, circuit: kernels.Circuit) -> Columns:
    gates, exits = problem.gates, circuit.exits
    measured = [exits[wire] for wire in problem.measured] if problem.settings.effort else []
    return kernels.write_native(circuit, gates.native(), problem.region.one_way, measured)
