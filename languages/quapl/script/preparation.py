"""The gates that make a state that a script gives by its amplitudes, with its exact phase."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ketway.ir.errors import KetwayError
from ketway.ir.gates import GATES, Matrix
from ketway.ir.synthesis.matrices import preparing_gates
from ketway.languages.matrix_gates import preparing
from ketway.languages.quapl.arrays import qubits_in
from ketway.languages.quapl.script.values import State, Value, array, disclosed
from ketway.languages.quapl.stages import TOLERANCE, Stage, in_order, stage

MAX_ENTANGLED_QUBITS = 10


def state_of(value: Value) -> State:
    if isinstance(value := disclosed(value), State):
        return value
    if isinstance(value, Stage) or array(value).dtype == object or not is_column(value):
        hint = "A state is a column such as q0, 'qx 3 4' or 'thread_reg reg 2'."
        raise KetwayError(f"a state is needed here, and this is {described(value)}", hint=hint)
    prepared = _preparation(array(value).ravel().astype(np.complex128))
    return State(prepared.width, prepared)


def is_column(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.shape[1:] == (1,) and len(value) > 1


def described(value: Value) -> str:
    if not isinstance(value, np.ndarray):
        return "a gate" if isinstance(value, Stage) else "a state"
    kind = "a nested array" if value.dtype == object else "an array"
    return f"{kind} of shape {' '.join(map(str, value.shape))}" if value.ndim else "one number"


def _preparation(amplitudes: Matrix) -> Stage:
    """From |0...0>. Qubits that are not entangled with those after them are prepared apart."""
    width, norm = qubits_in(len(amplitudes), "a state"), np.linalg.norm(amplitudes)
    if not abs(norm - 1) <= TOLERANCE:
        raise KetwayError(f"a state has norm 1, not {norm:.10g}", hint="Use 'normalize'.")
    stages, start = [Stage((), width)], 0
    for factor in _factors(amplitudes / norm):
        stages.append(_entangled(factor).translate(start))
        start += qubits_in(len(factor), "a state")
    return in_order(stages)


def _factors(amplitudes: Matrix) -> Iterator[Matrix]:
    rows = 2
    while rows < len(amplitudes):
        table = amplitudes.reshape(rows, -1)
        row, column = np.unravel_index(np.argmax(np.abs(table)), table.shape)
        first = table[:, column] / np.linalg.norm(table[:, column])
        first *= np.exp(-1j * np.angle(first[row]))
        rest = table[row] / first[row]
        if np.abs(np.outer(first, rest) - table).max() < 1e-12:
            yield first
            amplitudes, rows = rest, 1
        rows *= 2
    yield amplitudes


def _entangled(amplitudes: Matrix) -> Stage:
    width = qubits_in(len(amplitudes), "a state")
    if width > MAX_ENTANGLED_QUBITS:
        raise KetwayError(
            f"this column entangles {width} qubits, and the limit is {MAX_ENTANGLED_QUBITS}",
            hint="Start from 'thread_reg reg n', and build the state with stages.",
        )
    if width == 1:
        return stage(0, preparing(*amplitudes))
    steps = preparing_gates(amplitudes, tuple(range(width)))
    return in_order([stage(wires, GATES[name].matrix(*angles)) for name, wires, angles in steps])
