"""From a few gates to their matrix and back, global phase included. Qubit 0 is leftmost.

Unitaries take the quantum Shannon decomposition (Shende, Bullock and Markov, 2006,
arXiv:quant-ph/0406176): a cosine-sine decomposition splits off one qubit at a time. It goes down to
one qubit here, without the paper's savings, since the transpiler resynthesises two-qubit blocks.
States take multiplexed rotations (Möttönen et al., 2005, arXiv:quant-ph/0407010), with all phases
in one diagonal gate at the end.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import atan2, pi

import numpy as np
from numpy.typing import NDArray

from ketway.ir.gates import GATES, Matrix, Step
from ketway.ir.operations import Qubits
from ketway.ir.steps import turn
from ketway.ir.synthesis.multi_control import parity_rotations

ROUNDING = 1e-14
"""An entry or angle smaller than this is taken to be a zero that arithmetic has blurred."""
_BRANCH_CUT = 1e-12


def matrix_of(steps: Iterable[Step], num_qubits: int) -> Matrix:
    size = 2**num_qubits
    tensor = np.eye(size, dtype=np.complex128).reshape((2,) * num_qubits + (size,))
    return applied(steps, tensor).reshape(size, size)


def applied(steps: Iterable[Step], tensor: Matrix) -> Matrix:
    """A new tensor, in which the gates have acted on the axes that their wires number."""
    for name, wires, angles in steps:
        tensor = apply_matrix(GATES[name].matrix(*angles), tensor, wires)
    return tensor


def apply_matrix(matrix: Matrix, tensor: Matrix, axes: Sequence[int]) -> Matrix:
    """A new tensor, in which the matrix has acted on some axes of length 2."""
    front = np.moveaxis(tensor, axes, range(len(axes)))
    product = matrix @ front.reshape(len(matrix), -1)
    return np.moveaxis(product.reshape(front.shape), range(len(axes)), axes)


def is_diagonal(matrix: Matrix) -> bool:
    return bool(np.abs(matrix - np.diag(matrix.diagonal())).max() < ROUNDING)


def eigenphases(unitary: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """The phases in (-π, π] of the eigenvalues, and orthonormal eigenvectors as columns."""
    if is_diagonal(unitary):
        triangle, vectors = unitary, np.eye(len(unitary), dtype=np.complex128)
    else:
        from scipy.linalg import schur

        triangle, vectors = schur(unitary, output="complex")
    phases = np.angle(triangle.diagonal())
    return np.where(phases < _BRANCH_CUT - pi, phases + 2 * pi, phases), vectors


def parity_weights(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The w for which `values[x]` is the sum over s of `w[s]`, negated where s & x is odd."""
    for _ in range(len(values).bit_length() - 1):
        even, odd = values[::2], values[1::2]
        values = np.concatenate([even + odd, even - odd]) / 2
    return values


def synthesise(unitary: Matrix, wires: Qubits) -> Iterator[Step]:
    """Gates with this matrix, by the quantum Shannon decomposition."""
    if is_diagonal(unitary):
        yield from diagonal_gates(np.angle(unitary.diagonal()), wires)
    elif len(wires) == 1:
        *angles, phase = euler_angles(unitary)
        yield from (Step("u", wires, tuple(angles)), turn("gphase", phase))
    elif np.abs(unitary[: (half := len(unitary) // 2), half:]).max() < ROUNDING:
        yield from _either(unitary[:half, :half], unitary[half:, half:], wires)
    else:
        from scipy.linalg import cossin

        (after0, after1), turns, (before0, before1) = cossin(unitary, half, half, separate=True)
        yield from _either(before0, before1, wires)
        yield from multiplexed("ry", 2 * turns, wires)
        yield from _either(after0, after1, wires)


def euler_angles(unitary: Matrix) -> tuple[float, float, float, float]:
    """The θ, φ, λ and γ for which a one-qubit matrix is exp(iγ) u(θ, φ, λ)."""
    half_phase = float(np.angle(np.linalg.det(unitary))) / 2
    lower_left, lower_right = unitary[1] * np.exp(-1j * half_phase)
    mean, spread = float(np.angle(lower_right)), float(np.angle(lower_left))
    theta = 2 * atan2(abs(lower_left), abs(lower_right))
    return theta, mean + spread, mean - spread, half_phase - mean


def _either(if_zero: Matrix, if_one: Matrix, wires: Qubits) -> Iterator[Step]:
    """One of two unitaries on the other wires, chosen by the first wire."""
    phases, vectors = eigenphases(if_zero @ if_one.conj().T)
    yield from synthesise(np.exp(0.5j * phases)[:, None] * vectors.conj().T @ if_one, wires[1:])
    yield from multiplexed("rz", -phases, wires)
    yield from synthesise(vectors, wires[1:])


def diagonal_gates(phases: NDArray[np.float64], wires: Qubits) -> Iterator[Step]:
    for start in range(len(wires)):
        if_zero, if_one = np.split(phases, 2)
        yield from multiplexed("rz", if_one - if_zero, wires[start:])
        phases = (if_zero + if_one) / 2
    if phases[0]:
        yield turn("gphase", float(phases[0]))


def preparing_gates(state: Matrix, wires: Qubits) -> list[Step]:
    """Gates from |0...0> to a state, by multiplexed (uniformly controlled) rotations."""
    is_real = bool(wires) and not state.imag.any()
    steps: list[Step] = []
    for level, wire in enumerate(wires):
        halves = state.reshape(1 << level, 2, -1)
        is_signed = is_real and level == len(wires) - 1
        zero, one = (halves[..., 0].real if is_signed else np.linalg.norm(halves, axis=2)).T
        steps += multiplexed("ry", 2 * np.arctan2(one, zero), (wire, *wires[:level]))
    if not is_real:
        steps += diagonal_gates(np.angle(state), wires)
    return steps


def multiplexed(name: str, angles: NDArray[np.float64], wires: Qubits) -> list[Step]:
    """Rotates the first wire by the angle that the state of the others picks."""
    if np.ptp(angles) < ROUNDING:
        return [turn(name, float(angles[0]), wires[0])] if abs(angles[0]) >= ROUNDING else []
    return parity_rotations(name, parity_weights(angles).tolist(), wires[:0:-1], wires[0])
