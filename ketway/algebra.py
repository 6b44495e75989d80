"""Unitaries as immutable values, checked as they are built. docs/builder.md is the guide."""

from ketway.languages.algebra import CNOT, RX, RY, RZ, TOFFOLI, H, P, S, T, Unitary, X, Z, identity

__all__ = ["CNOT", "RX", "RY", "RZ", "TOFFOLI", "H", "P", "S", "T", "Unitary", "X", "Z", "identity"]
