"""Finds the gates in a unitary that is given only as a matrix. Global phases are kept exactly."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import atan2, pi, remainder, tau

import numpy as np

from ketway.ir.gates import GATES, Gate, Matrix
from ketway.ir.operations import Call, MatrixGate, Qubits
from ketway.ir.synthesis.control import PAULIS
from ketway.ir.synthesis.matrices import euler_angles

_TOLERANCE = 1e-12
_PHASE = GATES["gphase"]
_FIXED = {gate: gate.matrix() for gate in GATES.values() if not gate.num_angles}
_HALF_TURNS = {GATES[name]: GATES[name].matrix(pi) for name in PAULIS}
_ROUGHLY = 1e-6


def phase(angle: float) -> list[Call]:
    angle = remainder(angle, tau)
    return [Call(_PHASE, (), (angle,))] if abs(angle) > _TOLERANCE else []


def preparing(zero: complex, one: complex) -> Matrix:
    """A gate that takes |0> to a state. It is I, X and H for |0>, |1> and |+>."""
    second = (0, 1) if (zero, one) == (1, 0) else (one.conjugate(), -zero.conjugate())
    return np.array([(zero, one), second], np.complex128).T


def with_control(call: Call, wire: int, state: bool) -> Call:
    return replace(
        call, controls=(wire, *call.controls), control_states=(state, *call.control_states)
    )


def calls_of(matrix: Matrix, wires: Qubits) -> list[Call]:
    """Standard gates, controls and tensor factors where the matrix has them; the rest as it is."""
    if (angle := _phase_between(matrix, np.eye(len(matrix), dtype=np.complex128))) is not None:
        return phase(angle)
    if standard := min(_standard(matrix, wires), key=_intricacy, default=None):
        return standard
    if len(wires) == 1:
        *angles, angle = euler_angles(matrix)
        return [Call(GATES["u"], wires, tuple(angles)), *phase(angle)]
    return (
        _as_product(matrix, wires)
        or _as_controlled(matrix, wires)
        or [Call(MatrixGate("unitary", matrix), wires)]
    )


def _intricacy(calls: list[Call]) -> tuple[int, int]:
    """A gate with no angle is best, and then one that needs no phase."""
    return len(calls[0].angles), len(calls)


def _phase_between(matrix: Matrix, other: Matrix) -> float | None:
    angle = float(np.angle(np.vdot(other, matrix)))
    return angle if np.abs(matrix - np.exp(1j * angle) * other).max() < _TOLERANCE else None


def _standard(matrix: Matrix, wires: Qubits) -> Iterator[list[Call]]:
    """Each way to write the matrix as one gate of the table and a global phase."""
    orders = [(matrix, wires)]
    if len(wires) == 2:
        orders.append((matrix[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])], wires[::-1]))
    for ordered, operands in orders:
        for gate, angles in _guesses(ordered, len(wires)):
            if (angle := _phase_between(ordered, gate.matrix(*angles))) is not None:
                yield [Call(gate, operands, angles), *phase(angle)]


def _guesses(matrix: Matrix, width: int) -> Iterable[tuple[Gate, tuple[float, ...]]]:
    """The gates to which the matrix is near, but for a phase."""
    size = len(matrix)
    for gate, fixed in _FIXED.items():
        if gate.num_qubits == width and abs(np.vdot(fixed, matrix)) > size - _ROUGHLY:
            yield gate, ()
    if width == 1 and abs(matrix[0, 1]) < _ROUGHLY:
        yield GATES["p"], (float(np.angle(matrix[1, 1] * matrix[0, 0].conj())),)
    # A rotation is cos(a/2) times the identity and sin(a/2) times its own half turn.
    cosine = complex(matrix.trace())
    for gate, half_turn in _HALF_TURNS.items():
        if gate.num_qubits == width:
            sine = complex(np.vdot(half_turn, matrix))
            common = cmath.sqrt(cosine**2 + sine**2).conjugate()
            if abs(common) > size - _ROUGHLY:
                yield gate, (2 * atan2((sine * common).real, (cosine * common).real),)


def _as_product(matrix: Matrix, wires: Qubits) -> list[Call]:
    for cut in range(1, len(wires)):
        rest = len(matrix) >> cut
        blocks = matrix.reshape(2**cut, rest, 2**cut, rest)
        i, k, j, m = np.unravel_index(np.argmax(np.abs(blocks)), blocks.shape)
        right = blocks[i, :, j, :] / np.linalg.norm(blocks[i, :, j, 0])
        left = blocks[:, k, :, m] / right[k, m]
        if np.abs(np.kron(left, right) - matrix).max() < _TOLERANCE:
            calls = calls_of(left, wires[:cut]) + calls_of(right, wires[cut:])
            angles = (call.angles[0] for call in calls if _is_global_phase(call))
            total = sum(angle for angle in angles if isinstance(angle, float))
            return [call for call in calls if not _is_global_phase(call)] + phase(total)
    return []


def _is_global_phase(call: Call) -> bool:
    return call.target is _PHASE and not call.controls


def _as_controlled(matrix: Matrix, wires: Qubits) -> list[Call]:
    indices, half = np.arange(len(matrix)), len(matrix) // 2
    for state in (True, False):
        for position, wire in enumerate(wires):
            is_active = (indices >> (len(wires) - 1 - position) & 1) == state
            idle_rows = matrix[~is_active]
            idle_rows[np.arange(half), indices[~is_active]] -= 1
            if np.abs(idle_rows).max() < _TOLERANCE:
                others = wires[:position] + wires[position + 1 :]
                inner = calls_of(matrix[np.ix_(is_active, is_active)], others)
                return [with_control(call, wire, state) for call in inner]
    return []
