"""IonQ's machines as devices. Braket passes on the same figures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, get_args

from ketway.backends.vendor import Refused
from ketway.transpile.target.device import Device, Feature

_ENTANGLERS = ("zz", "ms")
NATIVE_GATES = frozenset({"gpi", "gpi2", *_ENTANGLERS})


def ion_trap(name: str, qubits: int, gates: Iterable[str], figures: Mapping[str, Any]) -> Device:
    """A device from a characterization, each of whose figures holds for the whole machine."""
    offered = {gate.lower() for gate in gates}
    entangler = next((gate for gate in _ENTANGLERS if gate in offered), None)
    if entangler is None:
        raise Refused(f"'{name}' has neither of the native gates zz and ms")
    fidelity, timing = (
        {key.lower(): value for key, value in (figures.get(table) or {}).items()}
        for table in ("fidelity", "timing")
    )
    errors = {
        key: 1 - typical
        for key, value in fidelity.items()
        if isinstance(value, dict) and (typical := value.get("median") or value.get("mean"))
    }
    kinds = {"gpi": "1q", "gpi2": "1q", entangler: "2q"}
    device = Device(
        name,
        qubits,
        frozenset(kinds),
        lacks=frozenset(get_args(Feature)),
        restricted=frozenset({entangler}),
        errors=_everywhere(errors, kinds | {"measure": "spam"}),
        durations=_everywhere(timing, kinds | {"measure": "readout"}),
        coherence=_everywhere(timing, {"t1": "t1", "t2": "t2"}),
    )
    pairs = {(min(pair), max(pair)) for pair in figures.get("connectivity") or ()}
    couplers = frozenset((a, b) for a, b in pairs if a < b < qubits)
    if 0 < len(couplers) < qubits * (qubits - 1) // 2:
        return replace(device, couplers=couplers)
    return device


def _everywhere(
    figures: Mapping[str, float | None], keys: Mapping[str, str]
) -> dict[tuple[str, tuple[int, ...]], float]:
    return {(name, ()): float(value) for name, key in keys.items() if (value := figures.get(key))}
