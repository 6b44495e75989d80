"""Random OpenQASM text: programs of the grammar, arithmetic that has a value, and damage."""

NAMES = ["a", "q", "θ", "_x1", "inner", "s", "im2", "量", "pragmatic", "e1"]
LITERALS = [
    *["0", "7", "007", "1_000", "0x1f", "0XA_b", "0b10", "0o17", "99999999999999999999"],
    *[
        "1.",
        ".5",
        "1.5e-3",
        "2E+2",
        "1_0.2_5",
        "2im",
        "1.5\tim",
        "3dt",
        "2.5\tus",
        "4µs",
        "1e3ns",
        "2s",
    ],
    *["true", "false", '"0_1"', "$3"],
]
OPERATORS = ["**", "*", "/", "%", "+", "-", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "&", "^"]
OPERATORS += ["|", "&&", "||"]
ASSIGNMENTS = ["=", "+=", "-=", "*=", "/=", "&=", "|=", "^=", "<<=", ">>=", "%=", "**="]
GAPS = [" "] * 12 + ["\n", "\t", "  ", " /* ; } */ ", " // é {\n"]
DEBRIS = [
    *"(){}[];,:@$#\"'\\.-_\0\n−é😀\ud800",
    "/*",
    "//",
    "1e",
    "0x",
    "if",
    "gate",
    "def ",
    "9" * 30,
]

