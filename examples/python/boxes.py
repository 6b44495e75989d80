"""Boxes are stored once, and counted by multiplying.

Try: ketway count examples/python/boxes.py:shor -p bits=256
     ketway transpile examples/python/boxes.py:shor -p bits=3
"""

from ketway import builder as qb
from ketway import library


def shor(bits=64):
    """Finds the order of 2 modulo 2^bits - 1."""
    exponent, power = qb.qubits(2 * bits), qb.qubits(bits, 1)
    qb.h(exponent)
    library.power_mod(2, exponent, power, 2**bits - 1)
    qb.discard(power)
    with qb.inverted():
        library.qft(exponent, degree=8)
    return qb.measure(exponent[::-1])


if __name__ == "__main__":
    counts = qb.count(qb.build(shor))
    print(f"{counts.gates:,} gates on {counts.qubits} qubits")
