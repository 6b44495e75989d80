"""Builds the modular exponentiation of Shor's algorithm from the library, and counts it.

The modulus is a random odd number, and the exponent has twice its bits. Time and memory are those
of the whole process, Python's start included.
"""

import argparse
import math
import random
import resource
import sys
import time

import ketway
from ketway import builder as qb
from ketway import library

ADDERS = {"draper": library.draper_add, "ripple-carry": library.add}


def exponentiation(base, modulus, adder):
    width = modulus.bit_length()
    exponent, result = qb.qubits(2 * width), qb.qubits(width, 1)
    qb.h(exponent)
    library.power_mod(base, exponent, result, modulus, adder=adder)
    return exponent, result


def report(circuit):
    counts = qb.count(circuit)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{counts.gates:,} gates (T count {counts.t_count:,}), {counts.qubits:,} qubits, "
        f"after {time.process_time():.2f} s of CPU and {megabytes:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=1024)
    parser.add_argument("--adder", choices=ADDERS, default="draper")
    options = parser.parse_args()
    bits = options.bits

    rng = random.Random(0)
    modulus = rng.getrandbits(bits) | 1 << bits - 1 | 1
    while math.gcd(base := rng.randrange(2, modulus), modulus) != 1:
        pass
    circuit = qb.build(exponentiation, base, modulus, ADDERS[options.adder])
    report(circuit)
    start = time.process_time()
    try:
        circuit.to_qir()
    except ketway.KetwayError as error:
        print(f"flattening is refused in {time.process_time() - start:.2f} s: {error.message}")


if __name__ == "__main__":
    main()
