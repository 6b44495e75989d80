"""Takes one shot of a circuit as it was written, subroutines and all, and checks its assertions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate
from ketway.ir.gate_run import GateRun, Row
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import (
    Ancilla,
    Block,
    Call,
    Conjugation,
    MatrixGate,
    Measure,
    Operation,
    PauliRotation,
    Qubits,
    Reset,
    Subroutine,
    SymbolicGate,
    WireEvent,
)
from ketway.ir.synthesis.control import without_controls
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.expansion_limits import Sizes
from ketway.ir.synthesis.modifiers import inverted, states_of
from ketway.simulation.clifford import as_clifford
from ketway.simulation.factored_state import FactoredState
from ketway.simulation.interpreter import Position, Thread
from ketway.simulation.memory import check_tableau_fits
from ketway.simulation.tableau import Tableau

Method = Literal["classical", "clifford", "general"]
Controls = tuple[tuple[int, bool], ...]
Target = Gate | Subroutine | MatrixGate

_NEGLIGIBLE_CHANCE = 1e-9
_WORK_OF_A_GATE = 1_000
"""What a gate costs however small the state is, in updates of an amplitude."""


class OutsideMethod(KetwayError):
    """A gate that the chosen method cannot simulate."""


class OverBudget(Exception):
    pass


class _Bits:
    """A basis state."""

    def __init__(self) -> None:
        self._bits: list[bool] = []

    def widen(self, num_qubits: int) -> None:
        self._bits += [False] * (num_qubits - len(self._bits))

    def permute(self, wires: Qubits, controls: Controls) -> None:
        """Flips one wire, or exchanges two."""
        bits = self._bits
        if all(bits[wire] == state for wire, state in controls):
            a, b = wires[0], wires[-1]
            bits[a], bits[b] = (not bits[a],) * 2 if a == b else (bits[b], bits[a])

    def chance_of_one(self, qubit: int) -> float:
        return self._bits[qubit]

    def collapse(self, qubit: int, outcome: int) -> None:
        """A basis state has nothing to lose."""


class Stepper:
    """A shot in progress, from |0...0>. `budget` bounds the work, in updates of an amplitude."""

    def __init__(self, method: Method, seed: int | None, budget: float = np.inf) -> None:
        self._thread = Thread()
        self.values = self._thread.values
        self._state: _Bits | Tableau | FactoredState = (
            _Bits() if method == "classical"
            else Tableau(0) if method == "clifford"
            else FactoredState.zero(0)
        )  # fmt: skip
        self._rng = np.random.default_rng(seed)
        self._budget = budget
        self._inverses: dict[int, tuple[Block, Block]] = {}

    def run(self, block: Block, num_qubits: int) -> None:
        Sizes().of_block(block)
        if isinstance(self._state, Tableau):
            check_tableau_fits(num_qubits)
        self._state.widen(num_qubits)
        self._block(block, range(num_qubits), ())

    def measure(self, qubit: int) -> bool:
        chance = self._state.chance_of_one(qubit)
        outcome = int(self._rng.random() < chance)
        self._state.collapse(qubit, outcome)
        return bool(outcome)

    def flip(self, qubit: int) -> None:
        self._gate(GATES["x"], (qubit,), (), ())

    def _block(self, block: Block, wires: Sequence[int], controls: Controls) -> None:
        thread = self._thread
        caller, thread.position = thread.position, Position(block)
        for op, place in thread:
            try:
                self._operation(op, wires, controls)
            except KetwayError as error:
                raise type(error)(error.message, error.place or place, error.hint) from None
        thread.position = caller

    def _operation(self, op: Operation, wires: Sequence[int], controls: Controls) -> None:
        match op:
            case GateRun():
                for gate, qubits, angles in op:
                    self._gate(gate, tuple(wires[q] for q in qubits), angles, controls)
            case Call():
                self._call(op, wires, controls)
            case SymbolicGate():
                self._call(Call(op.gate, op.qubits, op.angles), wires, controls)
            case PauliRotation():
                local = tuple(range(len(op.qubits)))
                body = PauliRotation(op.paulis, local, float(evaluate(op.angle, self.values)))
                subroutine = Subroutine(f"r{op.paulis.lower()}", len(local), (), (body,))
                self._gate(subroutine, tuple(wires[q] for q in op.qubits), (), controls)
            case Conjugation():
                self._block(op.compute, wires, ())
                self._block(op.action, wires, controls)
                self._block(self._inverse(op.compute), wires, ())
            case Ancilla():
                for qubit in op.qubits:
                    self._ancilla(op, wires[qubit])
            case Measure():
                for qubit, bit in zip(op.qubits, op.bits, strict=True):
                    outcome = self.measure(wires[qubit])
                    if bit:
                        self._thread.store(bit, outcome)
            case Reset():
                for qubit in op.qubits:
                    if self.measure(wires[qubit]):
                        self.flip(wires[qubit])
            case WireEvent("cterm", bit=bit, value=value) if bit and value:
                held, asserted = (int(evaluate(each, self.values)) for each in (bit, value))
                if held != asserted:
                    raise KetwayError(
                        f"wire {op.label} is asserted to be {asserted}, but is {held}"
                    )
            case WireEvent("unprep", (qubit,)):
                if abs(self._state.chance_of_one(wires[qubit]) - 0.5) < 0.5 - _NEGLIGIBLE_CHANCE:
                    raise KetwayError(
                        f"wire {op.label} is asserted to be |0> or |1>, but is neither"
                    )
            case WireEvent():
                pass
            case _:
                raise TypeError(f"{type(op).__name__} cannot be run here")

    def _ancilla(self, op: Ancilla, wire: int) -> None:
        if op.kind == "term":
            chance = abs(self._state.chance_of_one(wire) - op.state)
            if chance > _NEGLIGIBLE_CHANCE:
                raise KetwayError(
                    f"wire {op.label or wire} is asserted to be |{op.state:d}> at its end, "
                    f"but reads {not op.state:d} with probability {chance:.3g}",
                    hint="Undo what was computed into it before it ends.",
                )
            self._state.collapse(wire, int(op.state))
        if op.state:
            self.flip(wire)

    def _inverse(self, block: Block) -> Block:
        if id(block) not in self._inverses:
            self._inverses[id(block)] = block, inverted(block)
        return self._inverses[id(block)][1]

    def _call(self, call: Call, wires: Sequence[int], outer: Controls) -> None:
        target, power = call.target, call.power
        controls = (*outer, *zip((wires[q] for q in call.controls), states_of(call), strict=True))
        qubits = tuple(wires[q] for q in call.qubits)
        angles = self._thread.angles(call.angles)
        is_plain = isinstance(target, Subroutine) and not angles and power == int(power)
        if not isinstance(target, Subroutine) or not is_plain or target.body is None:
            self._gate(target, qubits, angles, controls, power)
            return
        body = target.body if power > 0 else self._inverse(target.body)
        for _ in range(abs(int(power))):
            self._spend(_WORK_OF_A_GATE)
            self._block(body, qubits, controls)

    def _gate(
        self,
        target: Target,
        qubits: Qubits,
        angles: tuple[float, ...],
        controls: Controls,
        power: float = 1,
    ) -> None:
        state = self._state
        if isinstance(state, _Bits):
            self._spend(_WORK_OF_A_GATE / 10)
            own, core = _core(target)
            if core not in ("x", "swap", "id") or power != int(power):
                raise OutsideMethod(f"'{target.name}' is not a classical gate")
            if core != "id" and power % 2:
                state.permute(qubits[own:], (*controls, *((q, True) for q in qubits[:own])))
            return
        wires = (*(wire for wire, _ in controls), *qubits)
        states = tuple(state for _, state in controls)
        rows = _rows(target, len(qubits), angles, states, power, isinstance(state, Tableau))
        for gate, local, values in rows:
            operands = tuple(wires[q] for q in local)
            if isinstance(state, FactoredState):
                self._spend(_WORK_OF_A_GATE + 2.0 ** min(state.entangled_with(operands), 99))
            else:
                self._spend(_WORK_OF_A_GATE / 10)
            state.apply(gate, operands, values)

    def _spend(self, work: float) -> None:
        self._budget -= work
        if self._budget < 0:
            raise OverBudget


@lru_cache(maxsize=1 << 8)
def _core(target: Target) -> tuple[int, str]:
    """How many operands of a gate of the table are controls, and the gate that they control."""
    if not isinstance(target, Gate):
        return 0, ""
    own, core = without_controls(Step(target.name, tuple(range(target.num_qubits))))
    return len(own), core.name


@lru_cache(maxsize=1 << 10)
def _rows(
    target: Target,
    width: int,
    angles: tuple[float, ...],
    states: tuple[bool, ...],
    power: float,
    is_clifford: bool,
) -> list[Row]:
    """The table gates for a call, with its controls on the first wires."""
    wires = tuple(range(len(states) + width))
    call = Call(target, wires[len(states) :], angles, wires[: len(states)], states, power)
    if isinstance(target, Gate) and not states and power == 1:
        circuit = Circuit(width, (GateRun.of([(target.name, wires, angles)]),))
    else:
        try:
            circuit = expand(Circuit(len(wires), (call,)))
        except KetwayError as error:
            raise KetwayError(error.message, hint=error.hint) from None
    lowered = as_clifford(circuit) if is_clifford else circuit
    if lowered is None:
        controlled = " with its controls" if states else ""
        raise OutsideMethod(f"'{target.name}'{controlled} is not a Clifford gate")
    return [row for op in lowered.body if isinstance(op, GateRun) for row in op]
