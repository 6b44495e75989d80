"""What `ketway.compile` returns."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ketway._native import kernels
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.counts import count
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun
from ketway.ir.operations import Block, Call, Subroutine, gate_operands, walk
from ketway.ir.synthesis.subroutines import needed_subroutines
from ketway.transpile.pipeline.trace import PassRun
from ketway.transpile.target.device import Device
from ketway.transpile.target.error_model import ErrorModel
from ketway.transpile.verify.certificate import Proof


@dataclass(frozen=True)
class Compilation:
    """A compiled circuit and its figures. A gate in a branch or a loop counts once."""

    circuit: Circuit
    approximation_error: float
    """A bound on the distance, in operator norm, from the exact circuit."""
    _layout: Layout = field(repr=False)
    proof: Proof | None = None
    """Set if the circuit was compiled with `verify`."""
    _device: Device | None = field(default=None, repr=False)
    trace: tuple[PassRun, ...] = field(default=(), repr=False, compare=False)
    """The passes that ran, in order."""

    @property
    def initial_layout(self) -> tuple[int, ...]:
        """The device qubit on which each of the program's qubits starts."""
        return self._layout.initial

    @property
    def final_layout(self) -> tuple[int, ...]:
        """The device qubit on which each of the program's qubits ends."""
        return self._layout.final

    @cached_property
    def two_qubit_gates(self) -> int:
        return count(self.circuit).two_qubit_gates

    @cached_property
    def two_qubit_depth(self) -> int:
        """The most two-qubit gates on any path. A call is as deep on all its qubits."""
        depths: dict[Subroutine, int] = {}
        for subroutine in needed_subroutines(self.circuit.body):
            depths[subroutine] = _depth(subroutine.body or (), subroutine.num_qubits, depths)
        return _depth(self.circuit.body, self.circuit.num_qubits, depths)

    @cached_property
    def estimated_fidelity(self) -> float | None:
        """The chance that no gate, measurement or reset goes wrong, by the device's error rates."""
        device = self._device
        if not device or not device.errors:
            return None
        return math.exp(-ErrorModel(device).of_circuit(self.circuit))

    def report(self) -> dict[str, Any]:
        """The figures as `ketway transpile --report` writes them."""
        fidelity = self.estimated_fidelity
        return {
            "initial_layout": list(self.initial_layout),
            "final_layout": list(self.final_layout),
            "two_qubit_gates": self.two_qubit_gates,
            "two_qubit_depth": self.two_qubit_depth,
            "approximation_error": self.approximation_error,
            **({} if fidelity is None else {"estimated_fidelity": fidelity}),
            **({"verification": {"verdict": "proved", **asdict(self.proof)}} if self.proof else {}),
        }

    def _repr_svg_(self) -> str:
        from ketway.visualization.circuits.figure import for_notebook
        from ketway.visualization.devices.placement import headline

        return for_notebook(self.circuit, headline(self))


def _depth(body: Block, num_qubits: int, subroutines: dict[Subroutine, int]) -> int:
    clocks = [0] * num_qubits
    for op in walk(body):
        if isinstance(op, GateRun):
            clocks = kernels.advance_clocks(QUBITS_BY_CODE[op.codes], op.qubits, clocks)
            continue
        qubits, depth = gate_operands(op), 1
        if isinstance(op, Call) and isinstance(op.target, Subroutine):
            qubits, depth = op.qubits, subroutines[op.target] * abs(int(op.power))
        elif len(qubits) != 2:
            continue
        end = max(clocks[qubit] for qubit in qubits) + depth
        for qubit in qubits:
            clocks[qubit] = end
    return max(clocks, default=0)
