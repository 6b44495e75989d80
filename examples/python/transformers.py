"""A NOT with three controls, in smaller and smaller sets of gates, and by a rule of our own."""

from ketway import builder as qb


def flip_if_five(register: qb.Register, target: qb.Qubit):
    with qb.control(register, equals=5):
        qb.x(target)


def cz_for_cx(gate: qb.GateCall):
    if gate.name == "x" and gate.controls:
        with qb.computed(qb.h, gate.targets), qb.control(gate.controls):
            qb.z(gate.targets)
    else:
        gate.apply()


if __name__ == "__main__":
    circuit = qb.build(flip_if_five, qb.register(3), qb.Qubit)
    for rewrite in (qb.to_toffoli, qb.to_two_qubit, qb.to_clifford_t):
        print(qb.count(rewrite(circuit)).by_name)
    print(qb.count(qb.transform(qb.to_clifford_t(circuit), cz_for_cx)).by_name)
