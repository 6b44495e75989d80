"""How large a simulation this machine can hold."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path

from ketway.ir.errors import KetwayError

_BYTES_PER_AMPLITUDE = 16
_CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


@cache
def budget() -> int:
    """Half of the machine's memory. What is free now would make the method depend on the load."""
    import psutil

    limits: list[int] = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) // 2


def widest_statevector() -> int:
    return (budget() // _BYTES_PER_AMPLITUDE).bit_length() - 1


def too_large(what: str, limit: int) -> KetwayError:
    return KetwayError(
        f"the simulation is too large for memory: {what}",
        hint=f"A state vector of at most {limit} qubits fits on this machine. "
        "Wider programs run if all their gates are Clifford gates, or if they entangle little.",
    )


def check_tableau_fits(num_qubits: int) -> None:
    if num_qubits**2 > budget():
        what = f"a stabilizer state of {num_qubits} qubits needs {num_qubits**2 >> 30} GiB"
        raise KetwayError(f"the simulation is too large for memory: {what}")
