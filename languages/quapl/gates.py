"""quAPL's gates, as matrices with the first qubit leftmost. Controls come first."""

from __future__ import annotations

from math import ldexp, pi, tau

import numpy as np

from ketway.ir.gates import GATES, Matrix
from ketway.languages.quapl.arrays import frozen, whole

__all__ = [
    "CNOT", "CP", "CS", "CY", "CZ", "DCNOT", "FRK", "SWAP", "TOF", "XNOR", "XX", "XY", "YY", "ZZ",
    "G", "H", "I", "P", "Rn", "Rx", "Ry", "Rz", "S", "T", "U", "V", "X", "Y", "Z",
    "aSWAP", "fSWAP", "iSWAP", "sqNOT", "sqSWAP", "sqiSWAP",
]  # fmt: skip


def _fixed(name: str) -> Matrix:
    return frozen(GATES[name].matrix())


def G(angle: float) -> Matrix:
    """A global phase, on one qubit."""
    return np.asarray(np.exp(1j * angle) * np.eye(2))


def XY(angle: float) -> Matrix:
    return XX(angle / 2) @ YY(angle / 2)


def aSWAP(power: float) -> Matrix:
    """SWAP to a power."""
    return np.asarray((np.eye(4) + SWAP + np.exp(1j * pi * power) * (np.eye(4) - SWAP)) / 2)


def Rn(order: int) -> Matrix:
    """The controlled phase of 2π / 2^order that the Fourier transform is made of."""
    return CP(ldexp(tau, -whole(order, "the order of Rn")))


I, X, Y, Z, H, S, T, V = map(_fixed, ["id", "x", "y", "z", "h", "s", "t", "sx"])  # noqa: E741
CNOT, CY, CZ, SWAP, iSWAP = map(_fixed, ["cx", "cy", "cz", "swap", "iswap"])
TOF, FRK = map(_fixed, ["ccx", "cswap"])
P, CP, Rx, Ry, Rz, U = (GATES[name].matrix for name in ["p", "cp", "rx", "ry", "rz", "u"])
XX, YY, ZZ = (GATES[name].matrix for name in ["rxx", "ryy", "rzz"])
sqNOT = V
CS = frozen(np.diag([1, 1, 1, 1j]))
XNOR = frozen(CNOT @ np.kron(I, X))
DCNOT = frozen(SWAP @ CNOT @ SWAP @ CNOT)
fSWAP = frozen(CZ @ SWAP)
sqSWAP = frozen(aSWAP(0.5))
sqiSWAP = frozen(XY(-pi / 2))
