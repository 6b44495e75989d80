"""What a compilation tries to make small."""

from __future__ import annotations

from typing import NamedTuple

from ketway._native import kernels
from ketway.ir.circuit import Circuit
from ketway.ir.counts import count
from ketway.transpile.target.device import Device
from ketway.transpile.target.edge_weights import RegionErrors
from ketway.transpile.target.error_model import ErrorModel, is_uneven
from ketway.transpile.target.gate_set import GateSet


class Objective(NamedTuple):
    """Two-qubit gates or, on a calibrated device, the expected error. Depth breaks ties."""

    prices: kernels.Prices
    """What each rotation takes of the device's two-qubit gates. The kernels count by these."""
    model: ErrorModel | None = None
    errors: RegionErrors | None = None
    readouts: kernels.Readouts = kernels.Readouts((), ())
    """With `errors`, set for each block: where it runs, and what it measures."""

    @staticmethod
    def of(device: Device | None, gates: GateSet) -> Objective:
        model = ErrorModel(device, compares=True) if device and is_uneven(device) else None
        return Objective(kernels.Prices(gates.rotation_price), model)

    def usage(self, circuit: kernels.Circuit) -> kernels.Usage:
        return kernels.Usage(circuit, self.prices, self.readouts)

    def of_block(self, circuit: kernels.Circuit, gates: int, is_placed: bool) -> float:
        """Errors count only once a circuit is on physical qubits."""
        if self.errors and is_placed:
            return self.usage(circuit).log_infidelity(self.errors.tables)
        return gates

    def of_program(self, circuit: Circuit) -> tuple[float, int]:
        return self.model.of_circuit(circuit) if self.model else 0, count(circuit).two_qubit_gates
