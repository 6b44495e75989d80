"""The state of one reading of a program: its names, its gates, its output and its errors."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ketway._native import reader
from ketway.ir.circuit import QubitRegister
from ketway.ir.classical import BOOL, FLOAT, Const, Expr
from ketway.ir.errors import KetwayError, suggestion
from ketway.ir.formats.qasm import LOCAL_MARK
from ketway.ir.formats.qasm.read import arithmetic
from ketway.ir.formats.qasm.read.builder import Builder
from ketway.ir.formats.qasm.read.limits import MAX_ERRORS, MAX_NESTING, Budget, LimitError, too_deep
from ketway.ir.formats.qasm.read.symbols import (
    Broken,
    GateDefinition,
    Names,
    Reference,
    Slot,
    SubroutineDefinition,
    Symbol,
    Value,
    constant,
    native_meaning,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Block, If, Subroutine

ALL_GATES = 2**31 - 1
_NUMBERS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
CONSTANTS: Names = {
    name: constant(name, Const(value, FLOAT)) for name, value in [*_NUMBERS.items(), ("ℇ", math.e)]
}


class AlreadyReported(Exception):
    """Abandons a statement that uses a name whose declaration had an error."""


@dataclass(eq=False, slots=True)
class Exit:
    """Where a `break`, `continue`, `return` or `end` leads.

    A jump that only run time decides sets `flag`, and the statements it skips are guarded by that.
    An exit of a run-time loop needs no flag.
    """

    flag: Slot | None
    result: Reference | None = None
    value: Value | None = None


class Leave(Exception):
    """Unwinds to `exit`, or with none to the end of the innermost run-time block."""

    def __init__(self, exit: Exit | None) -> None:
        self.exit = exit


@dataclass(slots=True)
class Effects:
    """What a piece of code may do, to judge by its text."""

    assigned: set[str]
    passed: set[str]
    """The names in the arguments of calls. An array among them may be changed."""
    mentioned: set[str]
    jumps: set[str]


@dataclass(slots=True)
class Gates:
    """Every gate's definition, numbered as in the native set."""

    native: reader.GateSet
    definitions: list[GateDefinition]

    def copy(self) -> Gates:
        return Gates(self.native.copy(), self.definitions.copy())

    def add(self, gate: GateDefinition) -> None:
        """Adds a gate that the native reader is not to inline."""
        if table := gate.table:
            self.native.add_table_gate(gate.name, table.code, table.num_qubits, table.num_angles)
        else:
            self.native.add_unknown(gate.name)
        self.definitions.append(gate)


def _marked_local(text: str) -> frozenset[str]:
    """The global bits that ketway wrote in place of local ones."""
    pattern = rf"^bit\[\d+\] (\w+);{LOCAL_MARK}\s*$"
    return frozenset(re.findall(pattern, text, re.MULTILINE) if LOCAL_MARK in text else ())


