"""Runs a circuit on a backend."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from ketway.backends.backend import Result
from ketway.backends.catalogue import AER
from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value
from ketway.ir.errors import SourceLocation, located
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.transpile.pipeline.pipeline import Pipeline
from ketway.transpile.target.placement import qubit_list

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ketway.backends.jobs.job import Job
    from ketway.backends.request import Plan, Request

DEFAULT_SHOTS = 1000
MAX_SHOTS = 10_000_000


class CompilerOptions(TypedDict, total=False):
    effort: int
    tolerance: float
    assume_zero: bool
    verify: bool
    pipeline: Pipeline | None
    layout: Sequence[int] | None
    avoid: Iterable[int]
    verbatim: bool
    keep_order: bool


def run(
    circuit: Circuit | QuantumCircuit,
    backend: str = AER,
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    **options: Unpack[CompilerOptions],
) -> Result:
    """Runs a circuit from |0...0>. A circuit that measures nothing has every qubit measured.

    Aer runs it in this process. For a vendor this is `submit(...).result()`.

    Args:
        backend: "aer", "aer:DEVICE" for that device's noise, or "VENDOR:DEVICE".
        seed: Seeds the compiler, and makes a simulator's counts repeatable.
        options: As for `compile`, where the backend names a device.

    Raises:
        KetwayError: For an unbound input, a fault at run time, or a simulation that is too large.
    """
    request = _request(circuit, backend, shots, seed, options)
    if request.vendor != AER:
        return submit(circuit, backend, shots=shots, seed=seed, **request.options).result()
    return simulate_here(plan(request))[0]


def submit(
    circuit: Circuit | QuantumCircuit,
    backend: str,
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    key: str | None = None,
    sweep: Iterable[Mapping[str, Value]] | None = None,
    **options: Unpack[CompilerOptions],
) -> Job:
    """Compiles and verifies a circuit, records it in the ledger, and sends it. See `run`.

    Args:
        key: A later call with the same key returns this job, and sends only what is unsent of it.
        sweep: The inputs' values at each point. Every point gets all the shots. The circuit is
            compiled once, with its angles unbound, so the points share their qubits and gates.
    """
    from ketway.backends.jobs.create import earlier_job, payloads_of, record_job

    request = _request(circuit, backend, shots, seed, {"verify": True, **options}, key, sweep)
    job = earlier_job(request)
    if job is None:
        planned = plan(request)
        job = record_job(planned, payloads_of(planned))
    job.resume()
    return job


def plan(request: Request, *, is_dry: bool = False) -> Plan:
    from ketway.backends.request import Planner

    programs = map(request.circuit.bind, request.sweep) if request.sweep else [request.circuit]
    for program in programs:
        check_bound(program)
        _check_assertions(program, request.seed)
    return Planner(request, is_dry=is_dry).plan(request.sweep, request.seed)


def sampler(
    circuit: Circuit, backend: str, shots: int
) -> Callable[[Mapping[str, Value], int], Result]:
    """A `run` of the inputs' values and a seed, all of whose calls share one compilation."""
    from ketway.backends.jobs.create import payloads_of, record_job
    from ketway.backends.request import Planner

    request = _request(circuit, backend, shots, None, {})
    planner = Planner(replace(request, options={"verify": request.vendor != AER}))

    def sample(values: Mapping[str, Value], seed: int) -> Result:
        planned = planner.plan([values], seed)
        check_bound(planned.circuits[0])
        if request.vendor == AER:
            return simulate_here(planned)[0]
        job = record_job(planned, payloads_of(planned))
        job.resume()
        return job.results()[0]

    return sample


def simulate_here(planned: Plan) -> list[Result]:
    from ketway.backends.aer.backend import run_on_aer

    request = planned.request
    noise = planned.machine.device if planned.machine and request.backend != AER else None
    seeds = (
        None if request.seed is None else request.seed + n for n in range(len(planned.circuits))
    )
    with located(SourceLocation(request.circuit.name)):
        return [
            run_on_aer(circuit, request.backend, noise, shots=request.shots, seed=seed)
            for circuit, seed in zip(planned.circuits, seeds, strict=True)
        ]


def is_key(text: str) -> bool:
    return bool(text.strip()) and text.isprintable()


def _request(
    circuit: Circuit | QuantumCircuit,
    backend: str,
    shots: int,
    seed: int | None,
    options: Mapping[str, object],
    key: str | None = None,
    sweep: Iterable[Mapping[str, Value]] | None = None,
) -> Request:
    from ketway.backends.request import Request

    if not isinstance(backend, str):
        kind = type(backend).__name__
        raise TypeError(f"backend must be a name, such as 'aer:heavy-hex', and not {kind}")
    shots, seed = operator.index(shots), None if seed is None else operator.index(seed)
    points = None if sweep is None else [_plain(point) for point in sweep]
    if unknown := options.keys() - CompilerOptions.__optional_keys__:
        raise TypeError(f"there is no option '{min(unknown)}'")
    if not 1 <= shots <= MAX_SHOTS:
        raise ValueError(f"shots must be from 1 to {MAX_SHOTS:,}, not {shots}")
    if seed is not None and seed < 0:
        raise ValueError(f"seed must be at least 0, not {seed}")
    if key is not None and not is_key(key):
        raise ValueError(f"key must be a line of text, not {key!r}")
    if points == []:
        raise ValueError("sweep must have at least one point")
    qubits = {name: options[name] for name in ("layout", "avoid") if options.get(name) is not None}
    options = _plain(options) | {name: qubit_list(name, given) for name, given in qubits.items()}
    return Request(as_circuit(circuit), backend, shots, seed, key, points, options=options)


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """With Python's numbers for NumPy's, so that it can be stored."""
    return {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}


def _check_assertions(circuit: Circuit, seed: int | None) -> None:
    """Raises if one simulated shot finds false what a builder's or Quipper's circuit asserts."""
    if circuit.signature:
        from ketway.simulating import follow_one_shot

        with located(SourceLocation(circuit.name)):
            follow_one_shot(circuit, seed)
