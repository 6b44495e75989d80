"""What the histograms of a result show, in the terminal and in a picture."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ketway.ir.classical import Value

_MOST_BARS = 32


def tallies(
    counts: Mapping[str, int], outputs: Mapping[str, Mapping[Value, int]]
) -> Iterator[dict[str, int]]:
    """Shots by label: for the bits, and for each output of another type."""
    if counts.keys() != {""} or not outputs:
        yield {key or "(no bits)": count for key, count in counts.items()}
    for name, tally in outputs.items():
        yield {f"{name} = {value}": count for value, count in tally.items()}


def commonest(tally: Mapping[str, int], most: int = _MOST_BARS) -> tuple[dict[str, int], list[int]]:
    """The outcomes that are shown, in their own order, and the counts of the others."""
    shown = set(sorted(tally, key=lambda key: -tally[key])[:most])
    others = [count for key, count in tally.items() if key not in shown]
    return {key: count for key, count in tally.items() if key in shown}, others
