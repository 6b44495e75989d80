"""The version line, includes, pragmas and annotations."""

from __future__ import annotations

import ast
import os
import re

import numpy as np

from ketway.ir.errors import KetwayError, plural
from ketway.ir.formats.qasm.read.expressions import wires
from ketway.ir.formats.qasm.read.library import LIBRARIES
from ketway.ir.formats.qasm.read.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES, LimitError
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.syntax import Node, QasmFile
from ketway.ir.formats.source import Source
from ketway.ir.operations import Call, MatrixGate, Note

_BRAKET_UNITARY = re.compile(r"braket\s+unitary\s*\((.*\])\s*\)([^()]*)")
_BYTES_PER_STATEMENT = 2


def version(reading: Reading, node: Node) -> None:
    if node.text.partition(".")[0] not in ("2", "3"):
        raise LimitError(f"OpenQASM {node.text} is not supported, only 2 and 3", node.place)
    if node.text[0] != str(node.file.version) or (
        len(reading.including) == 1 and node is not reading.root.children[0]
    ):
        raise node.fault("the version must be given once, before everything else")


def run_file(reading: Reading, root: Node, errors: list[KetwayError]) -> None:
    for error in errors:
        reading.report(error)
    if root.file.source.name not in reading.files_read:
        reading.files_read.add(root.file.source.name)
        reading.budget.allow(len(root.file.source.text) / _BYTES_PER_STATEMENT)
    reading.run(root.children)


def include(reading: Reading, node: Node) -> None:
    name = node.text[1:-1]
    if name in LIBRARIES:
        return
    path = os.path.join(os.path.dirname(node.file.source.name), name)
    if not os.path.isfile(path):
        raise LimitError(f"there is no file '{path}' to include", node.place)
    if any(os.path.exists(outer) and os.path.samefile(path, outer) for outer in reading.including):
        raise node.fault(f"'{name}' includes itself: {' -> '.join([*reading.including, path])}")
    if len(reading.including) > MAX_INCLUDE_DEPTH:
        raise LimitError(f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
    reading.includes_made += 1
    if reading.includes_made > MAX_INCLUDES:
        raise LimitError(f"there are more than the limit of {MAX_INCLUDES:,} includes")
    reading.including.append(path)
    try:
        run_file(reading, *QasmFile(Source.read(path), node.file.version).parse())
    finally:
        reading.including.pop()


def annotation(reading: Reading, node: Node) -> None:
    reading.builder.block.append(Note("annotation", node.text[1:].strip(), place=node.place))


def detach_annotations(reading: Reading) -> None:
    """Makes comments of the annotations on a declaration, which leaves no operation to own them."""
    block = reading.builder.block
    for i in reversed(range(len(block))):
        if not (isinstance(note := block[i], Note) and note.kind == "annotation"):
            return
        block[i] = Note("comment", f"@{note.text}", place=note.place)


def pragma(reading: Reading, node: Node) -> None:
    text = node.text.removeprefix("#").removeprefix("pragma").strip()
    words = re.split(r"\W+", text, maxsplit=2)[:2]
    if words == ["braket", "unitary"]:
        try:
            _braket_unitary(reading, text, node)
        except KetwayError as error:
            raise node.fault(error.message, error.hint) from None
        return
    if words == ["braket", "noise"]:
        reading.warn(node, "this noise is kept as text, and is not simulated")
    reading.builder.block.append(Note("pragma", text, place=node.place))


def _braket_unitary(reading: Reading, text: str, node: Node) -> None:
    """`#pragma braket unitary([[0, -1im], [1im, 0]]) q[0]` is a gate, unlike other pragmas."""
    malformed = KetwayError("expected 'unitary([[a, b], [c, d]])' with numbers, and then qubits")
    if not (match := _BRAKET_UNITARY.fullmatch(text)):
        raise malformed
    try:
        matrix = np.array(ast.literal_eval(match[1].strip().replace("im", "j")), np.complex128)
    except (ValueError, SyntaxError, TypeError, OverflowError, MemoryError):
        raise malformed from None
    root, errors = QasmFile(Source("", f"reset {match[2]};"), 3).parse()
    if errors:
        raise malformed
    qubits = [q for operand in root.children[0].children for q in wires(reading, operand).qubits]
    size = 2 ** len(qubits)
    if matrix.shape != (size, size) or len(set(qubits)) < len(qubits):
        raise KetwayError(f"the matrix does not fit {plural(len(set(qubits)), 'qubit')}")
    with np.errstate(all="ignore"):
        is_unitary = np.allclose(matrix @ matrix.conj().T, np.eye(size), atol=1e-6)
    if not is_unitary:
        raise KetwayError("the matrix is not unitary")
    # The nearest unitary makes up for digits that were rounded off.
    left, _, right = np.linalg.svd(matrix)
    gate = MatrixGate("unitary", left @ right)
    reading.builder.block.append(Call(gate, tuple(qubits), place=node.place))
