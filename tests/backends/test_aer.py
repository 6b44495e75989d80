import math
import random

import pytest

import ketway
from ketway.simulation.interpreter import LOOP_BOUND
from support.distributions import assert_drawn_from


def program(text):
    return ketway.loads(f'include "stdgates.inc";\n{text}')


def chain(width, first):
    """Spreads the first qubit's value along a line, and measures it."""
    links = f"for int i in [1:{width - 1}] cx q[i - 1], q[i];"
    return f"qubit[{width}] q; bit[{width}] c; {first} q[0]; {links} c = measure q;"


def scrambled(width):
    rng = random.Random(1)
    pairs = (rng.sample(range(width), 2) for _ in range(20 * width))
    gates = "".join(f"ry({rng.random() + 1}) q[{a}]; cx q[{a}], q[{b}];" for a, b in pairs)
    return f"qubit[{width}] q; bit[{width}] c; {gates} c = measure q;"


def test_keys_have_the_last_register_and_the_highest_bit_leftmost():
    circuit = program("""
        qubit[2] q; bit[3] first; bit never; bit[2] last;
        x q[0];
        first[0] = measure q[0]; first[2] = measure q[1]; last[1] = measure q[0];
    """)

    assert ketway.run(circuit, shots=7).counts == {"10 0 001": 7}


@pytest.mark.parametrize("device", [None, "line:6"])
def test_a_program_that_measures_nothing_has_its_own_qubits_measured_in_order(device):
    circuit = program("qubit[4] q; x q[0]; cx q[0], q[3]; swap q[3], q[1]; cx q[1], q[2]; x q[1];")
    if device:
        circuit = ketway.compile(circuit, ketway.Device.load(device)).circuit

    with pytest.warns(ketway.KetwayWarning, match="every qubit is measured"):
        assert ketway.run(circuit, shots=5).counts == {"0101": 5}


def test_only_the_qubits_in_use_are_simulated():
    compiled = ketway.compile(program(chain(5, "ry(1)")), ketway.Device.load("heavy-hex")).circuit

    result = ketway.run(compiled, seed=1)

    assert result.method == "statevector"
    assert_drawn_from(result.counts, {"00000": math.cos(0.5) ** 2, "11111": math.sin(0.5) ** 2})


def test_measuring_idle_qubits_costs_nothing_and_still_clears_a_bit():
    result = ketway.run(
        program("""
            qubit[200] q; bit[200] c;
            x q[0]; t q[0]; c[1] = measure q[0]; c = measure q;
        """),
        shots=3,
    )

    assert (result.method, result.counts) == ("statevector", {"0" * 199 + "1": 3})


@pytest.mark.parametrize(
    ("width", "first", "chance", "method"),
    [(600, "h", 0.5, "stabilizer"), (70, "ry(1)", math.sin(0.5) ** 2, "matrix_product_state")],
)
def test_a_wide_program_gets_a_method_that_fits(width, first, chance, method):
    result = ketway.run(program(chain(width, first)), shots=200, seed=1)

    assert result.method == method
    assert_drawn_from(result.counts, {"0" * width: 1 - chance, "1" * width: chance})


def test_a_simulation_too_large_for_memory_is_refused():
    with pytest.raises(ketway.KetwayError, match=r"too large for memory: .* 60 qubits"):
        ketway.run(program(scrambled(60)))


def test_a_long_chain_of_teleportations_in_a_loop_stays_small():
    circuit = program("""
        qubit[81] q; bit[2] c; bit out; bit again = 1;
        while (again) {
            ry(1) q[0];
            for int i in [0:2:78] {
                h q[i + 1]; cx q[i + 1], q[i + 2]; cx q[i], q[i + 1]; h q[i];
                c = measure q[i:i + 1];
                if (c[1]) x q[i + 2];
                if (c[0]) z q[i + 2];
            }
            again = 0;
        }
        ry(-1) q[80];
        out = measure q[80];
    """)

    assert {key[:3] for key in ketway.run(circuit, shots=20).counts} == {"0 0"}


def test_outputs_are_counted_by_value():
    circuit = program("""
        output int tries; qubit q; bit c;
        tries = 0;
        while (!c) { h q; c = measure q; tries += 1; }
    """)

    result = ketway.run(circuit, seed=1)

    assert result.counts == {"1": 1000}
    assert_drawn_from(result.outputs["tries"], {n: 0.5**n for n in range(1, 30)})


@pytest.mark.parametrize(
    ("body", "message"), [("z q;", "never ends"), ("c = measure q;", f"{LOOP_BOUND:,} passes")]
)
def test_a_loop_that_does_not_end_is_stopped_at_its_line(body, message):
    circuit = program(f"qubit q; bit c = measure q;\nwhile (!c) {{ {body} }}")

    with pytest.raises(ketway.KetwayError, match=message) as caught:
        ketway.run(circuit)

    assert caught.value.place.line == 3


def test_a_fault_at_run_time_has_its_line():
    with pytest.raises(ketway.KetwayError, match="division by zero") as caught:
        ketway.run(program("qubit q; bit c = measure q;\nrx(1 / float(c)) q;"))

    assert caught.value.place.line == 3


@pytest.mark.parametrize("loop", ["", "while (c == 0) c = measure q;"])
def test_a_seed_repeats_the_counts_and_another_changes_them(loop):
    circuit = program(f"qubit[4] q; bit[4] c; ry(1.5) q; c = measure q; x q; {loop}")

    first, again, other = (ketway.run(circuit, seed=seed).counts for seed in (1, 1, 2))

    assert first == again
    assert sum(abs(first[key] - other[key]) for key in first) > 20


def test_an_unknown_backend_is_refused():
    with pytest.raises(ketway.KetwayError, match="no backend named 'air'\nDid you mean 'aer'"):
        ketway.run(program("qubit q;"), "air")
