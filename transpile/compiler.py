"""From a program to a circuit that a device can run. docs/transpiler.md describes the steps."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.transpile.compilation import Compilation
from ketway.transpile.pipeline.pipeline import Pipeline
from ketway.transpile.pipeline.run import Program, flattened, run, settings_of
from ketway.transpile.presets import preset
from ketway.transpile.target.device import Device
from ketway.transpile.verify.certificate import Rule
from ketway.transpile.verify.legality import illegality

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
    pipeline: Pipeline | None = None,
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
    checker proves the result, or raises `KetwayError`. A `pipeline` from `ketway.passes` is run in
    place of the one that `effort` stands for.
    """
    standard = preset(effort)
    if not isinstance(pipeline, Pipeline | None):
        raise TypeError(f"pipeline must come from ketway.passes.preset, not be {pipeline!r}")
    source, settings = (
        as_circuit(circuit),
        settings_of(device, seed, tolerance, assume_zero, verify),
    )
    result, proof = run(pipeline or standard, Program.of(source), settings), None
    if verify:
        from ketway.transpile.verify.claims import prove_all

        proof = prove_all(result.claims, source, result.layout)
    compiled = flattened(result.circuit, settings) if pipeline else result.circuit
    if target := settings.device:
        parts = target.num_qubits, compiled.body, compiled.variables
        compiled = Circuit(
            *parts, physical=True, layout=result.layout, name=source.name, ports=compiled.ports
        )
        if (verify or pipeline) and (fault := illegality(compiled, target)):
            raise _unfit(fault, source.name, pipeline)
    else:
        compiled = replace(compiled, layout=source.layout)
    return Compilation(compiled, result.error, result.layout, proof, target, tuple(settings.trace))


def _unfit(fault: str, file: str, pipeline: Pipeline | None) -> KetwayError:
    from ketway.transpile.verify.proof import failure

    if not pipeline:
        return failure(fault, file)
    hint = "The stages 'synthesis', 'routing' and 'translation' each see to a part of that."
    if own := [f"'{p.name}' in '{p.stage}'" for p in pipeline.passes if p.rule is Rule.EQUIVALENCE]:
        hint += f" A pass that follows them must keep to the device: look at {', '.join(own)}."
    message = f"the pipeline leaves a circuit that cannot be run: {fault}"
    return KetwayError(message, SourceLocation(file), hint)
