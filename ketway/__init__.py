"""A quantum transpiler that spends fewer two-qubit gates."""

from ketway.transpile.device import Device

__all__ = ["Device"]
