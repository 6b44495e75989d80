"""Chooses among Aer's methods, and takes shots with the one chosen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from ketway.backends.aer.cosets import sample_coset
from ketway.backends.aer.translate import Translation
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError
from ketway.ir.operations import Measure
from ketway.ir.static import first_dynamic
from ketway.simulation.memory import budget, too_large, widest_statevector
from ketway.simulation.shots import Outcome

_QUICK_UPDATES = 1 << 30
"""A state vector is used if it needs no more amplitude updates than this, about a second's."""
_QUICK_TABLEAU_READS = 100_000
_ALWAYS_STATEVECTOR = 10
_BOND_THAT_BEATS_A_STATEVECTOR = 16
_LARGEST_BOND = 128
_PROBE_STEP = 128


def simulate(
    circuit: Circuit, *, is_clifford: bool, shots: int, seed: int
) -> tuple[str, list[Outcome]]:
    """The method, and how the shots ended."""
    translation = Translation(circuit)
    is_static = first_dynamic(circuit.body) is None
    method = (
        "stabilizer"
        if is_clifford
        else choose_method(translation.circuit, 1 if is_static else shots)
    )
    options: dict[str, Any] = {"method": method, "seed_simulator": seed}
    if method == "statevector" and not is_static:
        # Shots share a state until their measurements differ, in as many states as fit.
        options |= {"shot_branching_enable": True, "max_memory_mb": budget() >> 20}
    if is_clifford and is_static and shots * circuit.num_qubits > _QUICK_TABLEAU_READS:
        (first,) = aer_counts(translation.circuit, 1, options)
        measurements = (op for op in circuit.body if isinstance(op, Measure))
        qubit_at = {translation.position(op.bits[0]): op.qubits[0] for op in measurements}
        counts = sample_coset(circuit, qubit_at, first, shots=shots, seed=seed)
    else:
        counts = aer_counts(translation.circuit, shots, options)
    return method, [(translation.values(word), count) for word, count in counts.items()]


def aer_counts(circuit: QuantumCircuit, shots: int, options: dict[str, Any]) -> dict[int, int]:
    counts = _execute(circuit, shots=shots, **options).get("counts", {"0x0": shots})
    return {int(word, 16): count for word, count in counts.items()}


def choose_method(circuit: QuantumCircuit, repeats: int) -> str:
    width, limit = circuit.num_qubits, widest_statevector()
    fits = width <= limit
    if fits and (width <= _ALWAYS_STATEVECTOR or len(circuit) * repeats << width <= _QUICK_UPDATES):
        return "statevector"
    if _bonds_stay_below(circuit, _BOND_THAT_BEATS_A_STATEVECTOR if fits else _LARGEST_BOND):
        return "matrix_product_state"
    if fits:
        return "statevector"
    raise too_large(f"the program strongly entangles {width} qubits", limit)


def _bonds_stay_below(circuit: QuantumCircuit, limit: int) -> bool:
    """Tries the circuit as a matrix product state, a piece at a time, until a bond grows too wide.

    Counting gates would refuse adders and much else that hardly entangles. This trial truncates, so
    its state is thrown away.
    """
    state = None
    for piece in _pieces(circuit):
        trial = circuit.copy_empty_like()
        if state:
            trial.set_matrix_product_state(state)
        for instruction in piece:
            trial._append(instruction)
        trial.save_matrix_product_state(label="state", pershot=True)
        (state,) = _execute(
            trial,
            method="matrix_product_state",
            shots=1,
            seed_simulator=0,
            matrix_product_state_max_bond_dimension=limit,
        )["state"]
        if max(map(len, state[1]), default=1) >= limit:
            return False
    return True


def _pieces(circuit: QuantumCircuit) -> Iterator[list[Any]]:
    """Each piece spans `_PROBE_STEP` bonds in all, as a gate costs a step for each it crosses."""
    piece, work = [], 0
    for instruction in circuit.data:
        positions = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        piece.append(instruction)
        work += max(positions) - min(positions)
        if work >= _PROBE_STEP:
            yield piece
            piece, work = [], 0
    yield piece


def _execute(circuit: QuantumCircuit, **options: Any) -> Any:
    # Aer's own estimate of a matrix product state's memory is a far too high bound.
    result = AerSimulator(max_memory_mb=-1).run(circuit, **options).result()
    if not result.success:
        raise KetwayError(f"Aer could not run the program: {result.status}")
    return result.data()
