"""The boxes that a drawing meets: their names, and the wires that begin and end inside them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ketway.ir.operations import (
    Ancilla,
    Barrier,
    Block,
    Call,
    Conjugation,
    Note,
    Subroutine,
    blocks_of,
    qubits_of,
)


class Operand(NamedTuple):
    position: int
    qubit: int
    enters: bool
    leaves: bool


class Boxes:
    def __init__(self) -> None:
        self.to_define: list[Subroutine] = []
        """Each box that has been named and has a definition worth drawing."""
        self._names: dict[Subroutine, str] = {}
        self._namesakes: Counter[str] = Counter()
        self._inner: dict[tuple[Subroutine, bool], frozenset[int]] = {}

    def name(self, box: Subroutine) -> str:
        """The box's name, with a number if another definition has had it."""
        if box.body is None or box.role == "primitive":
            return box.name
        if box not in self._names:
            self._namesakes[box.name] += 1
            number = self._namesakes[box.name]
            self._names[box] = box.name if number == 1 else f"{box.name}#{number}"
            self.to_define.append(box)
        return self._names[box]

    def operands(self, call: Call) -> list[Operand]:
        """The operands of a call, but for the ancillas that live only inside it."""
        made, ended = (self._inside(call, at_end) for at_end in (False, True))
        return [
            Operand(position, qubit, position not in made, position not in ended)
            for position, qubit in enumerate(call.qubits)
            if position not in made or position not in ended
        ]

    def ancillas(self, box: Subroutine, *, at_end: bool) -> frozenset[int]:
        """The wires of a box that are not alive at its start, or at its end."""
        if (box, at_end) not in self._inner:
            seen: set[int] = set()
            dead: set[int] = set()
            for qubits, is_boundary in self._uses(box.body or (), at_end):
                if is_boundary:
                    dead.update(set(qubits) - seen)
                seen.update(qubits)
                if len(seen) == box.num_qubits:
                    break
            self._inner[box, at_end] = frozenset(dead)
        return self._inner[box, at_end]

    def _inside(self, call: Call, at_end: bool) -> frozenset[int]:
        if not isinstance(call.target, Subroutine):
            return frozenset()
        return self.ancillas(call.target, at_end=at_end != (call.power < 0))

    def _uses(self, block: Block, backwards: bool) -> Iterator[tuple[Iterable[int], bool]]:
        """The qubits of each operation, and whether, going this way, their wires begin there."""
        for op in reversed(block) if backwards else block:
            match op:
                case Ancilla():
                    yield op.qubits, (op.kind == "term") == backwards
                case Call():
                    yield [op.qubits[wire] for wire in self._inside(op, backwards)], True
                    yield op.qubits + op.controls, False
                case Conjugation():
                    yield from self._uses(op.compute, False)
                    yield from self._uses(op.action, backwards)
                case Note() | Barrier():
                    pass
                case _ if blocks_of(op):
                    for inner in blocks_of(op):
                        yield from self._uses(inner, backwards)
                case _:
                    yield qubits_of([op]), False
