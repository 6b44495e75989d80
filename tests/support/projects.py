"""Projects for `ketway build`, in the current folder."""

import json
from pathlib import Path

BELL = 'include "stdgates.inc";\nqubit[2] q;\nh q[0];\ncx q[0], q[1];\nbit[2] c = measure q;\n'


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def configure(more="", **keys):
    keys = {"sources": ["ghz.qasm"], "devices": ["line:4"], "effort": 0} | keys
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    write({"ketway.toml": "\n".join(["[build]", *lines, more])})


def contents(folder="build"):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def records():
    return json.loads(Path("build/manifest.json").read_bytes())["artefacts"]


def tally(result):
    """What the last line says between its colon and its verdict."""
    return result.stderr.splitlines()[-1].partition(": ")[2].partition(".")[0]
