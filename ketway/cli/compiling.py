"""Compiling for a command, and the summary that says what came of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import ketway
from ketway.backends.catalogue import names_backend
from ketway.cli.messages import say, working
from ketway.cli.output import table_text
from ketway.ir.counts import count
from ketway.ir.errors import plural

if TYPE_CHECKING:
    from ketway.backends.machines import Description
    from ketway.transpile.verify.certificate import Proof


def load_device(name: str) -> ketway.Device:
    """As `Device.load`, but says how old a vendor's description is."""
    if not names_backend(name):
        return ketway.Device.load(name)
    from ketway.backends.machines import describe

    description = describe(name)
    say_age(description)
    return description.machine.device


def say_age(description: Description) -> None:
    if description.fetched:
        say(f"device: {description.machine.device.name}, as described {description.when}")


def compile_program(
    circuit: ketway.Circuit, device: ketway.Device | None, **options: Any
) -> ketway.Compilation:
    with working("compiling"):
        return ketway.compile(circuit, device, **options)


def trace_table(result: ketway.Compilation) -> str:
    rows = [("effort", "stage", "pass", "ms", "two-qubit gates")]
    for run in result.trace:
        before, after = run.gates_before, run.gates_after
        effect = f"{after:,}" if before == after else f"{before:,} -> {after:,}"
        rows.append((str(run.effort), run.stage, run.name, f"{run.seconds * 1e3:.1f}", effect))
    return table_text(rows, numbers=(3, 4))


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
