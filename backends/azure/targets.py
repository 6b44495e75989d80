"""What is known of Azure's targets, which come with neither a coupling map nor calibration.

Each provider places and routes a program itself, so every pair of qubits counts as coupled.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import get_args

from ketway.backends.vendor import Machine, Refused
from ketway.ir.formats.qir.options import Consumer
from ketway.transpile.target.device import Device, Feature

BASE = "Base"
_KNOWN_PROFILES = (BASE, "Adaptive_RI", "Adaptive_RIF", "Adaptive")
_MAX_SHOTS = 10_000


@dataclass(frozen=True)
class Provider:
    gates: frozenset[str]
    consumer: Consumer
    profile: str
    """Microsoft's name for the QIR profile that all its targets take."""


PROVIDERS = {
    "quantinuum": Provider(frozenset({"rx", "ry", "rz", "rzz"}), "quantinuum", "Adaptive_RI"),
    "rigetti": Provider(frozenset({"rx", "rz", "cz"}), "portable", BASE),
}

# What Microsoft's SDK assumes where the service does not say, by a part of the target's name.
_QUBITS = {".h2-": 56, ".helios-": 98, ".cepheus-1-108q": 108, ".qvm": 20}
_PROFILES = {".helios-": "Adaptive_RIF"}


def provider_name(target: str) -> str:
    return target.partition(".")[0]


def provider_of(target: str) -> Provider:
    if provider_name(target) not in PROVIDERS:
        raise Refused(
            f"'{target}' is not one of Azure's targets from Quantinuum or Rigetti",
            hint="They have names such as quantinuum.qpu.h2-1 and rigetti.sim.qvm.",
        )
    return PROVIDERS[provider_name(target)]


def verbatim_settings(target: str) -> dict[str, bool]:
    """The inputs of a job that stop the provider from optimising it again."""
    if provider_name(target) != "quantinuum":
        raise Refused(
            f"{target} compiles every program again, so it cannot run one verbatim",
            hint="Rigetti's machines run verbatim programs through Braket.",
        )
    return {"no-opt": True}


def usual_qubits(target: str) -> int | None:
    return next((qubits for part, qubits in _QUBITS.items() if part in target), None)


def profile_of(target: str, stated: str | None = None) -> str:
    """The profile that the service states, however it is spelt, or else the usual one."""
    spelling = (stated or "").lower().replace("-", "_")
    known = (name for name in _KNOWN_PROFILES if name.lower() == spelling)
    special = (profile for part, profile in _PROFILES.items() if part in target)
    return next(chain(known, special), provider_of(target).profile)


def device_of(target: str, qubits: int, profile: str) -> Device:
    lacks = frozenset(get_args(Feature) if profile == BASE else ())
    return Device(f"azure:{target}", qubits, provider_of(target).gates, lacks=lacks)


def machine_of(target: str, device: Device, profile: str) -> Machine:
    limit = None if target.startswith("quantinuum.sim.") else _MAX_SHOTS
    return Machine(device=device, max_shots=limit, notes={"target": target, "profile": profile})
