"""Finds, from its text alone, which variables a piece of code may change and how it may end."""

from __future__ import annotations

from ketway.ir.formats.qasm.read.assignments import root_of
from ketway.ir.formats.qasm.read.expressions import BUILT_IN
from ketway.ir.formats.qasm.read.reading import Effects, Reading
from ketway.ir.formats.qasm.read.symbols import Array, Slot, Static, SubroutineDefinition, slots_of
from ketway.ir.formats.qasm.read.syntax import Node


def effects_of(reading: Reading, code: Node) -> Effects:
    if effects := reading.effects.get(key := code.key):
        return effects
    effects = reading.effects[key] = Effects(set(), set(), set(), set())
    for node in code.walk():
        if (kind := node.kind) == "name":
            effects.mentioned.add(node.text)
        elif kind == "jump":
            effects.jumps.add(node.text)
        elif kind in ("assignment", "alias"):
            effects.assigned.update(_roots(node.children[0]))
        elif kind == "call" and node.text not in BUILT_IN:
            effects.passed.update(name for part in node.children for name in _roots(part))
    return effects


def written_by(reading: Reading, code: Node) -> list[Slot]:
    """The variables now in scope that the code may change."""
    effects = effects_of(reading, code)
    symbols = [reading.find(name) for name in sorted(effects.assigned)]
    if effects.passed and any(map(_changes_arrays, reading.globals.values())):
        passed = (reading.find(name) for name in sorted(effects.passed))
        symbols += [
            symbol for symbol in passed if isinstance(symbol, Array) and not symbol.is_constant
        ]
    slots = list({slot: None for s in symbols for slot in slots_of(s) if not slot.is_constant})
    reading.budget.spend(len(slots) / 16)
    return slots


def statics_written_by(reading: Reading, code: Node) -> list[Static]:
    symbols = (reading.find(name) for name in effects_of(reading, code).assigned)
    return [symbol for symbol in symbols if isinstance(symbol, Static)]


def _roots(node: Node) -> list[str]:
    """The names whose storage an expression may stand for."""
    root = root_of(node)
    if root.kind == "link" or (root.kind == "chain" and root.children[1].text == "++"):
        return [name for part in root.children for name in _roots(part)]
    return [root.text]


def _changes_arrays(symbol: object) -> bool:
    parameters = (
        symbol.node.children[0].children if isinstance(symbol, SubroutineDefinition) else ()
    )
    return any(parameter.children[0].text == "mutable" for parameter in parameters)
