"""Which of a Quipper circuit's wires are alive, and the qubits and bits that stand for them."""

from __future__ import annotations

import heapq
from collections.abc import Iterable

from ketway.ir.classical import BIT, Bit, Role, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.formats.quipper.syntax import Arity
from ketway.ir.gates import Step
from ketway.ir.operations import Operation, Reset

Wire = int | Bit


class Body:
    """The operations of the main circuit or of a box, and its supply of qubits and bits."""

    def __init__(self) -> None:
        self.items: list[Step | Operation] = []
        self.variables: list[Variable] = []
        self.width = 0
        self.dirty: list[int] = []
        self._clean: list[int] = []

    def qubit(self) -> int:
        """A qubit in |0>. A new one is taken only when none is free, so the width is the peak."""
        if self._clean:
            return heapq.heappop(self._clean)
        if self.dirty:
            self.items.append(Reset((qubit := heapq.heappop(self.dirty),)))
            return qubit
        self.width += 1
        return self.width - 1

    def free(self, qubit: int, *, is_clean: bool = True) -> None:
        heapq.heappush(self._clean if is_clean else self.dirty, qubit)

    def bit(self, name: str = "", role: Role = "local") -> Bit:
        self.variables.append(Variable(name or f"m{len(self.variables)}", BIT, role))
        return Bit(self.variables[-1], 0)


class Box:
    """The living wires of one circuit or call, by their numbers in the file."""

    def __init__(self, wires: Iterable[tuple[int, Wire]] = ()) -> None:
        self.wires: dict[int, Wire] = {}
        for label, wire in wires:
            self.begin(label, wire)

    def begin(self, label: int, wire: Wire) -> None:
        if label in self.wires:
            raise KetwayError(f"wire {label} is alive already, and cannot be initialised")
        self.wires[label] = wire

    def get(self, label: int, kind: str | None = None) -> Wire:
        if label not in self.wires:
            raise KetwayError(f"wire {label} is not alive here")
        wire = self.wires[label]
        if kind not in (None, actual := "Cbit" if isinstance(wire, Bit) else "Qbit"):
            raise KetwayError(f"wire {label} is a {actual}, and a {kind} is needed here")
        return wire

    def qubit(self, label: int) -> int:
        wire = self.get(label, "Qbit")
        assert isinstance(wire, int)
        return wire

    def bit(self, label: int) -> Bit:
        wire = self.get(label, "Cbit")
        assert isinstance(wire, Bit)
        return wire

    def end(self, label: int, kind: str | None = None) -> Wire:
        self.get(label, kind)
        return self.wires.pop(label)

    def finish(self, outputs: Arity) -> list[Wire]:
        check_distinct([label for label, _ in outputs])
        wires = [self.end(*output) for output in outputs]
        if self.wires:
            raise KetwayError(
                f"wire {min(self.wires)} is still alive at the end, and is not among the outputs",
                hint="List it, or end it with QTerm0, QDiscard or CDiscard.",
            )
        return wires


def check_distinct(labels: list[int]) -> None:
    seen: set[int] = set()
    for label in labels:
        if label in seen:
            raise KetwayError(f"wire {label} is given twice")
        seen.add(label)
