"""The `with` blocks: controls, reversal, repeats, ancillas, and branches and loops on bits."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial, reduce, wraps
from typing import ParamSpec, TypeVar, overload

from ketway.ir.classical import BOOL, Const, negated
from ketway.ir.operations import Block, Conjugation, If, Jump, Reset, While, tidy
from ketway.ir.synthesis import modifiers
from ketway.languages.builder.data import qterm, qubit, qubits
from ketway.languages.builder.places import fault, here
from ketway.languages.builder.tape import COMPUTED, Tape, current
from ketway.languages.builder.wires import (
    Condition,
    Data,
    Negated,
    Qubit,
    Register,
    as_condition,
    leaves,
)

P = ParamSpec("P")
T = TypeVar("T")


def _block(function: Callable[P, Iterator[T]]) -> Callable[P, AbstractContextManager[T]]:
    """As `contextmanager`, but a block that is made and never entered is an error."""

    @wraps(function)
    def made(*args: P.args, **kwargs: P.kwargs) -> AbstractContextManager[T]:
        waiting, token = current().unentered, object()
        waiting[token] = here()

        def entered() -> Iterator[T]:
            del waiting[token]
            yield from function(*args, **kwargs)

        return contextmanager(entered)()

    return made


@_block
def control(*controls: Data, equals: int | None = None) -> Iterator[None]:
    """Applies the block only where every control fires: qubits, `~qubit`, bits and conditions.

    Args:
        equals: The number that the controls must spell, the first being the most significant.
    """
    tape, place = current(), here()
    given = leaves(controls)
    if equals is not None:
        if not 0 <= equals < 1 << len(given):
            raise fault(f"{len(given)} controls cannot equal {equals}")
        given = [c if equals >> (len(given) - 1 - i) & 1 else ~c for i, c in enumerate(given)]
    conditions = [as_condition(c) for c in given if isinstance(c, Condition | bool)]
    quantum = [c for c in given if not isinstance(c, Condition | bool)]
    held = [c.qubit if isinstance(c, Negated) else c for c in quantum]
    wires = tape.distinct(held)
    test = tape.test(reduce(operator.and_, conditions)) if conditions else None
    is_quantum = tape.rules.is_quantum_controlled or bool(wires)
    rules = {"unitary": "controlled", "controlled": "control", "is_quantum_controlled": is_quantum}
    with _locked(tape, held, f"is a control since {place}"), tape.recording(**rules) as recorded:
        yield
    states = tuple(not isinstance(c, Negated) for c in quantum)
    block = modifiers.controlled(tuple(recorded), wires, states, place)
    tape.emit(*block if test is None else [If(test, block, place=place)])


@contextmanager
def _locked(tape: Tape, held: list[Qubit], why: str) -> Iterator[None]:
    for each in held:
        each._tape, each._unusable = None, f"{why}, and cannot be both control and target"
    before = tape.locked
    tape.locked = [*before, *(each._wire for each in held)]
    try:
        yield
    finally:
        tape.locked = before
        for each in held:
            each._tape, each._unusable = tape, ""


@contextmanager
def _closed(tape: Tape, name: str, **rules: object) -> Iterator[list[Block]]:
    """Records a block that must end with the qubits that it began with."""
    start = tape.serial
    result: list[Block] = []
    with tape.recording(floor=start, floor_of=name, **rules) as recorded:
        yield result
        tape.require_none_born(start, name)
    result.append(tuple(recorded))


@_block
def inverted() -> Iterator[None]:
    """Applies the inverse of the block."""
    tape = current()
    with _closed(tape, "'inverted' block", unitary=_within(tape, "reversed")) as result:
        yield
    tape.emit(*modifiers.inverted(*result))


@_block
def repeat(times: int) -> Iterator[None]:
    """Applies the block so many times. It is stored once, and counted by multiplying."""
    tape, place, times = current(), here(), operator.index(times)
    if times < 0:
        raise fault(f"a block cannot be repeated {times} times", "Use 'with inverted():' too.")
    with _closed(tape, "'repeat' block", unitary=_within(tape, "in a 'repeat' block")) as result:
        yield
    tape.emit(*modifiers.repeated(result[0], times, place))


def _within(tape: Tape, reason: str) -> str:
    return COMPUTED if tape.rules.unitary == COMPUTED else reason


@_block
def computed(compute: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
    """Calls `compute`, runs the block with its result, and then undoes `compute`.

    The qubits that `compute` made are ended. A control from outside reaches the block alone.
    """
    tape, place = current(), here()
    name, start = "'computed' block", tape.serial
    rules = {"controlled": "", "reserved": (), "is_quantum_controlled": False}
    with tape.recording(unitary=COMPUTED, floor=start, floor_of=name, **rules) as first:
        result = compute(*args, **kwargs)
    made = [each._serial for each in tape.born_since(start)]
    with tape.recording(
        unitary=tape.rules.unitary or "between 'computed' or 'ancilla' and its end",
        floor=tape.serial,
        floor_of=name,
        reserved=(*tape.rules.reserved, tuple(first)),
    ) as second:
        yield result
    ended = [tape.qubits[serial] for serial in made]
    for each in ended:
        tape.end(each, f"was ended with its block, which began at {place}")
    if ended:
        tape.release(each._wire for each in ended)
    tape.emit(Conjugation(tuple(first), tuple(second), place=place))


@overload
def ancilla(*, name: str = "") -> AbstractContextManager[Qubit]: ...
@overload
def ancilla(count: int, *, name: str = "") -> AbstractContextManager[Register]: ...
def ancilla(count: int | None = None, *, name: str = "") -> AbstractContextManager[Data]:
    """A qubit, or a register, in |0>. The block must leave it so, and its wires are reused."""
    make = partial(qubit, name=name) if count is None else partial(qubits, count, name=name)
    tape = current()
    return computed(make) if tape.rules.unitary or tape.is_box else _scoped(tape, make)


@_block
def _scoped(tape: Tape, make: Callable[[], Data]) -> Iterator[Data]:
    """An ancilla that nothing can control or reverse, so that its block may measure."""
    made = make()
    yield made
    qterm([tape.qubits.get(each._serial, each) for each in leaves(made)])


@_block
def if_(condition: Condition) -> Iterator[None]:
    """A branch that the device takes where a bit, or a condition on bits, is true."""
    tape, place = current(), here()
    test = tape.test(_undecided(condition))
    with _branch(tape, "'if_' block") as result:
        yield
    tape.emit(If(test, result[0], place=place))


def _undecided(condition: Condition) -> Condition:
    """Refuses Python's own booleans, which `bits == 3` gives without looking at the bits."""
    if isinstance(condition, bool):
        raise fault(
            f"this condition is Python's {condition}, and depends on no bit",
            "Join single bits with ~, & and |, or use 'with control(bits, equals=N):'.",
        )
    return as_condition(condition)


