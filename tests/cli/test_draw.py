import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.pictures import words

ROOT = Path(__file__).parents[2]


def test_text_is_folded_to_the_terminal(ketway, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")

    lines = ketway("draw -", input="qubit q; for int i in [1:20] reset q;").stdout.splitlines()

    assert 50 < max(map(len, lines)) <= 60
    assert "".join(lines).count("reset") == 20


def test_an_output_that_is_not_utf8_gets_ascii(ketway):
    text = ketway("draw tilt.qasm -p theta=pi/2", charset="latin-1").stdout

    assert text == ketway("draw tilt.qasm -p theta=pi/2 --ascii").stdout
    assert text == "q  -[Rx(pi/2)]-[M c]==\n"


def test_other_processes_give_the_same_bytes(ketway):
    script = (
        "import ketway, sys\n"
        "for s in ketway.load(sys.argv[1]), ketway.Device.load(sys.argv[2]):\n"
        "    sys.stdout.buffer.write(ketway.draw(s, 'svg'))"
    )
    files = ROOT / "examples" / "teleport.qml", ROOT / "examples" / "bow-tie.toml"
    ketway(f"draw '{files[0]}' -o a.svg")
    ketway(f"devices '{files[1]}' -o b.svg")

    other = subprocess.check_output([sys.executable, "-c", script, *files])

    assert other == Path("a.svg").read_bytes() + Path("b.svg").read_bytes()


def test_the_map_of_a_compilation_has_the_programs_names(ketway):
    assert ketway("transpile ghz.qasm --device line:5 --plot map.SVG").stdout.startswith("OPENQASM")

    assert words(Path("map.SVG").read_text("utf-8")).count("q[2]") == 2


def test_a_jobs_sweep_is_drawn_as_curves(ketway):
    id = ketway("submit tilt.qasm --backend aer --shots 10 --sweep theta=0,pi").stdout.strip()

    ketway(f"jobs result {id} --wait --plot counts.svg")

    assert words(Path("counts.svg").read_text("utf-8")) == [
        "10 shots a point on aer", "probability, with 95% intervals",
        "0%", "25%", "50%", "75%", "100%", "0", "π/4", "π/2", "3π/4", "π", "theta", "0", "1",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "line",
    [
        "draw ghz.qasm -o x.png",
        "devices line:3 -o x.png",
        "run ghz.qasm --plot x.png",
        "transpile ghz.qasm --device line:3 --plot x.png",
    ],
)
def test_without_matplotlib_one_line_says_what_to_install(ketway, monkeypatch, line):
    monkeypatch.setitem(sys.modules, "matplotlib", None)

    result = ketway(line)

    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr == "error: PNG needs matplotlib: pip install 'ketway[draw]'\n"
    assert ketway(line.replace("png", "svg")).exit_code == 0


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("devices line:3 -o old.jpg", 2, "a picture ends in .svg, .png or .pdf"),
        ("draw ghz.qasm -o old.qasm", 2, "must end in .svg, .png, .pdf or .txt"),
        ("draw ghz.qasm -o old.svg --ascii", 2, "--ascii is for text"),
        ("draw old.svg -o old.svg", 2, "--output would overwrite FILE"),
        ("draw absent.qasm -o old.svg", 1, "absent.qasm: error"),
        ("run ghz.qasm --plot old", 2, "must end in .svg, .png or .pdf"),
        ("run ghz.qasm --plot absent/x.svg", 1, "absent/x.svg: error: cannot write"),
        ("run tilt.qasm --plot old.svg", 1, "theta"),
        ("transpile ghz.qasm --plot old.svg", 2, "--plot needs --device"),
        ("transpile ghz.qasm --device line:2 --plot old.svg", 1, "3 qubits"),
        ("transpile ghz.qasm --device line:3 --plot old.svg -o old.svg", 2, "would overwrite"),
    ],
)
def test_a_fault_comes_before_any_result_and_leaves_files_alone(ketway, line, status, message):
    Path("old.svg").write_text("old")

    result = ketway(line)

    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
    assert Path("old.svg").read_text() == "old"
    assert sorted(os.listdir()) == ["ghz.qasm", "old.svg", "tilt.qasm"]
