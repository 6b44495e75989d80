"""Writes a compiled circuit's layouts as Qiskit's `TranspileLayout`."""

from __future__ import annotations

from qiskit.circuit import AncillaRegister, QuantumCircuit
from qiskit.transpiler import Layout as QiskitLayout
from qiskit.transpiler import TranspileLayout

from ketway.ir.circuit import Layout


def transpile_layout(
    layout: Layout, program: QuantumCircuit, compiled: QuantumCircuit
) -> TranspileLayout:
    """Spare qubits are all in |0>, so any pairing of their starts and ends is right."""
    every = set(range(compiled.num_qubits))
    starts, ends = set(layout.initial), set(layout.final)
    unmoved = sorted(every - starts - ends)
    initial = [*layout.initial, *sorted(ends - starts), *unmoved]
    final = [*layout.final, *sorted(starts - ends), *unmoved]

    name = "ancilla"
    while any(register.name == name for register in program.qregs):
        name += "_"
    spare = AncillaRegister(len(every) - len(starts), name)
    virtual = [*program.qubits, *spare]
    placement = QiskitLayout(dict(zip(virtual, initial, strict=True)))
    for register in [*program.qregs, *([spare] if spare.size else [])]:
        placement.add_register(register)
    moves = {compiled.qubits[start]: end for start, end in sorted(zip(initial, final, strict=True))}
    return TranspileLayout(
        placement,
        {qubit: index for index, qubit in enumerate(virtual)},
        QiskitLayout(moves),
        _input_qubit_count=program.num_qubits,
        _output_qubit_list=list(compiled.qubits),
    )
