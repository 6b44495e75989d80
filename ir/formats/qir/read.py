"""Reads QIR: the Base and Adaptive profiles, as text or bitcode, with typed or opaque pointers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import count, groupby

from ketway.ir.circuit import Circuit, QubitRegister
from ketway.ir.classical import BIT, BOOL, Bit, Cast, Const, Expr, Type, Variable
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.evaluate import fold
from ketway.ir.formats.qir.read_flow import Machine
from ketway.ir.formats.qir.read_llvm import Program, parse_program
from ketway.ir.formats.qir.read_paths import Draft, Locals, Path
from ketway.ir.formats.qir.read_runtime import Record, Runtime, known
from ketway.ir.formats.qir.read_tidy import renamed, simplified, variables_in
from ketway.ir.operations import Assign

_LABEL = re.compile(r"([^\W\d]\w*)(\[\d+\])?")
_ZERO = Const(0, BIT)


def read_qir(content: str | bytes, name: str) -> Circuit:
    """The entry point as a circuit.

    Each recorded array of results or booleans becomes a bit register, as does each run of results
    outside an array; any other recorded value becomes an output. A program that records nothing
    gets one register of all its results.
    """
    with located(SourceLocation(name)):
        try:
            return _circuit(parse_program(content, name))
        except RecursionError:
            raise KetwayError("loops, branches and calls are nested too deeply") from None


def _circuit(program: Program) -> Circuit:
    names, locals, draft = _Names(), Locals(), Draft()
    inputs = []
    for _, label, type in program.entry.parameters:
        if type is None:
            raise KetwayError("an entry point can take only numbers", program.entry.place)
        inputs.append(Variable(names.take(label, "argument"), type, "input"))
    runtime = Runtime(locals, program.num_qubits, program.num_results)
    Machine(program, locals, runtime).run(Path(draft, {}), inputs)
    records = runtime.records or [
        Record("result", Cast(runtime.result(n), BOOL), "") for n in range(runtime.num_results)
    ]
    outputs = []
    for variable, assignments in _outputs(records, names):
        outputs.append(variable)
        draft.items += assignments
    body = simplified(draft.finished())
    registers = (QubitRegister(names.take("", "q"), runtime.num_qubits),)
    own = (variable for variable in variables_in(body) if variable.role == "local")
    plain = {old: Variable(names.take("", "v"), old.type, "local") for old in own}
    return Circuit(
        runtime.num_qubits,
        renamed(body, plain),
        (*inputs, *outputs, *plain.values()),
        registers if runtime.num_qubits else (),
        name=program.name,
    )


class _Names:
    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._numbers: dict[str, Iterator[int]] = {}

    def take(self, label: str, default: str) -> str:
        """An unused name: the one in `label` if it has one, or else from `default`."""
        name = stem = _stem(label) or default
        while name in self._taken:
            name = f"{stem}{next(self._numbers.setdefault(stem, count(1)))}"
        self._taken.add(name)
        return name


def _stem(label: str) -> str:
    found = _LABEL.fullmatch(label)
    return found[1] if found else ""


def _outputs(records: Sequence[Record], names: _Names) -> Iterator[tuple[Variable, list[Assign]]]:
    for label, values, is_register in _grouped(records):
        if is_register:
            register = Variable(names.take(label, "c"), Type("bit", len(values)))
            bits = [fold(Cast(value, BIT)) for value in values]
            yield register, [Assign(Bit(register, i), b) for i, b in enumerate(bits) if b != _ZERO]
        else:
            output = Variable(names.take(label, "result"), values[0].type, "output")
            yield output, [Assign(output, values[0])]


def _grouped(records: Sequence[Record]) -> Iterator[tuple[str, list[Expr], bool]]:
    """Each variable's label and values, and whether it is a register."""
    # For each record: the position of its array, the register named by a loose result, or None.
    homes: list[int | str | None] = []
    array, room = 0, 0
    for position, (kind, value, label) in enumerate(records):
        if room and kind in ("result", "bool"):
            homes.append(array)
            room -= 1
        else:
            homes.append((_stem(label) if "[" in label else "") if kind == "result" else None)
            array, room = position, known(value, "size") if kind == "array" else 0
    for home, group in groupby(zip(homes, records, strict=True), lambda pair: pair[0]):
        members = [record for _, record in group]
        if home is None:
            scalars = (each for each in members if each.kind not in ("array", "tuple"))
            yield from ((each.label, [each.value], False) for each in scalars)
        else:
            label = records[home].label if isinstance(home, int) else home
            yield label, [each.value for each in members], True
