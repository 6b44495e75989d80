from pathlib import Path

import pytest

from support.projects import BELL, contents, write

SMALL = '[build]\nsources = ["ghz.qasm"]\ndevices = ["line:4"]\n'
TABLE = '[[source]]\npath = "ghz.qasm"\n'


@pytest.mark.parametrize(
    ("text", "fault", "hint"),
    [
        (SMALL + "efort = 1", "4:1: error: [build] has no key 'efort'", "Did you mean 'effort'?"),
        ("[biuld]", "1:1: error: ketway.toml has no key 'biuld'", "Did you mean 'build'?"),
        ('out = "x"\n' + SMALL, "1:1: error: ketway.toml has no key 'out'", "under [build]."),
        (SMALL + "qubits = 3", "4:1: error: [build] has no key 'qubits'", "under [budgets]."),
        (SMALL + "version = 1", "4:1: error: [build] has no key 'version'", "above the tables."),
        (SMALL + "[budgets]\nqbits = 3", "5:1: error: [budgets] has no key 'qbits'", "'qubits'?"),
        (SMALL + "[budgets]\nqubits = -1", "5:1: error: 'budgets.qubits' must be a whole", " }"),
        ("", " error: the table [build] is missing", "shows a whole file."),
        ("build = 3", "1:1: error: 'build' must be a table, not 3", "^"),
        ('[build]\nsources = ["a"]', "1:1: error: the key 'devices' is missing", "\"]'."),
        ("version = 2\n" + SMALL, "1:1: error: this file has format version 2", "Upgrade ketway."),
        (
            SMALL + "effort = 4",
            "4:1: error: 'build.effort' must be a whole number from 0 to 3",
            "2",
        ),
        (SMALL + "layout = 3", "4:1: error: 'build.layout' must be a list of qubits'", "6]"),
        (SMALL + "seed = true", "4:1: error: 'build.seed' must be a whole number", "seed = 0"),
        (SMALL + "tolerance = nan", "4:1: error: 'build.tolerance' must be a number", "1e-9"),
        (SMALL + 'verify = "yes"', "4:1: error: 'build.verify' must be true or false", "true"),
        (SMALL + 'formats = "qir"', "4:1: error: 'build.formats' must be a list", '"qir"]'),
        (SMALL + "formats = []", "4:1: error: 'build.formats' must be a list of at least", "]"),
        (SMALL + 'formats = ["qir", "qsam3"]', "4:19: error: there is no format", "'qasm3'?"),
        (SMALL + 'formats = ["qir-bc"]\nqir_version = 1', "5:1: error: QIR 1 is", '"qir".'),
        (SMALL + 'out = "."', "4:1: error: 'build.out' must be a folder of its own", '"build"'),
        (SMALL + 'out = "/out"', "4:1: error: 'build.out' must be relative", '"build"'),
        (SMALL + "out = 'a\\b'", "4:1: error: 'build.out' must be written with forward", '"'),
        (SMALL.replace("line:4", "heavy-hax"), "3:12: error: there is no device named", "too."),
        (SMALL.replace("line:4", "aer:full"), "3:12: error: a build takes no live", "that file."),
        (SMALL.replace("line:4", "lab.toml"), "3:12: error: lab.toml: cannot read the file", "^"),
        (SMALL.replace('4"', '4", "line:4"'), "3:22: error: two devices are called", "^"),
        (SMALL + TABLE + TABLE + "entyr = 1", "8:1: error: [[source]] has no key", "'entry'?"),
        (
            SMALL + TABLE + TABLE + '[source.parameters]\nn = "pi"',
            "9:1: error: 'source.parameters.n' must be a number",
            "theta = 0.25 }",
        ),
        (SMALL + TABLE + "[[source]]", "6:1: error: the key 'path' is missing", "'."),
        (SMALL + "[source]", "4:1: error: 'source' must be tables, each under [[source]]", "^"),
        (
            SMALL + TABLE + '[[source]]\npath = "tilt.qasm"\nname = "GHZ"',
            "8:1: error: ghz.qasm for line:4 and tilt.qasm for line:4 would both be written to "
            "build/line-4/GHZ.qasm",
            "table of its own.",
        ),
    ],
)
def test_a_fault_has_its_place_and_a_way_out_and_nothing_is_built(ketway, text, fault, hint):
    write({"ketway.toml": text})

    result = ketway("build")

    assert result.exit_code == 1
    assert result.stderr.startswith(f"ketway.toml:{fault}")
    assert result.stderr.endswith(f"{hint}\n")
    assert not Path("build").exists()


def test_without_a_file_it_says_where_to_find_one(ketway):
    assert ketway("build").stderr == (
        "ketway.toml: error: there is no such file\n'ketway build --help' shows a small one.\n"
    )


def test_a_file_saved_on_windows_gives_the_same_bytes(ketway):
    write({"ketway.toml": SMALL.replace("ghz", "bé"), "bé.qasm": BELL})
    ketway("build")
    Path("build").rename("clean")
    Path("ketway.toml").write_text(SMALL.replace("ghz", "bé"), encoding="utf-16", newline="\r\n")

    assert ketway("build").exit_code == 0
    assert contents() == contents("clean")
