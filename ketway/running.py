"""Runs a circuit on a backend."""

from __future__ import annotations

import operator

from ketway.backends.backend import Result
from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.errors import Place, located
from ketway.ir.readout import with_measurements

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
        expanded = expand(circuit)
        check_assertions(circuit, seed)
        return chosen.run(with_measurements(expanded), shots=shots, seed=seed)


def check_assertions(circuit: Circuit, seed: int | None) -> None:
    """Raises if one simulated shot finds false what a builder's or Quipper's circuit asserts."""
    if circuit.signature:
        from ketway.simulating import follow_one_shot

        follow_one_shot(circuit, seed)
