"""Checks code without running it: the bodies of definitions, and branches that are never taken.

It finds what needs no values: unknown names and gates, wrong numbers of operands, and statements
that are out of place. It also notes the outer names that a body uses, and the least it can cost.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ketway.ir.classical import Const, Expr
from ketway.ir.errors import KetwayError, plural
from ketway.ir.formats.qasm.read.expressions import BUILT_IN
from ketway.ir.formats.qasm.read.reading import Reading, near
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Bits,
    Broken,
    GateDefinition,
    Names,
    Slot,
    Static,
    SubroutineDefinition,
    Symbol,
    Wires,
    slots_of,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Duration

GLOBAL_ONLY = {
    "qubits": "qubits can be declared",
    "input": "an input can be declared",
    "output": "an output can be declared",
    "gate": "a gate can be defined",
    "opaque": "a gate can be declared",
    "subroutine": "a subroutine can be defined",
    "external": "an extern can be declared",
    "include": "a file can be included",
    "version": "the version can be given",
}
_IN_GATES = frozenset(
    "calls gate_call barrier for_loop block constant alias annotation none broken".split()  # noqa: SIM905
)


def not_global(node: Node) -> KetwayError:
    return node.fault(f"{GLOBAL_ONLY[node.kind]} only at the top level of a program")


def misplaced_jump(node: Node) -> KetwayError:
    if node.text == "end":
        return node.fault(
            "'end' is supported only in subroutines that return nothing and are called as f(...)"
        )
    return node.fault(
        f"'{node.text}' is outside any {'subroutine' if node.text == 'return' else 'loop'}"
    )


def unknown_gate(reading: Reading, call: Node) -> KetwayError:
    hint = near(call.text, [gate.name for gate in reading.gates.definitions])
    return call.fault(f"the gate '{call.text}' is not defined", hint)


def check_shape(gate: GateDefinition, call: Node, controls: int | None) -> None:
    """Checks the numbers of angles and, if that of the controls is known, of operands."""
    _, angles, operands = (len(part.children) for part in call.children)
    if angles != gate.num_angles:
        raise call.fault(f"'{gate.name}' takes {plural(gate.num_angles, 'angle')}, not {angles}")
    if controls is None or operands == (wanted := gate.num_qubits + controls):
        return
    if gate.num_qubits or operands < wanted:
        title = f"'{gate.name}'" + (f" with {plural(controls, 'control')}" if controls else "")
        raise call.fault(f"{title} acts on {plural(wanted, 'qubit')}, not {operands}")


def survey_dead(reading: Reading, nodes: Iterable[Node]) -> None:
    """Checks, once each, blocks and branches that the program does not reach."""
    for node in nodes:
        if node.key not in reading.surveyed:
            reading.surveyed.add(node.key)
            Survey(reading, None, []).visit(node)


class Survey:
    def __init__(self, reading: Reading, definition: Node | None, parameters: Sequence[Node]):
        self.closure: Names = {}
        self.gates = 0.0
        self.steps = 0.0
        self.has_disputed_phase = False
        self.is_sound = True
        self.is_closed = True
        self._reading = reading
        self._definition = definition
        self._in_gate = definition is not None and definition.kind == "gate"
        self._scopes: list[set[str]] = [set()]
        self._is_certain = True
        self._jumps = set(reading.exits) if definition is None else {"return", "end"}
        for parameter in parameters:
            self._declare(parameter)

    def visit(self, node: Node) -> None:
        match node.kind:
            case "block":
                self._block(node)
            case "name":
                self._use(node)
            case "call" if node.text not in BUILT_IN:
                self._call(node)
                self._visit_all(node.children)
            case "calls":
                self._visit_statements(node.calls())
            case "gate_call":
                self._gate_call(node)
            case "variable" | "constant" | "alias":
                self._visit_all(node.children)
                self._declare(node)
            case "broken":
                self._scopes[-1].add(node.text)
                self.is_sound = False
            case "conditional" | "selection" | "while_loop" | "for_loop":
                self._uncertain(node)
            case "jump" if node.text not in self._jumps:
                raise misplaced_jump(node)
            case "physical" if self._in_gate:
                raise node.fault("a gate can act only on the qubits that it is given")
            case "physical":
                self.is_closed = False
            case "pulse":
                pass
            case kind if kind in GLOBAL_ONLY:
                raise not_global(node)
            case _:
                self._visit_all(node.children)

    def _visit_all(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            self.visit(node)

    def _visit_statements(self, statements: Iterable[Node]) -> None:
        for node in statements:
            try:
                if self._in_gate and node.kind not in _IN_GATES:
                    raise node.fault("a gate can only call gates", "For more, use 'def'.")
                self.steps += self._is_certain and node.kind != "gate_call"
                self.visit(node)
                self._is_certain &= node.kind != "jump"
            except KetwayError as error:
                self.is_sound = False
                if node.kind in ("variable", "constant", "alias"):
                    self._scopes[-1].add(node.text)
                self._reading.report(error)

    def _block(self, node: Node) -> None:
        self._scopes.append(set())
        try:
            self._visit_statements(node.children)
        finally:
            self._scopes.pop()

    def _uncertain(self, node: Node) -> None:
        was_certain, jumps = self._is_certain, self._jumps
        self._is_certain = False
        self._visit_all(node.children[:-1])
        self._scopes.append({node.text} if node.kind == "for_loop" else set())
        self._jumps = jumps | {"break", "continue"} if node.kind.endswith("loop") else jumps
        try:
            self.visit(node.children[-1])
        finally:
            self._scopes.pop()
            self._jumps = jumps
        self._is_certain = was_certain and all(n.kind != "jump" for n in node.walk())

    def _declare(self, node: Node) -> None:
        if node.text in self._scopes[-1]:
            raise node.fault(f"'{node.text}' is already declared")
        self._scopes[-1].add(node.text)

    def _use(self, node: Node) -> Symbol | None:
        """The outer symbol that a name stands for, if it is not a local one."""
        if any(node.text in scope for scope in self._scopes):
            return None
        symbol = self._reading.find(node.text)
        if symbol is None:
            raise self._reading.undefined(node, (name for scope in self._scopes for name in scope))
        is_closed = _is_closed(symbol)
        self.is_closed &= is_closed
        is_variable = isinstance(symbol, Bits) or (
            isinstance(symbol, Slot | Static | Array) and not symbol.is_constant
        )
        if self._definition and (is_variable or (self._in_gate and not is_closed)):
            raise node.fault(
                f"'{node.text}' is not a constant, so '{self._definition.text}' cannot see it",
                "Pass it as an argument.",
            )
        self.closure[node.text] = symbol
        return symbol

    def _call(self, node: Node) -> None:
        symbol = self._use(node)
        if isinstance(symbol, SubroutineDefinition):
            self.steps += symbol.steps * self._is_certain

    def _gate_call(self, node: Node) -> None:
        modifiers, _, operands = node.children
        if self._in_gate and self._definition and node.text == self._definition.text:
            raise node.fault(f"the gate '{node.text}' is defined in terms of itself")
        if isinstance(self._reading.find(node.text), SubroutineDefinition) and not self._in_gate:
            self._call(node)
        elif gate := self._reading.find_gate(node.text):
            if not gate.is_broken:
                check_shape(gate, node, _controls(modifiers.children))
            self.gates += gate.gates * self._is_certain
            self.steps += gate.steps * self._is_certain * (not modifiers.children)
            self.has_disputed_phase |= gate.has_disputed_phase
        elif node.text != "nop" and not isinstance(self._reading.find(node.text), Broken):
            raise unknown_gate(self._reading, node)
        self._visit_all(node.children)
        seen = set()
        for operand in operands.children:
            if operand.kind == "name" and operand.text in seen and self._in_gate:
                raise operand.fault(f"'{node.text}' is given the same qubit twice")
            seen.add(operand.text)


def _is_closed(symbol: Symbol) -> bool:
    """Whether it involves no qubit and no value that waits for run time."""
    if isinstance(symbol, SubroutineDefinition):
        return symbol.is_closed
    if isinstance(symbol, Static) and isinstance(symbol.value, Duration):
        return not isinstance(symbol.value.value, Expr)
    known = all(isinstance(slot.value, Const) for slot in slots_of(symbol))
    return known and not isinstance(symbol, Wires)


def _controls(modifiers: Sequence[Node]) -> int | None:
    total = 0
    for modifier in modifiers:
        if modifier.text.endswith("ctrl"):
            count = modifier.children[0].text if modifier.children else "1"
            if not (count.isascii() and count.isdigit() and len(count) < 10):
                return None
            total += int(count)
    return total
