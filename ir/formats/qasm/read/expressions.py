"""Evaluates expressions as far as compile time can, and resolves names, indices and types."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ketway.ir.classical import BIT, BOOL, FLOAT, INT, Bit, Const, Expr, Type, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qasm.read import arithmetic, static_arithmetic
from ketway.ir.formats.qasm.read.indexing import (
    Index,
    Slice,
    Undecided,
    bits_of,
    concatenated,
    indexed,
    selected,
)
from ketway.ir.formats.qasm.read.limits import (
    MAX_NESTING,
    MAX_QUBITS,
    MAX_TERMS,
    MAX_WIDTH,
    too_deep,
)
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Bits,
    Broken,
    External,
    Reference,
    Slot,
    Static,
    SubroutineDefinition,
    Value,
    Wires,
    describe,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Duration, If, Measure

BUILT_IN = arithmetic.FUNCTIONS | {"real", "imag", "sizeof"}

_DEFAULT_TYPES = {
    "bit": BIT,
    "bool": BOOL,
    "int": INT,
    "uint": Type("uint", 32),
    "float": FLOAT,
    "angle": Type("angle", 64),
}
_ASSOCIATIVE = frozenset(["+", "*", "^", "&", "|"])
_LONGEST_UNBALANCED = 16
PULSE_HINT = "ketway compiles gates, and knows nothing of pulses or of how long they take."


def evaluate(reading: Reading, node: Node) -> Value:
    try:
        return _EVALUATORS[node.kind](reading, node)
    except KetwayError as error:
        if error.place:
            raise
        raise type(error)(error.message, node.place, error.hint) from None


def scalar(reading: Reading, node: Node) -> Expr:
    """A number, bits or a truth value."""
    return as_scalar(evaluate(reading, node), node)


def as_scalar(value: Value, node: Node) -> Expr:
    if not isinstance(value, Expr):
        raise node.fault(f"expected a real number or bits, but this is {describe(value)}")
    if node.kind != "name" and not isinstance(value, Const | Variable | Bit):
        terms, depth = arithmetic.measure_of(value)
        if depth > MAX_NESTING:
            raise too_deep("this expression is")
        if terms > MAX_TERMS:
            raise node.fault(f"this expression has more than the limit of {MAX_TERMS:,} terms")
    return value


def condition(reading: Reading, node: Node) -> Expr:
    return arithmetic.cast(scalar(reading, node), BOOL)


def whole(reading: Reading, node: Node) -> Expr:
    value = scalar(reading, node)
    if value.type.kind in ("float", "angle"):
        raise node.fault(f"expected an integer, but this has type {value.type}")
    return arithmetic.as_integer(value)


def known_integer(reading: Reading, node: Node, what: str) -> int:
    value = whole(reading, node)
    if not isinstance(value, Const):
        raise node.fault(f"{what} must be known at compile time")
    return int(value.value)


def size(reading: Reading, node: Node, what: str, limit: int, least: int = 1) -> int:
    value = known_integer(reading, node, what)
    if value > limit:
        raise node.fault(f"{what} is more than the limit of {limit:,}")
    if value < least:
        raise node.fault(f"{what} must be at least {least}")
    return value


def scalar_type(reading: Reading, node: Node) -> Type:
    if node.text == "stretch":
        raise node.fault("'stretch' is not supported", PULSE_HINT)
    type = _DEFAULT_TYPES.get("bit" if node.text == "creg" else node.text)
    if type is None:
        raise node.fault(f"the type '{node.text}' is not supported here")
    if node.children[0].kind == "none":
        return type
    return Type(type.kind, size(reading, node.children[0], "a width", MAX_WIDTH))


def wires(reading: Reading, node: Node) -> Wires:
    found = reference(reading, node)
    if not isinstance(found, Wires):
        raise node.fault(f"expected a qubit, but this is {describe(found)}")
    return found


def known_element(reading: Reading, node: Node) -> Reference | None:
    """What a name with a literal index was last found to be, if that still holds."""
    epoch, found = reading.elements.get(node.text, (-1, None))
    return found if epoch == reading.builder.epoch else None


def reference(reading: Reading, node: Node) -> Reference:
    """What an expression names. One that names nothing is given a constant of its own."""
    if node.kind == "index":
        if (found := known_element(reading, node)) is None:
            base = reference(reading, node.children[0])
            found = indexed(reading, base, [_index(reading, i) for i in node.children[1:]], node)
            if node.text:
                reading.elements[node.text] = reading.builder.epoch, found
        return found
    if node.kind == "name":
        symbol = reading.lookup(node)
        if isinstance(symbol, SubroutineDefinition | External | Broken):
            raise node.fault(f"'{node.text}' is a function, and needs arguments in parentheses")
        return symbol
    if node.kind == "physical":
        return _physical(reading, node)
    if node.kind == "chain" and node.children[1].text == "++":
        parts = [node.children[0], *(link.children[0] for link in node.children[1:])]
        return concatenated(reading, [reference(reading, part) for part in parts], node)
    value = evaluate(reading, node)
    if isinstance(value, Array | Wires):
        return value
    if not isinstance(value, Expr):
        return Static(value, 0, is_constant=True)
    slot = reading.builder.slot("value", value.type)
    reading.builder.write(slot, value, node.place)
    slot.is_constant = True
    return slot


def value_of(reading: Reading, found: Reference) -> Value:
    if isinstance(found, Slot):
        return reading.builder.read(found)
    if isinstance(found, Bits):
        return bits_of(reading, found)
    return found.value if isinstance(found, Static) else found


def combine(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, Expr) and isinstance(right, Expr):
        return arithmetic.binary(symbol, left, right)
    return static_arithmetic.binary(symbol, left, right)


def refuse_pulse(reading: Reading, node: Node) -> Value:
    what = "a duration on a gate" if node.text == "duration" else f"'{node.text}'"
    raise node.fault(f"{what} is not supported", PULSE_HINT)


def _physical(reading: Reading, node: Node) -> Wires:
    digits = node.text[1:].lstrip("0") or "0"
    if len(digits) > len(str(MAX_QUBITS)) or int(digits) >= MAX_QUBITS:
        raise node.fault(f"this is past the limit of {MAX_QUBITS:,} qubits")
    if reading.registers:
        raise node.fault("a program that declares qubits cannot use physical ones too")
    reading.physical_qubits = max(reading.physical_qubits, int(digits) + 1)
    return Wires((int(digits),), is_single=True)


def _index(reading: Reading, node: Node) -> Index | Slice | list[Index]:
    if node.kind == "range":
        start, step, stop = node.children
        return Slice(
            None if start.kind == "none" else _position(reading, start),
            1 if step.kind == "none" else known_integer(reading, step, "the step of a slice"),
            None if stop.kind == "none" else _position(reading, stop),
            node,
        )
    if node.kind == "set":
        return [_position(reading, item) for item in node.children]
    return _position(reading, node)


def _position(reading: Reading, node: Node) -> Index:
    calls_before = reading.calls_made
    if node.kind == "integer":
        return Index(_literal(node), node, calls_before)
    if reading.assumed and node.key in reading.assumed:
        return Index(reading.assumed[node.key], node, calls_before)
    value = whole(reading, node)
    return Index(int(value.value) if isinstance(value, Const) else value, node, calls_before)


def _literal(node: Node) -> int:
    try:
        return int(node.text, 0 if node.text[1:2].isalpha() else 10)
    except ValueError:
        raise node.fault("this number has too many digits") from None


def _real(text: str) -> float:
    if math.isinf(value := float(text)):
        raise KetwayError("this number is too large")
    return value


def _bit_string(reading: Reading, node: Node) -> Value:
    digits = node.text[1:-1].replace("_", "")
    if not digits or digits.strip("01"):
        raise node.fault("a string of bits can hold only 0 and 1")
    return Const(int(digits, 2), Type("bit", len(digits)))


def _named(reading: Reading, node: Node) -> Value:
    try:
        return value_of(reading, reference(reading, node))
    except Undecided as undecided:
        return selected(reading, undecided, lambda: evaluate(reading, node))


def _unary(reading: Reading, node: Node) -> Value:
    value = evaluate(reading, node.children[0])
    if isinstance(value, Duration) and node.text == "-":
        return replace(value, value=-value.value)
    if isinstance(value, complex) and node.text == "-":
        return -value
    return arithmetic.unary(node.text, as_scalar(value, node.children[0]))


def _chain(reading: Reading, node: Node) -> Value:
    first, *links = node.children
    symbol = links[0].text
    reading.budget.spend(len(links) / 4)
    if symbol == "++":
        return _named(reading, node)
    if symbol in ("&&", "||"):
        return _logic(reading, symbol, first, links)
    result = evaluate(reading, first)
    operands = [evaluate(reading, link.children[0]) for link in links]
    if len(links) > _LONGEST_UNBALANCED and (total := _long_chain(result, links, operands)):
        return total
    for link, operand in zip(links, operands, strict=True):
        if link.text in ("/", "**") and isinstance(result, Const):
            if node.file.version == 2:
                result = arithmetic.cast(result, FLOAT)
            elif link.text == "/" and link.children[0].kind == "integer":
                _note_truncation(reading, link, result, _literal(link.children[0]))
        try:
            result = combine(link.text, result, operand)
        except KetwayError as error:
            raise link.fault(error.message, error.hint) from None
    return result


def _note_truncation(reading: Reading, link: Node, dividend: Const, divisor: int) -> None:
    if dividend.type == INT and divisor and dividend.value % divisor:
        reading.truncation = link


def _long_chain(first: Value, links: Sequence[Node], rest: Sequence[Value]) -> Expr | None:
    """A long run-time sum or parity as a shallow tree, where its grouping does not matter."""
    operands = [value for value in (first, *rest) if isinstance(value, Expr)]
    symbols = {link.text for link in links}
    if len(operands) <= len(rest) or all(isinstance(value, Const) for value in operands):
        return None
    if len({value.type for value in operands}) > 1 or len(symbols) > 1 or symbols - _ASSOCIATIVE:
        return None
    return arithmetic.balanced(links[0].text, operands)


def _logic(reading: Reading, symbol: str, first: Node, links: Sequence[Node]) -> Expr:
    """`&&` or `||`. An operand is not evaluated once those before it have decided the result."""
    terms = [condition(reading, first)]
    for link in links:
        if isinstance(last := terms[-1], Const):
            if last.value == (symbol == "||"):
                return last
            terms.pop()
        operand = link.children[0]
        if terms and any(n.kind == "call" and n.text not in BUILT_IN for n in operand.walk()):
            terms = [_short_circuit(reading, symbol, arithmetic.balanced(symbol, terms), operand)]
        else:
            terms.append(condition(reading, operand))
    return arithmetic.balanced(symbol, terms)


def _short_circuit(reading: Reading, symbol: str, left: Expr, right: Node) -> Expr:
    builder, place = reading.builder, right.place
    result = builder.slot("outcome", BOOL)
    builder.write(result, left, place)
    is_open = (
        builder.read(result) if symbol == "&&" else arithmetic.unary("!", builder.read(result))
    )
    changed: list[Slot] = []
    body = reading.branch(changed, lambda: builder.write(result, condition(reading, right), place))
    reading.join(changed)
    builder.block.append(If(is_open, body, place=place))
    return builder.read(result)


def _cast(reading: Reading, node: Node) -> Value:
    target, operand = node.children
    if target.text == "complex":
        return complex(static_arithmetic.number(evaluate(reading, operand)))
    type, value = scalar_type(reading, target), scalar(reading, operand)
    if target.children[0].kind == "none" and value.type.kind == "bit" and "int" in type.kind:
        type = Type(type.kind, max(type.bits, value.type.bits))
    return arithmetic.converted(value, type, explicit=True)


def _call(reading: Reading, node: Node) -> Value:
    if (value := call(reading, node)) is None:
        raise node.fault(f"'{node.text}' returns no value")
    return value


def call(reading: Reading, node: Node) -> Value | None:
    """The result of a function, if it has one."""
    if node.text == "sizeof":
        return _sizeof(reading, node)
    if node.text not in BUILT_IN:
        symbol = reading.lookup(node)
        if isinstance(symbol, External):
            hint = "An extern function runs outside the program, so ketway cannot know its result."
            raise node.fault(f"calling the extern '{node.text}' is not supported", hint)
        if not isinstance(symbol, SubroutineDefinition):
            raise node.fault(f"'{node.text}' is {describe(symbol)}, not a function")
        return reading.call(reading, symbol, node, node.children)
    values = [evaluate(reading, argument) for argument in node.children]
    is_complex = node.text in ("real", "imag") or any(isinstance(v, complex) for v in values)
    if is_complex and node.text in static_arithmetic.COMPLEX_FUNCTIONS:
        if len(values) != 1:
            raise node.fault(f"'{node.text}' takes 1 argument, not {len(values)}")
        return static_arithmetic.function(node.text, values[0])
    return arithmetic.function(node.text, list(map(as_scalar, values, node.children)))


def _sizeof(reading: Reading, node: Node) -> Value:
    if not 1 <= len(node.children) <= 2:
        raise node.fault("'sizeof' takes an array and, if wanted, the number of a dimension")
    found = reference(reading, node.children[0])
    if not isinstance(found, Array):
        raise node.children[0].fault(f"'sizeof' takes an array, but this is {describe(found)}")
    axis = known_integer(reading, node.children[1], "a dimension") if node.children[1:] else 0
    if not 0 <= axis < len(found.shape):
        raise node.children[1].fault(f"the array has dimensions 0 to {len(found.shape) - 1}")
    return Const(found.shape[axis], _DEFAULT_TYPES["uint"])


def _measure(reading: Reading, node: Node) -> Value:
    measured = wires(reading, node.children[0])
    count = len(measured.qubits)
    reading.budget.spend(count / 8)
    slot = reading.builder.slot("measured", BIT if measured.is_single else Type("bit", count))
    variable = reading.builder.unsettle(slot, is_replaced=True)
    bits = tuple(Bit(variable, i) for i in range(count))
    reading.builder.block.append(Measure(tuple(measured.qubits), bits, place=node.place))
    return variable


def _misplaced(reading: Reading, node: Node) -> Value:
    raise node.fault("values in braces can only fill an array, index, or drive a 'for' loop")


_EVALUATORS: dict[str, Callable[[Reading, Node], Value]] = {
    "integer": lambda _, node: arithmetic.integer(_literal(node)),
    "real": lambda _, node: Const(_real(node.text), FLOAT),
    "imaginary": lambda _, node: complex(0, _real(node.text.removesuffix("im"))),
    "timing": lambda _, node: static_arithmetic.duration(node.text),
    "boolean": lambda _, node: Const(node.text == "true", BOOL),
    "string": _bit_string,
    "name": _named,
    "index": _named,
    "physical": _named,
    "unary": _unary,
    "chain": _chain,
    "cast": _cast,
    "call": _call,
    "measure": _measure,
    "pulse": refuse_pulse,
    "set": _misplaced,
}
