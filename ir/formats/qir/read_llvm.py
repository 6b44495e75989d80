"""Parses and verifies QIR with LLVM, and copies its functions into plain values with places."""

from __future__ import annotations

import math
import re
import subprocess
import sys
import traceback
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pyqir

from ketway.ir.classical import BOOL, FLOAT, INT, Const, Type
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.evaluate import wrap
from ketway.ir.formats.qir.recognise import has_bitcode_mark
from ketway.ir.formats.source import Source, stray_character

# LLVM ends its process on some damaged input, so a child process is the first to read each file.
# It answers text with bitcode, which is far quicker to read again, and bitcode with text.
_TRIAL = """
import sys, pyqir
data, context = sys.stdin.buffer.read(), pyqir.Context()
try:
    if sys.argv[1] == "bitcode":
        module = pyqir.Module.from_bitcode(context, data)
    else:
        module = pyqir.Module.from_ir(context, data.decode(), "qir")
    fault = module.verify()
except ValueError as error:
    fault = str(error)
if fault:
    sys.stdout.buffer.write(fault.encode())
    sys.exit(3)
sys.stdout.buffer.write(str(module).encode() if sys.argv[1] == "bitcode" else module.bitcode)
"""
_FAULTY = 3
_SYNTAX_ERROR = re.compile(r".*?:(\d+):(\d+): error: (.*)")
_STATEMENT = re.compile(
    r'^[ \t]*(?:(?P<define>define\b)|(?:%(?:"[^"\n]*"|[-\w.$]+)\s*=|(?:\w*tail +)?call |store |br '
    r"|switch |ret |unreachable\b(?!:)))",
    re.MULTILINE,
)


@dataclass(frozen=True, slots=True)
class Address:
    """One scalar of an `alloca` or a global. Qubits and results are plain numbers instead."""

    owner: object
    element: str
    offset: int
    size: int


@dataclass(frozen=True, slots=True)
class Unknown:
    """A value that no circuit can hold. It is a fault only to use it."""


Name = int
Literal = Const | Address | Unknown | bytes
Operand = Name | Literal


class Shape(NamedTuple):
    """Nested arrays of one scalar type, or with no dimensions the scalar itself."""

    dimensions: tuple[int, ...]
    element: str

    @property
    def size(self) -> int:
        return math.prod(self.dimensions)


@dataclass(slots=True)
class Instruction:
    opcode: str
    name: Name
    type: Type | None
    """Of the result, a pointer counting as an integer. None for any that a circuit cannot hold."""
    operands: list[Operand]
    place: SourceLocation
    detail: str = ""
    """The function called, or the predicate of a comparison."""
    shape: Shape | None = None
    blocks: list[int] = field(default_factory=list)
    """Where a branch goes, or where each operand of a phi comes from."""


@dataclass(slots=True)
class Function:
    parameters: list[tuple[Name, str, Type | None]]
    blocks: list[list[Instruction]]
    place: SourceLocation


@dataclass(frozen=True, slots=True)
class Program:
    """A module's defined functions, its entry point, and what its globals hold at the start."""

    name: str
    functions: dict[str, Function]
    entry: Function
    initial: dict[Hashable, Literal]
    num_qubits: int
    num_results: int


def parse_program(content: str | bytes, name: str) -> Program:
    """No object of pyqir's outlives this call, since only the thread that made one may free it."""
    source, bitcode = _verified(content, name)
    try:
        return _Copier().program(source, bitcode)
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)
        raise


