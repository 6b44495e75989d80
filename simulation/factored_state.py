"""A state vector for the interpreter, held as a product of groups of entangled qubits.

Measured qubits, and qubits that a gate has disentangled, leave their group. So a long chain of
teleportations stays as small as one. No array is ever changed, which makes a copy cheap.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ketway.ir.gates import Gate, Matrix
from ketway.simulation.memory import too_large, widest_statevector

_WORTH_FACTORING = 6
_NEGLIGIBLE_WEIGHT = 1e-26
_ALWAYS_FITS = 16
_WORKING_COPIES_LOG2 = 3
_BASIS = np.eye(2, dtype=np.complex128)


class _Group(NamedTuple):
    qubits: tuple[int, ...]
    amplitudes: Matrix
    """The first of `qubits` is the most significant."""

    def rows(self, first: tuple[int, ...]) -> tuple[Matrix, tuple[int, ...]]:
        """A row for each basis state of `first`, and the qubits that number the columns."""
        rest = tuple(q for q in self.qubits if q not in first)
        tensor = self.amplitudes.reshape((2,) * len(self.qubits))
        axes = [self.qubits.index(q) for q in first + rest]
        return tensor.transpose(axes).reshape(1 << len(first), -1), rest


@lru_cache(maxsize=1 << 14)
def _matrix(gate: Gate, angles: tuple[float, ...]) -> Matrix:
    return gate.matrix(*angles)


def _weight(vector: Matrix) -> float:
    return float(np.vdot(vector, vector).real)


class FactoredState:
    def __init__(self, groups: list[_Group]) -> None:
        self._group_of = groups

    @staticmethod
    def zero(num_qubits: int) -> FactoredState:
        return FactoredState([_Group((qubit,), _BASIS[0]) for qubit in range(num_qubits)])

    def copy(self) -> FactoredState:
        return FactoredState(self._group_of.copy())

    def widen(self, num_qubits: int) -> None:
        """Adds qubits in |0>, up to this many."""
        self._group_of += [_Group((q,), _BASIS[0]) for q in range(len(self._group_of), num_qubits)]

    def entangled_with(self, qubits: tuple[int, ...]) -> int:
        """The width of the state that a gate on these qubits works on."""
        return sum(map(len, {self._group_of[qubit].qubits for qubit in qubits}))

    def apply(self, gate: Gate, qubits: tuple[int, ...], angles: tuple[float, ...]) -> None:
        if not qubits:
            return
        rows, rest = self._joined(qubits).rows(qubits)
        self._keep(qubits + rest, _matrix(gate, angles) @ rows)
        if len(qubits) > 1 and len(qubits + rest) >= _WORTH_FACTORING:
            for qubit in qubits:
                self._release_if_unentangled(qubit)

    def chance_of_one(self, qubit: int) -> float:
        zero, one = map(_weight, self._group_of[qubit].rows((qubit,))[0])
        return one / (zero + one)

    def collapse(self, qubit: int, outcome: int) -> None:
        rows, rest = self._group_of[qubit].rows((qubit,))
        self._keep(rest, rows[outcome] / _weight(rows[outcome]) ** 0.5)
        self._keep((qubit,), _BASIS[outcome])

    def _keep(self, qubits: tuple[int, ...], amplitudes: Matrix) -> None:
        group = _Group(qubits, amplitudes)
        for qubit in qubits:
            self._group_of[qubit] = group

    def _joined(self, qubits: tuple[int, ...]) -> _Group:
        joined = self._group_of[qubits[0]]
        for qubit in qubits[1:]:
            if qubit not in joined.qubits:
                other = self._group_of[qubit]
                _check_fits(len(joined.qubits + other.qubits))
                product = np.multiply.outer(joined.amplitudes, other.amplitudes)
                joined = _Group(joined.qubits + other.qubits, product)
        return joined

    def _release_if_unentangled(self, qubit: int) -> None:
        rows, rest = self._group_of[qubit].rows((qubit,))
        heavier = max(rows, key=_weight)
        others = heavier / _weight(heavier) ** 0.5
        own = rows @ others.conj()
        if _weight(rows - np.outer(own, others)) < _NEGLIGIBLE_WEIGHT:
            self._keep(rest, others)
            self._keep((qubit,), own)


def _check_fits(width: int) -> None:
    if width > _ALWAYS_FITS and width > (limit := widest_statevector() - _WORKING_COPIES_LOG2):
        raise too_large(f"the program entangles {width} qubits or more", limit)
