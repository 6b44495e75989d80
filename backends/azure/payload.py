"""Writes the QIR that a target takes, and reads the shots that come back."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ketway.backends.azure.targets import BASE, provider_of
from ketway.backends.vendor import Refused
from ketway.ir.circuit import Circuit
from ketway.ir.errors import SourceLocation
from ketway.ir.formats.qir.write_base import Obstacle, plan_base
from ketway.ir.operations import Barrier, Block, While, map_blocks, tidy, walk
from ketway.ir.static import without_boxes

RESULT_FORMAT = "microsoft.quantum-results.v2"


def qir_for(circuit: Circuit, target: str, profile: str) -> str:
    """Text with typed pointers and no barriers, as Microsoft's own tools send."""
    circuit = replace(circuit, body=_without_barriers(without_boxes(circuit.body)))

    def refusal(what: str, place: SourceLocation | None) -> Refused:
        message = f"{target} takes QIR's {profile} profile, which cannot express {what}"
        return Refused(message, place or SourceLocation(circuit.name))

    if profile == BASE:
        circuit = replace(circuit, variables=circuit.bit_registers)  # It can record nothing else.
        if isinstance(obstacle := plan_base(circuit), Obstacle):
            raise refusal(obstacle.reason, getattr(obstacle.op, "place", None))
    loop = next((op for op in walk(circuit.body) if isinstance(op, While)), None)
    if loop and profile in ("Adaptive_RI", "Adaptive_RIF"):
        raise refusal("a loop that depends on a measurement", loop.place)
    text = circuit.to_qir(
        version=1,
        consumer=provider_of(target).consumer,
        profile="base" if profile == BASE else "adaptive",
    )
    if profile == "Adaptive_RI" and '!"float_computations"' in text:
        raise refusal("an angle or a float that is computed at run time", None)
    return text


def _without_barriers(block: Block) -> Block:
    return tidy(map_blocks(op, _without_barriers) for op in block if not isinstance(op, Barrier))


def outcomes(result: str, widths: list[int]) -> Counter[str]:
    """Shots by outcome. The program records its bit registers first, and then any other outputs.

    A shot that is an error is left out, and so is one with a lost qubit, which reads "-" or 2.
    """
    document = json.loads(result)
    if document["DataFormat"] != RESULT_FORMAT:
        raise ValueError(f"it is not in the format {RESULT_FORMAT}")
    (item,) = document["Results"]
    counts: Counter[str] = Counter()
    for shot in item["Shots"]:
        if isinstance(shot, dict) and "Error" in shot:
            continue
        registers = list(_records(shot))[: len(widths)]
        if [len(register) for register in registers] != widths:
            raise ValueError("a shot does not have the program's registers")
        bits = [bit for register in registers for bit in register]
        if all(bit in (0, 1) for bit in bits):
            counts["".join("01"[bit] for bit in bits)] += 1
    return counts


def _records(shot: Any) -> Iterator[Any]:
    if isinstance(shot, dict):
        yield from (shot[f"Item{number}"] for number in range(1, len(shot) + 1))
    else:
        yield shot
