"""Rebuilds our syntax tree as the reference parser's, so that the two can be compared."""

from functools import reduce

from openqasm3 import ast

SIZED = {
    "bit": ast.BitType,
    "int": ast.IntType,
    "uint": ast.UintType,
    "float": ast.FloatType,
    "angle": ast.AngleType,
}
JUMPS = {"break": ast.BreakStatement, "continue": ast.ContinueStatement, "end": ast.EndStatement}


def statements(block):
    nodes = [each for n in block.children for each in (n.calls() if n.kind == "calls" else [n])]
    return [_statement(node) for node in nodes]


def _statement(node):
    name, parts = ast.Identifier(node.text), node.children
    match node.kind:
        case "block":
            return ast.CompoundStatement(statements(node))
        case "gate_call":
            return _gate_call(node)
        case "qubits":
            return ast.QubitDeclaration(name, _value(parts[0]))
        case "variable":
            return ast.ClassicalDeclaration(_type(parts[0]), name, _filling(parts[1]))
        case "constant":
            return ast.ConstantDeclaration(_type(parts[0]), name, _value(parts[1]))
        case "input" | "output":
            return ast.IODeclaration(ast.IOKeyword[node.kind], _type(parts[0]), name)
        case "alias":
            return ast.AliasStatement(name, _value(parts[0]))
        case "assignment" if parts[1].kind == "measure":
            return ast.QuantumMeasurementStatement(_value(parts[1]), _operand(parts[0]))
        case "assignment":
            operator = ast.AssignmentOperator[node.text]
            return ast.ClassicalAssignment(_operand(parts[0]), operator, _value(parts[1]))
        case "expression" if parts[0].kind == "measure":
            return ast.QuantumMeasurementStatement(_value(parts[0]), None)
        case "expression":
            return ast.ExpressionStatement(_value(parts[0]))
        case "reset":
            return ast.QuantumReset(_operand(parts[0]))
        case "barrier":
            return ast.QuantumBarrier([*map(_operand, parts)])
        case "delay":
            return ast.DelayInstruction(_value(parts[0]), [*map(_operand, parts[1:])])
        case "box":
            return ast.Box(_value(parts[0]), statements(parts[1]))
        case "conditional":
            return _branches(parts)[0]
        case "while_loop":
            return ast.WhileLoop(_value(parts[0]), statements(parts[1]))
        case "for_loop":
            return ast.ForInLoop(_type(parts[0]), name, _value(parts[1]), statements(parts[2]))
        case "selection":
            *cases, default = [
                (_values(a), _statement(b)) for a, b in (p.children for p in parts[1:])
            ]
            return ast.SwitchStatement(_value(parts[0]), cases, default[1])
        case "jump":
            return (
                ast.ReturnStatement(*_values(node)) if node.text == "return" else JUMPS[node.text]()
            )
        case "gate":
            return ast.QuantumGateDefinition(name, *map(_values, parts[:2]), statements(parts[2]))
        case "subroutine":
            parameters = [*map(_parameter, parts[0].children)]
            return ast.SubroutineDefinition(name, parameters, statements(parts[2]), _type(parts[1]))
    raise AssertionError(node)


def _branches(branches):
    if not branches or branches[0].kind == "block":
        return statements(branches[0]) if branches else []
    condition, body = branches[0].children
    return [ast.BranchingStatement(_value(condition), statements(body), _branches(branches[1:]))]


def _gate_call(node):
    heads, angles, operands = node.children
    modifiers = [
        ast.QuantumGateModifier(ast.GateModifierName[head.text], *_values(head))
        for head in heads.children
    ]
    qubits = [*map(_operand, operands.children)]
    if node.text == "gphase":
        return ast.QuantumPhase(modifiers, *_values(angles), qubits)
    return ast.QuantumGate(modifiers, ast.Identifier(node.text), _values(angles), qubits)


def _parameter(node):
    name, (type,) = ast.Identifier(node.text), node.children
    if type.text == "qubit":
        return ast.QuantumArgument(name, *_values(type))
    return ast.ClassicalArgument(_type(type), name, ast.AccessControl.__members__.get(type.text))


def _type(node):
    if node.text in SIZED:
        return SIZED[node.text](*_values(node))
    if node.text in ("array", "readonly", "mutable"):
        element, *sizes = node.children
        shape = _values(sizes[0])[0] if sizes[0].kind == "rank" else [*map(_value, sizes)]
        kind = ast.ArrayType if node.text == "array" else ast.ArrayReferenceType
        return kind(_type(element), shape)
    if node.text == "complex":
        return ast.ComplexType(_type(node.children[0]) if node.children else None)
    return {"": None, "bool": ast.BoolType(), "duration": ast.DurationType()}[node.text]


def _filling(node):
    return ast.ArrayLiteral([*map(_filling, node.children)]) if node.kind == "set" else _value(node)


def _operand(node):
    indices = []
    while node.kind == "index":
        indices.insert(0, _index(node))
        node = node.children[0]
    return ast.IndexedIdentifier(_value(node), indices) if indices else _value(node)


def _index(node):
    items = [*map(_value, node.children[1:])]
    return items[0] if node.children[1].kind == "set" else items


def _values(node):
    return [*map(_value, node.children)]


def _link(left, link):
    (right,) = _values(link)
    if link.text == "++":
        return ast.Concatenation(left, right)
    return ast.BinaryExpression(ast.BinaryOperator[link.text], left, right)


def _value(node):
    text, parts = node.text, node.children
    match node.kind:
        case "none":
            return None
        case "name" | "physical":
            return ast.Identifier(text)
        case "integer":
            return ast.IntegerLiteral(int(text, 0 if text[1:2].isalpha() else 10))
        case "real":
            return ast.FloatLiteral(float(text))
        case "imaginary":
            return ast.ImaginaryLiteral(float(text[:-2]))
        case "timing":
            number = text.rstrip("dtnuµms")
            unit = ast.TimeUnit[text[len(number) :].replace("µ", "u")]
            return ast.DurationLiteral(float(number), unit)
        case "boolean":
            return ast.BooleanLiteral(text == "true")
        case "string":
            return ast.BitstringLiteral(int(text[1:-1], 2), len(text[1:-1].replace("_", "")))
        case "unary":
            return ast.UnaryExpression(ast.UnaryOperator[text], *_values(node))
        case "chain":
            return reduce(_link, parts[1:], _value(parts[0]))
        case "index":
            return ast.IndexExpression(_value(parts[0]), _index(node))
        case "range":
            start, step, stop = _values(node)
            return ast.RangeDefinition(start, stop, step)
        case "set":
            return ast.DiscreteSet(_values(node))
        case "cast":
            return ast.Cast(_type(parts[0]), _value(parts[1]))
        case "call":
            return ast.FunctionCall(ast.Identifier(text), _values(node))
        case "measure":
            return ast.QuantumMeasurement(_operand(parts[0]))
    raise AssertionError(node)
