"""Circuits from ordinary Python functions over booleans and integers."""

from __future__ import annotations

from collections.abc import Callable
from math import pi
from typing import Any

from ketway.languages.builder import logic
from ketway.languages.builder.blocks import computed, control
from ketway.languages.builder.data import qubit
from ketway.languages.builder.gates import ccx, cx, gphase, x, z
from ketway.languages.builder.logic import FALSE, TRUE, Network, Node, Number
from ketway.languages.builder.places import fault
from ketway.languages.builder.short_circuits import with_choices
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import (
    Condition,
    Data,
    Qubit,
    Register,
    leaves,
    mapped,
    paired,
    parts_of,
    qubits_in,
    rebuilt,
)

MAX_PATHS = 4096
"""The ways through a function's `if` and `while` statements."""


class Oracle:
    """A classical function as a circuit. Qubits reach it as booleans, and registers as integers.

    The integers never overflow: a result is cut to the width of the register that receives it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._rewritten: Callable[..., Any] | None = None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """The function itself, on plain values or inside another oracle."""
        if qubits_in((args, kwargs)):
            raise fault("an oracle is applied to qubits with 'xor_into', 'phase' or 'compute'")
        self._rewritten = self._rewritten or with_choices(self._function, _choose, _negate)
        return self._rewritten(*args, **kwargs)

    def xor_into(self, target: Data, /, *inputs: Data) -> None:
        """(inputs, target) becomes (inputs, target xor f(inputs)), with every ancilla cleaned."""
        current().distinct(qubits_in((target, inputs)))
        network, wires, result = self._trace(inputs)
        pairs = _matched(network, result, target)
        with computed(_emit, network, wires, [node for node, _ in pairs]):
            for node, destination in pairs:
                if node == TRUE:
                    x(destination)
                elif node != FALSE:
                    cx(wires[node], destination)

    def phase(self, *inputs: Data) -> None:
        """Negates the basis states for which the function is true."""
        network, wires, result = self._trace(inputs)
        node = logic.number(network, result).truth()
        if node == TRUE:
            gphase(pi)
        elif node != FALSE:
            with computed(_emit, network, wires, [node]):
                z(wires[node])

    def compute(self, *inputs: Data) -> tuple[Data, Register]:
        """The result, and the garbage: a fresh qubit for each operation, and none cleaned.

        An integer result is as wide as it may need, with a sign bit first if it may be negative.
        """
        network, wires, result = self._trace(inputs)
        numbers = mapped(lambda value: logic.number(network, value), result)
        given = set(wires)
        _emit(network, wires, [node for each in leaves(numbers) for node in each.bits])
        garbage = {node: wire for node, wire in wires.items() if node not in given}

        def own(node: Node) -> Qubit:
            if node in garbage:
                return garbage.pop(node)
            fresh = qubit(node == TRUE)
            if node > TRUE:
                cx(wires[node], fresh)
            return fresh

        def held(value: Number) -> Data:
            nodes = value.bits[:-1] if value.bits[-1] == FALSE else value.bits
            return own(nodes[0]) if value.is_boolean else Register(map(own, reversed(nodes)))

        return mapped(held, numbers), Register(garbage.values())

    def _trace(self, inputs: Data) -> tuple[Network, dict[Node, Qubit], Data]:
        current().distinct(qubits_in(inputs))
        network, wires = Network(), dict[Node, Qubit]()

        def node_of(wire: Qubit) -> Node:
            wires[node := network.input()] = wire
            return node

        def symbolic(data: Data) -> Data:
            if isinstance(data, Register):
                return Number(network, [*map(node_of, reversed(data)), FALSE])
            if isinstance(data, Qubit):
                return logic.boolean(network, node_of(data))
            if isinstance(data, Condition):
                raise fault("an oracle takes qubits and plain values, and this is a bit")
            parts = parts_of(data)
            return data if parts is None else rebuilt(data, [symbolic(part) for _, part in parts])

        arguments, paths = symbolic(inputs), iter(range(MAX_PATHS))

        def explore(path: dict[Node, bool]) -> Data:
            """Runs the function once, then again for the other side of each new decision."""
            if next(paths, None) is None:
                raise logic.too_many_paths()
            network.path = taken = dict(path)
            result = self(*mapped(lambda leaf: leaf, arguments))
            while len(taken) > len(path):
                node, _ = taken.popitem()
                result = _merged(network, node, result, explore(taken | {node: False}))
            return result

        return network, wires, explore({})


def oracle(function: Callable[..., Any]) -> Oracle:
    return function if isinstance(function, Oracle) else Oracle(function)


def _merged(network: Network, condition: Node, then: Data, otherwise: Data) -> Data:
    chosen = iter([logic.choose(network, condition, a, b) for a, b in paired(then, otherwise)])
    return mapped(lambda _: next(chosen), then)


def _choose(condition: Any, then: Callable[[Any], Any], otherwise: Callable[[Any], Any]) -> Any:
    if not isinstance(condition, Number) or (node := condition.truth()) <= TRUE:
        return then(condition) if condition else otherwise(condition)
    return _merged(condition.network, node, then(condition), otherwise(condition))


def _negate(value: Any) -> Any:
    return ~logic.boolean(value.network, value.truth()) if isinstance(value, Number) else not value


def _matched(network: Network, result: Data, target: Data) -> list[tuple[Node, Qubit]]:
    """Each qubit of the target, and the bit of the result that goes there."""
    results, targets = parts_of(result), parts_of(target)
    if results is None:
        value = logic.number(network, result)
        return [(value.bit(i), wire) for i, wire in enumerate(reversed(leaves(target)))]
    if targets is None or len(targets) != len(results):
        raise fault(f"the function gives {len(results)} values, and the target has another shape")
    parts = zip(results, targets, strict=True)
    return [pair for (_, value), (_, part) in parts for pair in _matched(network, value, part)]


def _emit(network: Network, wires: dict[Node, Qubit], outputs: list[Node]) -> None:
    """Computes what the outputs need, each gate into a fresh qubit that is added to `wires`."""
    needed = set(outputs)
    for node in range(max(needed, default=0), TRUE, -1):
        if node in needed and node not in wires:
            needed.update(network.gates[node][1:])
    for node in sorted(needed - wires.keys() - {FALSE, TRUE}):
        kind, left, right = network.gates[node]
        a, b = wires[left], wires[right]
        wires[node] = result = qubit(kind in ("or", "not"))
        if kind == "and":
            ccx(a, b, result)
        elif kind == "or":
            with control(~a, ~b):
                x(result)
        else:
            cx(a, result)
            if kind == "xor":
                cx(b, result)
