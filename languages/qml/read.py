"""From the text of a QML program to a circuit, or to its faults."""

from __future__ import annotations

from dataclasses import dataclass

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.formats.source import Source
from ketway.languages.qml.checker import check
from ketway.languages.qml.compiler import circuit_of
from ketway.languages.qml.parser import parse
from ketway.languages.qml.terms import Definition


@dataclass(frozen=True, kw_only=True)
class TypedCircuit:
    """A unitary from the inputs and then the heap, in |0>, to the output and then the garbage.

    Any further qubits of `circuit` are scratch, which starts and ends in |0>.
    """

    inputs: dict[str, str]
    """The type of each parameter, in order, such as "qb*qb"."""
    output: str
    heap: int
    garbage: int
    circuit: Circuit


def typed_circuit(text: str | bytes, *, entry: str | None = None) -> TypedCircuit:
    """Checks a QML program and compiles one definition, chosen as by `ketway.load`."""
    return read_qml(Source.of(text, "<string>"), entry)


def read_qml(source: Source, entry: str | None = None) -> TypedCircuit:
    """The circuit of `entry`, or else of `main` or `Main`, or else of the last definition."""
    definitions, faults = _checked(source)
    if faults:
        raise faults[0]
    if entry is None:
        entry = next(
            name for name in ("main", "Main", *reversed(definitions)) if name in definitions
        )
    if (chosen := definitions.get(entry)) is None:
        hint = f"Choose from {', '.join(definitions)}."
        raise KetwayError(
            f"there is no definition called '{entry}'", SourceLocation(source.name), hint
        )
    with located(chosen.name.place):
        try:
            circuit = circuit_of(chosen, definitions, source.name)
        except RecursionError:
            raise KetwayError("calls and terms are nested too deeply") from None
    assert circuit.ports
    garbage = len(circuit.ports.garbage)
    return TypedCircuit(
        inputs={name.text: str(type) for name, type in chosen.parameters},
        output=str(chosen.type),
        heap=chosen.type.width + garbage - len(circuit.ports.inputs),
        garbage=garbage,
        circuit=circuit,
    )


def check_qml(source: Source) -> list[KetwayError]:
    """The first fault of each definition, up to the first that cannot be parsed."""
    try:
        return _checked(source)[1]
    except KetwayError as error:
        return [error]


def _checked(source: Source) -> tuple[dict[str, Definition], list[KetwayError]]:
    parsed = list(parse(source))
    if not parsed:
        raise KetwayError("the program has no definition", SourceLocation(source.name))
    names = {item.name.text for item in parsed if isinstance(item, Definition)}
    definitions: dict[str, Definition] = {}
    faults: list[KetwayError] = []
    for index, item in enumerate(parsed):
        if isinstance(item, KetwayError):
            # Calls of what could not be read would look like faults, so only syntax counts now.
            return definitions, faults + [e for e in parsed[index:] if isinstance(e, KetwayError)]
        try:
            if first := definitions.get(item.name.text):
                hint = f"The first is on line {first.name.place.line}. Rename one of them."
                raise KetwayError(f"'{item.name.text}' is defined twice", item.name.place, hint)
            item = check(item, definitions, names)
        except KetwayError as error:
            faults.append(error)
        definitions.setdefault(item.name.text, item)
    return definitions, faults
