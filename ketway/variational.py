"""VQE and QAOA: a circuit is compiled once, and bound anew for each step of a SciPy optimiser."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import pi
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from ketway.ir.classical import Angle
from ketway.ir.errors import KetwayError
from ketway.ir.expand import expand
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Matrix, Step
from ketway.ir.matrices import applied
from ketway.ir.operations import Note
from ketway.ir.steps import steps_of
from ketway.languages.builder.data import measure, qubits
from ketway.languages.builder.functions import build, in_place
from ketway.languages.builder.gates import gate, h, parameter, rx
from ketway.languages.builder.places import fault
from ketway.languages.builder.wires import Data, Register
from ketway.languages.library.paulis import (
    PauliSum,
    commuting_groups,
    evolve,
    layered_ansatz,
    width_of,
)
from ketway.running import DEFAULT_SHOTS, run
from ketway.transpile.device import Device
from ketway.transpile.pipeline import compile

Ansatz = Callable[[Register, Sequence[Angle]], Any]
Vector = NDArray[np.float64]

MAX_EXACT_QUBITS = 24
_TO_Z_BASIS = {"I": (0.0, 0.0), "Z": (0.0, 0.0), "X": (pi / 2, pi), "Y": (pi / 2, pi / 2)}
"""The θ and λ of the gate u(θ, 0, λ) after which a Z measurement measures each letter."""


@dataclass(frozen=True, kw_only=True)
class Minimum:
    """Where an optimiser ended. Bit strings have qubit 0 leftmost."""

    energy: float
    """Estimated afresh at `angles`, so that the optimiser's luck does not bias it."""
    angles: tuple[float, ...]
    evaluations: int
    counts: dict[str, int]
    """Shots of the final state, in the computational basis."""
    best: str
    """Of `counts`, the string of least energy under the terms that have only I and Z."""


def vqe(
    hamiltonian: PauliSum,
    ansatz: Ansatz = layered_ansatz,
    *,
    start: int | Sequence[float] | None = None,
    shots: int | None = None,
    backend: str = "aer",
    device: Device | None = None,
    optimiser: str | None = None,
    options: Mapping[str, Any] | None = None,
    attempts: int = 3,
    seed: int | None = None,
) -> Minimum:
    """Minimises the expectation of a sum of Pauli products over the states of an ansatz.

    Args:
        ansatz: Takes a register in |0...0> and the angles, and applies gates.
        start: The first angles, or how many to draw at random. By default, three layers' worth.
        shots: For each group of terms in each step. None takes exact expectations, with no backend.
        optimiser: A method of `scipy.optimize.minimize`, which is given `options`. By default
            L-BFGS-B for exact expectations, and COBYLA for sampled ones.
        attempts: How often to start, after the first time from random angles. The best is kept.
    """
    from scipy.optimize import minimize

    if attempts < 1:
        raise ValueError(f"attempts must be at least 1, not {attempts}")
    if shots is None and (device or backend != "aer"):
        raise ValueError("exact expectations use no backend or device: give a number of shots")
    rng = np.random.default_rng(seed)
    start = 6 * width_of(hamiltonian) if start is None else start
    first = rng.uniform(-1, 1, start) if isinstance(start, int) else np.array(start, np.float64)
    sampler = _Sampler(hamiltonian, ansatz, len(first), shots, backend, device, rng)
    starts = [first, *(rng.uniform(-1, 1, len(first)) for _ in range(attempts - 1))]
    method = optimiser or ("L-BFGS-B" if shots is None else "COBYLA")
    found = [
        minimize(sampler.energy, x, method=method, options=dict(options or {})) for x in starts
    ]
    angles = min(found, key=lambda result: result.fun).x
    sampler.reseed()
    counts = sampler.counts(angles)
    diagonal = {paulis: w for paulis, w in hamiltonian.items() if not set(paulis) & set("XY")}
    energies = _values(diagonal, np.array([[c == "1" for c in key] for key in counts]))
    return Minimum(
        energy=sampler.energy(angles),
        angles=tuple(angles.tolist()),
        evaluations=sum(result.nfev for result in found),
        counts=counts,
        best=min(zip(energies.round(9), (-n for n in counts.values()), counts, strict=True))[2],
    )


def qaoa(cost: PauliSum, rounds: int = 1, **options: Any) -> Minimum:
    """Minimises a cost in I and Z. The angles are γ and β of each round; `options` are `vqe`'s.

    After H on every qubit, a round is exp(-iγ cost), and then Rx(β) on every qubit.
    """
    width_of(cost)
    if other := [paulis for paulis in cost if set(paulis) & set("XY")]:
        raise fault(f"a cost has only I and Z, and '{other[0]}' has more")
    if rounds < 1:
        raise ValueError(f"rounds must be at least 1, not {rounds}")

    def ansatz(register: Register, angles: Sequence[Angle]) -> None:
        h(register)
        for gamma, beta in zip(angles[::2], angles[1::2], strict=True):
            evolve(cost, gamma, register)
            rx(beta, register)

    # A slow passage from the mixer's ground state to the cost's.
    scale = max((abs(w) for paulis, w in cost.items() if "Z" in paulis), default=0) or 1.0
    times = (np.arange(rounds) + 0.5) / rounds
    ramp = [angle for time in times for angle in (0.5 * time / scale, time - 1)]
    return vqe(cost, ansatz, **{"start": ramp, **options})


