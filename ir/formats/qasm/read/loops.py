"""`for` and `while`. A loop is unrolled if compile time can tell when it ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import count

import numpy as np

from ketway.ir.classical import BIT, INT, Const, Expr, Type
from ketway.ir.evaluate import wrap
from ketway.ir.formats.qasm.read import arithmetic
from ketway.ir.formats.qasm.read.assignments import fitted
from ketway.ir.formats.qasm.read.branches import TRUE, condition_of
from ketway.ir.formats.qasm.read.builder import Mark, state_of
from ketway.ir.formats.qasm.read.effects import effects_of, statics_written_by, written_by
from ketway.ir.formats.qasm.read.expressions import reference, scalar, scalar_type, whole
from ketway.ir.formats.qasm.read.gate_calls import sweep
from ketway.ir.formats.qasm.read.indexing import as_bits, bits_of
from ketway.ir.formats.qasm.read.limits import (
    MAX_ERRORS,
    MAX_GATES,
    MAX_TRIAL_ROUNDS,
    MAX_TRIAL_STEPS,
    Progress,
)
from ketway.ir.formats.qasm.read.reading import Exit, Leave, Reading
from ketway.ir.formats.qasm.read.survey import survey_dead
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Bits,
    Names,
    Slot,
    describe,
    native_meaning,
    slots_of,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import If, Jump, Operation, While, tidy, walk

_MOST_GUARDED_ROUNDS = 1000
"""A longer `for` that run time may stop stays a loop."""
_STEPS_ALWAYS_TRIED = 200
_COPIES_PER_STEP = 20


def while_loop(reading: Reading, node: Node) -> None:
    def rounds() -> Iterator[Names | None]:
        slots, before = written_by(reading, node), None
        for number in count():
            holds = condition_of(reading, node)
            if isinstance(holds, Const) and not holds.value:
                survey_dead(reading, [] if number else [node])
                return
            now = [slot.value for slot in slots]
            is_stuck = now == before and not statics_written_by(reading, node)
            yield {} if isinstance(holds, Const) and not is_stuck else None
            before = now

    epoch, holds = reading.conditions.get(node.text, (-1, TRUE))
    is_undecided = epoch == reading.builder.epoch and not isinstance(holds, Const)
    if is_undecided or not _try_unrolling(reading, node, rounds()):
        _run_time_loop(reading, node, lambda: condition_of(reading, node), dict)


def for_loop(reading: Reading, node: Node) -> None:
    declared, source, _ = node.children
    type = None if declared.kind == "none" else scalar_type(reading, declared)
    if source.kind != "range":
        values = _elements(reading, source)
        fit = [fitted(value, type or value.type, source) for value in values]
        _unroll(reading, node, iter(fit), len(fit))
        return
    first, step, last = _bounds(reading, source)
    type = type or INT
    if isinstance(first, Const) and isinstance(last, Const):
        numbers = range(int(first.value), int(last.value) + (1 if step > 0 else -1), step)
        if _unroll_range(reading, node, numbers, type):
            return
    _counting_loop(reading, node, first, step, last, type)


def _bounds(reading: Reading, source: Node) -> tuple[Expr, int, Expr]:
    start, step, stop = source.children
    if "none" in (start.kind, stop.kind):
        raise source.fault("the range of a loop needs both its ends")
    first, last = whole(reading, start), whole(reading, stop)
    stride = Const(1, INT) if step.kind == "none" else whole(reading, step)
    if not isinstance(stride, Const) or stride.value == 0:
        raise step.fault("the step of a range must be known at compile time, and not 0")
    return first, int(stride.value), last


def _elements(reading: Reading, source: Node) -> list[Expr]:
    """The values of a set, an array or bits, as they are before the loop starts."""
    if source.kind == "set":
        values = [scalar(reading, item) for item in source.children]
    elif isinstance(found := reference(reading, source), Array) and len(found.shape) == 1:
        values = [reading.builder.read(slot) for slot in found.slots]
    elif isinstance(found, Bits) or (isinstance(found, Slot) and found.type.kind == BIT.kind):
        values = [bits_of(reading, Bits([bit], True)) for bit in as_bits(found).bits]
    else:
        raise source.fault(f"a loop cannot run over {describe(found)}")
    reading.budget.spend(len(values) / 4)
    copies = [reading.builder.slot("item", value.type) for value in values]
    for copy, value in zip(copies, values, strict=True):
        reading.builder.write(copy, value, source.place)
    return [reading.builder.read(copy) for copy in copies]


def _unroll_range(reading: Reading, node: Node, numbers: range, type: Type) -> bool:
    """Returns False, having emitted nothing, if the loop has to stay a loop."""
    body = node.children[2]
    effects = effects_of(reading, body)
    total = max(0, -((numbers.start - numbers.stop) // numbers.step))
    values = (fitted(arithmetic.integer(n), type, node.children[1]) for n in numbers)
    if total and effects.jumps - {"continue"}:
        rounds = (_names(reading, node, value) for value in values)
        return _try_unrolling(reading, node, rounds, may_guard=total <= _MOST_GUARDED_ROUNDS)
    reading.budget.foresee(0, min(total, MAX_GATES + 1))
    if not (node.text in effects.mentioned and total > 1 and _sweep(reading, node, numbers, type)):
        _unroll(reading, node, values, total)
    return True


def _sweep(reading: Reading, node: Node, numbers: range, type: Type) -> bool:
    """Has the native reader unroll a body of plain calls. Returns whether it did."""
    statements = node.children[2].children
    if [statement.kind for statement in statements] != ["calls"]:
        return False
    meaning = native_meaning(reading.builder.slot(node.text, type))
    ends = numbers[0], numbers[-1]
    if not isinstance(meaning, tuple) or any(wrap(n, type) != n or abs(n) >> 61 for n in ends):
        return False
    return sweep(reading, statements[0], node.text, numbers, meaning[1])


def _names(reading: Reading, node: Node, value: Expr) -> Names:
    """The scope of one round of a `for` loop."""
    slot = reading.builder.slot(node.text, value.type)
    slot.value = value
    return {node.text: slot}


def _unroll(reading: Reading, node: Node, values: Iterator[Expr], total: int) -> None:
    body, budget = node.children[2], reading.budget
    if not total:
        survey_dead(reading, [node._replace(children=(body,))])
    effects = effects_of(reading, body)
    is_uniform = node.text not in effects.mentioned and not effects.jumps
    is_uniform = is_uniform and not statics_written_by(reading, body)
    slots = written_by(reading, body) if is_uniform else []
    progress, loops = Progress(total, budget.steps, budget.gates), budget.loops
    # A loop that may stop early gives no forecast.
    budget.loops = [] if effects.jumps - {"continue"} else [*loops, progress]
    stop, faults = reading.exit("stopped") if effects.jumps else None, reading.faults
    try:
        for progress.done, value in enumerate(values):
            budget.spend(1)
            mark = reading.builder.mark(slots) if is_uniform else None
            _round(reading, node, _names(reading, node, value), stop)
            if mark and _repeat(reading, mark, total - progress.done - 1):
                break
            if reading.faults > faults + MAX_ERRORS:
                break
    except Leave as leave:
        if stop is None or leave.exit is not stop:
            raise
    finally:
        budget.loops = loops
        if stop:
            reading.arrive(stop)


def _round(reading: Reading, loop: Node, names: Names, stop: Exit | None) -> None:
    """One unrolled round. `stop` is where a `break` leads, if the body has any jump."""
    if reading.pending:
        reading.guard(loop, _round, reading, loop, names, stop)
        return
    if stop is None:
        reading.run_block(loop.children[-1], names)
        return
    outer, skip = reading.exits, reading.exit("skipped")
    reading.exits = {**outer, "break": stop, "continue": skip}
    try:
        reading.run_block(loop.children[-1], names)
    except Leave as leave:
        if leave.exit is not skip:
            raise
    finally:
        reading.exits = outer
        reading.arrive(skip)


def _repeat(reading: Reading, mark: Mark, times: int) -> bool:
    """Copies the round since `mark` for all the later ones, if it left everything as it was."""
    builder = reading.builder
    is_same = all(state_of(slot) == state for slot, state in mark.states.items())
    if not is_same or len(builder.stored) != mark.stored:
        return False
    once: Sequence[Operation] = tidy(builder.block[mark.operations :])
    everything = list(walk(once))
    gates = sum(len(op) for op in everything if isinstance(op, GateRun)) * times
    is_one_run = len(once) == 1 and isinstance(once[0], GateRun)
    steps = 0 if is_one_run else len(everything) * times / _COPIES_PER_STEP
    reading.budget.loops[-1].done += times
    reading.budget.spend(steps, gates)
    if not is_one_run:
        builder.block += [*once] * times
    elif times and isinstance(run := once[0], GateRun):
        codes, qubits, angles = run.columns
        builder.block.append(
            GateRun(np.tile(codes, times), np.tile(qubits, times), np.tile(angles, times))
        )
    return True


def _try_unrolling(
    reading: Reading, node: Node, rounds: Iterator[Names | None], *, may_guard: bool = False
) -> bool:
    """Unrolls a loop of unknown length, or undoes the attempt and returns False.

    `rounds` gives the scope of each round, or None where it cannot tell whether there is one.
    With `may_guard`, rounds that run time may skip are unrolled too.
    """
    builder, budget = reading.builder, reading.budget
    exits = [part for exit in reading.exits.values() for part in (exit.flag, exit.result)]
    mark = builder.mark([*written_by(reading, node), *(s for e in exits for s in slots_of(e))])
    statics = {static: static.value for static in statics_written_by(reading, node)}
    stop, faults = reading.exit("stopped"), reading.faults
    loops, budget.loops = budget.loops, []
    start, tried = budget.steps, budget.trial_steps
    try:
        for number, names in enumerate(rounds):
            budget.spend(1 + len(mark.states) / 16)
            budget.trial_steps = tried + budget.steps - start
            is_costly = budget.trial_steps > max(MAX_TRIAL_STEPS, tried + _STEPS_ALWAYS_TRIED)
            if names is None or number == MAX_TRIAL_ROUNDS or is_costly:
                break
            _round(reading, node, names, stop)
            if reading.pending and not may_guard:
                break
            if reading.faults > faults + MAX_ERRORS:
                return True
        else:
            return True
    except Leave as leave:
        if leave.exit is not stop:
            raise
        return True
    finally:
        budget.loops = loops
        reading.arrive(stop)
    reading.pending = []
    builder.rewind(mark)
    for static, value in statics.items():
        static.value = value
    return False


def _counting_loop(
    reading: Reading, node: Node, first: Expr, step: int, last: Expr, type: Type
) -> None:
    builder, place = reading.builder, node.place
    counter, limit = builder.slot(f"{node.text}_next", INT), builder.slot(f"{node.text}_last", INT)
    builder.write(counter, arithmetic.cast(first, INT), place)
    builder.write(limit, arithmetic.cast(last, INT), place)
    following = builder.unsettle(counter)

    def start_round() -> Names:
        # Counting on at the start of a round leaves `continue` nothing to skip.
        slot = builder.slot(node.text, type)
        builder.write(slot, arithmetic.converted(following, type), place)
        added = arithmetic.binary("+", following, arithmetic.integer(step))
        builder.write(counter, arithmetic.cast(added, INT), place)
        return {node.text: slot}

    holds = arithmetic.binary("<=" if step > 0 else ">=", following, builder.read(limit))
    _run_time_loop(reading, node, lambda: holds, start_round)


def _run_time_loop(
    reading: Reading, node: Node, test: Callable[[], Expr], start_round: Callable[[], Names]
) -> None:
    builder, place = reading.builder, node.place
    leave = (Jump("break", place=place),)
    holds: Expr = TRUE

    def run_round() -> None:
        nonlocal holds
        holds = test()
        if builder.block:
            # The condition calls a subroutine, which has to run before every round.
            builder.block.append(If(arithmetic.unary("!", holds), leave, place=place))
            holds = TRUE
        try:
            reading.run_block(node.children[-1], start_round())
        finally:
            if reading.pending:
                builder.block.append(If(reading.jumped(), leave, place=place))

    reading.join(written_by(reading, node))
    outer = reading.exits
    reading.exits = {**outer, "break": Exit(None), "continue": Exit(None)}
    builder.loops += 1
    changed: list[Slot] = []
    try:
        body = reading.branch(changed, run_round)
    finally:
        reading.exits = outer
        builder.loops -= 1
    reading.join(changed)
    builder.block.append(While(holds, body, place=place))
