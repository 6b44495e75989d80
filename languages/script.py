"""Builds the circuit that `program.py:function` names."""

from __future__ import annotations

import functools
import inspect
import linecache
import os
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, SourceLocation, suggestion
from ketway.ir.formats.qiskit.recognise import as_circuit, is_qiskit
from ketway.ir.formats.source import Source
from ketway.languages.algebra import Unitary
from ketway.languages.builder.functions import build, place_of, register
from ketway.languages.builder.gates import parameter
from ketway.languages.builder.places import as_if_at, fault, place_in
from ketway.languages.builder.wires import Qubit

_MODULE = "__ketway_program__"


def read_script(path: str, entry: str | None, parameters: Mapping[str, Value]) -> Circuit:
    """Runs a Python file, and builds its function (or takes its circuit or unitary) `entry`.

    `parameters` go to the function's arguments of the same names, and else to the circuit's inputs.
    """
    source, entry = Source.read(path), entry or "main"
    module = types.ModuleType(_MODULE)
    module.__file__ = path
    with _as_a_script(module, source):
        exec(compile(source.text, path, "exec", dont_inherit=True), vars(module))
        found = _entry(vars(module), entry, source)
        rest = dict(parameters)
        if inspect.isfunction(found):
            place = as_if_at(SourceLocation(path), lambda: place_of(found))
            circuit: Circuit | None = as_if_at(place, lambda: _built(found, rest))
        else:
            circuit = as_if_at(SourceLocation(path), lambda: _as_circuit(found))
    if circuit is None:
        raise KetwayError(
            f"'{entry}' is not a function, a circuit or a unitary", SourceLocation(path)
        )
    known = [v.name for v in circuit.variables if v.role == "input"]
    if inspect.isfunction(found) and (stray := [name for name in rest if name not in known]):
        hint = suggestion(stray[0], {*known, *inspect.signature(found).parameters})
        raise KetwayError(
            f"'{entry}' has no argument or input '{stray[0]}'", SourceLocation(path), hint
        )
    return circuit.bind(rest) if rest else circuit


@contextmanager
def _as_a_script(module: types.ModuleType, source: Source) -> Iterator[None]:
    """Lets the file import its neighbours, keeps its prints out of results, and places faults."""
    folder = os.path.dirname(os.path.abspath(source.name))
    sys.path.insert(0, folder)
    sys.modules[_MODULE] = module
    linecache.cache[source.name] = len(source.text), None, source.text.splitlines(True), source.name
    try:
        with redirect_stdout(sys.stderr):
            yield
    except KetwayError:
        raise
    except SyntaxError as error:
        file = error.filename or source.name
        text = source.text if file == source.name else ""
        raise KetwayError(
            error.msg, SourceLocation(file, error.lineno or 0, error.offset or 0, text)
        ) from None
    except (Exception, SystemExit) as error:
        raise KetwayError(f"{type(error).__name__}: {error}", _place(error, source.name)) from error
    finally:
        sys.path.remove(folder)


def _place(error: BaseException, file: str) -> SourceLocation:
    """The innermost line of the file that the error passed through."""
    place, trace = SourceLocation(file), error.__traceback__
    while trace:
        if trace.tb_frame.f_code.co_filename == file:
            place = place_in(trace.tb_frame.f_code, trace.tb_lasti)
        trace = trace.tb_next
    return place


def _entry(names: Mapping[str, Any], entry: str, source: Source) -> Any:
    if entry not in names:
        path = source.name
        own = [name for name, value in names.items() if _is_program(value)]
        hint = f"Name a function or a circuit as in '{path}:NAME'. {suggestion(entry, own)}".strip()
        if not own and "__main__" in source.text:
            hint += "\nWhat stands under 'if __name__ == \"__main__\"' is not run."
        raise KetwayError(f"there is no '{entry}' in this file", SourceLocation(path), hint)
    return names[entry]


def _is_program(value: object) -> bool:
    if inspect.isfunction(value):
        return value.__module__ == _MODULE
    return isinstance(value, Circuit | Unitary) or is_qiskit(value)


def _as_circuit(value: object) -> Circuit | None:
    if isinstance(value, Unitary):
        return value.circuit()
    return as_circuit(value) if isinstance(value, Circuit) or is_qiskit(value) else None


def _built(function: Callable[..., Any], parameters: dict[str, Value]) -> Circuit:
    """Takes the parameters that it uses out of `parameters`."""
    arguments = inspect.signature(function).parameters.values()
    given = {
        each.name: _argument(function, each, parameters)
        for each in arguments
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        and (each.name in parameters or each.default is each.empty)
    }
    made: list[Circuit] = []

    @functools.wraps(function)
    def call(**values: Any) -> Any:
        values = {name: parameter(name) if v is float else v for name, v in values.items()}
        in_order = [values.pop(a.name, a.default) for a in arguments if a.kind == a.POSITIONAL_ONLY]
        result = function(*in_order, **values)
        if circuit := _as_circuit(result):
            made.append(circuit)
        return None if circuit else result

    circuit = build(call, **given)
    if not (made or circuit.num_qubits or circuit.body or circuit.variables):
        raise KetwayError(
            f"'{function.__name__}' makes no qubits and returns no circuit",
            place_of(function),
            "A function that makes a Qiskit circuit must return that one circuit.",
        )
    return made[0] if made else circuit


def _argument(
    function: Callable[..., Any], argument: inspect.Parameter, parameters: dict[str, Value]
) -> object:
    name, annotation = argument.name, argument.annotation
    kind = annotation if isinstance(annotation, str) else getattr(annotation, "__name__", "")
    kind = kind.rpartition(".")[2]
    if kind == "Qubit":
        return Qubit
    if name in parameters:
        value = parameters.pop(name)
        if kind != "Register":
            return value
        if not isinstance(value, int):
            raise fault(f"the width of '{name}' must be a whole number, not {value}")
        return register(value)
    if kind == "float":
        return float
    hint = f"Give its width with '-p {name}=N'." if kind == "Register" else (
        f"Give it one with '-p {name}=VALUE', or annotate it as a Qubit, a Register or a float."
    )  # fmt: skip
    raise KetwayError(f"the argument '{name}' has no value", place_of(function), hint)
