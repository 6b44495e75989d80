"""From a program to a circuit that a device can run. docs/transpiler.md describes the steps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from ketway.ir.circuit import Circuit
from ketway.ir.counts import count
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Box,
    blocks_of,
    holds_verbatim,
    map_blocks,
    relabel,
    tidy,
)
from ketway.transpile.compilation import Compilation
from ketway.transpile.pipeline.candidate import Settings
from ketway.transpile.pipeline.objective import Objective
from ketway.transpile.pipeline.pipeline import Pipeline
from ketway.transpile.pipeline.run import Program, flattened, run, settings_of
from ketway.transpile.presets import for_verbatim, in_order, preset
from ketway.transpile.target.device import Device
from ketway.transpile.target.error_model import is_uneven
from ketway.transpile.target.gate_set import gate_set_of, with_only_cz
from ketway.transpile.target.placement import avoiding, left_in_place, qubit_list
from ketway.transpile.verify.certificate import Rule
from ketway.transpile.verify.legality import has_only, illegality
from ketway.transpile.verify.verbatim import check_fit, check_kept, verbatim_boxes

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
    layout: Sequence[int] | None = None,
    avoid: Iterable[int] | None = None,
    keep_order: bool = False,
    verbatim: bool = False,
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

    The program's qubits start on the device's qubits `layout`, and those in `avoid` are not used.
    With `keep_order`, every two-qubit gate stays, and each qubit meets its partners in the order
    written. With `verbatim` nothing is changed, and what the device cannot run is refused.
    """
    chosen = preset(effort)
    if not isinstance(pipeline, Pipeline | None):
        raise TypeError(f"pipeline must come from ketway.passes.preset, not be {pipeline!r}")
    if verbatim and pipeline:
        raise ValueError("a verbatim program goes through no pipeline")
    source = as_circuit(circuit)
    settings = settings_of(device, seed, tolerance, assume_zero, verify)
    if settings.device and layout is None and not pipeline:
        source = left_in_place(source, settings.device, may_move=effort > 0 and not verbatim)
    settings = _with_qubits(settings, source, layout, avoid, verbatim)
    if verbatim:
        return _verbatim(source, settings)
    chosen = pipeline or chosen
    if keep_order:
        chosen, settings = in_order(chosen), settings._replace(keep_order=True)
    result = _compiled(source, chosen, settings, pipeline)
    # The search prices rotations for one kind of entangler, and the other kind may turn out better.
    if chosen.effort and (fewer := with_only_cz(settings.device)):
        gates = gate_set_of(fewer)
        other = settings._replace(device=fewer, gates=gates, objective=Objective.of(fewer, gates))
        result = _cheapest(settings, result, _compiled(source, chosen, other, pipeline))
    if not pipeline and (unchanged := _as_written(source, result, settings)):
        return _cheapest(settings, unchanged, result) if effort else unchanged
    return result


def _cheapest(settings: Settings, *results: Compilation) -> Compilation:
    """The first, on a tie."""

    def price(each: Compilation) -> tuple[float, ...]:
        counted = each.two_qubit_depth, count(each.circuit).gates
        return *settings.objective.of_program(each.circuit), *counted

    return min(results, key=price)


def _with_qubits(
    settings: Settings,
    source: Circuit,
    layout: Sequence[int] | None,
    avoid: Iterable[int] | None,
    verbatim: bool,
) -> Settings:
    """In a program with a verbatim part, qubit i is by default the device's qubit i."""
    start = None if layout is None else qubit_list("layout", layout)
    is_free = start is None and settings.device and not source.physical
    if is_free and (verbatim or holds_verbatim(source.body)):
        start = list(range(source.num_qubits))
    shunned = () if avoid is None else qubit_list("avoid", avoid)
    device = avoiding(shunned, start, source, settings.device)
    return settings._replace(device=device, layout=start)


def _compiled(
    source: Circuit, chosen: Pipeline, settings: Settings, own: Pipeline | None = None
) -> Compilation:
    """`own` is the user's pipeline, if `chosen` is made from one."""
    boxes = verbatim_boxes(flattened(source, settings)) if holds_verbatim(source.body) else []
    if settings.device:
        check_fit(boxes, settings.layout, settings.device, source.name)
    result, proof = run(chosen, Program.of(source), settings), None
    if settings.verify:
        from ketway.transpile.verify.claims import prove_all

        proof = prove_all(result.claims, source, result.layout)
    compiled = flattened(result.circuit, settings) if own else result.circuit
    if target := settings.device:
        parts = target.num_qubits, compiled.body, compiled.variables
        compiled = Circuit(
            *parts, physical=True, layout=result.layout, name=source.name, ports=compiled.ports
        )
        if (settings.verify or own) and (fault := illegality(compiled, target)):
            raise _unfit(fault, source.name, own)
        if settings.layout not in (None, list(result.layout.initial)):
            raise _unfit("its qubits do not start on the layout", source.name, own)
    else:
        compiled = replace(compiled, layout=source.layout)
    check_kept(boxes, settings.layout, compiled)
    return Compilation(compiled, result.error, result.layout, proof, target, tuple(settings.trace))


def _verbatim(source: Circuit, settings: Settings) -> Compilation:
    """The program goes through as one verbatim box, so that it is checked like any other."""
    whole = Box(flattened(source, settings).body, verbatim=True)
    result = _compiled(replace(source, body=(whole,)), for_verbatim(), settings)
    (body,) = blocks_of(result.circuit.body[0])
    return replace(result, circuit=replace(result.circuit, body=_without_global_phase(body)))


def _without_global_phase(block: Block) -> Block:
    return tidy(
        op.substitute({"gphase": lambda _: []})
        if isinstance(op, GateRun)
        else map_blocks(op, _without_global_phase)
        for op in block
    )


def _as_written(source: Circuit, legal: Compilation, settings: Settings) -> Compilation | None:
    """The program unchanged, if the device can run it so, on its own qubits or those of `legal`.

    Error rates decide between the two, unless the program has as many qubits as the device.
    """
    device = settings.device
    if not device or not has_only(device.gates, source.body):
        return None
    flat = flattened(source, settings)
    layouts = [list(legal.initial_layout)]
    if settings.layout is None and (flat.num_qubits == device.num_qubits or not is_uneven(device)):
        layouts.insert(0, list(range(flat.num_qubits)))
    for layout in layouts:
        placed = replace(flat, body=tuple(relabel(op, layout) for op in flat.body))
        if not illegality(placed, device):
            return _verbatim(flat, settings._replace(layout=None if flat.physical else layout))
    return None


def _unfit(fault: str, file: str, pipeline: Pipeline | None) -> KetwayError:
    from ketway.transpile.verify.proof import failure

    if not pipeline:
        return failure(fault, file)
    hint = "The stages 'synthesis', 'routing' and 'translation' each see to a part of that."
    if own := [f"'{p.name}' in '{p.stage}'" for p in pipeline.passes if p.rule is Rule.EQUIVALENCE]:
        hint += f" A pass that follows them must keep to the device: look at {', '.join(own)}."
    message = f"the pipeline leaves a circuit that cannot be run: {fault}"
    return KetwayError(message, SourceLocation(file), hint)
