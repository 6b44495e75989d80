"""Compiles checked QML to a unitary from inputs and heap to outputs and garbage, term by term.

Nothing is measured: the control of an `if` is kept as garbage, which has the same effect. A value
is the list of wires that hold it, so gates move qubits only where two branches must agree. Each
definition becomes one box, however often it is called.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count, islice

import numpy as np

from ketway.ir.circuit import Circuit, Ports
from ketway.ir.errors import KetwayError
from ketway.ir.gates import GATES
from ketway.ir.operations import Call, Qubits, Subroutine, qubits_of, relabel
from ketway.languages.matrix_gates import calls_of, phase, preparing, with_control
from ketway.languages.qml.orthogonality import (
    Beside,
    ByCases,
    Proof,
    Shared,
    Turned,
    factored,
    prove,
)
from ketway.languages.qml.terms import (
    MAX_QUBITS,
    Application,
    Conditional,
    Constant,
    Definition,
    Let,
    Pair,
    Scaled,
    Term,
    Variable,
    Weakened,
)

Wires = Mapping[str, Qubits]


@dataclass(frozen=True, slots=True)
class _Function:
    """A box on the inputs, the heap and then scratch wires, which start and end in |0>."""

    box: Subroutine
    inputs: int
    heap: int
    outputs: Qubits


def circuit_of(entry: Definition, definitions: Mapping[str, Definition], name: str) -> Circuit:
    """The inputs are the first qubits, and so are the outputs. The garbage follows them."""
    function = _Library(definitions).compiled(entry.name.text)
    outputs, width = tuple(range(len(function.outputs))), function.inputs + function.heap
    body = (*(function.box.body or ()), *_swaps(function.outputs, outputs))
    ports = Ports(tuple(range(function.inputs)), outputs, tuple(range(len(outputs), width)))
    return Circuit(function.box.num_qubits, body, name=name, ports=ports)


class _Library:
    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self._definitions = definitions
        self._functions: dict[str, _Function] = {}

    def compiled(self, name: str) -> _Function:
        if name not in self._functions:
            self._functions[name] = _Builder(self).function(self._definitions[name])
        return self._functions[name]


class _Builder:
    """Appends the gates of terms. Scratch wires are -1, -2 and so on until the width is known."""

    def __init__(self, library: _Library) -> None:
        self._library = library
        self._ops: list[Call] = []
        self._width = 0
        self._lent: Qubits = ()
        """Scratch wires to hand out as heap before any new wire."""
        self._scratch_in_use = self._scratch = 0

    def function(self, definition: Definition) -> _Function:
        wires = {name.text: self._fresh(type.width) for name, type in definition.parameters}
        inputs = self._width
        outputs = self._term(definition.body, wires)
        table = range(self._width + self._scratch)
        body = tuple(relabel(op, table) for op in self._ops)
        box = Subroutine(definition.name.text, len(table), (), body)
        return _Function(box, inputs, self._width - inputs, outputs)

    def _fresh(self, number: int) -> Qubits:
        lent, self._lent = self._lent[:number], self._lent[number:]
        start, self._width = self._width, self._width + number - len(lent)
        if self._width > MAX_QUBITS:
            raise KetwayError(f"this needs more than {MAX_QUBITS:,} qubits, which is the limit")
        return (*lent, *range(start, self._width))

    def _free_scratch(self, number: int) -> Qubits:
        self._scratch = max(self._scratch, self._scratch_in_use + number)
        return tuple(islice(count(-1 - self._scratch_in_use, -1), number))

    def _term(self, term: Term, wires: Wires) -> Qubits:
        while isinstance(term, Let):
            names = [name.text for name in term.names]
            own, rest = self._share(wires, [term.value.uses, term.body.uses.difference(names)])
            value, halves = self._term(term.value, own), term.value.type.parts
            cut = halves[0].width if halves and len(names) == 2 else len(value)
            wires = {**rest, **dict(zip(names, (value[:cut], value[cut:]), strict=False))}
            term = term.body
        match term:
            case Variable():
                return wires.get(term.name, ())
            case Constant():
                return self._constant(term)
            case Weakened():
                return self._term(term.term, wires)
            case Scaled():
                self._ops += phase(float(np.angle(term.factor.value)))
                return self._term(term.term, wires)
            case Pair():
                return _joined(self._each([term.left, term.right], wires))
            case Application():
                return self._application(term, _joined(self._each(term.arguments, wires)))
            case Conditional():
                own, rest = self._share(wires, [term.condition.uses, term.then.uses])
                (control,) = self._term(term.condition, own)
                if term.keyword == "if":
                    return self._select(control, [term.then], [term.otherwise], rest)[0]
                return self._merge(control, term.then, term.otherwise, rest)
        return ()

    def _share(self, wires: Wires, needs: Sequence[frozenset[str]]) -> list[Wires]:
        """The wires for each of several parts. A variable's later users get copies of it."""
        shares: list[Wires] = []
        taken: set[str] = set()
        for names in needs:
            share = {name: wires[name] for name in names}
            for name in sorted(names & taken):
                share[name] = self._fresh(len(wires[name]))
                pairs = zip(wires[name], share[name], strict=True)
                self._ops += (Call(GATES["cx"], pair) for pair in pairs)
            shares.append(share)
            taken |= names
        return shares

    def _each(self, terms: Sequence[Term], wires: Wires) -> list[Qubits]:
        shares = self._share(wires, [term.uses for term in terms])
        return [self._term(term, share) for term, share in zip(terms, shares, strict=True)]

    def _constant(self, term: Constant) -> Qubits:
        wire = self._fresh(1)
        self._ops += calls_of(preparing(term.false.value, term.true.value), wire)
        return wire

    def _application(self, term: Application, arguments: Qubits) -> Qubits:
        function = self._library.compiled(term.function)
        wires = arguments + self._fresh(function.heap)
        wires += self._free_scratch(function.box.num_qubits - len(wires))
        if function.box.body:
            self._ops.append(Call(function.box, wires, place=term.place))
        return tuple(wires[position] for position in function.outputs)

    def _recorded(self, build: Callable[[], list[Qubits]]) -> tuple[list[Call], list[Qubits]]:
        """What `build` appends, apart from the rest, and what it returns."""
        outer, self._ops = self._ops, []
        values = build()
        ops, self._ops = self._ops, outer
        return ops, values

    def _branches(
        self, then: Sequence[Term], otherwise: Sequence[Term], wires: Wires
    ) -> tuple[list[Call], list[Call], list[Qubits]]:
        """The gates of two alternatives, which share a heap and leave their values in one place."""
        before = self._width, self._lent
        then_ops, values = self._recorded(partial(self._each, then, wires))
        after = self._width, self._lent
        self._width, self._lent = before
        other_ops, other_values = self._recorded(partial(self._each, otherwise, wires))
        self._width, self._lent = max(after[0], self._width), min(after[1], self._lent, key=len)
        return then_ops, [*other_ops, *_swaps(_joined(other_values), _joined(values))], values

    def _select(
        self, control: int, then: Sequence[Term], otherwise: Sequence[Term], wires: Wires
    ) -> list[Qubits]:
        then_ops, other_ops, values = self._branches(then, otherwise, wires)
        self._ops += _either(control, then_ops, other_ops)
        return values

    def _merge(self, control: int, then: Term, otherwise: Term, wires: Wires) -> Qubits:
        """An `ifo`: the branches' residues under the control, which then joins the result."""
        proof = prove(then, otherwise)
        if isinstance(proof, ByCases):
            proof = prove(factored(then), factored(otherwise))
        if proof is None or isinstance(proof, ByCases):
            return self._merge_by_undoing(control, then, otherwise, wires)
        residues = list(_residues(proof))
        values = self._select(control, [t for t, _ in residues], [u for _, u in residues], wires)
        return self._join(proof, control, iter(values))

    def _join(self, proof: Proof, control: int, residues: Iterator[Qubits]) -> Qubits:
        match proof:
            case Turned():
                self._ops += calls_of(proof.matrix, (control,))
                return self._join(proof.inner, control, residues)
            case Beside():
                other, inner = next(residues), self._join(proof.inner, control, residues)
                return inner + other if proof.inner_is_left else other + inner
            case Shared():
                wires = {name: next(residues) for name in sorted(proof.then.uses)}
                return self._merge(control, proof.then, proof.otherwise, wires)
        return (control,)

    def _merge_by_undoing(self, control: int, then: Term, otherwise: Term, wires: Wires) -> Qubits:
        """Clears the control, which is 1 just where undoing `then` leaves its heap in |0>.

        The branches need one more heap wire than the `ifo` has. A scratch wire stands in for it,
        until the control is clear and can take its place.
        """
        (scratch,) = self._free_scratch(1)
        self._scratch_in_use, self._lent = self._scratch_in_use + 1, (scratch, *self._lent)
        then_ops, other_ops, (value,) = self._branches([then], [otherwise], wires)
        self._scratch_in_use -= 1
        # Undoing `then` on any other state may also leave its own scratch wires changed.
        heap = tuple(sorted(qubits_of(then_ops).union(value).difference(*wires.values())))
        clear = Call(GATES["x"], (control,), controls=heap, control_states=(False,) * len(heap))
        # Where the control is 1, running `then` and undoing it would cancel.
        forwards = _boxed(then_ops)
        backwards = replace(forwards, power=-1)
        self._ops += (with_control(op, control, False) for op in (*other_ops, backwards))
        self._ops += [clear, forwards]
        self._ops += [Call(GATES["cx"], pair) for pair in ((scratch, control), (control, scratch))]
        return tuple(control if wire == scratch else wire for wire in value)


