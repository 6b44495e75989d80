"""The arguments that several commands share."""

from __future__ import annotations

import ast
import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

import click

import ketway
from ketway.cli.completion import device_names, files, starting_with
from ketway.ir.classical import Value
from ketway.ir.formats.destination import STANDARD_STREAM
from ketway.ir.formats.source import Source, read_stream
from ketway.loading import load_bound, loads_bound, read_program, script_named

Command = TypeVar("Command", bound=Callable[..., None])
Binding = tuple[str, Value]

_MAX_POINTS = 100_000
_CONSTANTS: dict[str, Value] = {
    "pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "true": True, "false": False,
}  # fmt: skip
_OPERATORS: dict[type, Callable[..., Value]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class _BindingType(click.ParamType[Binding]):
    name = "NAME=VALUE"

    def convert(self, value: str, param: Any, ctx: click.Context | None) -> Binding:
        name, _, text = value.partition("=")
        try:
            return name.strip(), _number(ast.parse(text.strip(), mode="eval").body)
        except (SyntaxError, ValueError, ArithmeticError, RecursionError):
            self.fail(f"'{value}' is not like theta=0.25, theta=-pi/2, n=3 or c=0b101.", param, ctx)


class _SweepType(click.ParamType[list[Binding]]):
    name = "NAME=VALUES"

    def convert(self, value: str, param: Any, ctx: click.Context | None) -> list[Binding]:
        name, _, values = value.partition("=")
        axis: list[Binding] = []
        for text in values.split(","):
            if ":" in text:
                axis += [(name.strip(), each) for each in _range(text)]
            else:
                axis.append(_BindingType().convert(f"{name}={text}", param, ctx))
            _check_points(len(axis))
        return axis


class _QubitsType(click.ParamType[list[int]]):
    name = "Q1,Q2,..."

    def convert(self, value: str, param: Any, ctx: click.Context | None) -> list[int]:
        numbers = [each.strip().removeprefix("$") for each in value.split(",")]
        if not all(each.isdecimal() and len(each) < 10 for each in numbers):
            self.fail(f"'{value}' is not a list of qubits' numbers, such as 4,5,6.", param, ctx)
        return [int(each) for each in numbers]


def _number(node: ast.expr) -> Value:
    match node:
        case ast.Constant(int(value) | float(value)):
            return value
        case ast.Name(name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_number(operand))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_number(left), _number(right))
    raise ValueError


def _range(text: str) -> Sequence[Value]:
    """The values of START:STOP:COUNT. Exact fractions make 0.3 of 0:1:11, and keep both ends."""
    try:
        numbers = [_number(ast.parse(part.strip(), mode="eval").body) for part in text.split(":")]
        start, stop, count = (Fraction(str(number)) for number in numbers)
        largest = float(max(abs(start), abs(stop)))
    except (SyntaxError, ValueError, ArithmeticError, RecursionError):
        message = f"'{text}' is not a range START:STOP:COUNT, such as 0:pi:21."
        raise click.BadParameter(message) from None
    if count.denominator != 1 or count < 2:
        raise click.BadParameter(
            f"'{text}' must end in its number of points, which is whole and at least 2: "
            "a range is START:STOP:COUNT."
        )
    _check_points(int(count))
    values = [start + (stop - start) * step / (count - 1) for step in range(int(count))]
    is_whole = largest <= 2**64 and all(value.denominator == 1 for value in values)
    return [int(value) if is_whole else float(value) for value in values]


def _check_points(count: int) -> None:
    if count > _MAX_POINTS:
        raise click.BadParameter(f"a sweep has at most {_MAX_POINTS:,} points, not {count:,}.")


def _distinct(_: click.Context, __: click.Parameter, bindings: Sequence[Binding]) -> object:
    values: dict[str, Value] = {}
    for name, value in bindings:
        if values.setdefault(name, value) != value:
            raise click.BadParameter(f"'{name}' is given two values.")
    return values


