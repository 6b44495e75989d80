"""Writes QIR, in the lowest profile that serves."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation, located
from ketway.ir.formats.qir.options import Consumer, Profile, Version
from ketway.ir.formats.qir.write_adaptive import write_adaptive
from ketway.ir.formats.qir.write_base import BaseProgram, Obstacle, plan_base, write_base
from ketway.ir.formats.qir.write_module import Module
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Delay, qubits_of, walk
from ketway.ir.readout import with_measurements
from ketway.ir.static import without_boxes, without_first_resets
from ketway.ir.synthesis.expand import expand


def qir_chunks(
    circuit: Circuit,
    *,
    version: Version = 2,
    consumer: Consumer = "portable",
    profile: Profile | None = None,
) -> Iterator[str]:
    """The text in pieces of bounded size. Any fault is raised before the first."""
    _check_choice("version", version, get_args(Version))
    _check_choice("consumer", consumer, get_args(Consumer))
    _check_choice("profile", profile, (None, *get_args(Profile)))
    check_bound(circuit)
    circuit = with_measurements(circuit) if circuit.ports else circuit
    # Deferring adds gates between any qubits, so it must come before compiling for a device.
    circuit = deferred_for_base(circuit) if profile == "base" and not circuit.layout else circuit
    circuit = _plain(circuit)
    if any(isinstance(op, Delay) for op in walk(circuit.body)):
        warnings.warn("QIR has no delays, so they are left out", KetwayWarning, stacklevel=3)
    width = max(qubits_of(circuit.body), default=-1) + 1 if circuit.physical else circuit.num_qubits
    module = Module(version, consumer, width)
    plan = None if profile == "adaptive" else plan_base(circuit)
    with located(SourceLocation(circuit.name)):
        if isinstance(plan, BaseProgram):
            write_base(module, circuit, plan)
            return module.chunks("base")
        if plan and profile == "base":
            raise _beyond_base(plan)
        write_adaptive(module, circuit)
    return module.chunks("adaptive")


def deferred_for_base(circuit: Circuit) -> Circuit:
    """The program with its measurements moved to the end, if the Base profile needs that."""
    from ketway.ir.synthesis.defer import defer_measurements

    if isinstance(plan_base(plain := _plain(circuit)), BaseProgram):
        return circuit
    plain = replace(plain, body=without_first_resets(plain.body))
    return defer_measurements(plain, "QIR's Base profile")


def to_bitcode(text: str) -> bytes:
    """Assembles and verifies a module. LLVM makes every pointer opaque, so this is for QIR 2."""
    import pyqir

    module = pyqir.Module.from_ir(pyqir.Context(), text, "ketway")
    if fault := module.verify():
        raise RuntimeError(f"ketway wrote invalid QIR: {fault}")
    return module.bitcode


def _plain(circuit: Circuit) -> Circuit:
    return replace(circuit, body=without_boxes(expand(circuit).body))


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _beyond_base(obstacle: Obstacle) -> KetwayError:
    op = obstacle.op
    return KetwayError(
        f"QIR's Base profile cannot express {obstacle.reason}",
        None if op is None or isinstance(op, GateRun) else op.place,
        hint="Leave the profile open, to get the Adaptive profile where it is needed.",
    )
