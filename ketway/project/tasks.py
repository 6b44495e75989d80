"""The two steps that workers do. Only the first needs any file."""

from __future__ import annotations

import os
import pickle
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ketway.formats import Format, joined
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value
from ketway.ir.counts import count
from ketway.ir.errors import KetwayError, KetwayWarning, as_fault
from ketway.ir.operations import Barrier, Delay, Note, blocks_of, qubits_of, walk
from ketway.loading import load_bound
from ketway.project.inputs import Inputs, Watcher
from ketway.project.manifest import sha256
from ketway.transpile.compilation import Compilation
from ketway.transpile.compiler import compile
from ketway.transpile.target.device import Device

# pickle takes several levels of recursion for each that a reader took.
_PICKLING_DEPTH = 10_000
_thread = threading.local()


@dataclass(frozen=True, slots=True)
class Reading:
    circuit: bytes
    """Pickled, so that it is passed on without being rebuilt on the way."""
    inputs: Inputs
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class Product:
    """An artefact's content, and what is known of it."""

    content: bytes
    sha256: str
    figures: dict[str, Any]
    warnings: list[str]
    inputs: Inputs


def read(path: str, entry: str | None, parameters: Mapping[str, Value]) -> Reading | KetwayError:
    """Must have a process to itself, so that no Python program meets another's modules."""
    sys.dont_write_bytecode = True
    watcher = Watcher(path)
    try:
        with _warnings_kept() as cautions:
            circuit = load_bound(path, entry, parameters)
        sys.setrecursionlimit(_PICKLING_DEPTH)
        return Reading(pickle.dumps(circuit), dict(watcher.inputs), cautions)
    except Exception as error:
        return _fault(error)


def make(
    reading: Reading, device: Device, options: Mapping[str, Any], formats: list[Format]
) -> list[Product | KetwayError]:
    """Compiles once for all the formats, unless one needs the circuit changed first."""
    circuit = pickle.loads(reading.circuit)
    plain: tuple[Compilation, list[str]] | None = None
    outcomes: list[Product | KetwayError] = []
    for form in formats:
        try:
            if (prepared := form.prepare(circuit, device)) is circuit:
                compiled = plain = plain or _compile(circuit, device, options)
            else:
                compiled = _compile(prepared, device, options)
            outcomes.append(_product(reading, *compiled, form))
        except Exception as error:
            outcomes.append(_fault(error))
    return outcomes


def _compile(
    circuit: Circuit, device: Device, options: Mapping[str, Any]
) -> tuple[Compilation, list[str]]:
    with _warnings_kept() as cautions:
        return compile(circuit, device, **options), cautions


def _product(reading: Reading, result: Compilation, earlier: list[str], form: Format) -> Product:
    figures = {"qubits": _qubits(result), "gates": count(result.circuit).gates, **result.report()}
    if result.estimated_fidelity is not None:
        # Its last digits differ between processors, which would make a committed manifest stale.
        figures["estimated_fidelity"] = float(f"{result.estimated_fidelity:.6g}")
    with _warnings_kept() as cautions:
        content = joined(form.render(result.circuit))
        if result.proof:
            figures["verification"]["text"] = form.check(result.circuit, content)
    cautions = [*reading.warnings, *earlier, *cautions]
    return Product(content, sha256(content), figures, cautions, reading.inputs)


def _qubits(result: Compilation) -> int:
    """How many of the device's qubits are acted on."""
    leaves = (op for op in walk(result.circuit.body) if not blocks_of(op))
    return len(qubits_of(op for op in leaves if not isinstance(op, Barrier | Delay | Note)))


def _fault(error: Exception) -> KetwayError:
    if os.environ.get("KETWAY_TRACEBACK"):
        traceback.print_exception(error)
    return as_fault(error)


@contextmanager
def _warnings_kept() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this keeps the threads of a Dask worker apart."""
    warnings.simplefilter("always", KetwayWarning)
    if not isinstance(warnings.showwarning, _Keeper):
        warnings.showwarning = _Keeper(warnings.showwarning)
    _thread.kept = []
    try:
        yield _thread.kept
    finally:
        del _thread.kept


@dataclass(frozen=True)
class _Keeper:
    show: Any

    def __call__(self, message: Warning | str, *rest: Any, **named: Any) -> None:
        if not hasattr(_thread, "kept"):
            self.show(message, *rest, **named)
        elif isinstance(message, KetwayWarning):
            _thread.kept.append(str(message))
