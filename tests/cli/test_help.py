import re
import shlex
import shutil
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from ketway.cli import main


def paths_of(command, path=()):
    yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from paths_of(inner, (*path, name))


@pytest.mark.parametrize("path", list(paths_of(main)), ids=" ".join)
def test_help_ends_with_examples_that_the_command_accepts(ketway, path):
    ending = ketway(shlex.join([*path, "--help"])).stdout.split("\n\n")[-1]
    lines = re.findall(r"^ *(?:Example: *)?(?:\$ )?(ketway .*)", ending, re.MULTILINE)

    assert "Example" in ending
    assert lines
    assert tuple(lines[-1].split()[1:][: len(path)]) == path
    for line in lines:
        command, words = main, shlex.split(line, comments=True)[1:]
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        command.make_context(command.name, words)


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("compile ghz.qasm", "No such command 'compile'. Did you mean 'transpile'?"),
        ("transpile ghz.qasm --optimization_level 3", "Did you mean '--effort'?"),
        ("transpile ghz.qasm --backend full", "Did you mean '--device'?"),
        ("count ghz.qasm --backend full", "No such option '--backend'."),
        ("jobs compile", "No such command 'compile'."),
    ],
)
def test_another_tools_word_gets_ours_where_that_would_work(ketway, line, ending):
    done = ketway(line)

    assert done.exit_code == 2
    assert done.stderr.endswith(f"{ending}\n")


def test_the_list_of_commands_cuts_no_sentence_short(ketway):
    assert "..." not in ketway("--help").stdout.partition("Commands:")[2]


def offered(shell, line):
    words = line.split(" ")
    env = {
        "_KETWAY_COMPLETE": f"{shell}_complete",
        "COMP_WORDS": line,
        "COMP_CWORD": words[-1] if shell == "fish" else str(len(words) - 1),
    }
    text = CliRunner().invoke(main, env=env, prog_name="ketway").stdout
    if shell == "zsh":
        return list(zip(text.split("\n")[0::3], text.split("\n")[1::3], strict=False))
    return [tuple(item.split("\t")[0].split(",", 1)) for item in text.splitlines()]


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
@pytest.mark.parametrize(
    ("line", "items"),
    [
        ("ketway tr", [("plain", "transpile")]),
        ("ketway transpile gh", [("file", "gh")]),
        ("ketway check a.qasm b", [("file", "b")]),
        ("ketway transpile a.qasm --to qi", [("plain", "qir"), ("plain", "qir-bc")]),
        ("ketway transpile a.qasm --device hea", [("plain", "heavy-hex")]),
        ("ketway devices gr", [("plain", "grid:5x4")]),
        ("ketway run a.qasm --backend aer:hea", [("plain", "aer:heavy-hex")]),
        ("ketway devices ke", [("file", "ke")]),
    ],
)
def test_completion(shell, line, items):
    assert offered(shell, line) == items


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_a_value_that_is_joined_to_its_option_keeps_the_option(shell):
    assert offered(shell, "ketway transpile --device=hea") == [("plain", "--device=heavy-hex")]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="needs bash 4.4")
@pytest.mark.parametrize(
    ("line", "tail", "reply"),
    [
        ("ketway transpile --device grid:", "", "5x4"),
        ("ketway transpile --device=grid:5", "5", "5x4"),
        ("ketway transpile -p n=3 --device line:4 gh", "gh", "-o default"),
    ],
)
def test_bash_completes_words_that_it_cuts_at_colons(tmp_path, line, tail, reply):
    command = tmp_path / "ketway"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m ketway "$@"\n')
    command.chmod(0o755)
    source = CliRunner().invoke(main, env={"_KETWAY_COMPLETE": "bash_source"}, prog_name="ketway")
    script = f"""{source.stdout}
        compopt() {{ printf '%s %s' "$@"; }}
        COMP_LINE=$1 COMP_POINT=${{#1}}
        _ketway_completion "$2" "$3"
        echo "${{COMPREPLY[@]}}"
    """

    shown = subprocess.check_output(["bash", "-c", script, "-", line, command, tail], text=True)

    assert shown == f"{reply}\n"
