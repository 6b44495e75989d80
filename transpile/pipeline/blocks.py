"""Compiles a program's blocks, from the outside in.

The outermost block is placed and routed with each branch or loop as a fence. A block inside one
starts from the layout at that fence and returns to it, so layouts agree wherever paths join.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ketway._native import kernels
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.ending import split_ending
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Call,
    Measure,
    Operation,
    Subroutine,
    SymbolicGate,
    While,
    jumps_out,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.synthesis.subroutines import needed_subroutines
from ketway.transpile.pipeline.candidate import Context, Settings
from ketway.transpile.pipeline.pipeline import Form
from ketway.transpile.pipeline.rows import Encoding, holds_pair_gates
from ketway.transpile.pipeline.search import Search, Solution
from ketway.transpile.pipeline.trace import Trace
from ketway.transpile.target.gate_set import GENERIC
from ketway.transpile.target.region import Region, choose_region, is_routed
from ketway.transpile.verify.certificate import BlockCertificate, Certificate, Claim


class BlockCompiler:
    """Takes every block of one flat circuit through a search."""

    def __init__(
        self,
        search: Search,
        settings: Settings,
        allowance: float,
        trace: Trace,
        left_out: frozenset[str],
    ) -> None:
        self._search, self._settings, self._allowance = search, settings, allowance
        self._trace, self._left_out = trace, left_out
        self._routes = bool(search.making.get(Form.ROUTED))
        self._gates = settings.gates if search.making.get(Form.NATIVE) else GENERIC
        self._error, self._repeats = 0.0, 0
        self._certificates: list[BlockCertificate] = []
        self._subroutines: dict[Subroutine, Subroutine] = {}

    def compile(self, circuit: Circuit) -> tuple[Claim, Certificate]:
        device, width = self._settings.device, circuit.num_qubits
        region, start = choose_region(circuit, device)
        self._is_placed = not self._routes and (
            is_routed(circuit, device) if region.graph else self._gates is not GENERIC
        )
        for subroutine in needed_subroutines(circuit.body):
            self._region = Region(tuple(range(subroutine.num_qubits)), None)
            self._repeats += 1
            body = self._compile_inner_block(subroutine.body or ())
            self._repeats -= 1
            self._subroutines[subroutine] = replace(subroutine, body=body)
        self._region = region
        block, ending = split_ending(circuit.body)
        encoding = Encoding.of(block, width, keeps_notes=not self._search.effort)
        # A program that measures nothing will have every qubit measured when it is run.
        read = qubits_of(op for op in ending.operations if isinstance(op, Measure))
        context = self._context(
            encoding, sorted(read) if read or encoding.readouts else range(width)
        )
        context = context._replace(start=start, pinned=circuit.physical, in_place=not device)
        if (
            self._routes
            and not circuit.physical
            and region.graph
            and any(map(_routes_inside, block))
        ):
            context = context._replace(
                start=self._layout_for_inner_blocks(block, context), pinned=True
            )
        solution = self._search.solve(context._replace(measured=ending.measured), self._is_placed)

        is_placed = bool(device) and solution.is_placed
        self._region = region = region if is_placed else Region(tuple(range(width)), None)
        if not self._routes and not self._is_placed:
            self._region = replace(region, graph=None, errors=None)
        last = (relabel(op, solution.final) for op in ending.operations)
        body = (*self._decode(encoding, solution), *last)
        if region.qubits != tuple(range(len(region.qubits))):
            body = tuple(relabel(op, region.qubits) for op in body)
        layout = Layout(
            *(tuple(region.qubits[q] for q in end) for end in (solution.initial, solution.final))
        )
        compiled = replace(circuit, body=body)
        if device:
            ports = circuit.ports and circuit.ports.placed(layout)
            compiled = replace(compiled, layout=layout, ports=ports, signature=None)
            compiled = on_physical_qubits(compiled, device.num_qubits) if is_placed else compiled
        claim = Claim(circuit, compiled, device, layout, self._error, self._settings.assume_zero)
        return claim, Certificate(
            region.qubits, block, ending.operations, tuple(self._certificates)
        )

    def _context(self, encoding: Encoding, read_last: Sequence[int] = ()) -> Context:
        region, objective = self._region, self._settings.objective
        if region.errors:
            readouts = kernels.Readouts(read_last, encoding.readouts)
            objective = objective._replace(errors=region.errors, readouts=readouts)
        # How often a loop or a subroutine runs is not known, so nothing in it is approximated.
        allowance = 0.0 if self._repeats else self._allowance - self._error
        graph = region.errors.graph if region.errors else region.graph
        job = encoding.rows(), encoding.width, region, graph, self._settings, objective, allowance
        keeps_swaps = self._is_placed and bool(graph)
        return Context(*job, self._trace, self._left_out, keeps_swaps=keeps_swaps)

    def _layout_for_inner_blocks(self, block: Block, context: Context) -> Sequence[int]:
        """The initial layout that would suit the program if each of its blocks ran once."""
        gates = tidy(op for op in walk(block) if isinstance(op, GateRun | SymbolicGate))
        rows = Encoding.of(gates, context.width).rows()
        settings = self._settings._replace(assume_zero=False, verify=False)
        context = context._replace(rows=rows, settings=settings, keeps_swaps=True, trace=Trace())
        return self._search.ladder[:2][-1].solve(context, False).initial

    def _decode(self, encoding: Encoding, solution: Solution) -> Iterator[Operation]:
        self._error += solution.error
        if self._settings.verify:
            whole, *parts = solution.steps
            self._certificates.append(BlockCertificate(whole, tuple(parts), encoding.real_fences()))
        yield from (relabel(note, solution.initial) for note in encoding.opening)
        for rows in solution.chunks:
            decoded = encoding.decode(rows, self._gates, self._compile_inside)
            yield from (op for op in decoded if not isinstance(op, GateRun) or len(op))
        yield from (relabel(note, solution.final) for note in encoding.closing)

    def _compile_inside(self, op: Operation) -> Operation:
        if isinstance(op, Call) and isinstance(op.target, Subroutine):
            return replace(op, target=self._subroutines[op.target])
        self._repeats += isinstance(op, While)
        compiled = map_blocks(op, self._compile_inner_block)
        self._repeats -= isinstance(op, While)
        return compiled

    def _compile_inner_block(self, block: Block) -> Block:
        """Qubits are back in their places at every `break` and `continue`, as at the end."""
        compiled: list[Operation] = []
        for jumps, operations in groupby(block, jumps_out):
            if jumps:
                compiled += map(self._compile_inside, operations)
                continue
            qubits = range(len(self._region.qubits))
            encoding = Encoding.of(
                tuple(operations), len(qubits), keeps_notes=not self._search.effort
            )
            settings = self._settings._replace(assume_zero=False)
            context = self._context(encoding)
            context = context._replace(settings=settings, start=qubits, pinned=True, in_place=True)
            compiled += self._decode(encoding, self._search.solve(context, self._is_placed))
        return tuple(compiled)


def on_physical_qubits(circuit: Circuit, size: int) -> Circuit:
    return replace(circuit, num_qubits=size, physical=True, qubit_registers=())


def _routes_inside(op: Operation) -> bool:
    """A block on two qubits does not: the router brings them together as it would for a gate."""
    return holds_pair_gates(op) and len(qubits_of([op])) > 2
