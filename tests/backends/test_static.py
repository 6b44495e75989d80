import warnings

import pytest

import ketway
from ketway.backends.static import apportion, select_bits, static_program
from ketway.backends.vendor import Refused


def program(text):
    circuit = ketway.loads(f'include "stdgates.inc"; qubit[2] q; bit[2] c;\n{text}')
    return static_program(circuit, "Acme", {"x"})


@pytest.mark.parametrize(
    ("text", "what", "line"),
    [
        ("c[0] = measure q[0];\nc[1] = measure q[0];", "anything but gates followed by", 3),
        ("c[0] = measure q[0];\nx q[0];", "anything but gates followed by", 2),
        ("x q;\nreset q; c = measure q;", "anything but gates followed by", 3),
        ("delay[1us] q; c = measure q;", "a delay", 2),
        ("c[0] = measure q[0];\nc[1] = !c[0];", "a bit that is computed", 3),
        ("h q; c = measure q;", "the gate 'h'", 0),
        ("x q; measure q;", "a program that measures nothing into its bit registers", 0),
    ],
)
def test_what_the_machine_cannot_do_is_refused_at_its_line(text, what, line):
    with pytest.raises(Refused, match=f"cannot send {what}") as caught:
        program(text)

    assert caught.value.place.line == line


def test_probabilities_that_came_from_shots_give_those_shots_back_in_silence():
    counts = {"00": 1, "01": 3332, "10": 6666}
    rounded = [(outcome, round(count / 9999, 8)) for outcome, count in counts.items()]

    with warnings.catch_warnings(action="error"):
        assert apportion(rounded, 9999) == counts


def test_other_probabilities_are_rounded_by_largest_remainders_with_a_warning():
    chances = [("00", 0.46), ("01", 0.2), ("10", 0.27), ("11", 0.03), ("01", 0.04)]

    with pytest.warns(ketway.KetwayWarning, match="probabilities, not shots: .* 10 counts"):
        assert apportion(chances, 10) == {"00": 5, "01": 2, "10": 3}


def test_a_row_of_the_wrong_width_is_not_guessed_at():
    with pytest.raises(ValueError, match="2 bits for 3 qubits"):
        list(select_bits([("01", 1)], [0, 1, 2], [0]))
