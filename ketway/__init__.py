"""A quantum transpiler that spends fewer two-qubit gates."""

from ketway.backends.backend import Result
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.running import run
from ketway.transpile.device import Device

__all__ = [
    "Circuit",
    "Device",
    "KetwayError",
    "KetwayWarning",
    "Result",
    "run",
]