class Reading:
    # Statements, expressions and subroutines all need each other. These two close the circle.
    handlers: Mapping[str, Callable[[Reading, Node], object]]
    call: Callable[[Reading, SubroutineDefinition, Node, Sequence[Node]], Value | None]

    def __init__(self, root: Node, gates: Gates, *, keeps_going: bool = False) -> None:
        self.builder = Builder(node.text for node in root.children if node.kind in _VARIABLES)
        self.budget = Budget()
        self.gates = gates
        self.library_size = len(gates.definitions)
        self.horizon = ALL_GATES
        self.globals: Names = {}
        self.scopes: list[Names] = [CONSTANTS, self.globals]
        self.registers: list[QubitRegister] = []
        self.local_bits = _marked_local(root.file.source.text)
        self.num_qubits = 0
        self.physical_qubits = 0
        self.open_operands: int | None = None
        """How many qubits the first statement on all of them covered."""
        self.final_qubits = 0
        self.exits: dict[str, Exit] = {}
        self.pending: list[Exit] = []
        """The exits that run time may already have taken."""
        self.active: list[SubroutineDefinition | GateDefinition] = []
        self.calls_made = 0
        self.recursive_calls = 0
        self.including = [root.file.source.name]
        self.includes_made = 0
        self.files_read: set[str] = set()
        self.root = root
        self.outermost = root
        """The global statement being run."""
        self.assumed: dict[Hashable, int] = {}
        """The run-time indices that the case being built takes as given."""
        self.truncation: Node | None = None
        """The latest division of two literals that dropped a remainder."""
        self.subroutines: dict[Hashable, Subroutine] = {}
        self.conditions: dict[str, tuple[int, Expr]] = {}
        self.elements: dict[str, tuple[int, Reference]] = {}
        """Conditions and elements such as `q[0]`, by their text, with the epoch they hold for."""
        self.effects: dict[Hashable, Effects] = {}
        self.surveyed: set[Hashable] = set()
        self.errors: dict[str, KetwayError] = {}
        self.faults = 0
        """How often an error was met, counting each time at one place."""
        self.warnings: dict[str, None] = {}
        self.keeps_going = keeps_going

    @property
    def is_global(self) -> bool:
        return self.scopes[-1] is self.globals

    def find(self, name: str) -> Symbol | None:
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return None

    def lookup(self, node: Node) -> Symbol:
        symbol = self.find(node.text)
        if symbol is None:
            raise self.undefined(node)
        if isinstance(symbol, Broken):
            raise AlreadyReported
        return symbol

    def undefined(self, node: Node, others: Iterable[str] = ()) -> KetwayError:
        if self.find_gate(node.text):
            return node.fault(f"'{node.text}' is a gate, and needs qubits to act on")
        names = [*others, *(name for scope in self.scopes for name in scope)]
        return node.fault(f"'{node.text}' is not declared", near(node.text, names))

    def find_gate(self, name: str) -> GateDefinition | None:
        number = self.gates.native.find(name, self.horizon)
        return self.gates.definitions[number] if number >= 0 else None

    def meanings(self, calls: Node) -> dict[str, reader.Meaning]:
        """What the native reader can know of the names that a `calls` node uses."""
        meanings = {}
        for name in calls.children:
            if (meaning := native_meaning(self.find(text := name.text))) is not None:
                meanings[text] = meaning
        return meanings

    def check_new(self, node: Node) -> None:
        if node.text in self.scopes[-1]:
            raise node.fault(f"'{node.text}' is already declared")

    def declare(self, node: Node, symbol: Symbol) -> None:
        self.check_new(node)
        self.scopes[-1][node.text] = symbol
        self.builder.epoch += 1

    def warn(self, node: Node, message: str) -> None:
        if len(self.warnings) < MAX_ERRORS:
            self.warnings[f"{node.place}: warning: {message}"] = None

    def report(self, error: KetwayError, node: Node | None = None) -> None:
        """Records an error, at `node` if it has no place, or raises it if reading stops there."""
        if node and not error.place:
            error = type(error)(error.message, node.place, error.hint)
        if isinstance(error, LimitError) or not self.keeps_going:
            raise error from None
        self.faults += 1
        self.errors.setdefault(str(error.place), error)
        if len(self.errors) >= MAX_ERRORS:
            raise LimitError(f"stopped after {MAX_ERRORS} errors", error.place)

    def run(self, statements: Sequence[Node]) -> None:
        is_global = self.scopes[-1] is self.globals
        for done, node in enumerate(statements, 1):
            if is_global:
                self.outermost = node
            try:
                self.budget.spend(1)
                self.handlers[node.kind](self, node)
            except (KetwayError, AlreadyReported) as error:
                if node.kind in _DECLARATIONS:
                    self.scopes[-1].setdefault(node.text, Broken())
                if isinstance(error, KetwayError):
                    self.report(error, node)
                else:
                    self.faults += 1
            if self.pending and done < len(statements):
                self.guard(node, self.run, statements[done:])
                return

    def run_block(self, block: Node, names: Names | None = None) -> None:
        """Runs a block in a scope of its own, that starts with `names`."""
        scope = names or {}
        self.scopes.append(scope)
        self.builder.epoch += bool(scope)
        try:
            self.run(block.children)
        finally:
            self.scopes.pop()
            self.builder.epoch += bool(scope)

    @contextmanager
    def inside(self, definition: SubroutineDefinition | GateDefinition) -> Iterator[None]:
        """Swaps the caller's names and exits for those that a definition's body sees."""
        if len(self.active) >= MAX_NESTING:
            raise too_deep("calls are")
        outside = self.scopes, self.horizon, self.exits, self.assumed
        self.scopes, self.horizon = [definition.closure], definition.horizon
        self.exits, self.assumed = {}, {}
        self.active.append(definition)
        self.builder.epoch += 1
        try:
            yield
        except KetwayError as error:
            # The caller must not take an index in the body for one of its own.
            kind = LimitError if isinstance(error, LimitError) else KetwayError
            raise kind(error.message, error.place, error.hint) from None
        finally:
            self.scopes, self.horizon, self.exits, self.assumed = outside
            self.active.pop()
            self.builder.epoch += 1

    def branch(self, changed: list[Slot], action: Callable[..., object], *args: object) -> Block:
        """What `action` emits, as a block that only run time decides to enter.

        The variables it writes join `changed`, to be passed to `join` after the last alternative.
        """
        pending, self.pending = self.pending, []
        self.builder.open()
        try:
            action(*args)
        except Leave:
            pass
        finally:
            block = self.builder.close(changed)
            if pending:
                self.pending = pending + [exit for exit in self.pending if exit not in pending]
        return block

    def join(self, changed: Iterable[Slot]) -> None:
        for slot in changed:
            self.builder.unsettle(slot)

    def jumped(self) -> Expr:
        """Whether run time has taken one of the pending exits."""
        flags = [self.builder.read(exit.flag) for exit in self.pending if exit.flag]
        return arithmetic.balanced("||", flags)

    def guard(self, node: Node, action: Callable[..., object], *args: object) -> None:
        """Emits `action` so that it is skipped once a pending exit has been taken."""
        condition = arithmetic.unary("!", self.jumped())
        changed: list[Slot] = []
        body = self.branch(changed, action, *args)
        self.join(changed)
        if body:
            self.builder.block.append(If(condition, body, place=node.place))

    def exit(self, name: str) -> Exit:
        return Exit(self.builder.slot(name, BOOL))

    def arrive(self, exit: Exit) -> None:
        if exit in self.pending:
            self.pending.remove(exit)


_VARIABLES = frozenset(["variable", "input", "output"])
_DECLARATIONS = _VARIABLES | {"constant", "qubits", "alias", "subroutine", "external"}
_MOST_NAMES_COMPARED = 2000


def near(word: str, names: Sequence[str]) -> str:
    """A hint that names what was probably meant, if anything is close."""
    hint = suggestion(word[:100], [name[:100] for name in names[-_MOST_NAMES_COMPARED:]])
    return hint if hint.startswith("Did") else ""
