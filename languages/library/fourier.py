"""The quantum Fourier transform, and what is built on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import tau
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.languages.builder.blocks import computed, control, inverted, repeat
from ketway.languages.builder.data import qubits
from ketway.languages.builder.functions import in_place
from ketway.languages.builder.gates import h, swap
from ketway.languages.builder.places import fault
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Data, Qubit, Register


def qft(register: Sequence[Qubit], *, degree: int | None = None, swaps: bool = True) -> Register:
    """The DFT, with entries exp(2πi jk / N) / √N. Returns the register that holds the result.

    Args:
        degree: Leaves out the rotations by less than 2π / 2^degree.
        swaps: Without them, the result is on the same qubits in reverse order.
    """
    if degree is not None and degree < 1:
        raise fault(f"the degree of a Fourier transform must be at least 1, not {degree}")
    register = Register(register)
    wires = current().column(register)
    for j, wire in enumerate(register):
        reach = min(j, (degree or len(wires)) - 1)
        _turns(wires[j], wires[j - reach : j], np.arange(reach + 1, 1, -1))
        h(wire)
    if not swaps:
        return register[::-1]
    half = len(register) // 2
    swap(register[:half], register[::-1][:half])
    return register


def draper_add(a: Sequence[Qubit], b: Sequence[Qubit]) -> None:
    """b += a, modulo 2^len(b), by rotations in the Fourier basis and with no ancilla."""
    wires = current().column(Register([*a, *b]))
    with computed(qft, b, swaps=False):
        for i, target in enumerate(wires[len(a) :]):
            sources = wires[: len(a)][::-1][: len(b) - i]
            _turns(sources, target, len(b) - i - np.arange(len(sources)))


def _turns(controls: ArrayLike, targets: ArrayLike, halvings: NDArray[np.int64]) -> None:
    """A controlled phase of 2π / 2^m for each m. There are so many that they go in as columns."""
    pairs = np.empty((len(halvings), 2), np.int32)
    pairs[:, 0], pairs[:, 1] = controls, targets
    codes = np.full(len(pairs), GATES["cp"].code, np.uint8)
    current().emit(GateRun(codes, pairs.ravel(), np.ldexp(tau, -halvings)))


def phase_estimation(unitary: Callable[[Data], Any], target: Data, precision: int) -> Register:
    """A fresh register that reads about 2^precision φ, for an eigenvalue exp(2πiφ) of `unitary`."""
    estimate = qubits(precision, name="estimate")
    h(estimate)
    for weight, wire in enumerate(estimate):
        with control(wire), repeat(1 << weight):
            in_place(unitary, target)
    with inverted():
        qft(estimate, swaps=False)
    return estimate
