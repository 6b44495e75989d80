"""What a user asks to have run, and the compiled circuits that will do it."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ketway.backends.catalogue import AER, find_vendor, split_backend
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value, reads, variable_of
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation, located
from ketway.ir.operations import Assign, If, Switch, While, walk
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
    """One for each point, if there is a machine. Points share one that has their inputs unbound."""
    options: Mapping[str, Any] = field(default_factory=dict)
    description: Description | None = None

    @property
    def machine(self) -> Machine | None:
        return self.description.machine if self.description else None


class Planner:
    """Compiles a request's program with its inputs unbound, and binds it at any number of points.

    An input is bound first only if it decides a branch or a loop, or if the compiler needs its
    value. There is then one compilation for each value of such inputs.
    """

    def __init__(self, request: Request, *, is_dry: bool = False) -> None:
        self._request, self._description = request, None
        if request.backend != AER or request.device is not None:
            self._description = _describe_target(request, is_dry)
        self._options = {"seed": request.seed or 0, **request.options}
        self._bound_first = _deciding_inputs(request.circuit)
        self._compiled: dict[frozenset[tuple[str, Value]], tuple[Compilation, Circuit]] = {}

    def plan(self, sweep: Sequence[Mapping[str, Value]] | None, seed: int | None) -> Plan:
        """The plan for the request with these points, and this seed for its shots."""
        request, points = replace(self._request, sweep=sweep, seed=seed), sweep or [{}]
        if self._description is None:
            with located(SourceLocation(request.circuit.name)):
                programs = (expand(_bound(request.circuit, point)) for point in points)
                return Plan(request, [with_measurements(program) for program in programs])
        compilations, circuits = zip(*map(self._at, points), strict=True)
        return Plan(request, circuits, compilations, self._options, self._description)

    def _at(self, point: Mapping[str, Value]) -> tuple[Compilation, Circuit]:
        try:
            compilation, circuit = self._compile(point, self._bound_first)
        except KetwayError as error:
            if point.keys() <= self._bound_first:
                raise
            self._bind_more_first(point, error)
            compilation, circuit = self._compile(point, self._bound_first)
        rest = {name: value for name, value in point.items() if name not in self._bound_first}
        return compilation, _bound(circuit, rest)

    def _bind_more_first(self, point: Mapping[str, Value], error: KetwayError) -> None:
        """Finds the inputs without whose values the compiler gave that error."""
        needed = set(point)
        self._compile(point, needed)  # A fault that remains is the program's own.
        for name in sorted(needed - self._bound_first):
            with suppress(KetwayError):
                self._compile(point, needed - {name})
                needed.remove(name)
        names = ", ".join(f"'{name}'" for name in sorted(needed - self._bound_first))
        message = (
            f"the program cannot be compiled with {names} unbound ({error.message}), "
            "so each value is compiled apart and may get other qubits and gates"
        )
        warnings.warn(message, KetwayWarning, stacklevel=2)
        self._bound_first = needed

    def _compile(self, point: Mapping[str, Value], names: Set[str]) -> tuple[Compilation, Circuit]:
        """With only the named inputs bound. The circuit is the compilation's, ready to run."""
        values = {name: value for name, value in point.items() if name in names}
        if (key := frozenset(values.items())) not in self._compiled:
            assert self._description
            program = with_measurements(_bound(self._request.circuit, values))
            made = compile(program, self._description.machine.device, **self._options)
            self._compiled[key] = made, expand(made.circuit)  # No backend runs an opaque gate.
        return self._compiled[key]


def _bound(circuit: Circuit, values: Mapping[str, Value]) -> Circuit:
    return circuit.bind(values) if values else circuit


def _deciding_inputs(circuit: Circuit) -> set[str]:
    """The inputs that a branch or a loop depends on, directly or through assignments."""
    operations = list(walk(circuit.body))
    pending = [op.condition for op in operations if isinstance(op, If | While)]
    pending += [op.value for op in operations if isinstance(op, Switch)]
    assigned = defaultdict(list)
    for op in operations:
        if isinstance(op, Assign):
            assigned[variable_of(op.target)].append(op.value)
    deciding = set()
    while pending:
        for variable in map(variable_of, reads(pending.pop())):
            deciding.add(variable)
            pending += assigned.pop(variable, [])
    return {variable.name for variable in deciding if variable.role == "input"}


def _describe_target(request: Request, is_dry: bool) -> Description:
    """The machine to compile for, once it is known that it could give a result."""
    if request.vendor != AER:
        _check_results(with_measurements(_bound(request.circuit, (request.sweep or [{}])[0])))
    description = _describe(request, is_dry)
    device = description.machine.device
    if request.vendor == AER != request.backend and not (device.errors or device.coherence):
        message = f"the device '{device.name}' has no calibration, so there is no noise"
        warnings.warn(message, KetwayWarning, stacklevel=2)
    return description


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
