"""The ground energy of a hydrogen molecule, and the maximum cut of a small graph."""

from ketway import library

# H2 at 0.735 Å in the STO-3G basis, reduced to two qubits. The least eigenvalue is -1.8573.
HYDROGEN = {"II": -1.052373, "IZ": 0.397937, "ZI": -0.397937, "ZZ": -0.01128, "XX": 0.180931}
EDGES = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4)]

if __name__ == "__main__":
    print(f"{library.vqe(HYDROGEN, attempts=1, seed=0).energy:.4f}")
    print(library.qaoa(library.max_cut(EDGES), shots=1000, attempts=1, seed=0).best)
