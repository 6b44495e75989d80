"""Compiling for a command, and the summary that says what came of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import ketway
from ketway.cli.messages import working
from ketway.ir.counts import count
from ketway.ir.errors import plural

if TYPE_CHECKING:
    from ketway.transpile.verify.proof import Proof

_SUFFIXES = {"qir": "ll", "qir-bc": "bc", "quipper": "quip"}


def compile_program(
    circuit: ketway.Circuit, device: ketway.Device | None, **options: Any
) -> ketway.Compilation:
    with working("compiling"):
        return ketway.compile(circuit, device, **options)


def check_written(circuit: ketway.Circuit, chunks: Sequence[str | bytes], to: str) -> str:
    """Reads the output back, and says how it compares with the circuit. Raises if it differs."""
    from ketway.transpile.verify.equivalence.written import check_read_back

    content = b"".join(chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
    with working("checking the output"):
        read = ketway.loads(content, name=f"<output>.{_SUFFIXES.get(to, 'qasm')}")
        return check_read_back(
            circuit, read, is_qasm=to.startswith("qasm"), is_qir=to.startswith("qir")
        )


def proof_summary(proof: Proof, text: str) -> str:
    return (
        f"proved: {plural(proof.steps, 'step')}, with an error of at most {proof.error_bound:.1e}; "
        f"the text as written is {text}"
    )


def summary(source: ketway.Circuit, result: ketway.Compilation) -> str:
    before, after = count(source), count(result.circuit)
    return (
        f"before: {plural(before.gates, 'gate')} ({before.two_qubit_gates:,} two-qubit) "
        f"on {plural(before.qubits, 'qubit')}\n"
        f"after:  {plural(after.gates, 'gate')} ({result.two_qubit_gates:,} two-qubit, "
        f"at depth {result.two_qubit_depth:,})"
    )