class _Copier:
    def __init__(self) -> None:
        self._initial: dict[Hashable, Literal] = {}
        self._literals: dict[pyqir.Value, Literal] = {}

    def program(self, source: Source, bitcode: bytes) -> Program:
        module = pyqir.Module.from_bitcode(pyqir.Context(), bitcode)
        defined = [function for function in module.functions if function.basic_blocks]
        entry = _entry_point(defined, source.name)
        places = list(_places(source))
        if len(places) != len(defined):
            places = [[SourceLocation(source.name)]] * len(defined)
        functions = {
            function.name: self._function(function, lines)
            for function, lines in zip(defined, places, strict=True)
        }
        sizes = pyqir.required_num_qubits(entry) or 0, pyqir.required_num_results(entry) or 0
        return Program(source.name, functions, functions[entry.name], self._initial, *sizes)

    def _function(self, function: pyqir.Function, places: list[SourceLocation]) -> Function:
        numbers = {block: i for i, block in enumerate(function.basic_blocks)}
        bodies = [block.instructions for block in numbers]
        is_aligned = len(places) == 1 + sum(map(len, bodies))
        lines = iter(places[1:] if is_aligned else [])
        blocks = [
            [self._instruction(each, numbers, next(lines, places[0])) for each in body]
            for body in bodies
        ]
        parameters = [(hash(p), p.name, _type(p)) for p in function.params]
        return Function(parameters, blocks, places[0])

    def _instruction(
        self, source: pyqir.Instruction, numbers: dict[pyqir.BasicBlock, int], place: SourceLocation
    ) -> Instruction:
        opcode = str(source.opcode).removeprefix("Opcode.").replace("_", "").lower()
        made = Instruction(opcode, hash(source), _type(source), [], place)
        values: list[pyqir.Value]
        if isinstance(source, pyqir.Call):
            made.detail, values = source.callee.name, source.args
        elif isinstance(source, pyqir.Phi):
            values = [value for value, _ in source.incoming]
            made.blocks = [numbers[block] for _, block in source.incoming]
        elif isinstance(source, pyqir.Switch):
            values = [source.cond, *(label for label, _ in source.cases)]
            made.blocks = [numbers[source.default], *(numbers[block] for _, block in source.cases)]
        else:
            values = [v for v in source.operands if not isinstance(v, pyqir.BasicBlock)]
            # LLVM keeps a branch's targets with the false one first, as a switch has its default.
            made.blocks = [numbers[v] for v in source.operands if isinstance(v, pyqir.BasicBlock)]
        if isinstance(source, pyqir.ICmp | pyqir.FCmp):
            made.detail = str(source.predicate).rpartition(".")[2].lower()
        elif opcode in ("alloca", "getelementptr"):
            made.shape = _shape(re.split(rf"= {opcode} (?:inbounds |nusw |nuw )*", str(source))[-1])
        made.operands = [self._operand(value) for value in values]
        return made

    def _operand(self, value: pyqir.Value) -> Operand:
        return self._literal(value) if isinstance(value, pyqir.Constant) else hash(value)

    def _literal(self, value: pyqir.Constant) -> Literal:
        if value not in self._literals:
            self._literals[value] = Unknown()  # For a global that holds its own address.
            self._literals[value] = self._constant(value)
        return self._literals[value]

    def _constant(self, value: pyqir.Constant) -> Literal:
        type = _type(value)
        if isinstance(value, pyqir.GlobalVariable):
            return self._global(value)
        if type is None:
            return Unknown()
        if isinstance(value, pyqir.FloatConstant):
            return Const(value.value, type) if math.isfinite(value.value) else Unknown()
        if isinstance(value, pyqir.IntConstant):
            return Const(wrap(value.value, type), type)
        if isinstance(value, pyqir.Function):
            return Unknown()
        if str(value).endswith((" undef", " poison")):
            return Const(wrap(0, type), type)
        if number := re.fullmatch(r"ptr (?:null|inttoptr \(i\d+ (-?\d+) to ptr\))", str(value)):
            return Const(int(number[1] or 0), INT)
        return Unknown()

    def _global(self, variable: pyqir.GlobalVariable) -> Literal:
        content = variable.initializer
        if content is None or (shape := _shape(str(content))) is None:
            return Unknown()
        if shape.element == "i8" and shape.dimensions:
            return (pyqir.extract_byte_string(variable) or b"").rstrip(b"\0")
        owner = hash(variable)
        self._fill(owner, 0, content, shape)
        return Address(owner, shape.element, 0, shape.size)

    def _fill(self, owner: object, offset: int, content: pyqir.Constant, shape: Shape) -> None:
        if not shape.dimensions:
            self._initial[owner, offset] = self._literal(content)
        elif isinstance(content, pyqir.ArrayConstant):  # Any other array is all zeros.
            inner = Shape(shape.dimensions[1:], shape.element)
            for index, element in enumerate(content.elements):
                self._fill(owner, offset + index * inner.size, element, inner)


