"""Runs the passes on a problem."""

from __future__ import annotations

from ketway._native import passes
from ketway.transpile.problem import Problem, Solution


def solve(p: Problem) -> Solution:
    s = p.settings
    r = p.rotation_price
    c = passes.lower(p.rows, p.width, s.effort > 0, s.assume_zero)
    err = 0.0
    if s.assume_zero:
        c = passes.propagate_zeros(c)
    if s.effort:
        c, err = passes.simplify(
            c, r, not (p.keeps_swaps or (p.in_place and not p.graph)), s.tolerance, p.allowance
        )
        if p.measured:
            c = passes.drop_before_measurement(c, p.measured)
    initial = list(range(p.width))
    if p.graph:
        start = p.start
        pinned = p.pinned
        if not pinned and (e := passes.embed(c, p.graph, 20000, s.seed)):
            start = e
            pinned = True
        c, initial = passes.route(
            c, p.graph, r, start, pinned, [0, 3000, 30000, 300000][s.effort], s.seed
        )
        if p.in_place:
            c = passes.restore(c, p.graph)
    if r > 1:
        c = passes.spell_out_symbols(c)
    if s.effort:
        c, _ = passes.simplify(c, r, False)
    g = p.gates
    final = c.exits
    rows = passes.write_native(
        c,
        g.entangler.code,
        g.outer.code,
        g.inner.code,
        g.has_x,
        p.region.one_way,
        [final[w] for w in p.measured] if s.effort else [],
    )
    return Solution([rows], initial, final, err, passes.cost(c, r)[0])
