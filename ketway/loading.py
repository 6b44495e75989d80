"""Reads a program from a file or from text."""

from __future__ import annotations

import os
import warnings

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning, Place
from ketway.ir.qasm.read.program import check_qasm, read_qasm
from ketway.ir.qir.recognise import is_qir
from ketway.ir.source import Source, read_bytes
from ketway.languages.recognise import language_of


def load(path: str | os.PathLike[str], *, entry: str | None = None) -> Circuit:
    """The program in a file of OpenQASM, QIR, QML or quAPL, in any usual encoding.

    Args:
        entry: The definition to take, in a language that has several.

    Raises:
        KetwayError: For the first fault in the program, or if the file cannot be read.
    """
    return _read(read_bytes(path), os.fspath(path), entry)


def loads(text: str | bytes, *, name: str = "<string>", entry: str | None = None) -> Circuit:
    """As `load`, for a file's content. Messages call it `name`, and includes are sought there."""
    return _read(text, name, entry)


def find_faults(content: bytes, name: str) -> tuple[list[KetwayError], list[str]]:
    """All the errors that can be found in a file's content, and the warnings."""
    language = language_of(content, name)
    if language == "qml":
        from ketway.languages.qml.read import check_qml

        return check_qml(Source.of(content, name)), []
    if not language and not is_qir(content, name):
        return check_qasm(Source.of(content, name))
    try:
        _read(content, name)
    except KetwayError as error:
        return [error], []
    return [], []


def _read(content: str | bytes, name: str, entry: str | None = None) -> Circuit:
    language = language_of(content, name)
    if language == "qml":
        from ketway.languages.qml.read import read_qml

        return read_qml(Source.of(content, name), entry)
    if entry is not None:
        raise KetwayError(f"this is one program, so it has no entry '{entry}'", Place(name))
    if is_qir(content, name):
        from ketway.ir.qir.read import read_qir

        return read_qir(content, name)
    circuit, cautions = read_qasm(Source.of(content, name))
    for caution in cautions:
        warnings.warn(caution, KetwayWarning, stacklevel=3)
    return circuit
