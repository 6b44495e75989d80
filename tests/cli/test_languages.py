import json
from pathlib import Path

import pytest

QML = "Lose (a,qb) |- (qtrue [a], qfalse) :: qb*qb;\nOne |- qtrue :: qb"
APL = "0 1 measure (0 X) stage thread_reg reg 3"


@pytest.fixture(autouse=True)
def _programs(ketway):
    Path("a.qml").write_text(QML, encoding="utf-8")
    Path("a.apl").write_text(APL, encoding="utf-8")


def counts(result):
    return json.loads(result.stdout)["counts"]


@pytest.mark.parametrize(("program", "text"), [("a.qml --entry Lose", QML), ("a.apl", APL)])
def test_every_command_takes_the_file(ketway, program, text):
    assert counts(ketway(f"run {program} --shots 4 --json")) == {"01": 4}
    assert counts(ketway(f"run - {program[5:]} --shots 4 --json", input=text)) == {"01": 4}
    assert json.loads(ketway(f"count {program} --json").stdout)["qubits"] == 3
    assert "|10" in ketway(f"show {program}").stdout
    assert ketway(f"check {program[:5]}").exit_code == 0


@pytest.mark.parametrize("program", ["a.qml --entry Lose", "a.apl"])
@pytest.mark.parametrize("output", ["out.qasm", "out.ll"])
def test_transpiled_file_gives_the_same_result(ketway, program, output):
    assert ketway(f"transpile {program} --device heavy-hex -o {output}").exit_code == 0
    assert counts(ketway(f"run {output} --shots 4 --json")) == {"01": 4}


def test_show_says_what_goes_in_and_out(ketway):
    result = ketway("show a.qml --entry Lose --as isometry")
    assert result.stderr == "1 input and 2 heap -> 2 outputs and 1 garbage\n"
    assert len(result.stdout.splitlines()) == 1 + 8


def test_fault_is_quoted_with_a_caret(ketway):
    result = ketway("transpile - -o out.qasm", input="First (a,qb) (b,qb) |- a :: qb")
    assert (result.exit_code, Path("out.qasm").exists()) == (1, False)
    assert result.stderr.splitlines() == [
        "<stdin>:1:15: error: 'b' is never used, and QML does not discard qubits silently",
        "    First (a,qb) (b,qb) |- a :: qb",
        "                  ^",
        "To measure and discard it, write 'a [b]'.",
    ]
