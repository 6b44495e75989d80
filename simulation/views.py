"""What a circuit means, exactly: its state, unitary, isometry and channel.

Qubit 0 is leftmost, so |10> is index 2. A compiled circuit is seen on the program's own qubits,
wherever routing has put them.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit, Layout, Ports, counts_key
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.gates import Matrix
from ketway.ir.operations import Measure, Qubits, Reset, qubits_of, walk
from ketway.simulation.histories import (
    MAX_INDEX_BITS,
    NEGLIGIBLE,
    History,
    check_size,
    grouped,
    histories,
    independent,
    limited,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_STRAY = 1e-4
"""The amplitude up to which a spare qubit is taken to be back in |0>. Compiling may approximate."""


class Branch(NamedTuple):
    """One of the pure states in which a program can end."""

    bits: str
    """The bit registers, keyed as counts are."""
    probability: float
    amplitudes: Matrix


def state(
    circuit: Circuit | QuantumCircuit, *, outputs: Sequence[int] | None = None
) -> list[Branch]:
    """The states in which the circuit can leave its outputs when every qubit starts in |0>.

    There is one branch, with its exact phase, unless the circuit measures or discards something.
    """
    circuit = as_circuit(circuit)
    with located(SourceLocation(circuit.name)):
        ports = ports_of(circuit, (), outputs)
        _check_fits("state", len(ports.outputs) + len(ports.garbage))
        branches = []
        for group in grouped(_ends(circuit, ports), lambda end: counts_key(circuit, end.values)):
            bits = counts_key(circuit, group[0].values)
            for vector in independent(_kraus(group, ports))[..., 0]:
                if (norm := float(np.linalg.norm(vector))) > NEGLIGIBLE:
                    branches.append(Branch(bits, norm**2, vector / norm))
        return sorted(branches, key=lambda branch: branch.bits)


def unitary(circuit: Circuit | QuantumCircuit) -> Matrix:
    """The matrix of a circuit that measures nothing, on all its qubits, global phase included."""
    circuit = as_circuit(circuit)
    with located(SourceLocation(circuit.name)):
        for op in walk(circuit.body):
            if isinstance(op, Measure | Reset):
                raise KetwayError(
                    f"a program that {'resets' if isinstance(op, Reset) else 'measures'} "
                    "has no unitary",
                    op.place,
                    "Its state, isometry and channel can be shown.",
                )
        layout = _layout(circuit)
        _check_fits("unitary", 2 * len(layout.initial))
        ports = Ports(layout.initial, layout.final)
        operators = _kraus(_ends(circuit, ports), ports)
        if len(operators) > 1:
            raise KetwayError("the circuit does not return the device's spare qubits to |0>")
        return np.asarray(operators[0])


def isometry(
    circuit: Circuit | QuantumCircuit,
    *,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
) -> Matrix:
    """The map from the inputs to the outputs, followed by all that is discarded.

    That is the garbage qubits and then, if the circuit measures, qubits that number its histories.
    """
    circuit = as_circuit(circuit)
    with located(SourceLocation(circuit.name)):
        ports = ports_of(circuit, inputs, outputs)
        _check_fits("isometry", sum(map(len, (ports.inputs, ports.outputs, ports.garbage))))
        ends = _ends(circuit, ports)
        whole = _kraus(ends, Ports(ports.inputs, ports.outputs + ports.garbage))
        records = 1 << (len(whole) - 1).bit_length()
        check_size(records * whole[0].size)
        padded = np.pad(whole, [(0, records - len(whole)), (0, 0), (0, 0)])
        return padded.transpose(1, 0, 2).reshape(-1, whole.shape[2])


def channel(
    circuit: Circuit | QuantumCircuit,
    *,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
) -> Matrix:
    """The superoperator, which takes `rho.reshape(-1)` on the inputs to the same on the outputs.

    Other qubits start in |0> and are traced out, and so are the results of measurements.
    """
    circuit = as_circuit(circuit)
    with located(SourceLocation(circuit.name)):
        ports = ports_of(circuit, inputs, outputs)
        width = len(ports.inputs) + len(ports.outputs)
        _check_fits("channel", max(2 * width, width + len(ports.garbage)))
        rows = _kraus(_ends(circuit, ports), ports).reshape(-1, 2**width)
        total: Matrix = rows.T @ rows.conj()
        out, into = 2 ** len(ports.outputs), 2 ** len(ports.inputs)
        return total.reshape(out, into, out, into).swapaxes(1, 2).reshape(out**2, into**2)


def ports_of(
    circuit: Circuit, inputs: Sequence[int] | None = None, outputs: Sequence[int] | None = None
) -> Ports:
    """The circuit's ports, narrowed to the inputs and outputs at the given positions."""
    layout = _layout(circuit)
    ports = circuit.ports or Ports(layout.initial, layout.final)
    kept = _chosen(ports.outputs, outputs, "output")
    is_kept = set(kept).__contains__
    dropped = tuple(qubit for qubit in ports.outputs if not is_kept(qubit))
    return Ports(_chosen(ports.inputs, inputs, "input"), kept, dropped + ports.garbage)


