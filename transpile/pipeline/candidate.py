"""What a pass on blocks is given: candidates for the block, and the context that they share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ketway._native import kernels
from ketway.ir.gate_run import Columns
from ketway.transpile.pipeline.objective import Objective
from ketway.transpile.pipeline.pipeline import Pass
from ketway.transpile.pipeline.trace import Trace
from ketway.transpile.target.device import Device
from ketway.transpile.target.gate_set import GateSet
from ketway.transpile.target.region import Region
from ketway.transpile.verify.certificate import Rule, Step, Steps


class Settings(NamedTuple):
    """What holds throughout one compilation. See `ketway.compile`."""

    device: Device | None
    seed: int
    tolerance: float
    assume_zero: bool
    verify: bool
    gates: GateSet
    objective: Objective
    trace: Trace
    left_out: frozenset[str]
    """The names of passes that other passes are not to call."""
    layout: Sequence[int] | None = None
    keep_order: bool = False


@dataclass(eq=False)
class Candidate:
    """A circuit that does a block's job. Until it is placed, its wires are the block's qubits."""

    circuit: kernels.Circuit
    objective: Objective
    initial: Sequence[int]
    """The wire on which each of the block's qubits starts."""
    steps: Steps
    """How it was made, if that is to be proved."""
    error: float = 0.0
    is_placed: bool = False
    drafts: Sequence[Candidate] = ()
    """Once it is routed, the candidates that the router could choose from."""
    rows: Columns | None = None
    """Once it is translated, its native gates."""

    def __post_init__(self) -> None:
        self.gates, self.depth = kernels.cost(self.circuit, self.objective.prices)

    def then(
        self, by: Pass, circuit: kernels.Circuit, starts: Sequence[int] = (), error: float = 0
    ) -> Candidate:
        """What a pass made of it. Wire w has become wire `starts[w]`, if any has moved."""
        steps = self.steps and (*self.steps, recorded(by.name, by.rule, circuit, starts))
        initial = [starts[wire] for wire in self.initial] if starts else self.initial
        return Candidate(
            circuit, self.objective, initial, steps, self.error + error, self.is_placed, self.drafts
        )

    def moved(self, by: Pass, width: int, qubits: Sequence[int]) -> Candidate:
        """Among `width` physical qubits, with wire w on `qubits[w]`."""
        return self.then(by, kernels.move(self.circuit, width, qubits), qubits)

    @cached_property
    def price(self) -> float:
        return self.objective.of_block(self.circuit, self.gates, self.is_placed)

    def __lt__(self, other: Candidate) -> bool:
        """The better comes first, so `min` gives the best."""
        ours, theirs = ((not c.is_placed, c.price, c.depth) for c in (self, other))
        return ours < theirs


class Context(NamedTuple):
    """One block's job: `rows` on `width` wires, to be run on the qubits of `region`."""

    rows: Columns
    width: int
    region: Region
    graph: kernels.CouplingGraph | None
    """None if any two wires may meet. On a calibrated device, its edges have weights."""
    settings: Settings
    objective: Objective
    allowance: float
    """What the operator norms of approximations may add up to."""
    start: Sequence[int] | None = None
    """A physical qubit for each wire. The router may improve on it, unless it is `pinned`."""
    pinned: bool = False
    in_place: bool = False
    """Whether every wire must end where it began."""
    keeps_swaps: bool = False
    """Whether the circuit's own swaps must be made, rather than left to the final layout."""
    measured: Sequence[int] = ()
    """Wires that are measured next, so that their phases do not matter."""
    is_long: bool = False
    scale: float = 1.0
    """What a pass's work, which is given for 100 two-qubit gates, is multiplied by."""
    seeds: Iterator[int] = iter(())
    rival: Candidate | None = None
    """The result of the effort below."""

    @property
    def relabels(self) -> bool:
        """Whether, before routing, a swap can be left to the layout."""
        return not self.keeps_swaps and not (self.in_place and self.graph is None)

    @property
    def may_relocate(self) -> bool:
        """Whether a routed circuit is free to move to qubits with lower errors."""
        return bool(self.objective.errors) and self.start is None

    @property
    def routing_graph(self) -> kernels.CouplingGraph | None:
        """A circuit that may move is routed for the fewest gates, and only then by its errors."""
        return self.region.graph if self.graph and self.may_relocate else self.graph

    def graph_of(self, candidate: Candidate) -> kernels.CouplingGraph | None:
        """The edges that its gates must keep to."""
        return self.graph if candidate.is_placed else None

    def work(self, amount: float) -> int:
        return int(amount * self.scale)

    def seed(self) -> int:
        return next(self.seeds) % 2**64

    def routed(self, by: Pass, candidates: list[Candidate], work: float = 0) -> list[Candidate]:
        """Those that are placed already, and the best one or two routes of the others."""
        graph, prices = self.routing_graph, self.objective.prices
        if not graph:
            return [replace(candidate, is_placed=True) for candidate in candidates]
        found = [candidate for candidate in candidates if candidate.is_placed]
        if drafts := [candidate for candidate in candidates if not candidate.is_placed]:
            job = [draft.circuit for draft in drafts], graph, prices, self.start, self.pinned
            search = self.work(work), self.seed(), self.settings.keep_order
            for index, circuit, layout in kernels.route(*job, *search):
                made = drafts[index].then(by, circuit, layout)
                made.is_placed, made.drafts = True, drafts
                if self.in_place:
                    made = made.then(_RESTORE_LAYOUT, kernels.restore_layout(circuit, graph))
                found.append(made)
        return found

    def lowered(
        self, name: str, pair_toffolis: bool = False, variant: int = 0, keep_native: bool = False
    ) -> Candidate:
        """A first candidate, from the rows. It may keep the device's one-qubit gates apart."""
        zero, verify, gates = self.settings.assume_zero, self.settings.verify, self.settings.gates
        kept = gates.one_qubit_codes if keep_native else (), "rx" not in gates.restricted
        options = pair_toffolis, zero, variant, verify, *kept
        circuit, log = kernels.lower(self.rows, self.width, *options)
        steps = (replace(recorded(name, Rule.TOFFOLI_PHASES, circuit), log=log),) if verify else ()
        return Candidate(circuit, self.objective, range(self.width), steps)


_RESTORE_LAYOUT = Pass("restore_layout", kernels.restore_layout, Rule.COMMUTATION)


def recorded(name: str, rule: Rule, circuit: kernels.Circuit, starts: Sequence[int] = ()) -> Step:
    return Step(name, rule, circuit.width, starts, circuit.exits, *circuit.record())


def fewest_gates(candidates: Sequence[Candidate]) -> int:
    """Of those that have come furthest."""
    return min([c.gates for c in candidates if c.is_placed] or [c.gates for c in candidates])
