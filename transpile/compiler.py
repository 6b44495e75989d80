"""From a program to a circuit that a device can run. docs/transpiler.md describes the steps."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.operations import relabel
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.subroutines import calls_subroutines
from ketway.transpile.compilation import Compilation
from ketway.transpile.passes.synthesis.clean_ancillas import with_ancillas
from ketway.transpile.passes.synthesis.deferred_measurement import fit_features
from ketway.transpile.pipeline.blocks import BlockCompiler
from ketway.transpile.pipeline.outline import compile_outline
from ketway.transpile.pipeline.problem import Settings
from ketway.transpile.pipeline.rows import holds_pair_gates
from ketway.transpile.target.device import Device
from ketway.transpile.target.fidelity import total_loss
from ketway.transpile.target.gate_set import gate_set_of
from ketway.transpile.target.noise import is_uneven
from ketway.transpile.target.region import choose_region
from ketway.transpile.verify.certificate import Certificate, Claim

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def compile(
    circuit: Circuit | QuantumCircuit,
    device: Device | str | PathLike[str] | None = None,
    *,
    effort: int = 2,
    seed: int = 0,
    tolerance: float = 1e-9,
    assume_zero: bool = False,
    verify: bool = False,
) -> Compilation:
    """Optimises a circuit, and places and routes it on `device`, in the device's own gates.

    `device` may be anything that `Device.load` takes. Without one the result is in `u` and `cx`,
    and every qubit stays where it is. The builder's boxes and Quipper's subroutines then stay
    calls, each compiled exactly and for every input, unless `verify` is set.

    `effort` goes from 0, which only makes the circuit legal, to 3; more never gives more two-qubit
    gates. On a device with error rates by qubit or edge, the aim is the least error instead. The
    result depends on `seed`, but not on the machine's cores or load. A two-qubit block may be
    replaced by a cheaper one within an average gate infidelity of `tolerance`. With `assume_zero`,
    the result need only be right when every qubit starts in |0>. With `verify`, an independent
    checker proves the result, or raises `KetwayError`.
    """
    if effort not in range(4):
        raise ValueError(f"effort must be 0, 1, 2 or 3, not {effort!r}")
    if not 0 <= tolerance < 1:
        raise ValueError(f"tolerance must be at least 0 and less than 1, not {tolerance!r}")
    if not isinstance(seed, Integral):
        raise TypeError(f"seed must be a whole number, not {seed!r}")
    circuit, device = as_circuit(circuit), _as_device(device)
    if not device and not verify and calls_subroutines(circuit.body):
        return compile_outline(circuit, partial(compile, effort=effort, seed=seed, tolerance=0))
    settings = Settings(int(effort), int(seed), tolerance, assume_zero, verify)
    result, claim, certificate = compile_with_certificate(circuit, device, settings)
    if not verify:
        return result
    from ketway.transpile.verify.proof import prove

    return replace(result, proof=prove(claim, certificate))


def _as_device(device: object) -> Device | None:
    if isinstance(device, str | PathLike):
        return Device.load(device)
    if device is None or isinstance(device, Device):
        return device
    raise TypeError(
        f"device must be a Device, a name or a path, not {type(device).__name__}. "
        "For a Qiskit backend or Target, use ketway.qiskit.transpile."
    )


def compile_with_certificate(
    circuit: Circuit, device: Device | None, settings: Settings
) -> tuple[Compilation, Claim, Certificate]:
    """The certificate has no blocks unless the settings say to verify."""
    tries = [_compile_as_it_is(circuit, device, settings, circuit.num_qubits)]
    if device and settings.effort and not circuit.physical:
        # The plain circuit compiled, so a fault here is only that the wider one does not fit.
        with suppress(KetwayError, RecursionError):
            if wider := with_ancillas(circuit, len(device.live) - circuit.num_qubits):
                tries.append(_compile_as_it_is(wider, device, settings, circuit.num_qubits))
    return tries[_best([result for result, *_ in tries], device)]


def _best(results: Sequence[Compilation], device: Device | None) -> int:
    """The index of the one with the fewest two-qubit gates, or the least loss."""

    def rank(index: int) -> tuple[float, int]:
        result = results[index]
        loss = total_loss(result.circuit, device) if device and is_uneven(device) else 0
        return loss, result.two_qubit_gates

    return min(range(len(results)), key=rank) if results[1:] else 0


def _compile_as_it_is(
    circuit: Circuit, device: Device | None, settings: Settings, own_qubits: int
) -> tuple[Compilation, Claim, Certificate]:
    """Qubits past `own_qubits` are ancillas: the proof has them, but the layouts do not."""
    gates = gate_set_of(device)
    circuit = expand(circuit)
    if device:
        circuit = fit_features(circuit, device)
    region, start = choose_region(circuit, device)
    # The best layout for one block may be worse for the next, so only whole results compare.
    lowest = 0 if any(map(holds_pair_gates, circuit.body)) else settings.effort
    levels = reversed(range(lowest, settings.effort + 1))
    compilers = [BlockCompiler(region, gates, replace(settings, effort=level)) for level in levels]
    results = [_compile(circuit, device, compiler, start) for compiler in compilers]
    best = _best(results, device)
    result, compiler = results[best], compilers[best]
    layout = Layout(result.initial_layout, result.final_layout)
    claim = Claim(circuit, result.circuit, device, layout, compiler.error, settings.assume_zero)
    if own_qubits < circuit.num_qubits:
        own = Layout(layout.initial[:own_qubits], layout.final[:own_qubits])
        result = replace(result, circuit=replace(result.circuit, layout=own), _layout=own)
    return result, claim, Certificate(region.qubits, *compiler.split, tuple(compiler.certificate))


def _compile(
    circuit: Circuit, device: Device | None, compiler: BlockCompiler, start: list[int] | None
) -> Compilation:
    region = compiler.region
    body, initial, final = compiler.compile_program(
        circuit.body, circuit.num_qubits, start, pinned=circuit.physical, in_place=not device
    )
    layout = Layout(*(tuple(region.qubits[s] for s in sites) for sites in (initial, final)))
    if not device:
        return Compilation(replace(circuit, body=body), compiler.error, layout)
    if region.qubits != tuple(range(len(region.qubits))):
        body = tuple(relabel(op, region.qubits) for op in body)
    compiled = Circuit(
        device.num_qubits, body, circuit.variables, physical=True, layout=layout, name=circuit.name
    )
    compiled = replace(compiled, ports=circuit.ports and circuit.ports.placed(layout))
    return Compilation(compiled, compiler.error, layout, _device=device)
