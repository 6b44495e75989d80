"""A quantum transpiler that spends fewer two-qubit gates."""

from ketway.backends.backend import Result
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.ir.views import channel, isometry, state, unitary
from ketway.loading import load, loads
from ketway.running import run
from ketway.transpile.compilation import Compilation
from ketway.transpile.device import Device
from ketway.transpile.pipeline import compile

__all__ = [
    "Circuit",
    "Compilation",
    "Device",
    "KetwayError",
    "KetwayWarning",
    "Result",
    "channel",
    "compile",
    "isometry",
    "load",
    "loads",
    "run",
    "state",
    "unitary",
]
