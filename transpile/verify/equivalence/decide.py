"""Tries the methods in turn, the cheap and the certain first."""

from __future__ import annotations

import random
from dataclasses import replace

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.classical import Value, Variable
from ketway.ir.operations import Opaque, walk
from ketway.transpile.verify.equivalence import qcec
from ketway.transpile.verify.equivalence.question import Question, Verdict, bits_of, line_up
from ketway.transpile.verify.equivalence.rewriting import by_rewriting
from ketway.transpile.verify.equivalence.simulation import by_channels, by_sampling
from ketway.transpile.verify.equivalence.tableaux import by_tableaux

WITHIN = 1e-4
"""By default, results this close in trace distance are the same."""
_BINDINGS = 3


def compare(
    source: Circuit,
    compiled: Circuit,
    layout: Layout | None = None,
    *,
    within: float = WITHIN,
    assume_zero: bool = False,
) -> Verdict:
    """Whether both give the same bits, and leave the same state, for every input."""
    sizes = [(len(bits_of(c)), len(_having("output", c))) for c in (source, compiled)]
    if sizes[0] != sizes[1]:
        details = (
            f"{name} has {bits} bits and {outputs} outputs"
            for name, (bits, outputs) in zip(
                ("the source", "the compiled circuit"), sizes, strict=True
            )
        )
        return Verdict("different", "they do not give the same variables", tuple(details))
    question = line_up(source, compiled, layout, assume_zero)
    verdict = by_rewriting(question, within)
    if not verdict and (_having("input", source) or _having("input", compiled)):
        return _with_values(source, compiled, layout, within, assume_zero)
    verdict = verdict or _decided(question, within)
    if question.is_guess and verdict.answer != "equivalent":
        return Verdict("undecided", "nothing says where the qubits are", ("Give --layout.",))
    return replace(verdict, details=verdict.details + question.caveats)


def _having(role: str, circuit: Circuit) -> list[Variable]:
    return [variable for variable in circuit.variables if variable.role == role]


def _decided(question: Question, within: float) -> Verdict:
    if any(isinstance(op, Opaque) for side in question.sides for op in walk(side.body)):
        return Verdict("undecided", "rewriting cannot settle it, and an opaque gate cannot be run")
    for method in by_tableaux, by_channels, by_sampling, qcec.by_qcec:
        if verdict := method(question, within):
            return verdict
    hints = ["'ketway transpile --verify' proves ketway's own results at any width."]
    hints += [] if qcec.is_installed() else ["MQT QCEC may decide: install ketway[qcec]."]
    return Verdict("undecided", "no method could settle it", tuple(hints))


def _with_values(
    source: Circuit, compiled: Circuit, layout: Layout | None, within: float, assume_zero: bool
) -> Verdict:
    """Gives the inputs of both the same random values, by name."""
    ours, theirs = ({v.name: v for v in _having("input", c)} for c in (source, compiled))
    if ours != theirs:
        return Verdict("undecided", "they do not take the same inputs", ("Give values with -p.",))
    rng = random.Random(0)
    for _ in range(_BINDINGS):
        values = {name: _random_value(variable, rng) for name, variable in ours.items()}
        bound = source.bind(values), compiled.bind(values)
        verdict = compare(*bound, layout, within=within, assume_zero=assume_zero)
        if verdict.answer != "equivalent":
            named = ", ".join(f"{name}={value}" for name, value in values.items())
            return replace(verdict, details=(f"with {named}", *verdict.details))
    reason = f"by sampling, not proof: they agree for {_BINDINGS} values of the parameters"
    return replace(verdict, reason=reason, bound=None)


def _random_value(variable: Variable, rng: random.Random) -> Value:
    kind = variable.type.kind
    if kind in ("float", "angle"):
        return round(rng.uniform(0, 6.28), 3)
    return (
        rng.random() < 0.5
        if kind == "bool"
        else rng.getrandbits(min(variable.type.bits - (kind == "int"), 3))
    )
