"""Reads the gates of Qiskit's library whose structure is worth more than their definitions.

Controls, powers and Pauli rotations stay what they are, so that ketway's own constructions apply.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    ParameterExpression,
    library,
)
from qiskit.synthesis import ProductFormula

from ketway.ir.classical import Angle, Variable, reads
from ketway.ir.formats.qiskit.gates import STANDARD, table_gate
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import (
    Barrier,
    Block,
    Call,
    Conjugation,
    MatrixGate,
    Operation,
    PauliRotation,
    Qubits,
    Subroutine,
    values_of,
    walk,
)
from ketway.ir.steps import on
from ketway.ir.synthesis.expansion_limits import MAX_MATRIX_QUBITS

_PLAINLY_CONTROLLED = (
    ControlledGate, library.MCXGate, library.C3XGate, library.C4XGate, library.MCPhaseGate,
    library.MCU1Gate,
)  # fmt: skip
_PROJECTORS = {
    "0": ("id", False), "1": ("id", True), "+": ("h", False), "-": ("h", True),
    "r": ("sx", False), "l": ("sx", True),
}  # fmt: skip
"""The gate that turns each of a `SparseObservable`'s states into a basis state, and which."""
_WIDEST_OWN_SYNTHESIS = 2
"""A wider matrix with no control is cheaper as Qiskit defines it."""


@dataclass(frozen=True)
class LibraryReader:
    angle: Callable[[Any], Angle]
    block: Callable[[Any], Block]
    """Reads any operation, on qubits from 0."""

    def read(self, op: Any, qubits: Qubits) -> Sequence[Operation] | None:
        """None if the operation is best read as its definition."""
        match op:
            case AnnotatedOperation():
                return [self._modified(op.base_op, op.modifiers, qubits)]
            case library.MCMTGate():
                return [self._on_many_targets(op, qubits)]
            case ControlledGate() if _is_plainly_controlled(op):
                control = ControlModifier(op.num_ctrl_qubits, op.ctrl_state)
                return [self._modified(op.base_gate, [control], qubits)]
            case library.UnitaryGate() if len(qubits) <= _WIDEST_OWN_SYNTHESIS:
                return [self._modified(op, [], qubits)]
            case library.PauliEvolutionGate() if _is_plain_formula(op.synthesis):
                return list(self._evolution(op, qubits))
            case library.PermutationGate():
                return [GateRun.of(_swaps(op.pattern.tolist(), qubits))]
            case library.WeightedSumGate():
                return list(_weighted_sum(op.params, qubits))
        return None

    def _modified(self, base: Any, modifiers: Sequence[Any], qubits: Qubits) -> Call:
        """Each modifier applies to all before it, and puts its controls before their qubits."""
        if not modifiers:
            return self._plain_call(base, qubits)
        *inner, last = modifiers
        if not isinstance(last, ControlModifier):
            call = self._modified(base, inner, qubits)
            if call.power != 1:
                call = _boxed(base.name, (self._modified(base, inner, _own(qubits)),), qubits)
            power = float(getattr(last, "power", -1))
            return replace(call, power=int(power) if power.is_integer() else power)
        count = last.num_ctrl_qubits
        return _controlled(self._modified(base, inner, qubits[count:]), qubits[:count], last)

    def _plain_call(self, op: Any, qubits: Qubits) -> Call:
        if gate := table_gate(op):
            return Call(gate, qubits, tuple(map(self.angle, op.params)))
        if isinstance(op, library.UnitaryGate) and len(qubits) <= MAX_MATRIX_QUBITS:
            return Call(MatrixGate("unitary", np.array(op.to_matrix(), complex)), qubits[::-1])
        return _boxed(op.name, self.block(op), qubits)

    def _on_many_targets(self, op: Any, qubits: Qubits) -> Operation:
        controls, targets = qubits[: op.num_ctrl_qubits], qubits[op.num_ctrl_qubits :]
        if table_gate(op.base_gate) is GATES["x"]:
            spread = GateRun.of(on("cx", targets[0], other) for other in targets[1:])
            return Conjugation(
                (spread,), (_controlled(Call(GATES["x"], targets[:1]), controls, op),)
            )
        each = tuple(self._plain_call(op.base_gate, (wire,)) for wire in _own(targets))
        return _controlled(_boxed(op.name, each, targets), controls, op)

    def _evolution(self, op: Any, qubits: Qubits) -> Iterator[Operation]:
        for number, (letters, indices, angle) in enumerate(op.synthesis.expand(op)):
            if number and op.synthesis.insert_barriers:
                yield Barrier(qubits)
            factors = [(letter, qubits[i]) for letter, i in zip(letters, indices, strict=True)]
            yield _evolved(factors, self.angle(angle))


