"""Qiskit's `transpile`, with ketway's compiler behind it."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeVar, cast

from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qiskit.transpiler import CircuitTooWideForTarget, Layout, Target, TranspilerError

from ketway.ir.errors import KetwayError, nearest
from ketway.qiskit.machine import Machine
from ketway.qiskit.round_trip import RoundTrip
from ketway.qiskit.simulators import Noise
from ketway.qiskit.targets import target_of
from ketway.transpile.target.placement import qubit_list

_Circuits = TypeVar("_Circuits", QuantumCircuit, list[QuantumCircuit])
_TOLERANCE = 1e-9
_OF_QISKITS_PASSES = {
    "layout_method", "routing_method", "translation_method", "scheduling_method", "callback",
    "unitary_synthesis_method", "unitary_synthesis_plugin_config", "hls_config", "init_method",
    "optimization_method",
}  # fmt: skip
_ALWAYS_MET = {"qubits_initially_zero", "num_processes", "ignore_backend_supplied_default_methods"}
"""No qubit of the program is taken to be |0>, no process is started, and no plug-in is run."""


def transpile(
    circuits: _Circuits,
    backend: Any = None,
    basis_gates: Iterable[str] | None = None,
    coupling_map: Any = None,
    initial_layout: Any = None,
    *,
    target: Target | None = None,
    optimization_level: int | None = None,
    seed_transpiler: int | None = None,
    approximation_degree: float | None = 1.0,
    dt: float | None = None,
    output_name: str | Sequence[str] | None = None,
    avoid: Iterable[int] | None = None,
    keep_order: bool = False,
    verbatim: bool = False,
    **options: Any,
) -> _Circuits:
    """Compiles a circuit, or each of a list, for a backend, a `Target`, or gates and couplings.

    The arguments are those of `qiskit.transpile`, and `avoid`, `keep_order` and `verbatim` of
    `ketway.compile`. The result equals the circuit up to its `layout` and a global phase, and has
    the same name, metadata, parameters and classical bits.

    Raises:
        TranspilerError: If a circuit does not fit, or an argument asks for one of Qiskit's passes.
    """
    is_single = not isinstance(circuits, Iterable) or isinstance(circuits, QuantumCircuit)
    batch: list[Any] = [circuits] if is_single else list(circuits)
    if odd := [type(each).__name__ for each in batch if not isinstance(each, QuantumCircuit)]:
        raise TypeError(f"expected a QuantumCircuit or a list of them, not {odd[0]}")
    if wants_trivial := options.get("layout_method") == "trivial":
        del options["layout_method"]
    _check_options(options)
    settings = _settings(optimization_level, seed_transpiler, approximation_degree)
    avoided = [] if avoid is None else qubit_list("avoid", avoid)
    settings |= {"avoid": avoided, "keep_order": keep_order, "verbatim": verbatim}
    is_trivial = wants_trivial or not (settings["effort"] or avoided)
    names = _names(output_name, batch)
    results = []
    try:
        name = getattr(backend, "name", None) or "target"
        target = target_of(backend, target, basis_gates, coupling_map)
        noise = Noise(backend, target)
        machine = Machine(target, name, noise.shunned)
        for circuit, output in zip(batch, names, strict=True):
            start = _start(initial_layout, circuit, machine)
            if start is None and machine.is_routed and is_trivial:
                start = list(range(circuit.num_qubits))
            if both := set(start or ()).intersection(avoided):
                raise TranspilerError(f"the layout has qubit {min(both)}, which is to be avoided")
            reader = RoundTrip(
                circuit,
                target,
                noise,
                dt=dt or target.dt,
                is_routed=machine.is_routed,
                verbatim=verbatim,
            )
            compiled = machine.compile(reader.read(), start, **settings)
            results.append(reader.write_back(compiled))
            results[-1].name = output
    except KetwayError as error:
        where = f"{error.place}: " if error.place else ""
        raise TranspilerError(f"{where}{error.message}. {error.hint}".strip()) from error
    return cast(_Circuits, results[0] if is_single else results)


def _check_options(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name not in _OF_QISKITS_PASSES | _ALWAYS_MET:
            known = [*_OF_QISKITS_PASSES, *_ALWAYS_MET, *transpile.__annotations__]
            raise TypeError(f"transpile() has no argument '{name}'. {nearest(name, known)}".strip())
        if name in _OF_QISKITS_PASSES and value not in (None, "default", {}):
            way_out = (
                "Run Qiskit's scheduling passes on the result."
                if name == "scheduling_method"
                else "Leave it out, and ketway uses its own methods."
            )
            raise TranspilerError(f"{name}={value!r} is for Qiskit's own passes. {way_out}")


def _settings(level: int | None, seed: int | None, degree: float | None) -> dict[str, Any]:
    if level not in (None, 0, 1, 2, 3):
        raise ValueError(f"optimization_level must be 0, 1, 2 or 3, not {level!r}")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise ValueError(f"seed_transpiler must be a whole number from 0, not {seed!r}")
    if degree is not None and not 0 <= degree <= 1:
        raise TranspilerError(f"approximation_degree must be from 0 to 1, not {degree!r}")
    allowed = 0 if degree is None else min(1 - degree, 0.5)
    return {
        "effort": 2 if level is None else level,
        "seed": int(seed or 0),
        "tolerance": max(allowed, _TOLERANCE),
    }


def _names(given: str | Sequence[str] | None, circuits: Sequence[Any]) -> Sequence[str]:
    if given is None:
        return [circuit.name for circuit in circuits]
    names = [given] if isinstance(given, str) else given
    if len(names) != len(circuits) or not all(isinstance(name, str) for name in names):
        raise TranspilerError(f"output_name must have a name for each of {len(circuits)} circuits")
    return names


def _start(layout: Any, circuit: QuantumCircuit, machine: Machine) -> list[int] | None:
    """The device's qubit for each of the circuit's, from any form of `initial_layout`."""
    width, room = circuit.num_qubits, machine.target.num_qubits
    if room and width > room:
        message = f"'{circuit.name}' has {width} qubits, but '{machine.name}' has {room}"
        raise CircuitTooWideForTarget(message)
    if layout is None:
        return None
    if isinstance(layout, Mapping):
        layout = Layout(dict(layout))
    elif not isinstance(layout, Layout):
        layout = list(layout)
        if all(each is None or isinstance(each, Qubit) for each in layout):
            layout = Layout.from_qubit_list(layout)
    if isinstance(layout, Layout):
        placed = layout.get_virtual_bits()
        layout = [placed[qubit] for qubit in circuit.qubits if qubit in placed]
    start = [operator.index(qubit) for qubit in layout]
    if not len(start) == len(set(start)) == width:
        raise TranspilerError(
            f"initial_layout must give each of the {width} qubits of '{circuit.name}' a place of "
            f"its own, but gives {start}"
        )
    if outside := [qubit for qubit in start if qubit < 0 or (room and qubit >= room)]:
        raise TranspilerError(
            f"initial_layout has qubit {outside[0]}, which '{machine.name}' lacks"
        )
    return start
