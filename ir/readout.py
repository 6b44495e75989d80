"""The measurements that give a result to a program that makes none itself."""

from __future__ import annotations

import warnings
from dataclasses import replace

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Type, Variable
from ketway.ir.errors import KetwayWarning
from ketway.ir.operations import Measure, walk


def with_measurements(circuit: Circuit) -> Circuit:
    """Measures the outputs, or else every qubit, into a last register, if nothing is measured.

    A program whose outputs are all qubits has them measured, whatever it measures on the way.
    Bit i has the program's output or qubit i, wherever compiling has left it.
    """
    qubits = circuit.layout.final if circuit.layout else tuple(range(circuit.num_qubits))
    qubits = circuit.ports.outputs if circuit.ports else qubits
    has_results = any(variable.role in ("register", "output") for variable in circuit.variables)
    measures = any(isinstance(op, Measure) for op in walk(circuit.body))
    if not qubits or (measures and (has_results or not circuit.ports)):
        return circuit
    if not circuit.ports:
        message = "the program measures nothing, so every qubit is measured at its end"
        warnings.warn(message, KetwayWarning, stacklevel=3)
    name, taken = "meas", {variable.name for variable in circuit.variables}
    while name in taken:
        name += "_"
    register = Variable(name, Type("bit", len(qubits)))
    measure = Measure(qubits, tuple(Bit(register, i) for i in range(len(qubits))))
    return replace(circuit, body=(*circuit.body, measure), variables=(*circuit.variables, register))
