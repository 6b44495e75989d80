"""Proves a compilation, block by block.

In each block, the operations that are not gates must be the source's own, in the same order, on
the wires that then hold their qubits. The gates around them are proved from the certificate.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import astuple, dataclass, field

import numpy as np

from ketway._native import checker
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.operations import (
    Barrier,
    Block,
    Box,
    Jump,
    Measure,
    Note,
    Operation,
    While,
    blocks_of,
    holds_verbatim,
    map_blocks,
    qubits_of,
    relabel,
)
from ketway.transpile.verify.certificate import BlockCertificate, Certificate, Claim, Proof
from ketway.transpile.verify.ordering import is_reordering
from ketway.transpile.verify.rows import Flattener, fences_of
from ketway.transpile.verify.steps import Placed, StepChecker, Tally, Unproved, require


def prove(claim: Claim, certificate: Certificate) -> Proof:
    """Raises `KetwayError` unless the claim is proved."""
    prover = _Prover(len(certificate.qubits), iter(certificate.blocks))
    try:
        _check_layout(claim)
        prover.check_program(claim, certificate)
    except Unproved as fault:
        raise failure(str(fault), claim.source.name) from None
    except (ValueError, LookupError) as fault:
        raise failure(f"the certificate is malformed ({fault})", claim.source.name) from None
    return Proof(prover.tally.steps, prover.tally.approximation + prover.tally.rounding)


def failure(fault: str, file: str, hint: str = "") -> KetwayError:
    return KetwayError(
        f"the compiled circuit failed verification: {fault}",
        SourceLocation(file),
        hint or "This is a fault in ketway: please report it. Another seed or effort may avoid it.",
    )


def _check_layout(claim: Claim) -> None:
    layout, in_place = claim.layout, tuple(range(claim.source.num_qubits))
    require(len(layout.initial) == len(in_place), "the layout has the wrong size")
    if claim.device:
        require(not claim.source.physical or layout.initial == in_place, "physical qubits moved")
    else:
        require(layout.initial == layout.final == in_place, "qubits moved without a device")


@dataclass
class _Prover:
    width: int
    blocks: Iterator[BlockCertificate]
    tally: Tally = field(default_factory=Tally)

    def check_program(self, claim: Claim, certificate: Certificate) -> None:
        source, compiled, ending = claim.source, claim.compiled, certificate.ending
        require(compiled.variables == source.variables, "the variables have changed")
        in_order = is_reordering(source.body, (*certificate.body, *ending))
        require(in_order, "an operation has passed one that it depends on")
        require(
            all(isinstance(op, Measure | Barrier | Note) for op in ending), "the ending is wrong"
        )

        cut = len(compiled.body) - len(ending)
        last = tuple(relabel(op, claim.layout.final) for op in ending)
        require(compiled.body[cut:] == last, "the last measurements are wrong")
        wires = {qubit: wire for wire, qubit in enumerate(certificate.qubits)}
        require(qubits_of(compiled.body) <= wires.keys(), "a gate is outside the region")
        table = [wires.get(qubit, -1) for qubit in range(compiled.num_qubits)]
        body = tuple(relabel(op, table) for op in compiled.body[:cut])
        initial, final = ([wires[q] for q in end] for end in astuple(claim.layout))
        if holds_verbatim(certificate.body):
            require(initial == final, "qubits moved around a verbatim box")
            self._check_inner_block(tuple(relabel(op, initial) for op in certificate.body), body)
        else:
            measured = qubits_of(op for op in ending if isinstance(op, Measure))
            self._check_block(certificate.body, body, initial, final, measured, claim.assume_zero)
        within = self.tally.approximation <= claim.approximation_error * (1 + 1e-9)
        require(within, "the approximations add up to more than is reported")

    def _check_block(
        self,
        source: Block,
        compiled: Block,
        initial: Sequence[int],
        final: Sequence[int],
        measured: Collection[int] = (),
        assume_zero: bool = False,
    ) -> None:
        certificate = next(self.blocks, None)
        if certificate is None:
            raise Unproved("a block has no certificate")
        fences, compiled_fences = fences_of(source), fences_of(compiled)
        require(len(fences) == len(compiled_fences), "an operation was lost or added")
        qubits = [sorted(qubits_of([op])) for op in fences]
        flattener = Flattener(keeps_toffolis=True)
        rows = flattener.rows(source, qubits)
        names = (
            np.array([number for number, _ in flattener.symbols], np.int32),
            np.array([sign for _, sign in flattener.symbols], np.float64),
            np.where(certificate.real_fences, np.cumsum(certificate.real_fences) - 1, -1).astype(
                np.int32
            ),
        )
        steps = StepChecker(names, measured, assume_zero, self.tally)
        last = steps.follow(rows, len(initial), certificate.whole, certificate.parts)
        pins = [wires for _, wires in sorted(last.circuit.fences.items())]
        written = checker.read(flattener.rows(compiled, pins), self.width)
        steps.check("translate", last, Placed(written, initial, final))
        places = [0] * len(initial)
        for op, compiled_op, own, wires in zip(fences, compiled_fences, qubits, pins, strict=True):
            for qubit, wire in zip(own, wires, strict=True):
                places[qubit] = wire
            self._check_operation(relabel(op, places), compiled_op)

    def _check_operation(self, source: Operation, compiled: Operation) -> None:
        """The blocks inside may use any wire, as long as they leave all as the source's do."""
        if isinstance(source, Box) and source.verbatim:
            self.tally.steps += 1
            require(source == compiled, "a verbatim box has changed")
            return
        same = map_blocks(source, lambda _: ()) == map_blocks(compiled, lambda _: ())
        require(same, f"an operation has changed ({type(source).__name__.lower()})")
        approximation = self.tally.approximation
        for blocks in zip(blocks_of(source), blocks_of(compiled), strict=True):
            self._check_inner_block(*blocks)
        exact = self.tally.approximation == approximation
        require(exact or not isinstance(source, While), "a loop's body is approximated")

    def _check_inner_block(self, source: Block, compiled: Block) -> None:
        """Nothing at all may pass an operation that can leave the block, or a verbatim box."""
        pairs = zip(stretches(source), stretches(compiled), strict=True)
        for (straight, leaving), (compiled_straight, compiled_leaving) in pairs:
            if straight or compiled_straight:
                in_place = range(self.width)
                self._check_block(straight, compiled_straight, in_place, in_place)
            if leaving and compiled_leaving:
                self._check_operation(leaving, compiled_leaving)


def stretches(block: Block) -> Iterator[tuple[Block, Operation | None]]:
    start = 0
    for index, op in enumerate(block):
        if _can_leave(op) or holds_verbatim([op]):
            yield block[start:index], op
            start = index + 1
    yield block[start:], None


def _can_leave(op: Operation) -> bool:
    inside = () if isinstance(op, While) else blocks_of(op)
    return isinstance(op, Jump) or any(_can_leave(inner) for block in inside for inner in block)
