import html
import re
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

from support.projects import BELL, configure, write

ODD = "a,b%0A|*_x_*`<b>&amp;[l](u)"


@pytest.fixture
def in_actions(ketway, monkeypatch, tmp_path):
    def enter():
        monkeypatch.setenv("GITHUB_ACTIONS", "true")
        monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
        monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary.md"))

    return enter


def annotation(line):
    """Reads a workflow command as GitHub's runner does."""
    level, properties, message = re.fullmatch(r"::(\w+) ?(.*?)::(.*)", line).groups()
    pairs = (pair.split("=", 1) for pair in properties.split(",") if pair)
    return level, {key: unquote(value) for key, value in pairs}, unquote(message)


@pytest.mark.parametrize("call", ["check 'sub/{}.qasm'", "transpile 'sub/{}.qasm'", "build sub"])
def test_an_error_is_one_annotation_at_its_path_in_the_repository(ketway, in_actions, call):
    write({f"sub/{ODD}.qasm": "qubit q;\n  hh q; // 100% ::error::x\n"})
    write({"sub/ketway.toml": '[build]\nsources = ["*.qasm"]\ndevices = ["line:2"]'})
    plain = ketway(call.format(ODD)).stderr
    in_actions()

    result = ketway(call.format(ODD))

    level, properties, message = annotation(result.stderr.splitlines()[0])
    assert (level, properties) == ("error", {"file": f"sub/{ODD}.qasm", "line": "2", "col": "3"})
    assert "100% ::error::x\n" in message
    assert plain.startswith(f"{message}\n")
    assert (result.exit_code, result.stdout) == (1, "")


def test_a_fault_in_the_project_has_its_path_in_the_repository(ketway, in_actions):
    write({"sub/ketway.toml": "[build]\nsorces = []"})
    in_actions()

    _, properties, _ = annotation(ketway("build sub").stderr.strip())

    assert properties == {"file": "sub/ketway.toml", "line": "2", "col": "1"}


def test_warnings_are_annotations_and_standard_input_has_no_file(ketway, in_actions):
    write({"w.qasm": "qubit q;\nU(1/2, 0, 0) q;"})
    in_actions()

    assert ketway("transpile w.qasm").stderr.startswith("::warning file=w.qasm,line=2,col=4::")
    assert ketway("check -", input="x").stderr.startswith("::error::<stdin>:1:")


def test_the_summary_has_the_figures_and_a_users_text_stays_text(ketway, in_actions):
    write({f"{ODD}.qasm": BELL, "summary.md": "Earlier.\n\n"})
    configure("[budgets]\nqubits = 1", sources=["a*.qasm"])
    in_actions()

    result = ketway("build")

    page = MarkdownIt("js-default", {"html": True}).render(Path("summary.md").read_text())
    name, *figures = re.findall(r"<td.*?>(.*)</td>", page)
    assert page.startswith("<p>Earlier.</p>")
    assert name == f"<code>{html.escape(f'build/line-4/{ODD}.qasm')}</code>"
    assert figures == result.stdout.split()[-4:]
    assert f"<li><code>{html.escape(ODD)}.qasm: error: qubits is 2 in" in page