class _Sampler:
    """One compiled circuit, whose inputs are the ansatz's angles and each qubit's basis."""

    def __init__(
        self,
        observable: PauliSum,
        ansatz: Ansatz,
        num_angles: int,
        shots: int | None,
        backend: str,
        device: Device | None,
        rng: np.random.Generator,
    ) -> None:
        self._width = width = width_of(observable)
        self._groups = commuting_groups(observable)
        self._shots, self._backend, self._rng = shots, backend, rng
        self.reseed()

        def program() -> Data:
            register = qubits(width)
            angles = [parameter(f"angle{i}") for i in range(num_angles)]
            in_place(lambda held: ansatz(held, angles), register)
            if shots is None:
                return register
            for i, wire in enumerate(register):
                gate("u", parameter(f"theta{i}"), 0.0, parameter(f"lambda{i}"), wire)
            return measure(register[::-1])

        circuit = expand(build(program))
        if shots is None and circuit.num_qubits > MAX_EXACT_QUBITS:
            raise fault(f"exact expectations take up to {MAX_EXACT_QUBITS} qubits", "Give shots.")
        self._circuit = circuit if shots is None else compile(circuit, device).circuit

    def reseed(self) -> None:
        """Steps share a simulator's random numbers, so that noise does not hide small gains."""
        self._seed = int(self._rng.integers(1 << 62))

    def energy(self, angles: Vector) -> float:
        state = self._state(angles) if self._shots is None else None
        total = 0.0
        for group in self._groups:
            basis = "".join(max(letters) for letters in zip(*group, strict=True))
            if state is not None:
                total += _exact(group, self._chances(state, basis))
            elif not basis.strip("I"):
                total += sum(group.values())
            else:
                counts = self._sample(angles, basis)
                values = _values(group, np.array([[c == "1" for c in key] for key in counts]))
                total += np.average(values, weights=list(counts.values()))
        return float(total)

    def counts(self, angles: Vector) -> dict[str, int]:
        if self._shots is not None:
            return self._sample(angles, "Z" * self._width)
        chances = self._chances(self._state(angles), "").ravel()
        drawn = self._rng.multinomial(DEFAULT_SHOTS, chances / chances.sum())
        return {f"{k:0{self._width}b}": int(drawn[k]) for k in drawn.nonzero()[0]}

    def _sample(self, angles: Vector, basis: str) -> dict[str, int]:
        values = _named(angles)
        for i, letter in enumerate(basis):
            values[f"theta{i}"], values[f"lambda{i}"] = _TO_Z_BASIS[letter]
        shots, seed = self._shots or DEFAULT_SHOTS, self._seed + crc32(basis.encode())
        return run(self._circuit.bind(values), self._backend, shots=shots, seed=seed).counts

    def _state(self, angles: Vector) -> Matrix:
        state = np.zeros((2,) * self._circuit.num_qubits, np.complex128)
        state.flat[0] = 1
        for op in self._circuit.bind(_named(angles)).body:
            if isinstance(op, GateRun):
                state = applied(steps_of(op), state)
            elif not isinstance(op, Note):
                raise KetwayError("exact expectations need an ansatz of gates alone", op.place)
        return state

    def _chances(self, state: Matrix, basis: str) -> Vector:
        turns = [(i, _TO_Z_BASIS[letter]) for i, letter in enumerate(basis) if letter in "XY"]
        state = applied([Step("u", (i,), (theta, 0.0, lam)) for i, (theta, lam) in turns], state)
        return np.asarray((abs(state) ** 2).sum(axis=tuple(range(self._width, state.ndim))))


def _named(angles: Vector) -> dict[str, float]:
    return {f"angle{i}": angle for i, angle in enumerate(angles.tolist())}


def _values(terms: PauliSum, outcomes: NDArray[np.bool_]) -> Vector:
    """The sum's value for each row of measured bits."""
    total = np.zeros(len(outcomes))
    for paulis, weight in terms.items():
        total += weight * (-1.0) ** outcomes[:, [letter != "I" for letter in paulis]].sum(axis=1)
    return total


def _exact(terms: PauliSum, chances: Vector) -> float:
    total = 0.0
    for paulis, weight in terms.items():
        rest = chances
        for letter in paulis:
            rest = rest[0] + rest[1] if letter == "I" else rest[0] - rest[1]
        total += weight * float(rest)
    return total
