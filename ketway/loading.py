"""Reads a program from a file or from text."""

from __future__ import annotations

import os
import warnings

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.ir.qasm.read.program import check_qasm, read_qasm
from ketway.ir.source import Source, read_bytes


def load(path: str | os.PathLike[str]) -> Circuit:
    """The program in an OpenQASM 2 or 3 file, in any usual encoding.

    Raises:
        KetwayError: For the first fault in the program, or if the file cannot be read.
    """
    return _read(read_bytes(path), os.fspath(path))


def loads(text: str | bytes, *, name: str = "<string>") -> Circuit:
    """As `load`, for a file's content. Messages call it `name`, and includes are sought there."""
    return _read(text, name)


def find_faults(content: bytes, name: str) -> tuple[list[KetwayError], list[str]]:
    """All the errors that can be found in a file's content, and the warnings."""
    return check_qasm(Source.of(content, name))


def _read(content: str | bytes, name: str) -> Circuit:
    circuit, cautions = read_qasm(Source.of(content, name))
    for caution in cautions:
        warnings.warn(caution, KetwayWarning, stacklevel=3)
    return circuit
