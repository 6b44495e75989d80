"""Runs a circuit on a backend."""

from __future__ import annotations

import operator
import warnings
from dataclasses import replace

from ketway.backends.backend import Result
from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Type, Variable
from ketway.ir.errors import KetwayWarning, Place, located
from ketway.ir.operations import Measure, walk

DEFAULT_SHOTS = 1000
MAX_SHOTS = 10_000_000


def run(
    circuit: Circuit, backend: str = "aer", *, shots: int = DEFAULT_SHOTS, seed: int | None = None
) -> Result:
    """Runs a circuit from |0...0>. A circuit that measures nothing has every qubit measured.

    Args:
        seed: Makes a simulator's counts repeatable.

    Raises:
        KetwayError: For an unbound input, a fault at run time, or a simulation that is too large.
    """
    from ketway.backends.catalogue import find_backend
    from ketway.ir.expand import expand

    shots = operator.index(shots)
    if not 1 <= shots <= MAX_SHOTS:
        raise ValueError(f"shots must be from 1 to {MAX_SHOTS:,}, not {shots}")
    chosen = find_backend(backend)
    check_bound(circuit)
    with located(Place(circuit.name)):
        return chosen.run(with_measurements(expand(circuit)), shots=shots, seed=seed)


def with_measurements(circuit: Circuit) -> Circuit:
    """Measures every qubit into a last register, if the circuit measures none.

    Bit i has the program's qubit i, wherever compiling has left it.
    """
    qubits = circuit.layout.final if circuit.layout else tuple(range(circuit.num_qubits))
    if not qubits or any(isinstance(op, Measure) for op in walk(circuit.body)):
        return circuit
    message = "the program measures nothing, so every qubit is measured at its end"
    warnings.warn(message, KetwayWarning, stacklevel=3)
    name, taken = "meas", {variable.name for variable in circuit.variables}
    while name in taken:
        name += "_"
    register = Variable(name, Type("bit", len(qubits)))
    measure = Measure(qubits, tuple(Bit(register, i) for i in range(len(qubits))))
    return replace(circuit, body=(*circuit.body, measure), variables=(*circuit.variables, register))