def _verified(content: str | bytes, name: str) -> tuple[Source, bytes]:
    """A sound module as text and as bitcode, whichever it came as."""
    bitcode = content if isinstance(content, bytes) and has_bitcode_mark(content) else None
    source = Source(name, "") if bitcode else Source.of(content, name)
    if "\0" in source.text:
        raise stray_character("\0", source.place(source.text.index("\0")))
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL, "bitcode" if bitcode else "text"],
        input=bitcode or source.text.encode(errors="replace"),
        capture_output=True,
    )
    output = trial.stdout.decode(errors="replace")
    if trial.returncode == 0:
        return (Source(name, output), bitcode) if bitcode else (source, trial.stdout)
    if trial.returncode == _FAULTY and not bitcode:
        raise _text_fault(output, source)
    reason = (output or trial.stderr.decode(errors="replace")).strip().partition("\n")[0]
    raise KetwayError(
        f"LLVM cannot read the file: {reason or 'it is damaged'}", SourceLocation(name)
    )


def _text_fault(report: str, source: Source) -> KetwayError:
    if found := _SYNTAX_ERROR.match(report):
        line, byte = int(found[1]), int(found[2])
        text = "".join(source.text.split("\n")[line - 1 : line])
        column = len(text.encode(errors="replace")[: byte - 1].decode(errors="ignore")) + 1
        place = SourceLocation(source.name, line, column, source.text)
        if not (character := text[column - 1 : column]).isascii():
            return stray_character(character, place)
        return KetwayError(found[3], place)
    reason, _, rest = report.partition("\n")
    culprit = source.text.find(quoted) if (quoted := rest.partition("\n")[0].strip()) else -1
    place = source.place(culprit) if culprit >= 0 else SourceLocation(source.name)
    return KetwayError(f"this is not valid LLVM IR: {reason}", place)


def _places(source: Source) -> Iterator[list[SourceLocation]]:
    """For each function, its place and then those of its instructions. LLVM keeps none."""
    places: list[SourceLocation] = []
    line, counted = 1, 0
    for found in _STATEMENT.finditer(source.text):
        line += source.text.count("\n", counted, found.start())
        counted = found.start()
        if found["define"] and places:
            yield places
            places = []
        if found["define"] or places:
            column = len(found[0]) - len(found[0].lstrip()) + 1
            places.append(SourceLocation(source.name, line, column, source.text))
    if places:
        yield places


def _entry_point(functions: list[pyqir.Function], name: str) -> pyqir.Function:
    marked = [function for function in functions if pyqir.is_entry_point(function)]
    if len(marked) == 1:
        return marked[0]
    raise KetwayError(
        f"the module has {len(marked) or 'no'} entry points",
        SourceLocation(name),
        'Give exactly one function the attribute "entry_point".',
    )


def _type(value: pyqir.Value) -> Type | None:
    type = value.type
    if isinstance(type, pyqir.IntType):
        return BOOL if type.width == 1 else Type("int", type.width) if type.width <= 64 else None
    if isinstance(type, pyqir.PointerType):
        return INT
    if type.is_double:
        return FLOAT
    # pyqir has no test for LLVM's `float`, so it is told from the other scalars by its text.
    is_single = not type.is_void and re.search(r"\bfloat\b", str(value).rpartition(" to ")[2])
    return Type("float", 32) if is_single else None


def _shape(text: str) -> Shape | None:
    """The type that `text` starts with, unless it has a structure in it."""
    found = re.match(r"((?:\[\d+ x )*)(i\d+|ptr|double|float)\b", text)
    return found and Shape(tuple(map(int, re.findall(r"\d+", found[1]))), found[2])
