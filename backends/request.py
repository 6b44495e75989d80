"""What a user asks to have run, and the compiled circuits that will do it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ketway.backends.catalogue import AER, find_vendor, split_backend
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation, located
from ketway.ir.readout import with_measurements
from ketway.ir.synthesis.expand import expand
from ketway.transpile.compilation import Compilation
from ketway.transpile.compiler import compile

if TYPE_CHECKING:
    from ketway.backends.machines import Description
    from ketway.backends.vendor import Machine


@dataclass(frozen=True)
class Request:
    circuit: Circuit
    backend: str
    shots: int
    seed: int | None = None
    key: str | None = None
    sweep: Sequence[Mapping[str, Value]] | None = None
    device: str | None = None
    """What to compile for, where the backend is plain `aer`, or in a dry run."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """For `compile`."""
    source: str | None = None

    @property
    def vendor(self) -> str:
        return split_backend(self.backend)[0]


@dataclass(frozen=True)
class Plan:
    request: Request
    circuits: Sequence[Circuit]
    """One for each point: measured, and with plain operations only."""
    compilations: Sequence[Compilation] = ()
    """One for each point, if there is a machine."""
    options: Mapping[str, Any] = field(default_factory=dict)
    description: Description | None = None

    @property
    def machine(self) -> Machine | None:
        return self.description.machine if self.description else None


def make_plan(request: Request, programs: Sequence[Circuit], *, is_dry: bool = False) -> Plan:
    """Compiles the request's program as it is bound at each point."""
    if request.backend == AER and request.device is None:
        with located(SourceLocation(request.circuit.name)):
            return Plan(request, [with_measurements(expand(program)) for program in programs])
    programs = [with_measurements(program) for program in programs]
    if request.vendor != AER:
        _check_results(programs[0])
    description = _describe(request, is_dry)
    device = description.machine.device
    if request.vendor == AER != request.backend and not (device.errors or device.coherence):
        message = f"the device '{device.name}' has no calibration, so there is no noise"
        warnings.warn(message, KetwayWarning, stacklevel=2)
    options = {"seed": request.seed or 0, **request.options}
    compilations = [compile(each, device, **options) for each in programs]
    circuits = [expand(each.circuit) for each in compilations]  # No backend runs an opaque gate.
    return Plan(request, circuits, compilations, options, description)


def _describe(request: Request, is_dry: bool) -> Description:
    """Money is spent only on a machine as its vendor describes it now."""
    from ketway.backends.machines import describe, describe_afresh

    vendor, name = split_backend(request.backend)
    if vendor != AER and not is_dry:
        return describe_afresh(request.backend)
    description = describe(request.backend if request.device is None else request.device)
    if vendor == AER or description.fetched:
        return description
    machine = find_vendor(vendor).describe_offline(name, description.machine.device)
    return replace(description, machine=machine)


def _check_results(program: Circuit) -> None:
    if not program.bit_registers:
        hint = "A vendor's machine reports only global bit registers: measure into one."
        raise KetwayError("the program would have no result", SourceLocation(program.name), hint)
    if names := [f"'{v.name}'" for v in program.variables if v.role == "output"]:
        message = f"a vendor's machine reports only bit registers, and not {', '.join(names)}"
        warnings.warn(message, KetwayWarning, stacklevel=2)
