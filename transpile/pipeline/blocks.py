"""Compiles a program's blocks, from the outside in.

The outermost block is placed and routed with each branch or loop as a fence. A block inside one
starts from the layout at that fence and returns to it, so layouts agree wherever paths join.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from ketway.ir.ending import split_ending
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Measure,
    Operation,
    SymbolicGate,
    While,
    jumps_out,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.transpile.pipeline.problem import Problem, Settings, Solution
from ketway.transpile.pipeline.rows import Encoding, holds_pair_gates
from ketway.transpile.pipeline.solve import solve
from ketway.transpile.target.gate_set import GateSet
from ketway.transpile.target.region import Region
from ketway.transpile.verify.certificate import BlockCertificate, evidence_of

ALLOWANCE = 0.005
"""The most that the operator norms of a circuit's approximations add up to."""


@dataclass
class BlockCompiler:
    region: Region
    gates: GateSet
    settings: Settings
    error: float = 0.0
    split: tuple[Block, Block] = ((), ())
    """The program without its ending, and the ending."""
    certificate: list[BlockCertificate] = field(default_factory=list)
    _loops: int = 0

    def compile_program(
        self, block: Block, width: int, start: list[int] | None, pinned: bool, in_place: bool
    ) -> tuple[Block, list[int], list[int]]:
        """The block on sites, and the sites of its qubits before and after."""
        block, ending = split_ending(block)
        self.split = block, ending.operations
        encoding = Encoding.of(block, width)
        problem = self._problem(encoding, self.settings)
        # A program that measures nothing will have every qubit measured when it is run.
        read = qubits_of(op for op in ending.operations if isinstance(op, Measure))
        read_last = tuple(sorted(read) if read or problem.reading_fences else range(width))
        problem = replace(problem, start=start, pinned=pinned, read_last=read_last)
        if not pinned and problem.graph and any(map(_needs_routing_inside, block)):
            problem = replace(
                problem, start=self._place_for_inner_blocks(block, problem), pinned=True
            )
        problem = replace(problem, measured=ending.measured, in_place=in_place)
        solution = solve(problem)
        last = (relabel(op, solution.final) for op in ending.operations)
        return (*self._decode(encoding, solution), *last), solution.initial, solution.final

    def _problem(self, encoding: Encoding, settings: Settings) -> Problem:
        # How often a loop runs is not known, so nothing in it is approximated.
        allowance = 0.0 if self._loops else ALLOWANCE - self.error
        problem = Problem(
            encoding.rows(), encoding.width, self.region, self.gates, settings, allowance
        )
        return replace(problem, reading_fences=encoding.reading_fences())

    def _place_for_inner_blocks(self, block: Block, problem: Problem) -> list[int]:
        """The initial layout that would suit the program if each of its blocks ran once."""
        gates = tidy(op for op in walk(block) if isinstance(op, GateRun | SymbolicGate))
        rows = Encoding.of(gates, problem.width).rows()
        settings = replace(
            self.settings, effort=min(self.settings.effort, 1), assume_zero=False, verify=False
        )
        return solve(replace(problem, rows=rows, settings=settings, keeps_swaps=True)).initial

    def _decode(self, encoding: Encoding, solution: Solution) -> Iterator[Operation]:
        self.error += solution.error
        if self.settings.verify:
            fences = (fence.operations for fence in encoding.fences)
            self.certificate.append(evidence_of(solution.histories, fences))
        for rows in solution.chunks:
            decoded = encoding.decode(rows, self.gates, self._compile_inside)
            yield from (op for op in decoded if not isinstance(op, GateRun) or len(op))

    def _compile_inside(self, op: Operation) -> Operation:
        self._loops += isinstance(op, While)
        compiled = map_blocks(op, self._compile_inner_block)
        self._loops -= isinstance(op, While)
        return compiled

    def _compile_inner_block(self, block: Block) -> Block:
        """Qubits are back in their places at every `break` and `continue`, as at the end."""
        compiled: list[Operation] = []
        for jumps, operations in groupby(block, jumps_out):
            if jumps:
                compiled += map(self._compile_inside, operations)
            else:
                compiled += self._compile_in_place(tuple(operations))
        return tuple(compiled)

    def _compile_in_place(self, block: Block) -> Iterator[Operation]:
        width = len(self.region.qubits)
        encoding = Encoding.of(block, width)
        problem = self._problem(encoding, replace(self.settings, assume_zero=False))
        problem = replace(problem, start=list(range(width)), pinned=True, in_place=True)
        return self._decode(encoding, solve(problem))


def _needs_routing_inside(op: Operation) -> bool:
    """A block on two qubits does not: the router brings them together as it would for a gate."""
    return holds_pair_gates(op) and len(qubits_of([op])) > 2
