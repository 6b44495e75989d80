"""Compiles a program's blocks, from the outside in.

The outermost block is placed and routed with each branch or loop as a fence. A block inside one
starts from the layout at that fence and returns to it, so layouts agree wherever paths join.
A program that has a verbatim box is compiled like such a block, since the box names its qubits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from ketway._native import kernels
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.ending import Ending, split_ending
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Box,
    Call,
    Measure,
    Operation,
    Subroutine,
    SymbolicGate,
    While,
    holds_verbatim,
    jumps_out,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.synthesis.subroutines import needed_subroutines
from ketway.transpile.pipeline.candidate import Context, Settings
from ketway.transpile.pipeline.rows import Encoding, holds_pair_gates
from ketway.transpile.pipeline.search import Search, Solution
from ketway.transpile.pipeline.trace import Trace
from ketway.transpile.target.gate_set import GENERIC
from ketway.transpile.target.region import Region, choose_region
from ketway.transpile.verify.certificate import BlockCertificate, Certificate, Claim


def compile_blocks(
    circuit: Circuit, search: Search, settings: Settings, allowance: float
) -> tuple[Claim, Certificate]:
    """Takes every block of a flat circuit through the search."""
    device, width = settings.device, circuit.num_qubits
    region, start = choose_region(circuit, device, settings.layout)
    compiler = _Compiler(search, settings, allowance, region)
    for each in needed_subroutines(circuit.body):
        own = replace(compiler, allowance=0, region=Region(tuple(range(each.num_qubits)), None))
        compiler.subroutines[each] = replace(each, body=own.inner_block(each.body or ()))
    block, ending = split_ending(circuit.body)
    initial: Sequence[int]
    final: Sequence[int]
    if holds_verbatim(block):
        is_placed = search.routes
        initial = final = start if start and is_placed else range(width)
        if not is_placed:
            compiler.region = Region(tuple(initial), None)
        body = compiler.inner_block(tuple(relabel(op, initial) for op in block))
    else:
        pinned = circuit.physical or settings.layout is not None
        body, solution = compiler.outer_block(block, ending, width, start, pinned)
        initial, final, is_placed = solution.initial, solution.final, solution.is_placed

    qubits = region.qubits if is_placed else tuple(range(width))
    body += tuple(relabel(op, final) for op in ending.operations)
    if qubits != tuple(range(len(qubits))):
        body = tuple(relabel(op, qubits) for op in body)
    layout = Layout(*(tuple(qubits[q] for q in end) for end in (initial, final)))
    if device and is_placed:
        compiled = Circuit(
            device.num_qubits, body, circuit.variables, physical=True, name=circuit.name
        )
    else:
        compiled = replace(circuit, body=body)
    claim = Claim(circuit, compiled, device, layout, compiler.error, settings.assume_zero)
    return claim, Certificate(qubits, block, ending.operations, tuple(compiler.certificates))


@dataclass
class _Compiler:
    search: Search
    settings: Settings
    allowance: float
    region: Region
    error: float = 0.0
    certificates: list[BlockCertificate] = field(default_factory=list)
    subroutines: dict[Subroutine, Subroutine] = field(default_factory=dict)

    def context(
        self,
        encoding: Encoding,
        start: Sequence[int] | None,
        pinned: bool,
        in_place: bool,
        read_last: Sequence[int] = (),
    ) -> Context:
        region, graph, objective = self.region, self.region.graph, self.settings.objective
        if errors := region.errors:
            readouts = kernels.Readouts(read_last, encoding.readouts)
            graph, objective = errors.graph, objective._replace(errors=errors, readouts=readouts)
        job = encoding.rows(), encoding.width, region, graph, self.settings, objective
        return Context(*job, self.allowance - self.error, start, pinned, in_place)

    def outer_block(
        self, block: Block, ending: Ending, width: int, start: Sequence[int] | None, pinned: bool
    ) -> tuple[Block, Solution]:
        search, region = self.search, self.region
        encoding = Encoding.of(block, width, keeps_notes=not search.effort)
        # A program that measures nothing will have every qubit measured when it is run.
        read = qubits_of(op for op in ending.operations if isinstance(op, Measure))
        read_last = sorted(read) if read or encoding.readouts else range(width)
        context = self.context(encoding, start, pinned, not self.settings.device, read_last)
        if search.routes and region.graph and not pinned and any(map(_routes_inside, block)):
            context = context._replace(start=_layout_for_all(block, search, context), pinned=True)
        solution = search.solve(context._replace(measured=ending.measured))
        if not search.routes:
            self.region = Region(region.qubits if solution.is_placed else tuple(range(width)), None)
        return tuple(self.decoded(encoding, solution)), solution

    def decoded(self, encoding: Encoding, solution: Solution) -> Iterator[Operation]:
        self.error += solution.error
        if self.settings.verify:
            whole, *parts = solution.steps
            self.certificates.append(BlockCertificate(whole, tuple(parts), encoding.real_fences()))
        gates = self.settings.gates if self.search.writer else GENERIC
        yield from (relabel(note, solution.initial) for note in encoding.opening)
        for rows in solution.chunks:
            decoded = encoding.decode(rows, gates, self._inside)
            yield from (op for op in decoded if not isinstance(op, GateRun) or len(op))
        yield from (relabel(note, solution.final) for note in encoding.closing)

    def _inside(self, op: Operation) -> Operation:
        """How often a loop runs is not known, so nothing in it is approximated."""
        if isinstance(op, Call) and isinstance(op.target, Subroutine):
            return replace(op, target=self.subroutines[op.target])
        if isinstance(op, Box) and op.verbatim:
            return op
        own = replace(self, allowance=0, error=0) if isinstance(op, While) else self
        return map_blocks(op, own.inner_block)

    def inner_block(self, block: Block) -> Block:
        """Qubits are back in their places at every `break`, `continue` and verbatim box."""
        compiled: list[Operation] = []
        width, settings = len(self.region.qubits), self.settings._replace(assume_zero=False)
        for stays, operations in groupby(block, lambda op: jumps_out(op) or holds_verbatim([op])):
            if stays:
                compiled += map(self._inside, operations)
                continue
            encoding = Encoding.of(tuple(operations), width, keeps_notes=not self.search.effort)
            context = self.context(encoding, range(width), pinned=True, in_place=True)
            compiled += self.decoded(
                encoding, self.search.solve(context._replace(settings=settings))
            )
        return tuple(compiled)


def _layout_for_all(block: Block, search: Search, context: Context) -> Sequence[int]:
    """The initial layout that would suit the program if each of its blocks ran once."""
    gates = tidy(op for op in walk(block) if isinstance(op, GateRun | SymbolicGate))
    settings = context.settings._replace(assume_zero=False, verify=False, trace=Trace())
    rows, quick = Encoding.of(gates, context.width).rows(), search.ladder[:2][-1]
    return quick.solve(context._replace(rows=rows, settings=settings, keeps_swaps=True)).initial


def _routes_inside(op: Operation) -> bool:
    """A block on two qubits does not: the router brings them together as it would for a gate."""
    return holds_pair_gates(op) and len(qubits_of([op])) > 2
