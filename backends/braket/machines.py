"""Reads Braket's document of a machine's capabilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from ketway.backends.braket.names import maker_of, short_name
from ketway.backends.ionq.machines import NATIVE_GATES, ion_trap
from ketway.backends.vendor import Machine, Refused
from ketway.ir.time_units import SECONDS
from ketway.transpile.target.device import Device, Feature, Pair

GATES_BY_MAKER = {
    "iqm": frozenset({"prx", "cz"}),
    "rigetti": frozenset({"rx", "rz", "cz"}),
    "ionq": NATIVE_GATES,
}
_MAX_BYTES = 5_000_000
_MAX_GATES = {"ionq": 2_000}
_GATE_BENCHMARKS = ("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")

_Json = Mapping[str, Any]
_Table = dict[tuple[str, tuple[int, ...]], float]


def machine_of(arn: str, device: Device) -> Machine:
    """The machine with the limits that its document does not state."""
    max_gates = _MAX_GATES.get(maker_of(arn))
    return Machine(device=device, max_gates=max_gates, max_bytes=_MAX_BYTES, notes={"arn": arn})


def read_capabilities(arn: str, capabilities: _Json) -> Machine:
    name, paradigm = f"braket:{short_name(arn)}", capabilities["paradigm"]
    if maker_of(arn) == "ionq":
        figures = capabilities.get("provider") or {}
        device = ion_trap(name, paradigm["qubitCount"], paradigm["nativeGateSet"], figures)
    else:
        device = _chip(name, GATES_BY_MAKER[maker_of(arn)], paradigm)
        device = _calibrated(device, capabilities.get("standardized") or {})
    fewest, most = capabilities["service"]["shotsRange"]
    return replace(machine_of(arn, device), min_shots=max(fewest, 1), max_shots=most)


def _chip(name: str, gates: frozenset[str], paradigm: _Json) -> Device:
    if missing := sorted(gates - {gate.lower() for gate in paradigm["nativeGateSet"]}):
        raise Refused(f"'{name}' lacks the native gate {missing[0]}, which ketway needs")
    graph = paradigm["connectivity"]["connectivityGraph"]
    couplers = frozenset(_pair([a, b]) for a, neighbours in graph.items() for b in neighbours)
    present = {int(qubit) for qubit in graph}.union(*couplers)
    size = max(present) + 1
    return Device(
        name,
        size,
        gates,
        couplers,
        dead=frozenset(range(size)) - present,
        lacks=frozenset(get_args(Feature)),
        restricted=gates & {"rx"},
    )


def _calibrated(device: Device, standardized: _Json) -> Device:
    """Where others have figures, a qubit or a coupler that has none is out of service."""
    qubits = {int(q): each for q, each in (standardized.get("oneQubitProperties") or {}).items()}
    pairs = {
        _pair(pair.split("-")): each["twoQubitGateFidelity"]
        for pair, each in (standardized.get("twoQubitProperties") or {}).items()
    }
    pulse = "prx" if "prx" in device.gates else "rx"
    errors: _Table = {}
    coherence: _Table = {}
    dead = set(device.dead)
    for qubit in device.live if qubits else ():
        properties = qubits.get(qubit, {})
        figures = properties.get("oneQubitFidelity", ())
        of_pulse, of_readout = _error(figures, _GATE_BENCHMARKS), _error(figures, ["READOUT"])
        if 1 in (of_pulse, of_readout):
            dead.add(qubit)
            continue
        errors |= {(pulse, (qubit,)): of_pulse, ("measure", (qubit,)): of_readout}
        for name in ("T1", "T2"):
            if (time := properties.get(name)) and time["value"] > 0:
                coherence[name.lower(), (qubit,)] = time["value"] * SECONDS[time["unit"].lower()]
    for pair in device.edges if pairs else ():
        figures = [each for each in pairs.get(pair, ()) if each["gateName"].lower() == "cz"]
        errors["cz", pair] = min(map(_infidelity, figures), default=1.0)
    if errors and "rz" in device.gates:
        errors["rz", ()] = 0.0  # It is only a change of frame.
    if len(dead) == device.num_qubits:
        raise Refused(f"'{device.name}' has no calibrated qubit at present")
    return replace(device, dead=frozenset(dead), errors=errors, coherence=coherence)


def _pair(qubits: Sequence[str]) -> Pair:
    first, second = sorted(map(int, qubits))
    return first, second


def _error(figures: Sequence[_Json], benchmarks: Sequence[str]) -> float:
    """By the first of the benchmarks that there is a figure for."""
    by_name = {figure["fidelityType"]["name"]: figure for figure in figures}
    return next((_infidelity(by_name[name]) for name in benchmarks if name in by_name), 1.0)


def _infidelity(figure: _Json) -> float:
    """Rigetti gives a gate that it could not calibrate the fidelity 0.5 ± 1."""
    return 1.0 if (figure.get("standardError") or 0) >= 1 else 1 - float(figure["fidelity"])
