"""Protocols in which measurements steer what follows. They compile to dynamic circuits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ketway.languages.builder.blocks import control, loop
from ketway.languages.builder.data import discard, map_leaves, measure, qubit
from ketway.languages.builder.functions import in_place
from ketway.languages.builder.gates import cx, h, x, z
from ketway.languages.builder.wires import Bit, Data, Qubit


def teleport(data: Data) -> Data:
    """Consumes qubits, and gives their state on fresh ones of the same shape."""
    near, far = (map_leaves(lambda _: qubit(), data) for _ in range(2))
    h(near)
    cx(near, far)
    cx(data, near)
    h(data)
    map_leaves(_correct, far, measure(data), measure(near))
    return far


def _correct(target: Qubit, sign: Bit, parity: Bit) -> None:
    with control(parity):
        x(target)
    with control(sign):
        z(target)
    discard(sign, parity)


def repeat_until_success(
    attempt: Callable[[Qubit, Data], Any], data: Data, recover: Callable[[Data], Any] | None = None
) -> None:
    """Runs `attempt(flag, data)` with a fresh flag until that reads 0, and `recover` after a 1."""
    with loop() as trials:
        flag = qubit(name="flag")
        in_place(attempt, flag, data)
        failed = measure(flag)
        trials.break_if(~failed)
        if recover:
            in_place(recover, data)
    discard(failed)
