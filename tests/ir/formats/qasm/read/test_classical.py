"""Types, casts, built-in functions, arrays and subroutines."""

import math

import pytest

import ketway
from ketway.ir.classical import Bit
from ketway.ir.evaluate import evaluate
from ketway.ir.operations import Barrier, Box, Delay, Duration, Measure, Note

PRELUDE = """
    const uint[4] nine = 9; const int[4] minus = -3; const bit[4] bits = "10_11";
    const angle[3] eighth = pi / 4; const complex z = 3 + 4im; const duration tick = 1.5us;
    array[int[8], 2, 3] grid = {{1, 2, 3}, {4, 5, 6}};
"""


def angle_of(program):
    ((_, _, (angle,)),) = ketway.loads(program).body[-1]
    return angle


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 + 3 * 4 ** 2", 50),
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ** -2", 0.25),
        ("pi / 2 ** 70", math.pi / 2**70),
        ("1.0 * (1 << 64)", 2.0**64),
        ("minus / 2 + 10 * (minus % 2)", -11),
        ("0x1F + 0b1_0 + 0o17 + 1_000 + 010", 1058),
        ("1 | 2 ^ 3 & 6 << 1", 3),
        ("1 < 2 == true", 1),
        ("true || 1 / 0 == 1", 1),
        ("nine + nine", 2),
        ("nine + 9", 18),
        ("-nine", -9),
        ("~nine", 6),
        ("nine > minus + 0", 1),
        ("uint[4](minus)", 13),
        ("int[4](bits)", -5),
        ("int(bits)", 11),
        ("int(-2.7)", -2),
        ("bits[0] + bits[1] + bits[2] + bits[-1]", 3),
        ("uint(bits[1:2])", 1),
        ("uint(bits[{2, 0, 3}])", 6),
        ("uint(bits[0:1] ++ bits[2])", 3),
        ("nine[3]", 1),
        ("bits == 11 && bits != 27", 1),
        ('uint(~bits | "0001")', 5),
        ("uint(bits << 1)", 6),
        ("popcount(bits)", 3),
        ("uint(rotl(bits, 1)) + 100 * uint(rotr(bits, 1))", 1307),
        ("mod(7, 4) + pow(2, 3) + mod(1.5, 1)", 11.5),
        ("floor(-1.5) + 10 * ceiling(1.2)", 18),
        ("arccos(0) + arcsin(1) + 4 * arctan(1)", math.tau),
        ("log(euler) + exp(0) + sqrt(4) + cos(τ) + tan(0)", 5),
        ("float[32](0.1)", 0.10000000149011612),
        ("eighth * 11", 3 * math.pi / 4),
        ("-eighth", 7 * math.pi / 4),
        ("eighth + pi", 5 * math.pi / 4),
        ("eighth / 2", 0),
        ("(4 * eighth) / eighth", 4),
        ("eighth << 1", math.pi / 2),
        ('angle[2]("11")', 3 * math.pi / 2),
        ("real(z * z) + imag(sqrt(z))", -6),
        ("(tick + 500ns) / 1 µs", 2),
        ("grid[1, 2] + 10 * grid[0][-2]", 26),
        ("sizeof(grid) + 10 * sizeof(grid, 1) + 100 * sizeof(grid[0, 1:])", 232),
    ],
)
def test_constant_expression(expression, value):
    assert angle_of(f"{PRELUDE} rz({expression}) $0;") == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("statements", "value"),
    [
        ("uint[3] v = 6; v += 3;", 1),
        ("int v = 7; v /= 2; v **= 2; v <<= 1; v ^= 1; v %= 10;", 9),
        ('uint[4] v; v[3] = 1; v[0:1] = "10";', 10),
        ("uint[4] v = 3; v[1:2] = v[0:1];", 7),
        ("int v = 1; { int v = 2; v += 1; }", 1),
        ("grid[0] = grid[1]; grid[1, 0] = 0; int v = grid[0, 0];", 4),
        ("grid[0, 1:2] = grid[0, 0:1]; int v = grid[0, 2];", 2),
        ("array[int[8], 6] all = grid[1] ++ grid[0]; int v = all[3];", 1),
        ("int v; for int n in grid[1] { v = 10 * v + n; }", 456),
        ("int v; for bit b in bits { v = 10 * v + b; }", 1101),
        ("int v; for uint i in [3:-1:0] { v = 10 * v + i; }", 3210),
        ("int v; for int i in [1:0] { v = 1; }", 0),
        ("int v; while (true) { v += 1; if (v == 7) break; }", 7),
        ("int v; for int i in [0:10 ** 12] { if (i > 4) break; v += i; }", 10),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } int v = f(5);", 120),
        ("def f(int n) { n += 1; } int v = 1; f(v);", 1),
        (
            "def f(mutable array[int[8], #dim = 1] a) { a[sizeof(a) - 1] = 9; }"
            "f(grid[1, 0:1]); int v = grid[1, 1];",
            9,
        ),
    ],
)
def test_what_is_known_at_compile_time_leaves_no_trace(statements, value):
    circuit = ketway.loads(f"{PRELUDE} {statements} rz(v) $0;")

    assert circuit == ketway.loads(f"rz({value}) $0;")


def test_inputs_stay_symbolic_through_variables_gates_and_subroutines():
    circuit = ketway.loads("""
        input float a; input array[angle, 2] b;
        gate g(t) r { rz(2 * t) r; }
        def f(float t, qubit r) { g(t + a) r; }
        float sum = a + float(b[1]);
        f(sum, $0);
    """)

    (gate,) = circuit.body
    assert [variable.name for variable in circuit.variables] == ["a", "b_0", "b_1"]
    assert evaluate(gate.angles[0], dict(zip(circuit.variables, [1, 0, 2**63], strict=True))) == (
        pytest.approx(2 * (2 + math.pi))
    )


def test_long_sum_of_inputs_is_no_deep_expression():
    circuit = ketway.loads(f"input float a; rz({' + '.join(['a'] * 2000)}) $0;")

    assert circuit.bind({"a": 0.5}) == ketway.loads("rz(1000) $0;")


def test_only_global_bits_are_registers_and_they_keep_their_names():
    circuit = ketway.loads("{ bit c = measure $0; } int n; output bit b; creg c[2];")

    assert [variable.name for variable in circuit.bit_registers] == ["b", "c"]
    assert len({variable.name for variable in circuit.variables}) == 3


@pytest.mark.parametrize("call", ["f(q)", "f q"])
def test_subroutine_that_returns_what_it_measured_needs_no_copy(call):
    circuit = ketway.loads(f"""
        def f(qubit[2] r) -> bit[2] {{ bit[2] b; b = measure r; return b; }}
        qubit[2] q; bit[3] c; c[1:] = {call};
    """)

    (c,) = circuit.variables
    assert circuit.body == (Measure((0, 1), (Bit(c, 1), Bit(c, 2))),)


def test_timing_and_notes_are_kept():
    circuit = ketway.loads("""
        #pragma tool on
        @bind port
        duration d = 2 * 50dt;
        barrier;
        @fast yes
        box[1us] { delay[d] $1; }
        nop $2;
    """)

    assert circuit.body == (
        Note("pragma", "tool on"),
        Note("comment", "@bind port"),
        Barrier((0, 1, 2)),
        Note("annotation", "fast yes"),
        Box((Delay((1,), Duration(100, "dt")),), Duration(1, "us")),
    )
