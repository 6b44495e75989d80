"""A program past a stated limit is refused, and one just inside the limits on nesting compiles."""

import pytest

import ketway

GATES = "the limit of 50,000,000 gates"
STEPS = "the limit of 100,000 statements"
NESTING = "nested deeper than the limit of 100"


def doubling(first, later, last):
    """Sixty definitions, of which each uses the one before it twice."""
    return first + "".join(later.format(n=n, m=n - 1) for n in range(1, 61)) + last


BEYOND = {
    "parentheses": ("rx(" + "(" * 10**5 + "1) $0;", NESTING),
    "signs": ("rx(" + "-" * 10**5 + "1) $0;", NESTING),
    "powers": ("rx(" + "1**" * 10**5 + "1) $0;", NESTING),
    "indices": ("x q" + "[0]" * 10**5 + ";", NESTING),
    "blocks": ("{" * 10**5 + "}" * 10**5, NESTING),
    "ifs": ("bit c;" + "if (c) " * 10**5 + "x $0;", NESTING),
    "qubits": ("qubit[10 ** 12] q;", "the limit of 1,000,000"),
    "registers": ("qubit[600000] a; qubit[600000] b;", "the limit of 1,000,000 qubits"),
    "physical qubit": ("x $99999999999999999999;", "the limit of 1,000,000 qubits"),
    "bits": ("bit[10 ** 12] c;", "the limit of 1,000,000"),
    "array": ("array[int, 1000, 1000] a;", "the limit of 100,000 elements"),
    "integer": ("int n = 9 ** 9 ** 9;", "the limit of 4096 bits"),
    "digits": ("int n = " + "9" * 10**5 + ";", "too many digits"),
    "nested gates": (
        doubling("gate g0 a { x a; }", "gate g{n} a {{ g{m} a; g{m} a; }}", "g60 $0;"),
        GATES,
    ),
    "nested empty gates": (
        doubling("gate g0 a { }", "gate g{n} a {{ g{m} a; g{m} a; }}", "g60 $0;"),
        GATES,
    ),
    "nested gates with barriers": (
        doubling("gate g0 a { barrier a; }", "gate g{n} a {{ g{m} a; g{m} a; }}", "g60 $0;"),
        STEPS,
    ),
    "nested symbolic gates": (
        "input float t; gate g0(s) a { rz(s) a; }"
        + doubling("", "gate g{n}(s) a {{ g{m}(s) a; g{m}(s) a; }}", "g24(t) $0;"),
        STEPS,
    ),
    "doubled angle": (
        doubling(
            "input float t; gate g0(s) a { rz(s) a; }",
            "gate g{n}(s) a {{ g{m}(s + s) a; }}",
            "g60(t) $0;",
        ),
        "the limit of 10,000 terms",
    ),
    "nested subroutines": (
        doubling("def f0() { }", "def f{n}() {{ f{m}(); f{m}(); }}", "f60();"),
        STEPS,
    ),
    "endless recursion": ("def f() { f(); } f();", "nested"),
    "wide recursion": (
        "def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(40);",
        "the limit of 10,000 recursive calls",
    ),
    "loop": ("for int i in [0:10 ** 30] { x $0; }", GATES),
    "loop over angles": ("for int i in [0:10 ** 7] {" + " rz(i) $0;" * 10 + "}", GATES),
    "nested loops": ("for int i in [0:999] " * 4 + "x $0;", GATES),
    "nested loops of arithmetic": ("int n;" + "for int i in [0:999] " * 4 + "n += 1;", STEPS),
    "loop of measurements": ("bit c; for int i in [0:4 * 10 ** 7] c = measure $0;", STEPS),
    "loop just past the limit": ("int n; for int i in [0:51000] n += i * i;", STEPS),
    "broadcast in a loop": ("qubit[100000] q; for int i in [0:999] rz(i) q;", GATES),
}


@pytest.mark.parametrize("name", BEYOND)
def test_program_past_a_limit_is_refused_at_a_place(name):
    text, message = BEYOND[name]

    with pytest.raises(ketway.KetwayError, match=message) as caught:
        ketway.loads(text)

    assert caught.value.place.line == 1


def test_file_past_the_limit_is_refused(tmp_path):
    with open(tmp_path / "huge.qasm", "wb") as file:
        file.truncate(2**29 + 1)

    with pytest.raises(ketway.KetwayError, match="the limit of 512 MiB"):
        ketway.load(tmp_path / "huge.qasm")


@pytest.mark.parametrize(
    ("depth", "copies", "message"), [(40, 1, "the limit of 32"), (30, 2, "1,000 includes")]
)
def test_includes_past_a_limit_are_refused(depth, copies, message, tmp_path):
    for n in range(depth + 1):
        (tmp_path / f"{n}.inc").write_text(f'include "{n + 1}.inc";' * copies * (n < depth))

    with pytest.raises(ketway.KetwayError, match=message):
        ketway.load(tmp_path / "0.inc")


def test_deepest_nesting_compiles_and_runs():
    nested = "if (c) { " * 95 + "x q[1];" + " }" * 95
    circuit = ketway.loads(
        f"qubit[2] q; x q[0]; bit c = measure q[0]; {nested} bit d = measure q[1];"
    )

    compiled = ketway.compile(circuit, ketway.Device.load("line:2")).circuit

    assert ketway.run(ketway.loads(compiled.to_qasm3()), shots=2).counts == {"1 1": 2}