# Each rule lists its forms. A word in capitals is another rule, and a `*` makes it a list.
GRAMMAR = {
    "NAME": NAMES,
    "LITERAL": LITERALS,
    "OPERATOR": OPERATORS,
    "ASSIGNMENT": ASSIGNMENTS,
    "VALUE": [
        *["NAME", "LITERAL"] * 3,
        *["VALUE OPERATOR VALUE"] * 4,
        *["- VALUE", "! VALUE", "~ VALUE", "( VALUE )", "NAME INDEX", "( VALUE ) INDEX INDEX"],
        *["NAME ( VALUE* )", "NAME ( )", "TYPE ( VALUE )"],
    ],
    "ITEM": ["VALUE", "VALUE", ":", "VALUE :", ": VALUE", "VALUE : VALUE", "VALUE : VALUE : VALUE"],
    "INDEX": ["[ 1 ]", "[ VALUE ]", "[ ITEM* ]", "[ { VALUE* } ]"],
    "TYPE": [
        *["bit", "bool", "int", "duration", "complex", "complex [ float [ 32 ] ]"],
        *[f"{kind} [ SIZE ]" for kind in ("bit", "int", "uint", "float", "angle")],
    ],
    "SIZE": ["8", "NAME", "2 * NAME"],
    "TARGET": ["NAME", "NAME INDEX", "NAME INDEX INDEX"],
    "OPERAND": ["NAME", "TARGET", "$0"],
    "MODIFIER": ["ctrl @", "negctrl ( VALUE ) @", "inv @", "pow ( VALUE ) @"],
    "CALL": [
        *["NAME OPERAND* ;", "NAME ( VALUE* ) OPERAND* ;", "NAME ( ) OPERAND ;"],
        *["MODIFIER CALL", "gphase ( VALUE ) ;"],
    ],
    "STORED": ["VALUE", "VALUE", "measure OPERAND"],
    "FILLING": ["VALUE", "{ FILLING* }"],
    "RANGE": ["[ VALUE : VALUE ]", "[ VALUE : VALUE : VALUE ]", "{ VALUE* }", "NAME"],
    "BLOCK": ["{ }", "{ STATEMENT }", "{ STATEMENT STATEMENT STATEMENT }"],
    "BODY": ["CALL", "BLOCK"],
    "STATEMENT": [
        *["CALL"] * 6,
        *[
            "TYPE NAME ;",
            "TYPE NAME = STORED ;",
            "const TYPE NAME = VALUE ;",
            "creg NAME [ SIZE ] ;",
        ],
        *["TARGET = STORED ;", "TARGET ASSIGNMENT VALUE ;", "NAME ( VALUE* ) ;", "BLOCK"],
        *["let NAME = TARGET ;", "let NAME = TARGET ++ TARGET ++ NAME ;"],
        *["measure OPERAND ;", "measure OPERAND -> TARGET ;", "reset OPERAND ;", "end ;"],
        *[
            "barrier ;",
            "barrier OPERAND* ;",
            "delay [ VALUE ] OPERAND* ;",
            "box [ VALUE ] { CALL }",
        ],
        *["if ( VALUE ) BODY", "if ( VALUE ) BODY else BODY", "if ( VALUE ) BODY else STATEMENT"],
        *["while ( VALUE ) BODY", "while ( VALUE ) { STATEMENT break ; continue ; }"],
        "for TYPE NAME in RANGE BLOCK",
        "switch ( VALUE ) { case VALUE* BLOCK case 1 BLOCK default BLOCK }",
    ],
    "PARAMETER": [
        *["TYPE NAME", "qubit NAME", "qubit [ SIZE ] NAME"],
        *["readonly array [ int , SIZE* ] NAME", "mutable array [ float , #dim = 2 ] NAME"],
    ],
    "GLOBAL": [
        *["STATEMENT"] * 10,
        *["qubit NAME ;", "qubit [ SIZE ] NAME ;", "qreg NAME [ SIZE ] ;"],
        *["input TYPE NAME ;", "output TYPE NAME ;", "array [ int , SIZE* ] NAME = { FILLING* } ;"],
        *["gate NAME NAME* { CALL CALL }", "gate NAME ( NAME* ) NAME* { }"],
        *["def NAME ( PARAMETER* ) { CALL }", "def NAME ( ) -> TYPE { return STORED ; }"],
    ],
}
DECLARATIONS = [
    *["qubit NAME;", "qubit[3] NAME;", "bit NAME;", "bit[3] NAME;", "creg NAME[0];"],
    *["int NAME = 2;", "const uint[3] NAME = 1;", "input int NAME;", "input angle[4] NAME;"],
    *["input float NAME;", "output bool NAME;", "duration NAME = 1ns;", "complex NAME = 1im;"],
    *["array[int, 2, 2] NAME;", "input array[bit[2], 2] NAME;", "extern NAME(int);"],
    *["def NAME(int n) -> int { return n; }", "def NAME(qubit r) -> bit { return measure r; }"],
    *["gate NAME r { h r; }", "gate NAME(t) r { rz(t) r; }"],
]
ARITHMETIC = {
    "ANGLE": [
        *[
            "0",
            "1",
            "2",
            "3",
            "64",
            "0.5",
            "1e-3",
            "9007199254740993",
            "pi",
            "n",
            "k",
            "w",
            "f",
            "t",
        ],
        *["ANGLE OPERATOR ANGLE"] * 10,
        *["- ANGLE", "( ANGLE )", "( ANGLE OPERATOR ANGLE )", "FUNCTION ( ANGLE )"],
    ],
    "OPERATOR": ["+", "-", "*", "/", "%", "**", "<<"],
    "FUNCTION": ["sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "sqrt"],
}


def _words(rng, rules, form, depth):
    for word in form.split(" "):
        rule = word.removesuffix("*")
        if rule not in rules:
            yield word
            continue
        for n in range(rng.randint(1, 3) if word.endswith("*") else 1):
            yield from [","] if n else []
            # Deep down, only the first forms of a rule are taken, and they end the recursion.
            forms = rules[rule] if depth > 0 else rules[rule][: 1 + (rule == "VALUE")]
            yield from _words(rng, rules, rng.choice(forms), depth - 1)


def valid_program(rng):
    """Valid syntax, with any meaning or none."""
    text = ""
    for word in _words(rng, GRAMMAR, "GLOBAL GLOBAL GLOBAL", depth=6):
        can_touch = word in "()[]{},;" or text[-1:] in "()[]{},;"
        text += ("" if can_touch and rng.random() < 0.6 else rng.choice(GAPS)) + word
    return text


def declared_program(rng):
    """Short statements about names that are declared, each as whatever chance picks."""
    start = "".join(rng.choice(DECLARATIONS).replace("NAME", name) for name in NAMES)
    lines = (" ".join(_words(rng, GRAMMAR, "STATEMENT", rng.randint(2, 4))) for _ in range(30))
    return "\n".join([start, *lines])


def arithmetic(rng):
    """An expression of the integers `n`, `k` and `w` and the floats `f` and `t`."""
    return " ".join(_words(rng, ARITHMETIC, "ANGLE", depth=rng.randint(1, 4)))


def damaged(rng, text):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 20, len(text)])
        other = rng.randrange(len(text) + 1)
        filling = rng.choice(["", rng.choice(DEBRIS), text[other : other + rng.randint(1, 30)]])
        text = text[:start] + filling + text[end:]
    return text
