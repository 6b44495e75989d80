import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest
from qiskit import qasm3

from support.projects import BELL, configure, contents, records, tally, write
from support.qir import qirrunner_counts

ROOT = Path(__file__).parents[3]
FORMATS = {"qasm3": "qasm", "qasm2": "v2.qasm", "qir": "ll", "qir-bc": "bc", "quipper": "quip"}


def state(*folders):
    return {p: p.stat().st_mtime_ns for f in folders for p in [Path(f), *Path(f).rglob("*")]}


def test_the_file_in_the_help_builds_what_the_manifest_says(ketway):
    Path("tilt.qasm").unlink()
    write({"ketway.toml": re.search(r"(?s)\[build\].*?\n\n", ketway("build -h").stdout)[0]})

    result = ketway("build")

    assert result.stderr == "2 artefacts: 2 compiled, 0 from the cache, 2 written. No errors.\n"
    assert contents().keys() == {"heavy-hex/ghz.ll", "heavy-hex/ghz.qasm", "manifest.json"}
    assert qirrunner_counts(Path("build/heavy-hex/ghz.ll").read_text(), 50).keys() == {"000", "111"}
    content, record = contents()["heavy-hex/ghz.qasm"], records()["heavy-hex/ghz.qasm"]
    circuit = qasm3.loads(content.decode())
    assert record["sha256"] == hashlib.sha256(content).hexdigest()
    assert record["inputs"] == {"ghz.qasm": hashlib.sha256(contents(".")["ghz.qasm"]).hexdigest()}
    assert record["two_qubit_gates"] == circuit.count_ops()["cz"] == 2
    assert record["qubits"] == len({qubit for op in circuit.data for qubit in op.qubits}) == 3
    gates = str(circuit.size() - 3)
    assert result.stdout.splitlines()[2].split() == [
        "build/heavy-hex/ghz.qasm",
        "3",
        gates,
        "2",
        "2",
    ]


def test_the_sample_builds_the_examples_and_the_manual_names_every_key(ketway):
    Path("examples").mkdir()
    for file in "configs/ketway.toml", "examples/adder.qasm", "examples/teleport.qml":
        shutil.copy(ROOT / file, "examples")

    result = ketway("build examples")

    assert result.exit_code == 0, result.stderr
    made = json.loads(contents("examples/build")["manifest.json"])["artefacts"]
    assert made["grid-4x4/adder.ll"]["verification"]["verdict"] == "proved"
    page = (ROOT / "docs" / "ci.md").read_text(encoding="utf-8")
    assert [key for key in made["grid-4x4/adder.ll"] if f"`{key}`" not in page] == []


def test_a_calibrated_device_adds_the_estimated_fidelity(ketway):
    lab = 'name = "lab"\nqubits = 3\ngates = ["cx", "u"]\nedges = "all"\n[errors]\ncx = 0.0123'
    write({"lab.toml": lab})
    configure(devices=["lab.toml"])

    ketway("build")

    assert records()["lab/ghz.qasm"]["estimated_fidelity"] == round((1 - 0.0123) ** 2, 6)


def test_the_manuals_project_builds(ketway):
    page = (ROOT / "docs" / "ci.md").read_text(encoding="utf-8")
    write({"ketway.toml": "".join(re.findall(r"(?s)```toml\n(.*?)```", page))})

    result = ketway("build")

    assert result.exit_code == 0, result.stderr
    assert "heavy-hex/tilt-quarter.ll" in contents()


@pytest.mark.parametrize(
    ("source", "keys", "options"),
    [
        ("teleport.qasm", {"seed": 7, "effort": 1}, "--seed 7 --effort 1"),
        ("teleport.qml", {"assume_zero": True}, "--effort 0 --assume-zero"),
        ("teleport.apl", {}, "--effort 0"),
        ("increment.quip", {"effort": 1}, "--effort 1"),
        ("python/teleport.py:main", {}, "--effort 0"),
        ("teleport.qasm", {"qir_profile": "base"}, "--effort 0"),
    ],
)
def test_each_artefact_is_what_transpile_writes(ketway, source, keys, options):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    configure(sources=[source], devices=["grid:3x3"], formats=list(FORMATS), **keys)

    ketway("build")

    made = {record["format"]: contents()[file] for file, record in records().items()}
    assert {"qasm3", "qir", "qir-bc"} <= made.keys()
    for to in FORMATS:
        base = "--qir-profile base" if "qir_profile" in keys and to.startswith("qir") else ""
        alone = ketway(f"transpile {source} --device grid:3x3 --to {to} {options} {base}")
        assert made.get(to, b"") == alone.stdout_bytes