def _residues(proof: Proof) -> Iterator[tuple[Term, Term]]:
    """What is left of the two branches without the control, in the order that `_join` takes."""
    if isinstance(proof, Beside):
        yield proof.then, proof.otherwise
    if isinstance(proof, Beside | Turned):
        yield from _residues(proof.inner)
    if isinstance(proof, Shared):
        for name in sorted(proof.then.uses):
            variable = Variable(name, place=proof.then.place, uses=frozenset([name]))
            yield variable, variable


def _joined(values: Sequence[Qubits]) -> Qubits:
    return tuple(chain.from_iterable(values))


def _either(control: int, then: list[Call], otherwise: list[Call]) -> list[Call]:
    """Gates with which both branches start or end need no control."""
    start = _in_common(then, otherwise)
    first, then, otherwise = then[:start], then[start:], otherwise[start:]
    end = _in_common(then[::-1], otherwise[::-1])
    return [
        *first,
        *(with_control(op, control, True) for op in then[: len(then) - end]),
        *(with_control(op, control, False) for op in otherwise[: len(otherwise) - end]),
        *then[len(then) - end :],
    ]


def _in_common(one: Sequence[Call], other: Sequence[Call]) -> int:
    differences = (i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differences, min(len(one), len(other)))


def _boxed(ops: Sequence[Call]) -> Call:
    wires = tuple(sorted(qubits_of(ops)))
    table = [0] * (max((0, *wires)) + 1 - min((0, *wires)))
    for position, wire in enumerate(wires):
        table[wire] = position
    return Call(
        Subroutine("branch", len(wires), (), tuple(relabel(op, table) for op in ops)), wires
    )


def _swaps(sources: Qubits, targets: Qubits) -> Iterator[Call]:
    """Moves what each source wire holds to its target."""
    now = list(sources)
    index_on = {wire: index for index, wire in enumerate(sources)}
    for index, target in enumerate(targets):
        if (wire := now[index]) != target:
            yield Call(GATES["swap"], (wire, target))
            del index_on[wire]
            if (displaced := index_on.pop(target, None)) is not None:
                now[displaced], index_on[wire] = wire, displaced