def _points(_: click.Context, __: click.Parameter, axes: Sequence[list[Binding]]) -> object:
    if len({axis[0][0] for axis in axes}) < len(axes):
        raise click.BadParameter("an input is swept twice.")
    _check_points(math.prod(map(len, axes)))
    return [dict(point) for point in product(*axes)] if axes else None


sweep_option = click.option(
    "--sweep",
    type=_SweepType(),
    multiple=True,
    callback=_points,
    help="Run at each value of an input, as in n=1,2,4, or theta=0:pi:21 for 21 values from 0 to "
    "pi. Repeated, it takes every combination.",
)


def examples(*lines: str) -> str:
    """The `epilog` that ends a command's help. click does not rewrap what follows a backspace."""
    return "\n  ".join([f"\b\nExample{'s' * (len(lines) > 1)}:", *lines])


def not_nan(_: click.Context, __: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("nan is not a number.")
    return value


def program_options(command: Command) -> Command:
    """Adds the arguments of `load_program`."""
    return click.argument("file", shell_complete=files)(source_options(command))


def source_options(command: Command) -> Command:
    """Adds those of them that are options."""
    command = click.option(
        "-p",
        "--parameter",
        "parameters",
        type=_BindingType(),
        multiple=True,
        callback=_distinct,
        help="Give an input of the program a value, as in theta=pi/4. May be repeated.",
    )(command)
    return click.option(
        "--entry", metavar="NAME", help="The definition to take, if FILE has several."
    )(command)


def read_input(file: str) -> tuple[bytes, str]:
    """The content of a file or of standard input, and the name that messages give it."""
    if file == STANDARD_STREAM:
        return read_stream(sys.stdin.buffer, "<stdin>"), "<stdin>"
    return read_program(file), file


def load_program(file: str, parameters: dict[str, Value], entry: str | None) -> ketway.Circuit:
    if file != STANDARD_STREAM:
        return load_bound(file, entry, parameters)
    return loads_bound(*read_input(file), entry, parameters)


def load_with_source(
    file: str, parameters: dict[str, Value], entry: str | None
) -> tuple[ketway.Circuit, str | None]:
    """As `load_program`, with the file's text, if it is text. A pipe can be read only once."""
    if script := script_named(file):
        return load_bound(file, entry, parameters), Source.read(script[0]).text
    content, name = read_input(file)
    text = Source.of(content, name).text
    return loads_bound(content, name, entry, parameters), None if "\0" in text else text


def compiler_options(command: Command) -> Command:
    """Adds `--device` and the arguments of `ketway.compile` but the seed."""
    options = [
        click.option(
            "--device",
            metavar="D",
            shell_complete=device_names,
            help="A name, a shape such as grid:5x4, a file, or VENDOR:NAME.",
        ),
        click.option(
            "--effort",
            type=click.IntRange(0, 3),
            default=2,
            show_default=True,
            shell_complete=lambda _, __, typed: starting_with(typed, "0123"),
            help="How hard to search for fewer gates.",
        ),
        click.option(
            "--tolerance",
            type=click.FloatRange(0, 1, max_open=True),
            default=1e-9,
            show_default=True,
            callback=not_nan,
            help="The infidelity allowed in replacing a block. 0 is exact.",
        ),
        click.option(
            "--assume-zero", is_flag=True, help="Let passes assume that all qubits start in |0>."
        ),
        click.option(
            "--layout", type=_QubitsType(), help="The device's qubits on which the program's start."
        ),
        click.option("--avoid", type=_QubitsType(), help="Qubits of the device never to use."),
        click.option(
            "--keep-order",
            is_flag=True,
            help="Keep every two-qubit gate, and the order in which qubits meet.",
        ),
        click.option(
            "--verbatim", is_flag=True, help="Change nothing, and refuse what does not fit."
        ),
        click.option(
            "--trace", is_flag=True, help="List the passes, with their times and effects."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command
