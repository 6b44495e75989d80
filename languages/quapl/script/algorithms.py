"""The algorithms that quAPL's library has. An oracle's ancilla is qubit 0."""

from __future__ import annotations

from collections.abc import Sequence

from ketway.ir.errors import KetwayError
from ketway.languages.quapl.gates import CNOT, SWAP, H, Rn, X
from ketway.languages.quapl.stages import Stage, check_length, gCTR, in_order, stage, template


def fourier(width: int) -> Stage:
    check_length(width * (width + 2) // 2)
    rotations = [stage([0, 1], Rn(distance + 1)) for distance in range(width)]
    stages = []
    for wire in range(width):
        stages.append(stage(wire, H))
        stages += (
            stage([other, wire], rotations[other - wire]) for other in range(wire + 1, width)
        )
    return in_order(stages + [stage([wire, width - 1 - wire], SWAP) for wire in range(width // 2)])


def kickback(width: int) -> Stage:
    """From |0...0> to |-> on the ancilla and |+> on the rest."""
    return template(width, H) @ stage(0, X)


def parity_oracle(secret: Sequence[int], width: int) -> Stage:
    return in_order([stage([wire, 0], CNOT) for wire in _wires_of(1, secret, width)])


def search(marked: Sequence[Sequence[int]], rounds: int, width: int) -> Stage:
    """Grover's algorithm. The ancilla starts and ends in |0>."""
    spread = template(max(0, width - 1), H).translate(1)
    # X on the ancilla is the minus sign of the inversion about the mean.
    inversion = spread @ stage(0, X) @ _query([0] * (width - 1), width) @ spread
    oracle = in_order([_query(bits, width) for bits in marked])
    return stage(0, X @ H) @ (inversion @ oracle) ** rounds @ kickback(width)


def _query(bits: Sequence[int], width: int) -> Stage:
    zeros = _wires_of(0, bits, width)
    flips = stage(zeros, *[X] * len(zeros))
    return flips @ stage([*range(1, width), 0], gCTR(width - 1, stage(0, X))) @ flips


def _wires_of(value: int, bits: Sequence[int], width: int) -> list[int]:
    if len(bits) != width - 1 or not set(bits) <= {0, 1}:
        raise KetwayError(f"this needs {width - 1} bits, one for each qubit after the ancilla")
    return [wire for wire, bit in enumerate(bits, 1) if bit == value]
