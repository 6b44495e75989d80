"""Reads a program from a file or from text."""

from __future__ import annotations

import gc
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation
from ketway.ir.formats.qasm.read.program import check_qasm, read_qasm
from ketway.ir.formats.qir.recognise import is_qir
from ketway.ir.formats.quipper.recognise import is_quipper
from ketway.ir.formats.source import Source, read_bytes
from ketway.languages.recognise import language_of


def load(path: str | os.PathLike[str], *, entry: str | None = None) -> Circuit:
    """The program in a file of OpenQASM, QIR, QML, quAPL or Quipper's format, in any encoding.

    A path such as `program.py:function` runs that Python file, and builds the function.

    Args:
        entry: The definition to take, in a language that has several.

    Raises:
        KetwayError: For the first fault in the program, or if the file cannot be read.
    """
    name = os.fspath(path)
    if ("\n" in name or name.endswith(";")) and not os.path.lexists(name):
        raise KetwayError("this is a program's text, not a path", hint="Use ketway.loads.")
    return load_bound(name, entry, {})


def load_bound(path: str, entry: str | None, parameters: Mapping[str, Value]) -> Circuit:
    """As `load`, with values for inputs, or for the arguments of a Python function."""
    if script := script_named(path):
        from ketway.languages.script import read_script

        file, function = script
        if function and entry not in (None, function):
            raise KetwayError(
                f"two entries are named, '{function}' and '{entry}'", SourceLocation(file)
            )
        return read_script(file, function or entry, parameters)
    return loads_bound(read_program(path), path, entry, parameters)


def loads_bound(
    content: bytes, name: str, entry: str | None, parameters: Mapping[str, Value]
) -> Circuit:
    circuit = _read(content, name, entry)
    return circuit.bind(parameters) if parameters else circuit


def read_program(path: str) -> bytes:
    """A file's content. The error for a missing one guesses what was meant."""
    try:
        return read_bytes(path)
    except KetwayError as error:
        raise KetwayError(error.message, error.place, _file_meant(path)) from None


def _file_meant(path: str) -> str:
    from difflib import get_close_matches

    if os.path.lexists(path):
        return ""
    file, _, entry = path.rpartition(":")
    if file.lower().endswith(".qml") and os.path.isfile(file):
        return f"Pick a definition with '--entry {entry}'."
    folder, name = os.path.split(path)
    try:
        names = os.listdir(folder or os.curdir)
    except (OSError, ValueError):
        return ""
    near = get_close_matches(name, names, 1, cutoff=0.8) or sorted(
        other for other in names if os.path.splitext(other)[0] == name
    )
    return f"Did you mean '{os.path.join(folder, near[0])}'?" if near else ""


def script_named(path: str) -> tuple[str, str | None] | None:
    """The file and the function, if the path is like `program.py` or `program.py:function`."""
    match = re.fullmatch(r"(.*\.py)(?::(\w+))?", path, re.DOTALL | re.IGNORECASE)
    return (match[1], match[2]) if match else None


def loads(text: str | bytes, *, name: str = "<string>", entry: str | None = None) -> Circuit:
    """As `load`, for a file's content. Messages call it `name`, and includes are sought there."""
    if not isinstance(text, str | bytes):
        kind = type(text).__name__
        raise TypeError(f"expected a program's text, not {kind}: ketway.load takes a path")
    return _read(text, name, entry)


def find_faults(content: bytes, name: str) -> tuple[list[KetwayError], list[str]]:
    """All the errors that can be found in a file's content, and the warnings."""
    _refuse_other_files(content, name)
    language = language_of(content, name)
    if language == "qml":
        from ketway.languages.qml.read import check_qml

        return check_qml(Source.of(content, name)), []
    if not language and not is_qir(content, name) and not is_quipper(content, name):
        return check_qasm(Source.of(content, name))
    try:
        _read(content, name)
    except KetwayError as error:
        return [error], []
    return [], []


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Nearly all that reading makes is kept, so to search it for garbage is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _refuse_other_files(content: str | bytes, name: str) -> None:
    """Names what Qiskit's users keep circuits in, which would be read as faulty OpenQASM."""
    if isinstance(content, bytes) and re.match(rb"QISKIT[\x01-\x1f]", content):
        kind = "Qiskit's QPY format"
    elif name.lower().endswith(".ipynb"):
        kind = "a notebook"
    else:
        return
    hint = "Save the circuit with qiskit.qasm3.dump, or name one in a Python file: 'FILE.py:NAME'."
    raise KetwayError(f"{kind} cannot be read", SourceLocation(name), hint)


def _read(content: str | bytes, name: str, entry: str | None = None) -> Circuit:
    _refuse_other_files(content, name)
    language = language_of(content, name)
    if language == "qml":
        from ketway.languages.qml.read import read_qml

        return read_qml(Source.of(content, name), entry).circuit
    if entry is not None:
        raise KetwayError(
            f"this is one program, so it has no entry '{entry}'", SourceLocation(name)
        )
    if language == "apl":
        from ketway.languages.quapl.script.read import read_apl

        return read_apl(Source.of(content, name))
    if is_qir(content, name):
        from ketway.ir.formats.qir.read import read_qir

        with _collector_paused():
            return read_qir(content, name)
    if is_quipper(content, name):
        from ketway.ir.formats.quipper.read import read_quipper

        return read_quipper(Source.of(content, name))
    with _collector_paused():
        circuit, cautions = read_qasm(Source.of(content, name))
    for caution in cautions:
        warnings.warn(caution, KetwayWarning, stacklevel=3)
    return circuit
