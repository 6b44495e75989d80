"""Reads a program from a file or from text."""

from __future__ import annotations

import os
import warnings

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.ir.qasm.read.program import check_qasm, read_qasm
from ketway.ir.qir.recognise import is_qir
from ketway.ir.source import Source, read_bytes


def load(path: str | os.PathLike[str]) -> Circuit:
    """The program in a file of OpenQASM 2 or 3, in any usual encoding, or of QIR.

    Raises:
        KetwayError: For the first fault in the program, or if the file cannot be read.
    """
    return _read(read_bytes(path), os.fspath(path))


def loads(text: str | bytes, *, name: str = "<string>") -> Circuit:
    """As `load`, for a file's content. Messages call it `name`, and includes are sought there."""
    return _read(text, name)


def find_faults(content: bytes, name: str) -> tuple[list[KetwayError], list[str]]:
    """All the errors that can be found in a file's content, and the warnings."""
    if not is_qir(content, name):
        return check_qasm(Source.of(content, name))
    try:
        _read(content, name)
    except KetwayError as error:
        return [error], []
    return [], []


def _read(content: str | bytes, name: str) -> Circuit:
    if is_qir(content, name):
        from ketway.ir.qir.read import read_qir

        return read_qir(content, name)
    circuit, cautions = read_qasm(Source.of(content, name))
    for caution in cautions:
        warnings.warn(caution, KetwayWarning, stacklevel=3)
    return circuit
