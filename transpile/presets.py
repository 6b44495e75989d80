"""The four efforts, as pipelines.

A search is bounded by work, never by the clock. Each amount is tuned: higher gives cheaper circuits
at the cost of time. Most are for 100 two-qubit gates, and grow with the circuit.
"""

from dataclasses import replace
from functools import cache, lru_cache

from ketway.transpile.passes.layout.low_error_layout import (
    find_low_error_layout,
    move_to_better_readout,
)
from ketway.transpile.passes.layout.perfect_layout import find_perfect_layout
from ketway.transpile.passes.optimization.known_states import (
    drop_before_measurement,
    propagate_zeros,
)
from ketway.transpile.passes.optimization.simplify import reorder_for_depth, simplify
from ketway.transpile.passes.optimization.windows import resynthesize_windows
from ketway.transpile.passes.routing.by_error import route_by_error
from ketway.transpile.passes.routing.sabre import sabre_route
from ketway.transpile.passes.synthesis.clean_ancillas import use_spare_qubits
from ketway.transpile.passes.synthesis.deferred_measurement import fit_features
from ketway.transpile.passes.synthesis.expand import expand
from ketway.transpile.passes.synthesis.pauli_network import synthesize_pauli_network
from ketway.transpile.passes.synthesis.toffoli import decompose_toffolis
from ketway.transpile.passes.translation.native_gates import decompose_symbolic_rotations, translate
from ketway.transpile.pipeline.pipeline import Pass, Pipeline, optional


def preset(effort: int = 2) -> Pipeline:
    """The pipeline that `ketway.compile` runs at this effort."""
    if effort not in range(4):
        raise ValueError(f"effort must be 0, 1, 2 or 3, not {effort!r}")
    return _searching(int(effort)) if effort else _legal()


@lru_cache(maxsize=16)
def in_order(pipeline: Pipeline) -> Pipeline:
    """Without the built-in passes that drop, rewrite, reorder or needlessly add entanglers."""
    rewriting = (
        propagate_zeros, drop_before_measurement, simplify, *simplify.parts, reorder_for_depth,
        synthesize_pauli_network, resynthesize_windows, route_by_error, move_to_better_readout,
    )  # fmt: skip
    names = {each.name for each in rewriting}
    fewer = pipeline.without(*names.intersection(each.name for each in pipeline.passes))
    return replace(fewer, left_out=fewer.left_out | names)


@cache
def for_verbatim() -> Pipeline:
    """Effort 0 without the one pass that would rewrite the inside of a verbatim box."""
    return _legal().without(fit_features.name)


@cache
def _legal() -> Pipeline:
    """Effort 0 only makes the circuit fit the device."""
    stages: dict[str, list[Pass]] = {
        "init": [],
        "synthesis": [
            expand,
            fit_features,
            decompose_toffolis.using(share_phases=False, keep_native=True),
        ],
        "layout": [find_perfect_layout.using(steps=5_000)],
        "routing": [
            route_by_error.using(
                work=0, layout_steps=5_000, layout_work=0, always_afresh=True, tidy=False
            ),
            sabre_route.using(work=0, tidy=False),
            find_low_error_layout.using(work=200),
        ],
        "optimization": [],
        "translation": [
            decompose_symbolic_rotations.using(tidy=False),
            translate.using(as_written=True),
        ],
        "scheduling": [],
    }
    return Pipeline(stages)


@cache
def _searching(effort: int) -> Pipeline:
    """Efforts 1, 2 and 3 run the same passes, and `at` picks each one's amount."""

    def at(*amounts: float) -> float:
        return amounts[effort - 1]

    layout_steps = at(80_000, 600_000, 5_000_000)
    layout_work = at(300, 700, 80_000)
    routing_work = at(1_000, 12_000, 120_000)
    network_work = at(3e5, 1e6, 1.5e7)
    draft_window_work = at(0, 3.6e5, 3e6)
    window_work = at(2e5, 2.4e6, 2e7)
    window_rounds = at(1, 8, 16)
    window_reach = at(0, 2, 4)
    toffoli_variants = at(1, 6, 12)
    runs = at(1, 1, 4)
    windows = {"rounds": window_rounds, "reach": window_reach}
    stages: dict[str, list[Pass]] = {
        "init": [],
        "synthesis": [
            optional(use_spare_qubits),
            expand,
            fit_features,
            decompose_toffolis.using(variants=toffoli_variants),
            propagate_zeros,
            simplify.using(approximate=True),
            drop_before_measurement,
            synthesize_pauli_network.using(
                work=network_work, window_work=draft_window_work, **windows
            ),
        ],
        "layout": [find_perfect_layout.using(steps=layout_steps)],
        "routing": [
            sabre_route.using(work=routing_work),
            find_low_error_layout.using(work=layout_work),
            route_by_error.using(
                work=routing_work / 2,
                layout_steps=layout_steps,
                layout_work=layout_work,
                always_afresh=effort == 3,
            ),
        ],
        "optimization": [
            resynthesize_windows.using(work=window_work, **windows),
            simplify,
            reorder_for_depth,
            find_low_error_layout.using(work=layout_work),
            move_to_better_readout,
        ],
        "translation": [decompose_symbolic_rotations, translate],
        "scheduling": [],
    }
    return Pipeline(stages, effort, rival=preset(effort - 1), runs=int(runs))
