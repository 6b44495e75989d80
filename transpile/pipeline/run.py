"""Runs a pipeline on a program.

A pass on whole programs is simply called. Consecutive passes on blocks become one `Search`, so a
block is read into C++ once for all of them. An optional pass doubles the programs in hand.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from numbers import Integral
from os import PathLike
from time import perf_counter

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.counts import count
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun, pair_gates
from ketway.ir.operations import Measure, Note
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.subroutines import calls_subroutines, outlined
from ketway.transpile.pipeline.blocks import compile_blocks
from ketway.transpile.pipeline.candidate import Settings
from ketway.transpile.pipeline.objective import Objective
from ketway.transpile.pipeline.pipeline import Form, Pass, Pipeline
from ketway.transpile.pipeline.rows import holds_pair_gates
from ketway.transpile.pipeline.search import Search
from ketway.transpile.pipeline.trace import Trace
from ketway.transpile.target.device import Device
from ketway.transpile.target.gate_set import gate_set_of
from ketway.transpile.verify.certificate import Claims, Rewrite, Rule

ALLOWANCE = 0.005
"""The most that the operator norms of a circuit's approximations add up to."""


@dataclass(frozen=True)
class Program:
    """A circuit on its way, and the wires on which the source's qubits start and end in it."""

    circuit: Circuit
    layout: Layout
    error: float = 0.0
    claims: Claims = ()

    @staticmethod
    def of(source: Circuit, layout: Layout | None = None) -> Program:
        unmoved = Layout(*[tuple(range(source.num_qubits))] * 2)
        return Program(replace(source, layout=None) if source.layout else source, layout or unmoved)

    @cached_property
    def gates(self) -> int:
        body = self.circuit.body
        if all(isinstance(op, GateRun | Measure | Note) for op in body):  # The usual case, quickly.
            return sum(pair_gates(op.codes) for op in body if isinstance(op, GateRun))
        return count(self.circuit).two_qubit_gates

    def then(
        self, circuit: Circuit, moves: Layout | None, claims: Claims, error: float = 0
    ) -> Program:
        """`moves` says where the wires of the present circuit are in the next."""
        layout, ports = self.layout, self.circuit.ports
        if moves:
            initial = tuple([moves.initial[wire] for wire in layout.initial])
            layout = Layout(initial, tuple([moves.final[wire] for wire in layout.final]))
            circuit = replace(circuit, ports=ports.placed(moves)) if ports else circuit
        return Program(circuit, layout, self.error + error, self.claims + claims)


def settings_of(
    device: object, seed: int, tolerance: float, assume_zero: bool, verify: bool = False
) -> Settings:
    if not 0 <= tolerance < 1:
        raise ValueError(f"tolerance must be at least 0 and less than 1, not {tolerance!r}")
    if not isinstance(seed, Integral):
        raise TypeError(f"seed must be a whole number, not {seed!r}")
    if isinstance(device, str | PathLike):
        device = Device.load(device)
    if device is not None and not isinstance(device, Device):
        raise TypeError(
            f"device must be a Device, a name or a path, not {type(device).__name__}. "
            "For a Qiskit backend or Target, use ketway.qiskit.transpile."
        )
    gates = gate_set_of(device)
    options = device, int(seed), tolerance, assume_zero, verify
    return Settings(*options, gates, Objective.of(device, gates), Trace(), frozenset())


def flattened(circuit: Circuit, settings: Settings) -> Circuit:
    """Subroutines stay calls where there is nothing to route and nothing to prove."""
    if settings.device:
        return expand(circuit, settings.device.gates)
    return expand(circuit) if settings.verify else outlined(circuit)


def run(pipeline: Pipeline, source: Program, settings: Settings) -> Program:
    settings = settings._replace(left_out=pipeline.left_out)
    if not settings.device and not settings.verify and calls_subroutines(source.circuit.body):
        settings = settings._replace(tolerance=0, assume_zero=False)
    programs = [source]
    for advance in _steps(pipeline):
        plain, *others = programs
        programs = advance(plain, settings)
        for other in others:
            with suppress(KetwayError, RecursionError):  # An offer need not fit the device.
                programs += advance(other, settings)
    return _cheapest(programs, settings)


@lru_cache(maxsize=16)
def _steps(pipeline: Pipeline) -> list[Callable[[Program, Settings], list[Program]]]:
    """A circuit that has been routed, or translated, is kept so by each later search."""
    groups: list[list[Pass]] = []
    for each in pipeline.passes:
        last = groups[-1][-1] if groups else None
        if (
            each.needs is Form.ROTATIONS
            and last
            and last.takes_blocks
            and last.makes != Form.NATIVE
        ):
            groups[-1].append(each)
        else:
            groups.append([each])
    kept: dict[Form | None, Pass] = {}
    for own in (own for own in groups if own[0].takes_blocks):
        own[:0] = (kept[form] for form in (Form.ROUTED, Form.NATIVE) if form in kept)
        kept |= {each.makes: each for each in own}
    return [
        partial(_search, Search(own, pipeline))
        if own[0].takes_blocks
        else partial(_apply, own[0], pipeline.effort)
        for own in groups
    ]


def _cheapest(programs: list[Program], settings: Settings) -> Program:
    if len(programs) == 1:
        return programs[0]
    return min(programs, key=lambda program: settings.objective.of_program(program.circuit))


def _search(search: Search, program: Program, settings: Settings) -> list[Program]:
    circuit, results = flattened(program.circuit, settings), []
    # The best layout for one block may be worse for the next, so only whole results compare.
    for each in reversed(search.ladder) if any(map(holds_pair_gates, circuit.body)) else [search]:
        settings.trace.attempt += 1
        claim, certificate = compile_blocks(circuit, each, settings, ALLOWANCE - program.error)
        claims = ((claim, certificate),) * settings.verify
        results.append(
            program.then(claim.compiled, claim.layout, claims, claim.approximation_error)
        )
    return [_cheapest(results, settings)]


def _apply(by: Pass, effort: int, program: Program, settings: Settings) -> list[Program]:
    began, result = perf_counter(), program
    before = flattened(program.circuit, settings) if by.needs is Form.FLAT else program.circuit
    if by.rule is Rule.EQUIVALENCE:
        result = _by_user(by, program, settings)
    elif (after := by.function(before, settings, **by.options)) is not program.circuit:
        result = program.then(after, None, ())
    settings.trace.attempt += 1
    settings.trace.add(by, effort, 0, perf_counter() - began, program.gates, result.gates)
    return [program, result] if by.is_optional and result is not program else [result]


def _by_user(by: Pass, program: Program, settings: Settings) -> Program:
    """The function may make its circuit in any way. Any layout that it has is taken over."""
    before = program.circuit
    if not isinstance(after := by.function(before), Circuit):
        raise TypeError(f"the pass '{by.name}' must return a Circuit, not {type(after).__name__}")
    moves = after.layout
    if (len(moves.initial) if moves else after.num_qubits) != before.num_qubits or (
        moves and not settings.device
    ):
        message = f"the pass '{by.name}' gave a circuit on other qubits than it was given"
        raise KetwayError(message, SourceLocation(before.name))
    kept = replace(after, layout=None, name=before.name) if moves else before
    after = replace(kept, body=after.body, variables=after.variables)
    claim = Rewrite(
        by.name, before, after, moves, () if settings.assume_zero else program.layout.initial
    )
    return program.then(after, moves, (claim,) * settings.verify)