def test_a_table_builds_a_source_with_its_own_entry_and_parameters(ketway):
    flip = "from ketway import builder as qb\ndef flip(q: qb.Register):\n    for w in q: qb.x(w)\n"
    write({"flip.py": flip})
    tables = """
        [[source]]
        path = "tilt.qasm"
        parameters = { theta = 0.5 }
        [[source]]
        path = "flip.py"
        entry = "flip"
        parameters = { q = 3 }
        devices = ["full:3"]
    """
    configure(tables, sources=["*.qasm", "*.py"], formats=["qir"])

    assert ketway("build").exit_code == 0

    assert list(records()) == ["full-3/flip.py.flip.ll", "line-4/ghz.ll", "line-4/tilt.ll"]
    assert records()["full-3/flip.py.flip.ll"]["gates"] == 3


def test_a_deep_expression_reaches_the_compiler(ketway):
    write({"ghz.qasm": "input float t; qubit q; U(t" + " * t + 1" * 45 + ", 0, 0) q;"})
    configure()

    assert ketway("build").exit_code == 0


def test_bad_sources_stop_no_other_and_keep_their_earlier_artefacts(ketway):
    write({"bell.qasm": BELL})
    configure(sources=["*.qasm", "*.qml"], formats=["qasm3", "qir"])
    ketway("build")
    before = contents(), records()
    write({"bell.qasm": "qubit q;\nhh q;\n", "wide.qasm": "qubit[5] q; reset q;", "new.qasm": BELL})

    result = ketway("build")

    assert result.exit_code == 1
    places = re.findall(r"(?m)^(\S+): error", result.stderr)
    assert places == ["ketway.toml:2:22", "bell.qasm:2:1", "tilt.qasm", "wide.qasm:1:10"]
    assert "This was in compiling wide.qasm for line:4." in result.stderr
    assert contents().keys() - before[0].keys() == {"line-4/new.ll", "line-4/new.qasm"}
    assert contents()["line-4/bell.ll"] == before[0]["line-4/bell.ll"]
    assert records()["line-4/bell.ll"] == before[1]["line-4/bell.ll"]


def test_a_misspelt_pattern_removes_nothing(ketway):
    configure()
    ketway("build")
    before = contents()
    configure(sources=["*.qsam"])

    for result in ketway("build"), ketway("build --check"):
        assert re.findall(r"error: (.*)", result.stderr) == ["no file matches '*.qsam'"]
    assert contents() == before


def test_a_budget_names_the_file_and_the_figure_and_a_source_may_have_its_own(ketway):
    write({"copy.qasm": Path("ghz.qasm").read_text()})
    tables = """[budgets]
        two_qubit_gates = 1
        qubits = 3
        [[source]]
        path = "copy.qasm"
        budgets = { two_qubit_gates = 2, two_qubit_depth = 1 }
    """
    configure(tables, devices=["full:9"])

    for result in ketway("build"), ketway("build --check"):
        assert result.exit_code == 1
        assert result.stderr.splitlines()[:-1] == [
            "copy.qasm: error: two_qubit_depth is 2 in build/full-9/copy.qasm, "
            "over the budget of 1",
            "The budget is set at ketway.toml:10:42.",
            "ghz.qasm: error: two_qubit_gates is 2 in build/full-9/ghz.qasm, over the budget of 1",
            "The budget is set at ketway.toml:6:9.",
        ]


