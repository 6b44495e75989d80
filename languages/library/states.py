"""Prepares any state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ketway.ir.gate_run import GateRun
from ketway.ir.synthesis.matrices import preparing_gates
from ketway.languages.builder.places import fault
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Qubit

_NORM_TOLERANCE = 1e-9


def prepare_state(amplitudes: ArrayLike, register: Sequence[Qubit]) -> None:
    """Takes a register from |0...0> to the state with these amplitudes, global phase included."""
    tape = current()
    wires = tape.distinct(register)
    state = np.asarray(amplitudes, np.complex128)
    if state.shape != (1 << len(wires),):
        raise fault(f"{len(wires)} qubits need {1 << len(wires)} amplitudes, not {state.size}")
    if not abs((norm := float(np.linalg.norm(state))) - 1) <= _NORM_TOLERANCE:
        raise fault(f"the amplitudes have norm {norm:.10g}, not 1", "Divide them by it.")
    tape.emit(GateRun.of(preparing_gates(state, wires)))
