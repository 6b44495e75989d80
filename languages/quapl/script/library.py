"""quAPL's names in a script: the functions of the Python package, on a script's values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf, prod

import numpy as np

from ketway.ir.errors import KetwayError
from ketway.ir.gates import Matrix
from ketway.languages.quapl import arrays, gates
from ketway.languages.quapl.arrays import integer, whole
from ketway.languages.quapl.script import algorithms
from ketway.languages.quapl.script.operators import Operand, Operator, function_for
from ketway.languages.quapl.script.preparation import described, is_column, state_of
from ketway.languages.quapl.script.primitives import each
from ketway.languages.quapl.script.values import (
    Array,
    Function,
    State,
    Value,
    array,
    check_shape,
    disclosed,
    either,
    integers,
    items,
    numbers,
    packed,
    simple,
    single,
)
from ketway.languages.quapl.stages import Stage, gCTR, measurement, stage, template

MAX_QUBITS = 2**16

_LARGEST_BUILT = 2**12
"""A product or a controlled gate with more entries than this is kept as the gates that make it."""


def _gate(value: Value) -> Stage | Array:
    return value if isinstance(value := disclosed(value), Stage) else numbers(value, "a gate")


def _as_stage(value: Value) -> Stage:
    return template(1, _gate(value))


def _count(value: Value, what: str) -> int:
    return _checked_width(whole(single(value, what), what))


def _checked_width(width: int) -> int:
    if width > MAX_QUBITS:
        raise KetwayError(f"this has more than {MAX_QUBITS:,} qubits, which is the limit")
    return width


def _side_by_side(parts: list[Stage]) -> Stage:
    return stage(range(_checked_width(sum(part.width for part in parts))), *parts)


def _product(states: list[State]) -> State:
    product = _side_by_side([state.whole() for state in states])
    return State(product.width, product)


def _kpr(left: Value, right: Value) -> Value:
    sides = disclosed(left), disclosed(right)
    if prod(side.size if isinstance(side, np.ndarray) else inf for side in sides) <= _LARGEST_BUILT:
        return simple(arrays.kpr(*(numbers(side, "a factor") for side in sides)))
    if any(isinstance(side, State) or is_column(side) for side in sides):
        return _product([state_of(side) for side in sides])
    return _side_by_side([_as_stage(side) for side in sides])


def _controlled(count: Value, value: Value) -> Value:
    controls, gate = _count(count, "a number of controls"), _gate(value)
    if isinstance(gate, Stage) or gate.size << 2 * controls > _LARGEST_BUILT:
        return gCTR(controls, _as_stage(gate))
    return simple(gCTR(controls, gate))


def _dagger(value: Value) -> Value:
    gate = _gate(value)
    return gate.reverse() if isinstance(gate, Stage) else simple(arrays.dagger(gate))


def _normalize(value: Value) -> Value:
    return value if isinstance(value, State) else simple(arrays.normalize(numbers(value, "this")))


def _arguments(name: str, count: int, value: Value) -> list[complex]:
    given: list[complex] = numbers(value, f"the argument of '{name}'").ravel().tolist()
    if len(given) != count:
        wanted = "one number" if count == 1 else f"{count} numbers"
        raise KetwayError(f"'{name}' takes {wanted}, not {len(given)}")
    return given


def _angles(name: str, count: int, value: Value) -> list[float]:
    if any(abs(number.imag) > 1e-12 for number in _arguments(name, count, value)):
        raise KetwayError(f"'{name}' takes real numbers, and this is complex")
    return [number.real for number in _arguments(name, count, value)]


def _rotation(name: str, matrix: Callable[..., Matrix], value: Value) -> Array:
    return simple(matrix(*_angles(name, 3 if name == "U" else 1, value)))


def _bloch(phi: Value, theta: Value) -> Array:
    return simple(arrays.bloch(*_angles("bloch", 1, phi), *_angles("bloch", 1, theta)))


def _table_width(value: Value) -> int:
    check_shape([2 ** (size := _count(value, "a number of qubits")), size])
    return size


def _rows(register: Value) -> arrays.Register:
    table = np.atleast_2d(array(register))
    if table.shape[1:] != (2,) or (table.dtype != object and table.size):
        raise KetwayError(
            f"a register has rows of (index, state), and this is {described(register)}",
            hint="'reg n' makes one.",
        )
    return [(integer(single(index, "an index"), "an index"), state) for index, state in table]


def _register(rows: arrays.Register) -> Array:
    cells: list[Value] = [cell for index, state in rows for cell in (simple(index), state)]
    return packed(cells, (len(rows), 2))


def _thread(register: Value) -> State:
    states = {id(state): state for _, state in _rows(register)}
    prepared = {key: state_of(state) for key, state in states.items()}
    return _product([prepared[id(state)] for _, state in _rows(register)])


def _stage_data(data: Value) -> tuple[Array, Value]:
    pair = disclosed(data)
    if not isinstance(pair, np.ndarray) or pair.shape != (2,) or pair.dtype != object:
        raise KetwayError(
            f"a stage is a list of two items, indices and gates, and this is {described(pair)}",
            hint="For example, ((2 0 1)(CNOT H)) is CNOT from qubit 2 to 0, and H on 1.",
        )
    return numbers(disclosed(pair[0]), "the indices"), pair[1]


def _stage(data: Value, value: Value) -> State:
    indices, given = _stage_data(data)
    is_list = isinstance(given, np.ndarray) and (given.dtype == object or not given.size)
    return state_of(value).then(stage(indices, *map(_gate, items(given) if is_list else [given])))


def _template(copies: Value, gate: Value) -> Array:
    """A state on the left gives as many copies as it has qubits."""
    is_state = isinstance(copies, State) or is_column(copies)
    count = state_of(copies).width if is_state else _count(copies, "a number of copies")
    width = _checked_width(count * _as_stage(gate).width)
    return packed([np.arange(float(width)), packed([_gate(gate)] * count)])


def _translate(offset: Value, data: Value) -> Array:
    first = disclosed(items(data)[0]) if array(data).size else None
    if not isinstance(first, np.ndarray) or first.dtype == object:
        return each(partial(_translate, offset), data)
    indices, given = _stage_data(data)
    return packed([simple(indices + single(offset, "an offset")), given])


def _measure(indices: Value | None, value: Value) -> State:
    state = state_of(value)
    chosen = range(state.width) if indices is None else numbers(indices, "the indices")
    return state.then(measurement(chosen), is_measured=True)


def _measure_but_last(value: Value) -> State:
    state = state_of(value)
    return _measure(np.arange(state.width - 1), state)


def _applying(build: Callable[[int], Stage], value: Value) -> State:
    state = state_of(value)
    return state.then(build(state.width))


def _bernstein_vazirani(secret: Value, value: Value) -> State:
    return _applying(partial(algorithms.parity_oracle, integers(secret, "a bit")), value)


def _deutsch_jozsa(operand: Operand) -> Function:
    oracle = function_for("_DJ_", operand)

    def run(value: Value) -> State:
        asked = oracle(None, _applying(algorithms.kickback, value))
        return _applying(lambda width: algorithms.kickback(width).reverse(), asked)

    return Function("_DJ_", run)


def _search(settings: Value, value: Value) -> State:
    if array(settings).shape != (2,):
        hint = "For example, (⊂1 0) 1 _QS_ vs"
        raise KetwayError("'_QS_' takes the marked strings and a number of rounds", hint=hint)
    marked, count = items(settings)
    strings = items(marked) if array(marked).dtype == object else [marked]
    bits = [integers(string, "a bit") for string in strings]
    rounds = whole(single(count, "the rounds"), "the rounds")
    return _applying(partial(algorithms.search, bits, rounds), value)


_FUNCTIONS = [
    Function("qx", lambda pair: simple(arrays.qx(*_arguments("qx", 2, pair)))),
    Function("bloch", None, _bloch),
    Function("kpr", None, _kpr),
    Function("dagger", _dagger),
    Function("normalize", _normalize),
    Function("reg", lambda size: _register(arrays.reg(_count(size, "a register's size")))),
    Function("thread_reg", _thread),
    Function(
        "subregister",
        None,
        lambda idx, rows: _register(arrays.subregister(numbers(idx, "the indices"), _rows(rows))),
    ),
    Function("tnsidx", lambda size: simple(arrays.tnsidx(_table_width(size)))),
    Function(
        "qrdtotrd",
        None,
        lambda size, p: simple(arrays.qrdtotrd(_table_width(size), numbers(p, "the order"))),
    ),
    Function("stage", None, _stage),
    Function("gCTR", None, _controlled),
    Function("template", None, _template),
    Function("superpose", partial(_applying, lambda width: template(width, gates.H))),
    Function("translate", None, _translate),
    either("measure", _measure),
    Function("measure_but", _measure_but_last),
    Function("_QFT_", partial(_applying, algorithms.fourier)),
    Function("BV", None, _bernstein_vazirani),
    Function("_QS_", None, _search),
]
LIBRARY: dict[str, Value | Function | Operator] = {
    "q0": simple(arrays.q0),
    "q1": simple(arrays.q1),
    "_DJ_": Operator("_DJ_", _deutsch_jozsa),
    **{function.name: function for function in _FUNCTIONS},
    **{
        name: Function(name, partial(_rotation, name, gate)) if callable(gate) else simple(gate)
        for name, gate in ((name, getattr(gates, name)) for name in gates.__all__)
    },
}
