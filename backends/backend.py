"""What every backend gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

from ketway.ir.classical import Value


@dataclass(frozen=True, kw_only=True)
class Result:
    """What the shots of a program gave."""

    counts: dict[str, int]
    """Shots by outcome: the bit registers, last declared leftmost, each with bit 0 rightmost."""
    outputs: dict[str, dict[Value, int]] = field(default_factory=dict)
    """For each `output` variable that is not a bit register, shots by its value."""
    shots: int
    backend: str
    method: str
    """How the backend ran the program, such as "statevector"."""

    def _repr_svg_(self) -> str:
        from ketway.visualization.formats import as_svg
        from ketway.visualization.results.histogram import histograms

        return as_svg(histograms(self.counts, self.outputs, self.backend))
