"""A quantum transpiler that spends fewer two-qubit gates."""

import typing as _typing

from ketway import passes
from ketway.backends.backend import Result
from ketway.drawing import draw
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.ir.formats.qiskit.recognise import from_qiskit
from ketway.loading import load, loads
from ketway.running import run, submit
from ketway.simulation.views import channel, isometry, state, unitary
from ketway.transpile.compilation import Compilation
from ketway.transpile.compiler import compile
from ketway.transpile.target.device import Device

__all__ = [
    "Circuit",
    "Compilation",
    "Device",
    "Job",
    "KetwayError",
    "KetwayWarning",
    "Result",
    "channel",
    "compile",
    "draw",
    "from_qiskit",
    "isometry",
    "load",
    "loads",
    "passes",
    "run",
    "state",
    "submit",
    "unitary",
]

if _typing.TYPE_CHECKING:
    from ketway.backends.jobs.job import Job

    __version__: str
else:

    def __getattr__(name):
        """These bring in libraries that compiling has no need of."""
        if name == "Job":
            from ketway.backends.jobs.job import Job

            return Job
        if name == "__version__":
            from importlib.metadata import version

            return version("ketway")
        raise AttributeError(f"module 'ketway' has no attribute '{name}'")

    def __dir__():
        """Only what is public, for completion in a notebook."""
        return [*__all__, "__version__"]
