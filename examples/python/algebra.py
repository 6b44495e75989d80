"""Unitaries as values: a Toffoli is a controlled CNOT, and undoing it leaves nothing."""

from ketway.algebra import CNOT, H, identity

bell = CNOT @ H.tensor(identity(1))
ghz = identity(3).apply(bell, [0, 1]).cx(1, 2)
toffoli = CNOT.controlled()

if __name__ == "__main__":
    print(abs(ghz.matrix()[:, 0]).round(2))
    print(toffoli.gate_count, toffoli.depth, (toffoli.adjoint() @ toffoli).optimise().gate_count)
