"""Compiling for a command, and the summary that says what came of it."""

from __future__ import annotations

from typing import Any

import ketway
from ketway.cli.messages import plural, working
from ketway.ir.counts import count


def compile_program(
    circuit: ketway.Circuit, device: ketway.Device | None, **options: Any
) -> ketway.Compilation:
    with working("compiling"):
        return ketway.compile(circuit, device, **options)


def summary(source: ketway.Circuit, result: ketway.Compilation) -> str:
    before, after = count(source), count(result.circuit)
    return (
        f"before: {plural(before.gates, 'gate')} ({before.two_qubit_gates:,} two-qubit) "
        f"on {plural(before.qubits, 'qubit')}\n"
        f"after:  {plural(after.gates, 'gate')} ({result.two_qubit_gates:,} two-qubit, "
        f"at depth {result.two_qubit_depth:,})"
    )
