"""The quantum Fourier transform, and what is built on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ldexp, tau
from typing import Any

from ketway.languages.builder.blocks import computed, control, inverted, repeat
from ketway.languages.builder.data import qubits
from ketway.languages.builder.functions import in_place
from ketway.languages.builder.gates import cp, h, swap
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
    wires = list(register)
    for j, wire in enumerate(wires):
        for i in range(max(0, j + 1 - (degree or len(wires))), j):
            cp(ldexp(tau, i - j - 1), wire, wires[i])
        h(wire)
    if not swaps:
        return Register(reversed(wires))
    half = len(wires) // 2
    swap(wires[:half], wires[::-1][:half])
    return Register(wires)


def draper_add(a: Sequence[Qubit], b: Sequence[Qubit]) -> None:
    """b += a, modulo 2^len(b), by rotations in the Fourier basis and with no ancilla."""
    current().distinct([*a, *b])
    with computed(qft, b, swaps=False):
        for i, target in enumerate(b):
            for weight, source in zip(range(len(b) - i), reversed(a), strict=False):
                cp(ldexp(tau, weight + i - len(b)), source, target)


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
