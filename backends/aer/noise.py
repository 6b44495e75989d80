"""Simulates a compiled circuit with its device's noise, as Aer does for an IBM backend.

A gate is followed by relaxation for its duration, and by as much depolarising as then brings its
error up to the device's figure. A qubit that waits relaxes only in a `delay`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.transpiler import InstructionProperties, QubitProperties, Target
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.noise.device import basic_device_gate_errors

from ketway.backends.aer.prepare import aer_runs, compacted, effects
from ketway.backends.aer.simulate import aer_counts, choose_method
from ketway.backends.aer.translate import AER_GATES, Translation
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate
from ketway.ir.formats.qiskit.write import Writer
from ketway.ir.formats.qiskit.write_classical import Symbols
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Block, Delay, Reset, walk
from ketway.ir.static import first_dynamic, without_boxes
from ketway.ir.time_units import SECONDS
from ketway.simulation.shots import Outcome
from ketway.transpile.target.device import Device
from ketway.transpile.target.error_model import ErrorModel

_WIDEST_DENSITY_MATRIX = 10


def simulate_with_noise(
    circuit: Circuit, device: Device, *, shots: int, seed: int
) -> tuple[str, list[Outcome]]:
    """The method, and how the shots ended."""
    circuit, physical = compacted(circuit, effects(without_boxes(circuit.body), keeps_delays=True))
    for op in walk(circuit.body):
        if not (isinstance(op, GateRun | Delay) or aer_runs(op)):
            message = "noise cannot be simulated with loops, switches or arithmetic"
            raise KetwayError(message, op.place, "The backend 'aer' runs this without noise.")
    model = ErrorModel(device)
    translation = Translation(circuit, partial(_NoisyWriter, model, physical))
    readout = NoiseModel()
    for qubit, own in enumerate(physical):
        if flip := model.error("measure", [own]):
            readout.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [qubit])
    is_small = len(physical) <= _WIDEST_DENSITY_MATRIX and 1 << len(physical) <= shots
    if is_small and first_dynamic(circuit.body) is None:
        method = "density_matrix"
    else:
        method = choose_method(translation.circuit, shots)
    options = {"method": method, "seed_simulator": seed, "noise_model": readout}
    counts = aer_counts(translation.circuit, shots, options)
    return method, [(translation.values(word), count) for word, count in counts.items()]


class _NoisyWriter(Writer):
    """`physical` has the device's qubit for each of the circuit's."""

    def __init__(
        self, model: ErrorModel, physical: Sequence[int], target: QuantumCircuit, symbols: Symbols
    ) -> None:
        super().__init__(target, symbols)
        self._model, self._physical = model, physical
        self._channels: dict[object, Any] = {}

    def write(self, block: Block) -> None:
        for op in block:
            match op:
                case GateRun():
                    for gate, qubits, angles in op:
                        self._noisy_gate(gate.name, qubits, angles)
                case Delay():
                    if op.duration.unit not in SECONDS:
                        raise KetwayError("noise needs a delay in seconds, not in dt", op.place)
                    seconds = evaluate(op.duration.value, {}) * SECONDS[op.duration.unit]
                    for qubit in op.qubits:
                        self._disturb((qubit,), seconds)
                case Reset((qubit,)):
                    self._target.reset(qubit)
                    if flip := self._model.error("reset", [self._physical[qubit]]):
                        self._target.append(pauli_error([("X", flip), ("I", 1 - flip)]), [qubit])
                case _:
                    super().write((op,))

    def _noisy_gate(self, name: str, qubits: tuple[int, ...], angles: Sequence[float]) -> None:
        if name in AER_GATES or not qubits:
            self._gate(name, qubits, angles)
        else:
            self._target.unitary(GATES[name].matrix(*angles), qubits[::-1])
        physical = [self._physical[qubit] for qubit in qubits]
        self._disturb(
            qubits, self._model.duration(name, physical), self._model.error(name, physical)
        )

    def _disturb(self, qubits: tuple[int, ...], seconds: float, error: float | None = None) -> None:
        key = qubits, seconds, error
        if key not in self._channels:
            lifetimes = [self._model.lifetimes(self._physical[qubit]) for qubit in qubits]
            self._channels[key] = _channel(lifetimes, seconds, error)
        if self._channels[key] is not None:
            self._target.append(self._channels[key], qubits)


def _channel(
    lifetimes: Sequence[tuple[float, float]],
    seconds: float,
    error: float | None,
) -> Any:
    """Aer's model of one operation, or None if it is perfect."""
    if not (seconds or error):
        return None
    width = len(lifetimes)
    qubits = [QubitProperties(t1, t2) for t1, t2 in lifetimes]
    target = Target(num_qubits=width, qubit_properties=qubits)
    properties = InstructionProperties(seconds, error)
    target.add_instruction(Gate("operation", width, []), {tuple(range(width)): properties})
    channels = [channel for _, _, channel in basic_device_gate_errors(target=target)]
    return channels[0].to_instruction() if channels else None
