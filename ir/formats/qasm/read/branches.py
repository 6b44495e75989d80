"""`if`, `switch`, `box` and jumps. A choice that compile time can make is made."""

from __future__ import annotations

from collections.abc import Sequence

from ketway.ir.classical import BOOL, Const, Expr
from ketway.ir.conditions import possible_labels
from ketway.ir.formats.qasm.read.assignments import fitted, store
from ketway.ir.formats.qasm.read.expressions import (
    condition,
    evaluate,
    known_integer,
    value_of,
    whole,
)
from ketway.ir.formats.qasm.read.indexing import decide
from ketway.ir.formats.qasm.read.reading import Exit, Leave, Reading
from ketway.ir.formats.qasm.read.survey import misplaced_jump, survey_dead
from ketway.ir.formats.qasm.read.symbols import Slot, describe
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Block, Box, Duration, If, Jump, Note, Switch

TRUE = Const(True, BOOL)
_LONGEST_NESTED_CHAIN = 16


def conditional(reading: Reading, node: Node) -> None:
    _first_of(reading, node.children, 0)


def _first_of(reading: Reading, branches: Sequence[Node], depth: int) -> None:
    """Runs the first of some branches whose condition holds. A bare block always holds."""
    for done, branch in enumerate(branches, 1):
        if branch.kind == "block":
            reading.run_block(branch)
            return
        holds = condition_of(reading, branch)
        if not isinstance(holds, Const):
            break
        survey_dead(reading, branches[done:] if holds.value else [branch])
        if holds.value:
            reading.run_block(branch.children[1])
            return
    else:
        return
    changed: list[Slot] = []
    then = reading.branch(changed, reading.run_block, branch.children[1])
    otherwise: Block = ()
    if rest := branches[done:]:
        choose = _first_of_many if len(rest) + depth > _LONGEST_NESTED_CHAIN else _first_of
        otherwise = reading.branch(changed, choose, reading, rest, depth + 1)
    reading.join(changed)
    if then or otherwise:
        reading.builder.block.append(If(holds, then, otherwise, place=branch.place))


def _first_of_many(reading: Reading, branches: Sequence[Node], depth: int) -> None:
    """A long chain of `else if` as a sequence of tests, with a flag, so that it does not nest."""
    chosen, is_decided = reading.exit("chosen"), False

    def take(block: Node) -> None:
        assert chosen.flag
        reading.builder.write(chosen.flag, TRUE, block.place)
        try:
            reading.run_block(block)
        finally:
            reading.pending.append(chosen)

    def attempt(branch: Node) -> None:
        nonlocal is_decided
        holds = TRUE if branch.kind == "block" else condition_of(reading, branch)
        if isinstance(holds, Const) and not holds.value:
            survey_dead(reading, [branch])
            return
        is_decided = isinstance(holds, Const)
        changed: list[Slot] = []
        then = reading.branch(
            changed, take, branch if branch.kind == "block" else branch.children[1]
        )
        reading.join(changed)
        reading.builder.block += then if is_decided else [If(holds, then, place=branch.place)]

    for branch in branches:
        if is_decided:
            survey_dead(reading, [branch])
        elif reading.pending:
            reading.guard(branch, attempt, branch)
        else:
            attempt(branch)
    reading.arrive(chosen)


def condition_of(reading: Reading, branch: Node) -> Expr:
    """Programs test the same few conditions again and again, so each is worked out once."""
    builder = reading.builder
    epoch, holds = reading.conditions.get(branch.text, (-1, TRUE))
    if epoch != builder.epoch:
        epoch = builder.epoch
        holds = condition(reading, branch.children[0])
        reading.conditions[branch.text] = epoch, holds
    return holds


def selection(reading: Reading, node: Node) -> None:
    value = whole(reading, node.children[0])
    cases, default = _cases(reading, node.children[1:])
    if isinstance(value, Const):
        chosen = next((body for labels, body in cases if value.value in labels), default)
        bodies = (branch.children[1] for branch in node.children[1:])
        survey_dead(reading, (body for body in bodies if body is not chosen))
        if chosen:
            reading.run_block(chosen)
        return
    changed: list[Slot] = []
    blocks = []
    for labels, body in cases:
        if possible := tuple(possible_labels(labels, value.type)):
            blocks.append((possible, reading.branch(changed, reading.run_block, body)))
        else:
            survey_dead(reading, [body])
    otherwise = reading.branch(changed, reading.run_block, default) if default else ()
    reading.join(changed)
    reading.builder.block.append(Switch(value, tuple(blocks), otherwise, place=node.place))


def _cases(
    reading: Reading, branches: Sequence[Node]
) -> tuple[list[tuple[list[int], Node]], Node | None]:
    cases, default, seen = [], None, set()
    for branch in branches:
        items, body = branch.children
        if default:
            raise branch.fault("nothing can follow 'default'")
        if branch.text == "default":
            default = body
            continue
        labels = [known_integer(reading, item, "a case") for item in items.children]
        for label, item in zip(labels, items.children, strict=True):
            if label in seen:
                raise item.fault("this value already has a case")
            seen.add(label)
        cases.append((labels, body))
    return cases, default


def box(reading: Reading, node: Node) -> None:
    length, body = node.children
    time = None if length.kind == "none" else duration(reading, length)
    if time and isinstance(time.value, Expr):
        raise length.fault("the duration of a box must be known at compile time")
    match reading.builder.block[-1:]:
        case [Note("pragma", text)] if text.split() == ["braket", "verbatim"]:
            verbatim = bool(reading.builder.block.pop())
        case _:
            verbatim = False
    changed: list[Slot] = []
    block = reading.branch(changed, reading.run_block, body)
    reading.join(changed)
    reading.builder.block.append(Box(block, time, verbatim, place=node.place))


def duration(reading: Reading, node: Node) -> Duration:
    value = evaluate(reading, node)
    if not isinstance(value, Duration):
        raise node.fault(f"expected a duration such as 100ns, but this is {describe(value)}")
    if not isinstance(value.value, Expr) and value.value < 0:
        raise node.fault("this duration is negative")
    return value


def jump(reading: Reading, node: Node) -> None:
    builder = reading.builder
    exit = reading.exits.get(node.text)
    if exit is None:
        raise misplaced_jump(node)
    if exit.flag is None:
        builder.block.append(
            Jump("break" if node.text == "break" else "continue", place=node.place)
        )
        raise Leave(None)
    is_certain = exit.flag.level == builder.level
    if node.text == "return":
        _give_result(reading, exit, node, is_certain)
    if is_certain:
        raise Leave(exit)
    builder.write(exit.flag, TRUE, node.place)
    reading.pending.append(exit)
    raise Leave(None)


def _give_result(reading: Reading, exit: Exit, node: Node, is_certain: bool) -> None:
    if bool(node.children) != bool(exit.result):
        raise node.fault(
            f"this subroutine {'must return a' if exit.result else 'returns no'} value"
        )
    if not exit.result:
        return
    (source,) = node.children
    if is_certain and isinstance(exit.result, Slot) and source.kind != "measure":
        exit.value = fitted(evaluate(reading, source), exit.result.type, source)
    else:
        decide(reading, store, reading, exit.result, source, node)
        exit.value = value_of(reading, exit.result)
