"""States as columns of 2^n amplitudes, registers as rows of (index, state), and their algebra."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from math import cos, prod, sin

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ketway.ir.errors import KetwayError
from ketway.ir.gates import Matrix

MAX_INDEX_BITS = 28
"""No array is built with more than 2^28 entries, which is 4 GiB."""

Register = list[tuple[int, Matrix]]


def frozen(rows: ArrayLike) -> Matrix:
    """A copy that cannot be changed."""
    array = np.array(rows, np.complex128)
    array.flags.writeable = False
    return array


q0 = frozen([[1], [0]])
q1 = frozen([[0], [1]])


def qx(a: complex, b: complex) -> Matrix:
    """a|0> + b|1>, normalised."""
    return normalize([[a], [b]])


def bloch(phi: float, theta: float) -> Matrix:
    return np.array([[cos(theta / 2)], [np.exp(1j * phi) * sin(theta / 2)]], np.complex128)


def normalize(state: ArrayLike) -> Matrix:
    amplitudes = np.asarray(state, np.complex128)
    largest = np.abs(amplitudes).max(initial=0)
    if not 0 < largest < np.inf:
        what = "a zero vector" if largest == 0 else "a vector that is not finite"
        raise KetwayError(f"{what} is not a state, and cannot be normalised")
    scaled = amplitudes / largest
    return np.asarray(scaled / np.linalg.norm(scaled))


def dagger(matrix: ArrayLike) -> Matrix:
    return np.asarray(matrix, np.complex128).conj().T


def kpr(*factors: ArrayLike) -> Matrix:
    """The Kronecker product, with the first factor on the lowest-numbered qubits."""
    arrays = [np.asarray(factor, np.complex128) for factor in factors]
    check_fits((prod(array.size for array in arrays) - 1).bit_length())
    product = np.ones(() if arrays else (1, 1), np.complex128)
    for array in arrays:
        product = np.asarray(np.kron(product, array), np.complex128)
    return product


def reg(size: int) -> Register:
    return [(index, q0) for index in range(whole(size, "a register's size"))]


def subregister(indices: ArrayLike, register: Sequence[tuple[int, Matrix]]) -> Register:
    """The rows that have these indices, in this order."""
    states = dict(register)
    for index in (chosen := qubit_indices(indices)):
        if index not in states:
            raise KetwayError(f"the register has no qubit with the index {index}")
    return [(index, states[index]) for index in chosen]


def thread_reg(register: Sequence[tuple[int, Matrix]]) -> Matrix:
    """The product of a register's states, with its first row leftmost."""
    return kpr(*(state for _, state in register))


def tnsidx(size: int) -> NDArray[np.int64]:
    """A row of bits for each basis state of so many qubits."""
    size = whole(size, "a number of qubits")
    check_fits(size + size.bit_length())
    return np.arange(2**size)[:, None] >> np.arange(size)[::-1] & 1


def qrdtotrd(size: int, order: ArrayLike) -> NDArray[np.int64]:
    """The rows of `tnsidx(size)` as numbers, once its columns are in `order`. Both count from 1."""
    table, columns = tnsidx(size), [position - 1 for position in qubit_indices(order)]
    if sorted(columns) != list(range(table.shape[1])):
        raise KetwayError(f"the order must have each number from 1 to {table.shape[1]} once")
    return np.asarray(table[:, columns] @ (1 << np.arange(len(columns))[::-1]) + 1)


def integer(value: complex, what: str) -> int:
    """A number that only rounding keeps from being an integer."""
    if not cmath.isfinite(value) or abs(value - round(value.real)) > 1e-9:
        raise KetwayError(f"{what} must be a whole number, not {value:g}")
    return round(value.real)


def whole(value: complex, what: str) -> int:
    if (number := integer(value, what)) < 0:
        raise KetwayError(f"{what} cannot be negative, and this is {number}")
    return number


def qubit_indices(indices: ArrayLike) -> tuple[int, ...]:
    chosen: dict[int, None] = {}
    for value in np.ravel(indices).tolist():
        if (index := whole(value, "an index")) in chosen:
            raise KetwayError(f"the index {index} is repeated", hint="Name each qubit once.")
        chosen[index] = None
    return tuple(chosen)


def qubits_in(rows: int, what: str) -> int:
    if rows.bit_count() != 1:
        raise KetwayError(f"{what} has a power of two rows, and this has {rows}")
    return rows.bit_length() - 1


def check_fits(index_bits: int) -> None:
    if index_bits > MAX_INDEX_BITS:
        raise KetwayError(
            f"this array would have 2^{index_bits} entries, and the limit is 2^{MAX_INDEX_BITS}",
            hint="A stage of any width builds no array: compile it with its 'circuit' method.",
        )
