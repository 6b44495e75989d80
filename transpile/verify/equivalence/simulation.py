"""Compares small programs by their exact channels, and larger ones on random inputs.

A program's effect is held as an array for each value of the bits that its body writes. The axes are
the value of the readout, a number for the Kraus operator, the outputs' state, and the input.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Matrix
from ketway.ir.operations import Qubits, walk
from ketway.simulation.histories import History, check_size, histories
from ketway.transpile.verify.equivalence.question import Question, Side, Verdict

SAMPLES = 8
_WIDEST = 24
_MOST_INPUTS = 10
_NUMPY_UPDATES, _AER_UPDATES = 2**28, 2**34
"""The amplitude updates that each may be asked for, which take some seconds."""
_NAMED_STATES = {"0": (0, 0), "+": (np.pi / 2, 0), "1": (np.pi, 0), "i": (np.pi / 2, np.pi / 2)}

_Key = tuple[Value, ...]
_Effect = dict[_Key, Matrix]


def by_channels(question: Question, within: float) -> Verdict | None:
    inputs = len(question.source.inputs)
    if inputs > _MOST_INPUTS or not all(_is_affordable(side, inputs, 1) for side in question.sides):
        return None
    try:
        effects = _effects(question, None)
    except KetwayError:
        return None
    if (bound := _bound(effects)) <= within:
        return Verdict(
            "equivalent", f"proved by exact channels, to within {bound:.0e}", bound=bound
        )
    sampled = by_sampling(question, within)
    if sampled and sampled.answer == "different":
        return sampled
    if (least := _trace_distance(effects) / 2**inputs) > within:
        return Verdict("different", f"the exact channels are at least {least:.1e} apart")
    return Verdict("undecided", f"they are between {least:.1e} and {bound:.1e} apart")


def by_sampling(question: Question, within: float) -> Verdict | None:
    count = SAMPLES if question.source.inputs else 1
    if not all(_is_affordable(side, 0, count) for side in question.sides):
        return None
    for _, (name, angles) in zip(range(count), _inputs(len(question.source.inputs)), strict=False):
        try:
            effects = _effects(question, angles)
        except KetwayError:
            return None
        if (distance := _trace_distance(effects)) > within:
            reason = f"the results are {distance:.1e} apart in trace distance"
            return Verdict("different", reason, (f"input: {name}", *_outputs(question, effects)))
    if count == 1:
        return Verdict(
            "equivalent", f"proved by exact simulation, to within {distance:.0e}", bound=distance
        )
    return Verdict("equivalent", f"by sampling, not proof: they agree on {count} inputs")


def _is_affordable(side: Side, inputs: int, runs: int) -> bool:
    size = sum(len(op) if isinstance(op, GateRun) else 1 for op in walk(side.body))
    limit = _AER_UPDATES if side.gates and not inputs else _NUMPY_UPDATES
    return side.width + inputs <= _WIDEST and runs * size << side.width + inputs <= limit


def _inputs(count: int) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    """Product states, as a name and each qubit's polar angles. Those easy to name come first."""
    rng = np.random.default_rng(0)
    for letters in "0" * count, "+" * count, *rng.choice(list(_NAMED_STATES), (2, count)):
        yield f"|{''.join(letters) or '0...0'}>", [_NAMED_STATES[letter] for letter in letters]
    while True:
        angles = rng.uniform((0.5, 0), (2.6, 6.3), (count, 2)).round(2).tolist()
        yield " ".join(f"U({theta}, {phi}, 0)|0>" for theta, phi in angles), angles


def _effects(
    question: Question, angles: list[tuple[float, float]] | None
) -> list[tuple[_Key, Matrix, Matrix]]:
    """Both sides' arrays for each key, with as many operators, on one input or on all."""
    ours, theirs = (_effect(question, side, angles) for side in question.sides)
    effects = []
    for key in sorted(ours.keys() | theirs.keys()):
        either = ours[key] if key in ours else theirs[key]
        pair = [effect.get(key, either[:, :0]) for effect in (ours, theirs)]
        most = max(array.shape[1] for array in pair)
        check_size(most * either[:, 0].size)
        first, second = (np.pad(a, [(0, 0), (0, most - a.shape[1]), (0, 0), (0, 0)]) for a in pair)
        effects.append((key, first, second))
    return effects


