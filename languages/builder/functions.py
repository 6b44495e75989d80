"""Whole functions: building one into a circuit, boxing it, and inverting it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ketway.ir.circuit import Circuit, Signature
from ketway.ir.errors import SourceLocation
from ketway.ir.operations import Block, Call, Qubits, Subroutine, relabel
from ketway.ir.signature import with_signature
from ketway.ir.synthesis import modifiers
from ketway.languages.builder.places import fault, here, place_in
from ketway.languages.builder.tape import NotUnitary, Shared, Tape, current, leak
from ketway.languages.builder.wires import (
    Bit,
    Condition,
    Data,
    Qubit,
    Register,
    leaves,
    mapped,
    named_leaves,
    parts_of,
    qubits_in,
    rebuilt,
    refilled,
    shape_key,
)

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class _RegisterShape:
    size: int


def register(size: int) -> object:
    """Stands for an input register among the arguments of `build`, as `Qubit` does for a qubit."""
    if size < 0:
        raise fault(f"a register cannot have {size} qubits")
    return _RegisterShape(size)


def build(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Circuit:
    """The circuit of a function.

    Among the arguments, in any nesting, `Qubit` and `register(n)` stand for the circuit's input
    qubits, which are numbered from 0 in that order. All else is passed on as it is. The bits that
    the function returns (or, if it returns nothing, all that it has not discarded) form the
    register of results, the first being bit 0.
    """
    tape, place = Tape(Shared()), place_of(function)
    inputs: list[Qubit] = []

    def made(leaf: object) -> object:
        if leaf is not Qubit and not isinstance(leaf, _RegisterShape):
            return leaf
        size = leaf.size if isinstance(leaf, _RegisterShape) else 1
        new = [tape.adopt(wire, place) for wire in tape.borrow(size, lasting=True)]
        inputs.extend(new)
        return new[0] if leaf is Qubit else Register(new)

    args, kwargs = _with_inputs((args, kwargs), made)
    name_arguments(function, args, kwargs)
    with tape.active():
        outputs = outputs_of(tape, function(*args, **kwargs), len(inputs))
    ends = tuple(w._wire if isinstance(w, Qubit) else w._bit for w in outputs)
    circuit = Circuit(tape.width, tape.take(), (*tape.shared.variables.values(),), name=place.file)
    return with_signature(circuit, Signature(tuple(q._wire for q in inputs), ends), tape.dirty)


def _with_inputs(data: Data, made: Callable[[object], object]) -> Data:
    """`mapped`, but what holds no input stays the very object that it was."""
    if isinstance(data, _RegisterShape) or (parts := parts_of(data)) is None:
        return made(data)
    new = [_with_inputs(part, made) for _, part in parts]
    is_same = all(a is b for a, (_, b) in zip(new, parts, strict=True))
    return data if is_same else rebuilt(data, new)


def place_of(function: Callable[..., Any]) -> SourceLocation:
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    is_ours = (getattr(function, "__module__", None) or "").startswith("ketway.")
    return place_in(code, 0) if code and not is_ours else here()


def name_arguments(
    function: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> None:
    """Labels the qubits of each argument with the name of its parameter."""
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    names = code.co_varnames[: code.co_argcount] if code else ()
    for name, argument in [*zip(names, args, strict=False), *kwargs.items()]:
        for text, leaf in named_leaves(argument, name):
            if isinstance(leaf, Qubit):
                leaf._label = text


def outputs_of(tape: Tape, result: Data, num_inputs: int) -> list[Qubit | Bit]:
    """The wires that a function gives: what it returns, then its other inputs. Refuses a leak."""
    outputs: list[Qubit | Bit] = [w for w in leaves(result) if isinstance(w, Qubit | Bit)]
    if any(type(leaf) is Condition for leaf in leaves(result)):
        raise fault("a condition cannot be returned", "Store it in a bit with 'bit(condition)'.")
    for leaf in leaves(result):
        if isinstance(leaf, Iterator) or (isinstance(leaf, np.ndarray) and leaf.dtype == object):
            raise fault(f"wires cannot be returned in a {type(leaf).__name__}", "Return a list.")
    returned = set(tape.distinct(qubits_in(result)))
    bits = [tape.test(wire) for wire in outputs if isinstance(wire, Bit)]
    if len(set(bits)) < len(bits):
        raise fault("a bit is returned twice", "Copy it with 'bit(b)'.")
    for qubit in tape.qubits.values():
        if qubit._wire not in returned:
            if qubit._serial >= num_inputs:
                raise leak(qubit, "when the function ends")
            outputs.append(qubit)
    return outputs if result is not None else [*outputs, *(bit for _, bit in tape.bits.values())]


@dataclass(frozen=True, slots=True)
class _Definition:
    """A function recorded on wires of its own, the first of which are its arguments."""

    body: Block
    width: int
    inputs: list[Qubit]
    outputs: list[Qubit]
    result: Data
    is_controllable: bool


def _define(function: Callable[..., Any], args: Any, kwargs: Any) -> _Definition:
    outer, place = current(), here()
    tape = Tape(outer.shared, is_box=True)
    wires = tape.borrow(len(qubits_in((args, kwargs))), lasting=True)
    inputs = [tape.adopt(wire, place) for wire in wires]
    args, kwargs = refilled((args, kwargs), inputs)
    name_arguments(function, args, kwargs)
    with tape.active():
        result = function(*args, **kwargs)
        outputs = qubits_in(outputs_of(tape, result, len(inputs)))
    return _Definition(tape.take(), tape.width, inputs, outputs, result, tape.is_controllable)


def box(function: Callable[P, T]) -> Callable[P, T]:
    """Makes a function a subroutine: one definition for each shape and value of its arguments.

    A function that measures or uses bits cannot be a subroutine, and is written out at each call.
    """

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        tape = current()
        key = function, _key(args), _key(kwargs)
        if key not in tape.shared.boxes:
            tape.shared.boxes[key] = _boxed(function, args, kwargs)
        if (known := tape.shared.boxes[key]) is None:
            return function(*args, **kwargs)
        result: T = _call(tape, known[0], known[1], (*args, *kwargs.values()))
        return result

    return call


def _key(data: Data) -> Hashable:
    def of_leaf(leaf: object) -> Hashable:
        if isinstance(leaf, Qubit | Condition):
            return isinstance(leaf, Qubit)
        if isinstance(leaf, np.ndarray):
            return leaf.shape, leaf.dtype, leaf.tobytes()
        if not isinstance(leaf, Hashable):
            raise fault(f"a box cannot take a {type(leaf).__name__}, which is not hashable")
        return type(leaf), leaf

    return shape_key(data, of_leaf)


def _boxed(
    function: Callable[..., Any], args: Any, kwargs: Any
) -> tuple[Subroutine, _Definition] | None:
    if any(isinstance(leaf, Condition) for leaf in leaves((args, kwargs))):
        return None
    try:
        definition = _define(function, args, kwargs)
    except NotUnitary:
        return None
    name = getattr(function, "__name__", "box").strip("_<>")
    return modifiers.as_subroutine(name, definition.width, definition.body), definition


def _call(
    tape: Tape, target: Subroutine, definition: _Definition, arguments: tuple[Data, ...]
) -> Data:
    """Where nothing has changed since a call on the same registers, this takes constant time."""
    place = here()
    if not definition.is_controllable:
        tape.require_uncontrolled(f"the box '{target.name}', which makes or ends qubits,")
    held = tuple(a for a in arguments if isinstance(a, Qubit | Register) or qubits_in(a))
    key = (target, held) if all(isinstance(a, Qubit | Register) for a in held) else None
    if (known := tape.recent_calls.get(key)) and known[1].isdisjoint(tape.locked):
        tape.emit(Call(target, known[0], target.parameters, place=place))
        return None
    given = qubits_in(arguments)
    lasts = any(output._wire >= len(given) for output in definition.outputs)
    wires = (*tape.distinct(given), *tape.borrow(definition.width - len(given), lasting=lasts))
    tape.emit(Call(target, wires, target.parameters, place=place))
    handles = _exchanged(tape, given, definition.inputs, definition.outputs, wires, target.name)
    if key and definition.result is None and definition.outputs == definition.inputs:
        tape.recent_calls[key] = wires, frozenset(wires)
    return mapped(lambda q: handles[q._wire] if isinstance(q, Qubit) else q, definition.result)


def _exchanged(
    tape: Tape,
    given: list[Qubit],
    before: list[Qubit],
    after: list[Qubit],
    wires: Qubits,
    name: str,
) -> dict[int, Qubit]:
    """Does to `given` what turned a definition's handles `before` into those `after`.

    Returns the caller's handle for each wire of the definition that is alive at its end.
    """
    place = here()
    why = f"was consumed by '{name}' at {place}"
    survivors = {qubit._serial: qubit for qubit in after}
    handles = {}
    for outer, inner in zip(given, before, strict=True):
        if (survivor := survivors.pop(inner._serial, None)) is None:
            tape.end(outer, why)
        else:
            handles[inner._wire] = outer if survivor is inner else tape.renew(outer, why)
    for inner in survivors.values():
        handles[inner._wire] = tape.adopt(wires[inner._wire], place, inner._label)
    tape.release(wire for local, wire in enumerate(wires) if local not in handles)
    return handles


def inverse(function: Callable[P, T]) -> Callable[P, T]:
    """The inverse of a function that gives back as many qubits as it takes, perhaps reordered.

    The inverse takes them in the order that the function returns them. Initialisation and
    termination are exchanged.
    """

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        tape, given = current(), qubits_in((args, kwargs))
        name = getattr(function, "__name__", "the function")
        try:
            definition = _define(function, args, kwargs)
        except NotUnitary:
            raise fault(
                f"'{name}' measures, discards or uses bits, and cannot be reversed"
            ) from None
        outputs, inputs = definition.outputs, definition.inputs
        if len(outputs) != len(given):
            raise fault(
                f"'{name}' takes {len(given)} qubits and gives {len(outputs)}, so it has no "
                "inverse on the same arguments",
                "Use 'with computed(...):' to undo a function that makes qubits.",
            )
        if not definition.is_controllable:
            tape.require_uncontrolled(f"'{name}', which makes or ends qubits,")
        at = dict(zip((q._wire for q in outputs), tape.distinct(given), strict=True))
        lasts = any(qubit._wire not in at for qubit in inputs)
        spare = iter(tape.borrow(definition.width - len(at), lasting=lasts))
        wires = tuple(at[w] if w in at else next(spare) for w in range(definition.width))
        tape.emit(*(relabel(op, wires) for op in modifiers.inverted(definition.body)))
        handles = _exchanged(tape, given, outputs, inputs, wires, name)
        returned = len(qubits_in(definition.result))
        result: T = refilled(definition.result, (handles[q._wire] for q in inputs[:returned]))
        return result

    return call


def in_place(function: Callable[..., Any], *data: Data) -> None:
    """Calls a function, or a unitary, that may consume handles, and keeps the old ones usable."""
    tape, given = current(), qubits_in(data)
    tape.distinct(given)
    function(*data)
    for qubit in given:
        tape.restore(qubit)
