"""Algorithms that ask questions of a classical function."""

from __future__ import annotations

from collections.abc import Callable
from math import asin, pi, sqrt
from typing import Any

from ketway.languages.builder.blocks import computed, control, inverted, repeat
from ketway.languages.builder.data import qubits
from ketway.languages.builder.functions import in_place
from ketway.languages.builder.gates import gphase, h, x, z
from ketway.languages.builder.oracles import oracle
from ketway.languages.builder.places import fault
from ketway.languages.builder.wires import Data, Register, qubits_in

Action = Callable[[Data], Any]


def amplify(prepare: Action, mark: Action, data: Data, rounds: int) -> None:
    """Amplitude amplification of the state that `prepare` has already made from |0...0>.

    `mark` negates the good states. Their amplitude goes from sin θ to sin((2 rounds + 1) θ).
    """
    if not (wires := qubits_in(data)):
        raise fault("there are no qubits to amplify")

    def unprepare() -> None:
        with inverted():
            in_place(prepare, data)
        x(wires)

    with repeat(rounds):
        in_place(mark, data)
        with computed(unprepare), control(wires[1:]):
            z(wires[0])
        gphase(pi)


def grover(predicate: Callable[[Any], Any], width: int, *, solutions: int = 1) -> Register:
    """A fresh register that most likely holds one of the numbers that satisfy the predicate."""
    if not 1 <= solutions <= 1 << width:
        raise fault(f"there cannot be {solutions} solutions among {1 << width} numbers")
    register = qubits(width)
    h(register)
    rounds = int(pi / 4 / asin(sqrt(solutions / (1 << width))))
    amplify(h, oracle(predicate).phase, register, rounds)
    return register


def deutsch_jozsa(function: Callable[[Any], Any], width: int) -> Register:
    """A fresh register that reads 0 if the function is constant, and never if it is balanced."""
    register = qubits(width)
    with computed(h, register):
        oracle(function).phase(register)
    return register


def bernstein_vazirani(function: Callable[[Any], Any], width: int) -> Register:
    """A fresh register that reads s, if the function gives the parity of s & x."""
    return deutsch_jozsa(function, width)
