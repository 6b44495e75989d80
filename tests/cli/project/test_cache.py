import os
from pathlib import Path

import pytest

from ketway.project import inputs
from support.projects import configure, contents, records, tally, write

DEVICE = 'name = "lab"\nqubits = 3\ngates = ["cx", "u"]\nedges = [[0, 1], [1, 2]]\n'
PROGRAM = """import glob, json, pathlib
from ketway import builder as qb
from parts.angles import TURN
try:
    from extra import MORE
except ImportError:
    MORE = 0
def main(q: qb.Qubit):
    data = json.loads(pathlib.Path("data.json").read_text())
    qb.rx(TURN + MORE + data + len(glob.glob("runs/*")), q)
"""
FILES = {
    "ghz.qasm": 'include "lib/outer.inc"; qubit q; g q;',
    "lib/outer.inc": 'include "inner.inc";',
    "lib/inner.inc": "gate g q { U(1, 0, 0) q; }",
    "p.py": PROGRAM,
    "parts/angles.py": "TURN = 0.1",
    "data.json": "0.2",
    "runs/1": "",
    "lab.toml": DEVICE,
}
KEYS = {"sources": ["ghz.qasm", "p.py"], "devices": ["lab.toml"]}


@pytest.fixture
def built(ketway):
    write(FILES)
    configure(**KEYS)
    assert tally(ketway("build")) == "2 compiled, 0 from the cache, 2 written"
    return contents()


def test_an_unchanged_build_compiles_and_writes_nothing(ketway, built):
    write(FILES | {"unrelated.py": ""})
    stamp = os.stat("build/manifest.json").st_mtime_ns

    assert tally(ketway("build")) == "0 compiled, 2 from the cache, 0 written"
    assert os.stat("build/manifest.json").st_mtime_ns == stamp
    assert list(records()["lab/p.py.qasm"]["inputs"]) == ["data.json", "p.py", "parts/angles.py"]
    assert os.getcwd().encode() not in built["manifest.json"]


@pytest.mark.parametrize(
    ("files", "changed"),
    [
        ({"lib/inner.inc": "gate g q { U(2, 0, 0) q; }"}, 1),
        ({"parts/angles.py": "TURN = 0.3"}, 1),
        ({"data.json": "0.4"}, 1),
        ({"extra.py": "MORE = 0.5"}, 1),
        ({"runs/2": ""}, 1),
        ({"lab.toml": DEVICE.replace('"u"', '"rz", "sx"')}, 2),
    ],
)
def test_a_change_to_anything_that_was_read_is_built(ketway, built, files, changed):
    write(files)

    result = ketway("build")

    assert tally(result) == f"{changed} compiled, {2 - changed} from the cache, {changed} written"
    assert ketway("build --check --no-cache").exit_code == 0


def test_each_option_is_in_the_key_and_earlier_results_come_back(ketway):
    changes = [{}, {"effort": 1}, {"seed": 1}, {"tolerance": 0}, {"assume_zero": True}]
    changes += [{"verify": True}, {"qir_version": 1}, {"qir_profile": "adaptive"}]
    for start in "1 compiled", "0 compiled":
        for keys in changes:
            configure(formats=["qir"], **keys)
            assert tally(ketway("build")).startswith(start)


def test_a_parameter_is_in_the_key(ketway):
    for theta in 1, 2:
        configure(f'[[source]]\npath = "tilt.qasm"\nparameters.theta = {theta}', sources=[])
        assert tally(ketway("build")) == "1 compiled, 0 from the cache, 1 written"


def test_another_ketway_compiles_afresh(ketway, built, monkeypatch):
    monkeypatch.setattr(inputs, "own_version", lambda: "9.9")

    assert tally(ketway("build")) == "2 compiled, 0 from the cache, 0 written"


def test_a_damaged_cache_is_made_again_and_an_old_one_is_pruned(ketway, built, ketway_home):
    entries = [file for file in ketway_home.rglob("*") if file.is_file()]
    for file in entries:
        file.write_bytes(file.read_bytes()[:-1])
    (old := entries[0].with_name("0" * 64)).touch()
    os.utime(old, (0, 0))

    assert tally(ketway("build")) == "2 compiled, 0 from the cache, 0 written"
    assert tally(ketway("build")) == "0 compiled, 2 from the cache, 0 written"
    assert not old.exists()


def test_a_cache_that_cannot_be_written_is_only_a_warning(ketway, monkeypatch):
    configure()
    monkeypatch.setenv("KETWAY_HOME", str(Path("tilt.qasm").absolute()))

    result = ketway("build")

    assert result.exit_code == 0
    assert result.stderr.startswith("warning: nothing is cached: ")


def test_warnings_come_from_the_cache_too(ketway):
    write({"ghz.qasm": "qubit q;\nU(1/2, 0, 0) q;\ndelay[1us] q;"})
    configure(formats=["qasm3", "qir"])

    first, second = (ketway("build").stderr.splitlines()[:-1] for _ in range(2))

    assert first == second
    assert first[0].startswith("ghz.qasm:2:4: warning: dividing integers")
    assert first[1:] == ["ghz.qasm: warning: QIR has no delays, so they are left out"]


def test_two_checkouts_do_not_share_what_lies_outside_their_projects(ketway, monkeypatch, tmp_path):
    program = """import os, sys
sys.path.append(os.path.abspath("../lib"))
from angles import TURN
from ketway import builder as qb
def main(q: qb.Qubit): qb.rx(TURN, q)
"""
    for checkout in "1", "2":
        write({tmp_path / checkout / "lib/angles.py": f"TURN = {checkout}"})
        write({tmp_path / checkout / "project/p.py": program})
        monkeypatch.chdir(tmp_path / checkout / "project")
        configure(sources=["p.py"])

        assert tally(ketway("build")) == "1 compiled, 0 from the cache, 1 written"
        assert list(records()["line-4/p.py.qasm"]["inputs"]) == ["p.py"]