def test_check_passes_on_a_fresh_clone_with_windows_line_ends_and_writes_nothing(
    ketway, tmp_path_factory, monkeypatch
):
    write(
        {"p.py": "import helper\nfrom ketway import builder as qb\ndef main(q: qb.Qubit): qb.h(q)"}
    )
    write({"helper.py": "\n"})
    configure(sources=["ghz.qasm", "p.py"])
    ketway("build")
    clone, home = tmp_path_factory.mktemp("clone"), tmp_path_factory.mktemp("empty")
    write({clone / n: c.decode().replace("\n", "\r\n") for n, c in contents(".").items()})
    monkeypatch.setenv("KETWAY_HOME", str(home))
    before = state(clone, home)

    result = ketway(f"build --check {clone}")

    assert result.stderr == "2 artefacts: 2 compiled, 0 from the cache. No errors.\n"
    assert state(clone, home) == before


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            lambda: write({"ghz.qasm": BELL}),
            "line-4/ghz.qasm: error: this artefact is stale: two_qubit_gates would go from 2 to 1",
        ),
        (
            lambda: write({"build/line-4/ghz.qasm": BELL}),
            "line-4/ghz.qasm: error: this artefact is stale: it is not what ghz.qasm compiles to",
        ),
        (lambda: shutil.rmtree("build"), "line-4/ghz.qasm: error: this artefact is missing"),
        (
            lambda: configure(effort=1),
            "line-4/tilt.qasm: error: this artefact is stale: nothing builds it any more",
        ),
        (
            lambda: Path("build/manifest.json").unlink(),
            "manifest.json: error: the manifest is missing",
        ),
        (
            lambda: write({"ghz.qasm": Path("ghz.qasm").read_text() + "\n"}),
            "manifest.json: error: the manifest is stale",
        ),
    ],
)
def test_check_says_what_is_stale_and_a_build_mends_it(ketway, ketway_home, change, fault):
    configure(sources=["*.qasm"], effort=1)
    ketway("build")
    change()
    before = state(".", ketway_home)

    result = ketway("build --check")

    assert result.exit_code == 1
    assert result.stderr.startswith(f"build/{fault}")
    assert state(".", ketway_home) == before
    assert [ketway("build").exit_code, ketway("build --check").exit_code] == [0, 0]


def test_only_unchanged_artefacts_of_an_earlier_build_are_removed(ketway):
    write({"a/old.qasm": BELL, "edited.qasm": BELL})
    configure(sources=["ghz.qasm", "edited.qasm", "a/*"])
    ketway("build")
    write({"build/line-4/edited.qasm": "mine", "build/line-4/notes.qasm": "mine"})
    configure()

    result = ketway("build")

    assert result.stderr.startswith("build/line-4/edited.qasm: warning: nothing builds this")
    assert tally(result) == "0 compiled, 1 from the cache, 0 written, 1 removed"
    left = sorted(path.name for path in Path("build/line-4").iterdir())
    assert left == ["edited.qasm", "ghz.qasm", "notes.qasm"]
    assert list(records()) == ["line-4/ghz.qasm"]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("build/line-4/ghz.qasm", "mine"),
        ("build/line-4/ghz.qasm/inside", "mine"),
        ("build/manifest.json", '{"name": "my app"}'),
        ("build/manifest.json", '{"version": 2, "ketway": "9"}'),
        (
            "build/manifest.json",
            '{"version": 1, "ketway": "", "artefacts": {"../tilt.qasm": {"sha256": "0"}}}',
        ),
    ],
)
def test_a_file_that_ketway_did_not_write_is_never_replaced(ketway, file, text):
    configure()
    write({file: text})
    before = contents(".")

    for result in ketway("build"), ketway("build"):
        assert result.exit_code == 1
        assert result.stderr.startswith(f"{file.removesuffix('/inside')}: error: this ")
    assert contents(".") == before


def test_a_failure_to_write_changes_nothing(ketway):
    configure()
    ketway("build")
    write({"ghz.qasm": BELL, "build/ring-4": "a file, where a folder is needed"})
    configure(devices=["line:4", "ring:4"])
    before = contents()

    result = ketway("build")

    assert result.exit_code == 1
    assert result.stderr.startswith("build/ring-4: error: ")
    assert contents() == before


def test_a_build_mends_a_manifest_with_merge_conflicts(ketway):
    configure()
    ketway("build")
    clean = contents()
    conflict = r"<<<<<<< HEAD\n\1=======\n\1>>>>>>> other\n"
    text = re.sub(r'(.*"gates".*\n)', conflict, clean["manifest.json"].decode())
    write({"build/manifest.json": text, "build/line-4/ghz.qasm": "<<<<<<< HEAD"})

    assert ketway("build").exit_code == 0
    assert contents() == clean


def test_artefacts_are_never_sources_even_after_out_has_changed(ketway):
    write({"drafts/a/b.qasm": "nonsense", "sub/[1].qasm": BELL})
    keys = {"sources": ["**/*.qasm", "./ghz.qasm", "sub/[1].qasm"], "exclude": ["drafts", "t*"]}
    for out in "first", "build", "build":
        configure(out=out, **keys)
        assert ketway("build").exit_code == 0

    assert list(records()) == ["line-4/ghz.qasm", "line-4/sub/[1].qasm"]


def test_a_source_outside_the_folder_is_built_inside_out(ketway, monkeypatch):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    configure(sources=["../ghz.qasm"])

    ketway("build")

    assert records()["line-4/__/ghz.qasm"]["source"] == "../ghz.qasm"
