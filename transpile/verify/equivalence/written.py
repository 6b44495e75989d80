"""Checks what a writer made of a circuit, by comparing the circuit with the text read back."""

from __future__ import annotations

from dataclasses import replace

from ketway.ir.circuit import Circuit, Ports
from ketway.ir.readout import with_measurements
from ketway.transpile.verify.equivalence.decide import compare
from ketway.transpile.verify.proof import failure
from ketway.transpile.verify.steps import LARGEST_ROUNDING


def check_read_back(circuit: Circuit, read: Circuit, *, is_qasm: bool, is_qir: bool) -> str:
    """Returns "proved", "sampled" or "unchecked". Raises `KetwayError` if the two differ."""
    if is_qasm and (read.layout, read.ports) != (circuit.layout, circuit.ports):
        raise failure("the header of the text has the wrong layouts", circuit.name)
    if is_qir and circuit.ports:
        circuit = with_measurements(circuit)
    width = max(circuit.num_qubits, read.num_qubits)
    ours, theirs = (
        replace(c, num_qubits=width, qubit_registers=(), physical=False, layout=None)
        for c in (circuit, read)
    )
    if is_qasm or is_qir:
        ours, theirs = replace(ours, ports=None), replace(theirs, ports=None)
    else:
        # Quipper's wires are named afresh as they begin, so only its ports say which is which.
        layout = circuit.layout
        ports = circuit.ports or (Ports(layout.initial, layout.final) if layout else None)
        ours = replace(ours, num_qubits=circuit.num_qubits, ports=ports)
    verdict = compare(ours, theirs, within=LARGEST_ROUNDING)
    if is_qir and verdict.answer != "equivalent":
        # A QIR program starts from |0>, and so may be written without its first resets.
        verdict = compare(ours, theirs, within=LARGEST_ROUNDING, assume_zero=True)
    if verdict.answer == "different":
        raise failure(f"the text as written is {verdict}", circuit.name)
    if verdict.answer == "undecided":
        return "unchecked"
    return "sampled" if verdict.bound is None else "proved"
