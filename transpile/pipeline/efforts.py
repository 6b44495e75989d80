"""How much each effort level spends on each search.

Searches are bounded by work, never by the clock. The amounts here are for a circuit of 100
two-qubit gates, and grow a little more slowly than the circuit.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Effort:
    variants: int = 1
    """How many ways of writing the Toffolis are tried."""
    embedding: int = 5_000
    """Steps of the search for a placement that needs no swap, on 100 qubits or more."""
    routing: float = 0
    """States of the router's beams."""
    rebuilding: float = 0
    """Rows looked at in solving the whole circuit as one Pauli network."""
    polishing: float = 0
    """Rows looked at in solving windows of it."""
    rounds: int = 0
    """The most rounds that the polishing is divided into."""
    reach: int = 0
    """How many sizes of window there are above the smallest."""
    relocating: int = 200
    """Sites tried for each qubit, whatever the gates, in moving a circuit to a quieter place."""
    runs: int = 1
    """Independent searches, each with the work above. Their results are then polished again."""


# fmt: off
EFFORTS = (
    Effort(),
    Effort(variants=1, embedding=80_000, routing=1_000, rebuilding=3e5, polishing=2e5, rounds=1,
           relocating=300),
    Effort(variants=6, embedding=600_000, routing=12_000, rebuilding=1e6, polishing=2.4e6,
           rounds=8, reach=2, relocating=700),
    Effort(variants=12, embedding=5_000_000, routing=120_000, rebuilding=1.5e7, polishing=2e7,
           rounds=16, reach=4, relocating=80_000, runs=4),
)
# fmt: on


def scale(gates: int) -> float:
    """What the amounts of work are multiplied by, for a circuit of this many two-qubit gates."""
    return float((gates / 100) ** 0.75)