def _layout(circuit: Circuit) -> Layout:
    """An uncompiled program on a device's own qubits has those that it names."""
    if circuit.layout:
        return circuit.layout
    qubits = sorted(qubits_of(circuit.body)) if circuit.physical else range(circuit.num_qubits)
    return Layout(tuple(qubits), tuple(qubits))


def _chosen(qubits: Qubits, positions: Sequence[int] | None, noun: str) -> Qubits:
    if positions is None:
        return qubits
    seen: set[int] = set()
    for position in map(operator.index, positions):
        if not 0 <= position < len(qubits):
            known = f"its {noun}s are 0 to {len(qubits) - 1}" if qubits else "it has none"
            raise KetwayError(f"the program has no {noun} {position}: {known}")
        if position in seen:
            raise KetwayError(f"{noun} {position} is listed twice")
        seen.add(position)
    return tuple(qubits[position] for position in positions)


def _check_fits(view: str, index_bits: int) -> None:
    if index_bits > MAX_INDEX_BITS:
        raise KetwayError(
            f"the {view} cannot fit: it takes 2^{index_bits} amplitudes, "
            f"and the limit is 2^{MAX_INDEX_BITS}",
            hint="'ketway count' and 'ketway run' take larger programs.",
        )


def _ends(circuit: Circuit, ports: Ports) -> list[History]:
    """The histories, with every qubit that is no output and no garbage out of their amplitudes."""
    from ketway.ir.synthesis.expand import expand

    check_bound(circuit)
    kept = {*ports.outputs, *ports.garbage}
    ends = histories(expand(circuit).body, ports.inputs)
    for spare in sorted({wire for end in ends for wire in end.wires} - kept):
        ends = limited([part for end in ends for part in _without(spare, end)])
    return ends


def _without(spare: int, end: History) -> list[History]:
    parts = list(end.split(spare))
    floor = _STRAY * np.linalg.norm(end.amplitudes)
    return [p for p in parts if spare not in p.ones or np.linalg.norm(p.amplitudes) > floor]


def _kraus(ends: list[History], ports: Ports) -> Matrix:
    """A matrix from the inputs to the outputs for each history and each value of its garbage."""
    garbage = [tuple(qubit for qubit in ports.garbage if qubit in end.wires) for end in ends]
    shape = 2 ** len(ports.outputs), 2 ** len(ports.inputs)
    check_size(sum(2 ** len(qubits) for qubits in garbage) * shape[0] * shape[1])
    return np.concatenate(
        [
            end.on(qubits + ports.outputs).reshape(-1, *shape)
            for end, qubits in zip(ends, garbage, strict=True)
        ]
    )