@_block
def else_() -> Iterator[None]:
    """The other branch of the `if_` block just before."""
    tape = current()
    last = tape.last()
    if not isinstance(last, If) or last.otherwise or last.then == (Jump("break"),):
        raise fault("'else_' must come straight after an 'if_' block")
    with _branch(tape, "'else_' block") as result:
        yield
    tape.replace_last(replace(last, otherwise=result[0]))


@contextmanager
def _branch(tape: Tape, name: str) -> Iterator[list[Block]]:
    dirty = set(tape.dirty)
    with _closed(tape, name) as result:
        yield result
    if not tape.rules.unitary:
        tape.soil(dirty)


class Loop:
    """The loop that `with loop() as name:` is recording."""

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._start = tape.serial
        self._exits: list[set[int]] = []
        """The wires that need a reset at each way out."""

    def break_if(self, condition: Condition) -> None:
        """Leaves the loop where a bit, or a condition on bits, is true."""
        tape, place = current(), here()
        if tape is not self._tape or tape.loops[-1:] != [self]:
            raise fault("'break_if' must be inside its own loop, and in no other")
        tape.require_plain("leaving a loop")
        tape.require_none_born(self._start, "loop")
        tape.emit(If(tape.test(_undecided(condition)), (Jump("break"),), place=place))
        self._exits.append(set(tape.dirty))


@_block
def loop() -> Iterator[Loop]:
    """A loop that the device runs until a `break_if` leaves it."""
    tape, place = current(), here()
    tape.require_plain("a loop")
    this, dirty = Loop(tape), set(tape.dirty)
    tape.loops.append(this)
    try:
        with _closed(tape, "loop") as result:
            yield this
            if used := tape.dirty - dirty:
                tape.emit(Reset(tuple(sorted(used))))
                tape.dirty -= used
                tape.release(used)
    finally:
        tape.loops.pop()
    if not this._exits:
        raise fault("this loop never ends", "Give it a way out with 'break_if'.")
    tape.soil(set().union(*this._exits))
    body = result[0]
    exits = [i for i, op in enumerate(body) if isinstance(op, If) and op.then == (Jump("break"),)]
    if len(this._exits) == len(exits) == 1 and isinstance(way_out := body[exits[0]], If):
        # More devices take a test at the top of a loop than a jump out of its middle.
        before, after = body[: exits[0]], body[exits[0] + 1 :]
        tape.emit(*before, While(negated(way_out.condition), tidy(after + before), place=place))
    else:
        tape.emit(While(Const(True, BOOL), body, place=place))
