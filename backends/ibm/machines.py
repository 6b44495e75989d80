"""Reads IBM's configuration and properties of a machine."""

from __future__ import annotations

from typing import Any

from ketway.backends.vendor import Machine
from ketway.ir.time_units import grid_of
from ketway.transpile.target.device import Device

NATIVE_GATES = frozenset({"cx", "cz", "ecr", "id", "rx", "rz", "rzz", "sx", "x"})
"""Those of any of its machines."""
_CONTROL_FLOW = ("if_else", "switch_case", "while_loop")
_LEAST_RZZ_SHARE = 0.95
"""`rzz` is calibrated apart from `cz`. It is used if it works on this share of the couplers."""

# IBM's limits on a job. The `max_shots` of a configuration is no longer enforced.
_MAX_SHOTS = 10_000_000
_MAX_BYTES = 300_000_000


def read_machine(name: str, configuration: dict[str, Any], properties: Any) -> Machine:
    from qiskit_ibm_runtime.utils import backend_converter, backend_decoder

    from ketway.transpile.target.qiskit_target import device_of_target

    layout = backend_decoder.configuration_from_server_data(configuration, name, None)
    if layout is None:
        raise ValueError(f"the configuration of {name} is not valid")
    calibration = properties and backend_decoder.properties_from_server_data(properties, None)

    def machine(*, fractional: bool, control_flow: bool) -> Machine:
        target = backend_converter.convert_to_target(
            layout,
            calibration,
            include_fractional_gates=fractional,
            include_control_flow=control_flow,
        )
        return machine_of(
            name,
            device_of_target(target, f"ibm:{name}"),
            control_flow=[operation for operation in _CONTROL_FLOW if operation in target],
            dt=target.dt,
            alignment=grid_of(target),
        )

    plain = machine(fractional=False, control_flow=True)
    if "rzz" not in layout.basis_gates:
        return plain
    # Without this feature, a machine cannot take fractional gates and control flow together.
    takes_both = "dynamic_circuits" in configuration.get("supported_features", ())
    fractional = machine(fractional=True, control_flow=takes_both)
    is_whole = len(fractional.device.edges) >= _LEAST_RZZ_SHARE * len(plain.device.edges)
    return fractional if is_whole else plain


def machine_of(name: str, device: Device, **notes: Any) -> Machine:
    notes = {"backend": name, **notes}
    return Machine(device=device, max_shots=_MAX_SHOTS, max_bytes=_MAX_BYTES, notes=notes)
