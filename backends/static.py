"""Programs for machines that run a list of gates and then measure, and the counts they give."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from ketway.backends.vendor import Refused
from ketway.ir.circuit import Circuit
from ketway.ir.classical import bits_of
from ketway.ir.errors import KetwayWarning, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Assign, Delay, Operation
from ketway.ir.static import bit_sources, first_dynamic, without_boxes, without_first_resets

_WHOLE = 0.01
"""A number of shots this near to a whole one is off only because its probability was rounded."""


@dataclass(frozen=True)
class StaticProgram:
    gates: GateRun
    sources: list[int | None]
    """For each bit of an outcome, the qubit that it is measured from, or None if it stays 0."""

    @property
    def measured(self) -> list[int]:
        return sorted({qubit for qubit in self.sources if qubit is not None})


def static_program(circuit: Circuit, vendor: str, gates: Collection[str]) -> StaticProgram:
    """A compiled circuit without its barriers and its global phase. It may use only `gates`."""

    def refusal(what: str, op: Operation | None = None, hint: str = "") -> Refused:
        place = getattr(op, "place", None) or SourceLocation(circuit.name)
        return Refused(f"ketway cannot send {what} to {vendor}", place, hint)

    body = without_first_resets(without_boxes(circuit.body))
    if dynamic := first_dynamic(tuple(op for op in body if not isinstance(op, Assign))):
        raise refusal("anything but gates followed by measurements", dynamic)
    if delay := next((op for op in body if isinstance(op, Delay)), None):
        raise refusal("a delay", delay)
    traced = bit_sources(body)
    sources = []
    for bit in (bit for register in circuit.bit_registers for bit in bits_of(register)):
        if isinstance(source := traced.get(bit), Assign):
            raise refusal("a bit that is computed, and not measured,", source)
        sources.append(source)
    run = GateRun.join([op for op in body if isinstance(op, GateRun)])
    program = StaticProgram(run.substitute({"gphase": lambda _: []}), sources)
    if foreign := sorted(program.gates.counts().keys() - gates):
        hint = "Compile for a description of one of its machines."
        raise refusal(f"the gate '{foreign[0]}'", hint=hint)
    if not program.measured:
        raise refusal("a program that measures nothing into its bit registers")
    return program


def select_bits(
    weights: Iterable[tuple[Sequence[object], float]],
    qubits: Sequence[int],
    sources: Sequence[int | None],
) -> Iterator[tuple[str, float]]:
    """Turns rows that have a 0 or 1 for each of `qubits` into outcomes."""
    columns = [None if source is None else qubits.index(source) for source in sources]
    for row, weight in weights:
        if len(row) != len(qubits):
            raise ValueError(f"a result has {len(row)} bits for {len(qubits)} qubits")
        yield "".join("0" if column is None else str(row[column]) for column in columns), weight


def tally(counts: Iterable[tuple[str, float]]) -> Counter[str]:
    total: Counter[str] = Counter()
    for outcome, count in counts:
        total[outcome] += round(count)
    return +total


def apportion(probabilities: Iterable[tuple[str, float]], shots: int) -> Counter[str]:
    """The counts nearest to the probabilities that add up to `shots`, by largest remainders.

    Probabilities that were made from so many shots give back their counts. Others bring a warning.
    """
    chances: dict[str, float] = {}
    for outcome, chance in probabilities:
        chances[outcome] = chances.get(outcome, 0) + chance
    total = math.fsum(chances.values())
    if not total > 0:
        raise ValueError("the result holds no outcome")
    shares = {outcome: chances[outcome] * shots / total for outcome in sorted(chances)}
    counts = Counter({outcome: math.floor(share) for outcome, share in shares.items()})
    by_remainder = sorted(shares, key=lambda outcome: counts[outcome] - shares[outcome])
    counts.update(by_remainder[: shots - counts.total()])
    if any(abs(share - counts[outcome]) > _WHOLE for outcome, share in shares.items()):
        message = f"the vendor gave probabilities, not shots: they are rounded to {shots:,} counts"
        warnings.warn(message, KetwayWarning, stacklevel=2)
    return +counts