def _effect(question: Question, side: Side, angles: list[tuple[float, float]] | None) -> _Effect:
    inputs = side.inputs
    if angles is not None:
        steps = [("u", [wire], [*pair, 0.0]) for wire, pair in zip(inputs, angles, strict=True)]
        side, inputs = replace(side, body=(GateRun.of(steps), *side.body)), ()
    operators: dict[_Key, list[Matrix]] = defaultdict(list)
    for end in _ends(side, inputs):
        garbage = tuple(set(end.wires) - {*side.readout, *side.outputs})
        shape = [2 ** len(wires) for wires in (side.readout, garbage, side.outputs, inputs)]
        array = end.on(side.readout + garbage + side.outputs).reshape(shape)
        bits = [
            0 if i in question.readout else int(evaluate(bit, end.values))
            for i, bit in enumerate(side.bits)
        ]
        key = (*bits, *(end.values.get(result, 0) for result in side.results))
        operators[key].append(array[:, np.abs(array).max(axis=(0, 2, 3)) > 1e-12])
    return {
        key: _fewest(np.concatenate(arrays, axis=1))
        for key, arrays in operators.items()
        if any(a.size for a in arrays)
    }


def _fewest(array: Matrix) -> Matrix:
    """No more operators than each has entries."""
    readouts, count, *shape = array.shape
    if count <= shape[0] * shape[1]:
        return array
    return _triangle(array.reshape(readouts, count, -1)).reshape(readouts, -1, *shape)


def _triangle(matrices: Matrix) -> Matrix:
    """R, of each matrix's QR decomposition."""
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def _ends(side: Side, inputs: Qubits) -> list[History]:
    if inputs or side.width <= 12 or (gates := side.gates) is None:
        return histories(side.body, inputs)
    from qiskit_aer import AerSimulator

    from ketway.transpile.verify.equivalence.exchange import to_qiskit

    circuit = to_qiskit(gates, side.width)
    circuit.save_statevector()
    state = AerSimulator(method="statevector").run(circuit, shots=1).result().get_statevector()
    wires = tuple(reversed(range(side.width)))
    return [History(np.asarray(state).reshape((2,) * side.width + (1,)), wires)]


def _vectors(array: Matrix) -> Matrix:
    return array.reshape(*array.shape[:2], -1)


def _bound(effects: list[tuple[_Key, Matrix, Matrix]]) -> float:
    """On the trace distance for any input: the operator norm, with the operators best aligned."""
    size = effects[0][1].shape[-1]
    square = np.zeros((size, size), np.complex128)
    for _, ours, theirs in effects:
        left, _, right = np.linalg.svd(_vectors(ours) @ _vectors(theirs).conj().mT)
        difference = (_vectors(ours) - left @ right @ _vectors(theirs)).reshape(-1, size)
        square += difference.conj().T @ difference
    return float(np.sqrt(abs(np.linalg.eigvalsh(square)[-1])))


def _distances(ours: Matrix, theirs: Matrix) -> Matrix:
    """The share of the trace distance that each value of the readout has."""
    r = _triangle(np.concatenate([_vectors(ours), _vectors(theirs)], axis=1).mT)
    signs = np.repeat([1, -1], ours.shape[1])
    return np.asarray(np.abs(np.linalg.eigvalsh(r * signs @ r.conj().mT)).sum(axis=1) / 2)


def _trace_distance(effects: list[tuple[_Key, Matrix, Matrix]]) -> float:
    return float(sum(_distances(ours, theirs).real.sum() for _, ours, theirs in effects))


def _outputs(question: Question, effects: list[tuple[_Key, Matrix, Matrix]]) -> Iterator[str]:
    """What each side gives for the bits on which they differ most."""
    key, *arrays = max(effects, key=lambda effect: _distances(*effect[1:]).real.max())
    readout = int(np.argmax(_distances(*arrays)))
    values = list(key)
    for shift, position in enumerate(reversed(question.readout)):
        values[position] = readout >> shift & 1
    count = len(question.source.bits)
    outcome = " ".join(["".join(map(str, reversed(values[:count]))), *map(str, values[count:])])
    ours, theirs = (array[readout, :, :, 0] for array in arrays)
    for name, operators in ("the source", ours), ("the compiled circuit", theirs):
        chance = float(np.linalg.norm(operators) ** 2)
        parts = [f"{outcome.strip()} with probability {chance:.6g}"] if values else []
        if question.source.outputs and chance > 1e-12:
            parts.append(_state(operators / chance**0.5, len(question.source.outputs)))
        yield f"{name}: {', leaving '.join(parts)}"


def _state(operators: Matrix, width: int) -> str:
    """The largest terms of a state, or of the main part of a mixture."""
    _, weights, vectors = np.linalg.svd(operators, full_matrices=False)
    order = np.argsort(-np.abs(vectors[0]).round(9), kind="stable")
    vector = vectors[0] * np.exp(-1j * np.angle(vectors[0][order[0]]))
    terms = [
        f"({vector[i].round(4) + 0:.4f})|{i:0{width}b}>" for i in order[:5] if abs(vector[i]) > 5e-5
    ]
    text = " + ".join(terms[:4] + ["..."] * len(terms[4:]))
    return text if weights[0] > 1 - 1e-9 else f"a mixture, {weights[0] ** 2:.6g} of it {text}"
