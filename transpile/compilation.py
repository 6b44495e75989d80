"""What `ketway.compile` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ketway._native import passes
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun
from ketway.ir.operations import SymbolicGate, walk

if TYPE_CHECKING:
    from ketway.transpile.verify.proof import Proof


@dataclass(frozen=True)
class Compilation:
    """A compiled circuit and its figures. A gate in a branch or a loop counts once."""

    circuit: Circuit
    approximation_error: float
    """A bound on the distance, in operator norm, from the exact circuit."""
    _layout: Layout
    proof: Proof | None = None
    """Set if the circuit was compiled with `verify`."""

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
        total = 0
        for op in walk(self.circuit.body):
            if isinstance(op, GateRun):
                total += int(np.count_nonzero(QUBITS_BY_CODE[op.codes] == 2))
            elif isinstance(op, SymbolicGate):
                total += len(op.qubits) == 2
        return total

    @cached_property
    def two_qubit_depth(self) -> int:
        """The most two-qubit gates on any path through the circuit."""
        clocks = [0] * self.circuit.num_qubits
        for op in walk(self.circuit.body):
            if isinstance(op, GateRun):
                clocks = passes.advance_clocks(op.columns, clocks)
            elif isinstance(op, SymbolicGate) and len(op.qubits) == 2:
                a, b = op.qubits
                clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
        return max(clocks, default=0)

    def report(self) -> dict[str, Any]:
        """The figures as `ketway transpile --report` writes them."""
        return {
            "initial_layout": list(self.initial_layout),
            "final_layout": list(self.final_layout),
            "two_qubit_gates": self.two_qubit_gates,
            "two_qubit_depth": self.two_qubit_depth,
            "approximation_error": self.approximation_error,
            **({"verification": {"verdict": "proved", **asdict(self.proof)}} if self.proof else {}),
        }
