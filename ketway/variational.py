"""VQE and QAOA: one circuit is compiled, and bound anew for each step of a SciPy optimiser."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ketway.ir.binding import check_bound
from ketway.ir.classical import Angle, Variable, reads
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Matrix, Step
from ketway.ir.operations import Note, SymbolicGate
from ketway.ir.steps import on, steps_of
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.matrices import applied, apply_matrix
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
from ketway.running import DEFAULT_SHOTS, sampler
from ketway.transpile.compiler import compile
from ketway.transpile.target.device import Device

Ansatz = Callable[[Register, Sequence[Angle]], Any]
Vector = NDArray[np.float64]

MAX_EXACT_QUBITS = 24
_STEP = 1e-6
"""For the derivative of one gate's matrix."""
_TAKE_GRADIENTS = ("bfgs", "cg", "l-bfgs-b", "newton-cg", "slsqp", "tnc", "trust-constr")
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
    device: Device | str | None = None,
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
        backend: Takes the shots. If it names a device, the ansatz is compiled for it once, with
            its angles unbound, so every step has the same qubits and two-qubit gates.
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
    prepare = partial(_prepared, ansatz, width_of(hamiltonian), len(first))
    estimator = (
        _Exact(hamiltonian, prepare)
        if shots is None
        else _Sampled(hamiltonian, prepare, shots, backend, device)
    )
    method = optimiser or ("L-BFGS-B" if shots is None else "COBYLA")
    settings: dict[str, Any] = {
        "fun": estimator.energy,
        "method": method,
        "options": dict(options or {}),
    }
    if isinstance(estimator, _Exact) and method.lower() in _TAKE_GRADIENTS:
        settings |= {"fun": estimator.with_gradient, "jac": True}
    # The steps share a simulator's random numbers, so that noise does not hide small gains.
    searching, reporting = rng.integers(1 << 62, size=2).tolist()
    starts = [first, *(rng.uniform(-1, 1, len(first)) for _ in range(attempts - 1))]
    found = [minimize(x0=x, args=(searching,), **settings) for x in starts]
    angles = min(found, key=lambda result: result.fun).x
    counts = estimator.counts(angles, reporting)
    diagonal = {paulis: w for paulis, w in hamiltonian.items() if not set(paulis) & set("XY")}
    energies = _values(diagonal, counts)
    return Minimum(
        energy=estimator.energy(angles, reporting),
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


def _prepared(ansatz: Ansatz, width: int, num_angles: int) -> Register:
    register, angles = qubits(width), [parameter(f"angle{i}") for i in range(num_angles)]
    in_place(lambda held: ansatz(held, angles), register)
    return register


class _Sampled:
    """One circuit, whose inputs are the ansatz's angles and each qubit's basis."""

    def __init__(
        self,
        observable: PauliSum,
        prepare: Callable[[], Register],
        shots: int,
        backend: str,
        device: Device | str | None,
    ) -> None:
        def program() -> Data:
            register = prepare()
            for i, wire in enumerate(register):
                gate("u", parameter(f"theta{i}"), 0.0, parameter(f"lambda{i}"), wire)
            return measure(register[::-1])

        circuit = build(program)
        if device or backend == "aer":  # Any other backend compiles for a device of its own.
            circuit = compile(circuit, device).circuit
        self._run = sampler(circuit, backend, shots)
        self._width, self._groups = width_of(observable), commuting_groups(observable)

    def energy(self, angles: Vector, seed: int) -> float:
        total = 0.0
        for index, group in enumerate(self._groups):
            basis = "".join(max(letters) for letters in zip(*group, strict=True))
            counts = self._sample(angles, basis, seed + index) if basis.strip("I") else {basis: 1}
            total += np.average(_values(group, counts), weights=list(counts.values()))
        return float(total)

    def counts(self, angles: Vector, seed: int) -> dict[str, int]:
        return self._sample(angles, "Z" * self._width, seed)

    def _sample(self, angles: Vector, basis: str, seed: int) -> dict[str, int]:
        values = {f"angle{i}": angle for i, angle in enumerate(angles.tolist())}
        for i, letter in enumerate(basis):
            values[f"theta{i}"], values[f"lambda{i}"] = _TO_Z_BASIS[letter]
        return self._run(values, seed).counts


class _Exact:
    """Expectations from the state vector, and all their derivatives from one pass back."""

    def __init__(self, observable: PauliSum, prepare: Callable[[], Register]) -> None:
        circuit = expand(build(prepare))
        if circuit.num_qubits > MAX_EXACT_QUBITS:
            raise fault(f"exact expectations take up to {MAX_EXACT_QUBITS} qubits", "Give shots.")
        check_bound(
            replace(
                circuit,
                variables=tuple(v for v in circuit.variables if not v.name.startswith("angle")),
            )
        )
        self._observable, self._num_qubits = observable, circuit.num_qubits
        self._inputs = [variable for variable in circuit.variables if variable.role == "input"]
        self._steps: list[Step] = []
        for op in circuit.body:
            if isinstance(op, GateRun | SymbolicGate):
                self._steps += steps_of(op)
            elif not isinstance(op, Note):
                raise KetwayError("exact expectations need an ansatz of gates alone", op.place)

    def energy(self, angles: Vector, _: int) -> float:
        state = self._state(self._named(angles))
        return float(np.vdot(state, self._observed(state)).real)

    def with_gradient(self, angles: Vector, _: int) -> tuple[float, Vector]:
        values = self._named(angles)
        state = self._state(values)
        observed = self._observed(state)
        energy, slopes = float(np.vdot(state, observed).real), dict.fromkeys(values, 0.0)
        for step in reversed(self._steps):
            undo = _matrix(step, values).conj().T
            state = apply_matrix(undo, state, step.wires)
            for each in values.keys() & {read for angle in step.angles for read in reads(angle)}:
                above, below = (
                    _matrix(step, values | {each: values[each] + h}) for h in (_STEP, -_STEP)
                )
                change = apply_matrix((above - below) / _STEP, state, step.wires)
                slopes[each] += float(np.vdot(observed, change).real)
            observed = apply_matrix(undo, observed, step.wires)
        return energy, np.array(list(slopes.values()))

    def counts(self, angles: Vector, seed: int) -> dict[str, int]:
        width = width_of(self._observable)
        chances = (abs(self._state(self._named(angles))) ** 2).reshape(1 << width, -1).sum(axis=1)
        drawn = np.random.default_rng(seed).multinomial(DEFAULT_SHOTS, chances / chances.sum())
        return {f"{k:0{width}b}": int(drawn[k]) for k in drawn.nonzero()[0]}

    def _named(self, angles: Vector) -> dict[Variable, float]:
        return dict(zip(self._inputs, angles.tolist(), strict=True))

    def _state(self, values: Mapping[Variable, float]) -> Matrix:
        state = np.zeros((2,) * self._num_qubits, np.complex128)
        state.flat[0] = 1
        for step in self._steps:
            state = apply_matrix(_matrix(step, values), state, step.wires)
        return state

    def _observed(self, state: Matrix) -> Matrix:
        total = np.zeros_like(state)
        for paulis, weight in self._observable.items():
            letters = (on(letter.lower(), i) for i, letter in enumerate(paulis) if letter != "I")
            total += weight * applied(letters, state)
        return total


def _matrix(step: Step, values: Mapping[Variable, float]) -> Matrix:
    return GATES[step.name].matrix(*(evaluate(angle, values) for angle in step.angles))


def _values(terms: PauliSum, outcomes: Collection[str]) -> Vector:
    """The sum's value for each string of measured bits."""
    ones = np.array([[bit == "1" for bit in outcome] for outcome in outcomes])
    total = np.zeros(len(outcomes))
    for paulis, weight in terms.items():
        total += weight * (-1.0) ** ones[:, [letter != "I" for letter in paulis]].sum(axis=1)
    return total
