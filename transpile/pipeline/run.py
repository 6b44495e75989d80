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
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.subroutines import calls_subroutines, outlined
from ketway.transpile.pipeline.blocks import BlockCompiler
from ketway.transpile.pipeline.candidate import Settings
from ketway.transpile.pipeline.objective import Objective
from ketway.transpile.pipeline.pipeline import Form, Pass, Pipeline
from ketway.transpile.pipeline.rows import holds_pair_gates
from ketway.transpile.pipeline.search import Search
from ketway.transpile.pipeline.trace import Trace
from ketway.transpile.target.device import Device
from ketway.transpile.target.gate_set import gate_set_of
from ketway.transpile.verify.certificate import Certificate, Claim, Rewrite, Rule

ALLOWANCE = 0.005
"""The most that the operator norms of a circuit's approximations add up to."""


@dataclass(frozen=True)
class Program:
    """A circuit on its way, and the wires on which the source's qubits start and end in it."""

    circuit: Circuit
    layout: Layout
    error: float = 0.0
    claims: tuple[tuple[Claim, Certificate] | Rewrite, ...] = ()

    @staticmethod
    def of(source: Circuit, layout: Layout | None = None) -> Program:
        unmoved = Layout(*[tuple(range(source.num_qubits))] * 2)
        return Program(replace(source, layout=None) if source.layout else source, layout or unmoved)

    @cached_property
    def gates(self) -> int:
        return count(self.circuit).two_qubit_gates

    def then(
        self, circuit: Circuit, claim: tuple[Claim, Certificate] | Rewrite | None, error: float = 0
    ) -> Program:
        """Takes over any layout that the circuit has, which is relative to the present one."""
        layout, claims = self.layout, (*self.claims, claim) if claim else self.claims
        if moves := circuit.layout:
            initial = tuple(moves.initial[wire] for wire in layout.initial)
            layout = Layout(initial, tuple(moves.final[wire] for wire in layout.final))
            circuit = replace(circuit, layout=None)
        return Program(circuit, layout, self.error + error, claims)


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
    return Settings(
        device, int(seed), tolerance, assume_zero, verify, gates, Objective.of(device, gates)
    )


def flattened(circuit: Circuit, settings: Settings) -> Circuit:
    """Subroutines stay calls where there is nothing to route and nothing to prove."""
    if settings.device:
        return expand(circuit, settings.device.gates)
    return expand(circuit) if settings.verify else outlined(circuit)


def run(pipeline: Pipeline, source: Program, settings: Settings, trace: Trace) -> Program:
    if not settings.device and not settings.verify and calls_subroutines(source.circuit.body):
        settings = settings._replace(tolerance=0, assume_zero=False)
    programs = [source]
    for step in _steps(pipeline):
        advance: Callable[[Program], list[Program]] = (
            partial(_search, step, pipeline, settings, trace)
            if isinstance(step, Search)
            else partial(_apply, step, pipeline, settings, trace)
        )
        plain, *others = programs
        programs = advance(plain)
        for other in others:
            with suppress(KetwayError, RecursionError):  # An offer need not fit the device.
                programs += advance(other)
    return _cheapest(programs, settings)


@lru_cache(maxsize=16)
def _steps(pipeline: Pipeline) -> list[Pass | Search]:
    groups: list[list[Pass]] = []
    for each in pipeline.passes:
        is_open = groups and groups[-1][-1].takes_blocks and groups[-1][-1].makes is not Form.NATIVE
        if is_open and each.needs is Form.ROTATIONS:
            groups[-1].append(each)
        else:
            groups.append([each])
    writer: list[Pass] = []
    for own in (own for own in groups if own[0].takes_blocks):  # What is native is kept so.
        writer = [each for each in own if each.makes is Form.NATIVE] or writer
        own += (each for each in writer if each not in own)
    return [Search.of(own, pipeline) if own[0].takes_blocks else own[0] for own in groups]


def _cheapest(programs: list[Program], settings: Settings) -> Program:
    if len(programs) == 1:
        return programs[0]
    return min(programs, key=lambda program: settings.objective.of_program(program.circuit))


def _search(
    search: Search, pipeline: Pipeline, settings: Settings, trace: Trace, program: Program
) -> list[Program]:
    circuit, results = flattened(program.circuit, settings), []
    # The best layout for one block may be worse for the next, so only whole results compare.
    for each in reversed(search.ladder) if any(map(holds_pair_gates, circuit.body)) else [search]:
        trace.attempt += 1
        compiler = BlockCompiler(
            each, settings, ALLOWANCE - program.error, trace, pipeline.left_out
        )
        claim, certificate = compiler.compile(circuit)
        proof = (claim, certificate) if settings.verify else None
        results.append(program.then(claim.compiled, proof, claim.approximation_error))
    return [_cheapest(results, settings)]


def _apply(
    by: Pass, pipeline: Pipeline, settings: Settings, trace: Trace, program: Program
) -> list[Program]:
    began, claim = perf_counter(), None
    before = flattened(program.circuit, settings) if by.needs is Form.FLAT else program.circuit
    if by.rule is Rule.EQUIVALENCE:
        after = _checked(by, before, by.function(before), settings)
        inputs = () if settings.assume_zero else program.layout.initial
        claim = Rewrite(by.name, before, after, inputs) if settings.verify else None
    else:
        after = by.function(before, settings, **by.options)
    seconds = perf_counter() - began
    result = program if after is program.circuit else program.then(after, claim)
    trace.attempt += 1
    trace.add(by, pipeline.effort, 0, seconds, program.gates, result.gates)
    return [program, result] if by.is_optional and after is not before else [result]


def _checked(by: Pass, before: Circuit, after: object, settings: Settings) -> Circuit:
    """A circuit that a user's pass made in any way, with what it must keep of the one before."""
    if not isinstance(after, Circuit):
        raise TypeError(f"the pass '{by.name}' must return a Circuit, not {type(after).__name__}")
    width = len(after.layout.initial) if after.layout else after.num_qubits
    if width != before.num_qubits or (after.layout and not settings.device):
        fault = f"gave a circuit on {width} qubits, not {before.num_qubits}"
        fault = fault if width != before.num_qubits else "placed a circuit that has no device"
        raise KetwayError(f"the pass '{by.name}' {fault}", SourceLocation(before.name))
    if after.layout:
        return replace(
            after, name=before.name, ports=before.ports and before.ports.placed(after.layout)
        )
    return after if after is before else replace(before, body=after.body, variables=after.variables)
