"""One protocol twice: with Python's own loop on a simulator, and with a loop that a device runs.

Each applies (I + i√2 X)/√3, so that |0> reads 1 two times in three.
"""

from math import pi

import ketway
from ketway import builder as qb
from ketway.algebra import identity

ATTEMPT = identity(2).h(0).p(pi / 4, 0).cx(0, 1).h(0).cx(0, 1).p(pi / 4, 0).h(0)


def live():
    q = qb.qubit()
    while True:
        flag, q = ATTEMPT(qb.qubit(), q)
        if not qb.measure(flag):
            return qb.measure(q)


def main():
    q = qb.qubit()
    with qb.loop() as loop:
        flag, q = ATTEMPT(qb.qubit(), q)
        loop.break_if(~qb.measure(flag))
    return qb.measure(q)


if __name__ == "__main__":
    print(sum(qb.simulate(live, seed=seed) for seed in range(100)) / 100)
    print(ketway.run(qb.build(main), seed=0).counts["1"] / 1000)