def _is_plainly_controlled(op: Any) -> bool:
    """Whether its base gate tells all. That of a controlled `CUGate` has a phase to spare."""
    base = op.base_gate
    if op.base_class not in _PLAINLY_CONTROLLED or base is None:
        return False
    if op.num_qubits != op.num_ctrl_qubits + base.num_qubits:
        return False
    if (standard := STANDARD.get(base.name)) and standard.base_class is base.base_class:
        return len(base.params) == len(standard.params)
    # Binding a circuit's parameters reaches the controlled gate's definition, but not its base's.
    if isinstance(base, library.UnitaryGate) or not base.params:
        return True
    is_bound = not any(isinstance(value, ParameterExpression) for value in base.params)
    return is_bound and base.definition is not None and not base.definition.parameters


def _is_plain_formula(synthesis: Any) -> bool:
    """Whether its circuit is just the rotations that it lists."""
    is_inherited = type(synthesis).synthesize is ProductFormula.synthesize
    return is_inherited and synthesis.atomic_evolution is None


def _own(qubits: Qubits) -> Qubits:
    return tuple(range(len(qubits)))


def _controlled(call: Call, controls: Qubits, source: Any) -> Call:
    """`source` has the `ctrl_state`."""
    states = tuple(bool(source.ctrl_state >> index & 1) for index in _own(controls))
    return replace(
        call, controls=controls + call.controls, control_states=states + call.control_states
    )


def _boxed(name: str, body: Block, qubits: Qubits) -> Call:
    """A subroutine sees only its own parameters, so the inputs that the body reads become those."""
    angles = (angle for op in walk(body) for angle in values_of(op))
    inputs = tuple({v: None for angle in angles for v in reads(angle) if isinstance(v, Variable)})
    return Call(Subroutine(name, len(qubits), inputs, body), qubits, inputs)


def _evolved(factors: Sequence[tuple[str, int]], angle: Angle) -> Operation:
    """exp(-i angle T / 2) for a product T of Paulis and projectors. A projector is a control."""
    paulis = "".join(letter for letter, _ in factors if letter not in _PROJECTORS)
    targets = tuple(qubit for letter, qubit in factors if letter not in _PROJECTORS)
    projectors = {qubit: _PROJECTORS[letter] for letter, qubit in factors if letter in _PROJECTORS}
    if not projectors:
        return PauliRotation(paulis, targets, angle)
    rotation = _boxed("evolution", (PauliRotation(paulis, _own(targets), angle),), targets)
    states = tuple(state for _, state in projectors.values())
    call = replace(rotation, controls=tuple(projectors), control_states=states)
    basis = GateRun.of(on(name, qubit) for qubit, (name, _) in projectors.items() if name != "id")
    return Conjugation((basis,), (call,)) if len(basis) else call


def _swaps(pattern: list[int], qubits: Qubits) -> Iterator[Step]:
    """Brings to each position k the qubit that began at `pattern[k]`."""
    held = list(range(len(pattern)))
    for position, wanted in enumerate(pattern):
        if (source := held.index(wanted)) != position:
            held[position], held[source] = wanted, held[position]
            yield on("swap", qubits[position], qubits[source])


def _weighted_sum(weights: Sequence[int], qubits: Qubits) -> Iterator[Call]:
    """Qiskit gives this gate no definition. Each set bit of a weight is an increment of the sum."""
    total = qubits[len(weights) :]
    for qubit, weight in zip(qubits, weights, strict=False):
        for low in (bit for bit in range(len(total)) if int(weight) >> bit & 1):
            for high in reversed(range(low, len(total))):
                controls = (qubit, *total[low:high])
                yield Call(GATES["x"], (total[high],), (), controls, (True,) * len(controls))
