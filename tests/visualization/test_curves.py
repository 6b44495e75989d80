"""A sweep's picture, read back from its SVG."""

from math import pi

import numpy as np
import pytest
from scipy.stats import binomtest

from ketway.visualization.formats import as_svg
from ketway.visualization.results.curves import sweep_panels
from support.pictures import assert_legible, elements, words


def drawn(points):
    svg = as_svg(sweep_panels([(at, counts, {}) for at, counts in points], "aer"))
    assert_legible(svg)
    return svg


def titles(svg):
    return [word for word in words(svg) if " on aer" in word]


def lines(svg, width):
    chosen = (line for line in elements(svg, "polyline") if line.get("stroke-width") == width)
    return [np.array([p.split(",") for p in line.get("points").split()], float) for line in chosen]


def test_points_stand_at_their_values_with_wilsons_intervals():
    ones = {3: 50, 0: 0, 1: 12}
    svg = drawn([({"t": t}, {"1": k, "0": 50 - k}) for t, k in ones.items()])

    zero, *_, one = (line[0, 1] for line in lines(svg, "1")[:5])
    bars = np.array(lines(svg, "1.6")[:3])
    curve = next(line for line in lines(svg, "1") if len(line) == 3)
    intervals = [binomtest(ones[t], 50).proportion_ci(method="wilson") for t in (0, 1, 3)]
    assert (zero - curve[:, 1]) / (zero - one) == pytest.approx([0, 0.24, 1], abs=1e-3)
    assert (zero - bars[:, :, 1]) / (zero - one) == pytest.approx(np.array(intervals), abs=1e-3)
    assert np.diff(curve[:, 0]) / np.ptp(curve[:, 0]) == pytest.approx([1 / 3, 2 / 3], abs=1e-3)


def test_rare_outcomes_share_a_curve():
    svg = drawn([({"t": t}, {f"{n:0100b}": n for n in range(1, 10)}) for t in (0, 1)])

    zero, *_, one = (line[0, 1] for line in lines(svg, "1")[:5])
    grey = next(dot for dot in elements(svg, "circle"))
    assert words(svg)[-1] == "3 others"
    assert (zero - float(grey.get("cy"))) / (zero - one) == pytest.approx(6 / 45, abs=1e-3)


def test_the_input_with_most_values_is_the_axis_and_the_other_has_panels():
    svg = drawn([({"n": n, "a<b": x}, {"0": 5}) for n in (1, 2) for x in (0.1, 0.2, 0.3)])

    assert titles(svg) == ["5 shots a point on aer, n = 1", "5 shots a point on aer, n = 2"]
    assert words(svg).count("a<b") == 2


def test_inputs_that_move_together_share_an_axis():
    svg = drawn([({"a": x, "b": 2 * x, "c": 7}, {"0": 5}) for x in (1, 2, 3)])

    assert titles(svg) == ["5 shots a point on aer, c = 7"]
    assert "a (with b)" in words(svg)


def test_repeated_points_are_pooled_and_unfinished_ones_left_out():
    svg = drawn([({"t": 0}, {"0": 5}), ({"t": 0}, {"0": 5}), ({"t": 1}, {"0": 5}), ({"t": 2}, {})])

    assert titles(svg) == ["5 to 10 shots a point on aer"]
    assert len(lines(svg, "1.6")) == 2


def test_one_point_is_a_histogram():
    assert words(drawn([({"t": 2}, {"1": 5})])) == ["5 shots on aer, t = 2", "1", "100.0% (5)"]


@pytest.mark.parametrize(
    ("ends", "ticks"),
    [
        ((-pi, 2 * pi), ["-π", "-π/2", "0", "π/2", "π", "3π/2", "2π"]),
        ((False, True), ["0", "1"]),
        ((0, 300), ["0", "50", "100", "150", "200", "250", "300"]),
        ((1e-7, 5e-7), ["1e-07", "2e-07", "3e-07", "4e-07", "5e-07"]),
        ((5.0001e10, 5.0004e10), ["50001000000", "50002000000", "50003000000", "50004000000"]),
    ],
)
def test_the_axis_has_round_numbers(ends, ticks):
    assert words(drawn([({"t": t}, {"0": 1}) for t in ends]))[7:-2] == ticks
