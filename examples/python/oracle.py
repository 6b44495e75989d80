"""Grover's search for the number that an ordinary Python function accepts: 11."""

import ketway
from ketway import builder as qb
from ketway import library


def is_answer(x):
    return x >= 8 and x % 8 == 3


def main():
    # The first bit returned is bit 0, so reversing makes the counts read as binary numbers.
    return qb.measure(library.grover(is_answer, 4)[::-1])


if __name__ == "__main__":
    print(int("".join("01"[bit] for bit in qb.simulate(main, seed=0)[::-1]), 2))
    print(ketway.compile(qb.build(main), ketway.Device.load("full")).two_qubit_gates, "CZ or CX")
