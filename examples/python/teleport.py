"""Teleportation as a dynamic circuit. The last bit is always 0.

Try: ketway run examples/python/teleport.py:main --device heavy-hex
"""

import ketway
from ketway import builder as qb


def teleport(source: qb.Qubit) -> qb.Qubit:
    near, far = qb.qubits(2)
    qb.h(near)
    qb.cx(near, far)
    qb.cx(source, near)
    qb.h(source)
    sign, parity = qb.measure((source, near))
    with qb.if_(parity):
        qb.x(far)
    with qb.if_(sign):
        qb.z(far)
    return far


def main(theta=0.7):
    q = qb.qubit()
    qb.ry(theta, q)
    q = teleport(q)
    qb.ry(-theta, q)
    return qb.measure(q)


if __name__ == "__main__":
    print(ketway.run(qb.build(main)).counts)
