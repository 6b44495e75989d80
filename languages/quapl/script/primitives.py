"""APL's own functions, as Dyalog has them. Positions count from 1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ketway.ir.errors import KetwayError
from ketway.languages.quapl.arrays import whole
from ketway.languages.quapl.script.values import (
    Array,
    Function,
    Outcome,
    State,
    Value,
    array,
    boxed,
    check_shape,
    integers,
    items,
    numbers,
    packed,
    settled,
    simple,
    single,
)
from ketway.languages.quapl.stages import Stage

_COMPARISON_TOLERANCE = 1e-14
_MOST_COMPARISONS = 2**16
_CIRCLE = {1: np.sin, 2: np.cos}


def each(call: Callable[..., Value], *arguments: Value) -> Array:
    """Calls a function on the items of one array, or on those of two in pairs."""
    arrays = _conformed([array(argument) for argument in arguments])
    results = [call(*parts) for parts in zip(*map(items, arrays), strict=True)]
    return packed(results, arrays[0].shape)


def indexed(value: Value, positions: Sequence[Value | None]) -> Array:
    """An array of positions for each axis. None takes the whole axis."""
    result = array(value)
    if len(positions) != result.ndim:
        raise KetwayError(f"this array needs {result.ndim} indices, not {len(positions)}")
    for axis, chosen in reversed([*enumerate(positions)]):
        if chosen is not None:
            wanted, length = integers(chosen, "a position"), result.shape[axis]
            for position in wanted:
                if not 1 <= position <= length:
                    hint = "Positions in an array count from 1, although qubits count from 0."
                    raise KetwayError(f"there is no position {position} among {length}", hint=hint)
            before, after = result.shape[:axis], result.shape[axis + 1 :]
            check_shape(shape := (*before, *array(chosen).shape, *after))
            result = result.take(np.array(wanted, np.int64) - 1, axis).reshape(shape)
    return settled(result)


def replicate(counts: Value, value: Value) -> Array:
    times, source = _conformed([np.atleast_1d(array(side)) for side in (counts, value)])
    repeats = [whole(number, "a count") for number in integers(times, "a count")]
    check_shape([sum(repeats)])
    return settled(np.repeat(source, repeats))


def _conformed(arrays: list[Array]) -> list[Array]:
    """An array of one item stands for as many copies of it as the other array needs."""
    shape = max(arrays, key=lambda a: (a.size != 1, a.ndim)).shape
    for other in arrays:
        if other.size != 1 and other.shape != shape:
            raise _mismatch(shape, other.shape)
    return [a if a.shape == shape else np.broadcast_to(a.reshape(()), shape) for a in arrays]


def _mismatch(*shapes: tuple[int, ...]) -> KetwayError:
    left, right = (" ".join(map(str, shape)) for shape in shapes)
    return KetwayError(f"the shapes {left} and {right} do not match")


def _pervasive(operation: Callable[..., Array], *arguments: Value) -> Array:
    arrays = [array(argument) for argument in arguments]
    if any(a.dtype == object for a in arrays):
        return each(partial(_pervasive, operation), *arrays)
    arrays = _conformed(arrays)
    result = operation(*arrays)
    if np.isnan(result).any():
        result = operation(*(a.astype(np.complex128) for a in arrays))
    return simple(result)


def _real(values: Array) -> Array:
    if np.iscomplexobj(values):
        raise KetwayError("this needs real numbers")
    return values


def _divide(left: Array, right: Array) -> Array:
    return np.where((left == 0) & (right == 0), 1, left / right)


def _floor(values: Array) -> Array:
    nearest = np.round(_real(values))
    is_near = abs(values - nearest) <= _COMPARISON_TOLERANCE * np.maximum(1, abs(values))
    return np.where(is_near, nearest, np.floor(values))


def _circle(kinds: Array, values: Array) -> Array:
    if not np.isin(kinds, list(_CIRCLE)).all():
        raise KetwayError("ketway reads only 1○, the sine, and 2○, the cosine")
    return np.select([kinds == kind for kind in _CIRCLE], [f(values) for f in _CIRCLE.values()])


def _count_up(value: Value) -> Array:
    check_shape([length := whole(single(value, "the argument of ⍳"), "the argument of ⍳")])
    return np.arange(1.0, length + 1)


def _index_of(among: Value, sought: Value) -> Array:
    known = items(among)
    if len(known) * array(sought).size > _MOST_COMPARISONS:
        raise KetwayError(f"this search passes the limit of {_MOST_COMPARISONS:,} comparisons")

    def position(item: Value) -> Array:
        return simple(1 + next((i for i, k in enumerate(known) if _match(k, item)), len(known)))

    return each(position, sought)


def _shape(value: Value) -> Array:
    if isinstance(value, State | Stage):
        rows = np.exp2(value.width)
        return simple([rows, 1 if isinstance(value, State) else rows])
    return simple(array(value).shape)


def _reshape(shape: Value, value: Value) -> Array:
    check_shape(lengths := [whole(length, "a length") for length in integers(shape, "a shape")])
    source = array(value).ravel()
    return settled(np.resize(source if source.size else 0.0, lengths))


def _catenate(left: Value, right: Value) -> Array:
    sides = [array(left), array(right)]
    if any(side.dtype == object for side in sides):
        sides = [boxed(side) for side in sides]
    rows = max(sides, key=lambda side: side.ndim).shape[:-1]
    for index, side in enumerate(sides):
        if not side.ndim or side.shape == rows:
            sides[index] = np.broadcast_to(side, rows)[..., None]
        elif side.shape[:-1] != rows:
            raise _mismatch(array(left).shape, array(right).shape)
    check_shape([sum(side.size for side in sides)])
    return settled(np.concatenate(sides, axis=-1))


def _first(value: Value) -> Value:
    return items(array(value).ravel()[:1])[0] if array(value).size else simple(0)


def _pick(path: Value, value: Value) -> Value:
    for step in items(path):
        value = _first(indexed(value, items(step)))
    return value


def _reverse(value: Value) -> Array:
    return np.flip(source, -1) if (source := array(value)).ndim else source


def _rotate(amount: Value, value: Value) -> Array:
    (shift,), source = integers(simple(single(amount, "a rotation")), "a rotation"), array(value)
    return np.roll(source, -shift % source.shape[-1], -1) if source.size > 1 else source


def _leading_axes(counts: Value, value: Value) -> tuple[list[int], Array]:
    amounts, source = integers(counts, "a count"), array(value)
    source = source.reshape(source.shape or (1,) * len(amounts))
    if len(amounts) > source.ndim:
        raise KetwayError(f"there are {len(amounts)} counts for {source.ndim} axes")
    return amounts, source


def _take(counts: Value, value: Value) -> Array:
    """Pads with zeros."""
    amounts, source = _leading_axes(counts, value)
    check_shape(shape := (*map(abs, amounts), *source.shape[len(amounts) :]))
    result = boxed(np.zeros(shape)) if source.dtype == object else np.zeros(shape, source.dtype)
    overlaps = (max(-size, min(n, size)) for n, size in zip(amounts, source.shape, strict=False))
    common = [slice(n) if n >= 0 else slice(n, None) for n in overlaps]
    result[(*common, ...)] = source[(*common, ...)]
    return settled(result)


def _drop(counts: Value, value: Value) -> Array:
    amounts, source = _leading_axes(counts, value)
    return settled(source[(*(slice(n, None) if n >= 0 else slice(n) for n in amounts), ...)])


def _mix(value: Value) -> Array:
    source = array(value)
    if source.dtype != object:
        return source
    rank = max(array(item).ndim for item in source.flat)
    parts = [np.array(array(item), ndmin=rank) for item in source.flat]
    shape = np.max([part.shape for part in parts], axis=0).astype(int).tolist()
    check_shape(whole_shape := (*source.shape, *shape))
    return packed([i for part in parts for i in items(_take(simple(shape), part))], whole_shape)


def _split(value: Value) -> Array:
    if not (source := array(value)).ndim:
        return source
    return packed([settled(source[at]) for at in np.ndindex(source.shape[:-1])], source.shape[:-1])


def _index(positions: Value, value: Value) -> Array:
    given = items(positions)
    return indexed(value, [*given, *[None] * (array(value).ndim - len(given))])


def _decode(bases: Value, digits: Value) -> Value:
    if isinstance(digits, State) and digits.is_measured and single(bases, "the base") == 2:
        return Outcome(digits)
    rows = np.atleast_1d(numbers(digits, "the digits"))
    radices = numbers(bases, "the base").ravel()
    if len(radices) not in (1, len(rows)):
        raise _mismatch(radices.shape, rows.shape)
    total = np.zeros(rows.shape[1:])
    for radix, row in zip(np.resize(radices, len(rows)), rows, strict=True):
        total = total * radix + row
    return simple(total)


def _depth(value: Value) -> int:
    """Negative if the items differ in depth."""
    if not isinstance(value, np.ndarray):
        return 1
    if value.dtype != object:
        return min(1, value.ndim)
    depths = {_depth(item) for item in value.flat}
    return (1 + max(map(abs, depths))) * (1 if len(depths) == 1 and min(depths) >= 0 else -1)


def _match(left: Value, right: Value) -> bool:
    one, other = array(left), array(right)
    if one.shape != other.shape or (one.dtype == object) != (other.dtype == object):
        return False
    if one.dtype == object:
        return all(map(_match, one.flat, other.flat))
    return np.allclose(one, other, rtol=_COMPARISON_TOLERANCE, atol=_COMPARISON_TOLERANCE)


_SCALAR: dict[str, tuple[Callable[..., Array], Callable[..., Array]]] = {
    "+": (np.conj, np.add),
    "-": (np.negative, np.subtract),
    "×": (np.sign, np.multiply),
    "÷": (np.reciprocal, _divide),
    "*": (np.exp, np.power),
    "⍟": (np.log, lambda base, value: _divide(np.log(value), np.log(base))),
    "○": (lambda value: np.pi * value, _circle),
    "⌊": (_floor, lambda left, right: np.minimum(_real(left), _real(right))),
}
PRIMITIVES = {
    function.name: function
    for function in [
        *(Function(g, *(partial(_pervasive, f) for f in pair)) for g, pair in _SCALAR.items()),
        Function("⍳", _count_up, _index_of),
        Function("⍴", _shape, _reshape),
        Function(",", lambda value: array(value).ravel(), _catenate),
        Function("⊂", lambda value: packed([value], ())),
        Function("⊃", _first, _pick),
        Function("⌽", _reverse, _rotate),
        Function("↑", _mix, _take),
        Function("↓", _split, _drop),
        Function("⌷", lambda value: value, _index),
        Function("⊥", None, _decode),
        Function("≡", lambda value: simple(_depth(value)), lambda a, b: simple(_match(a, b))),
    ]
}
