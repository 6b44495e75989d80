"""Finds a backend by its name."""

from __future__ import annotations

from collections.abc import Callable

from ketway.backends.aer.backend import AerBackend
from ketway.backends.backend import Backend
from ketway.ir.errors import KetwayError, suggestion

BACKENDS: dict[str, Callable[[], Backend]] = {"aer": AerBackend}


def find_backend(name: str) -> Backend:
    if name not in BACKENDS:
        raise KetwayError(f"there is no backend named '{name}'", hint=suggestion(name, BACKENDS))
    return BACKENDS[name]()
