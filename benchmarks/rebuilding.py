"""Times an unchanged `ketway build` against `ketway --help`, which only starts. They take turns."""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import median

from startup import seconds

from programs import random_qasm2

PROJECT = """[build]
sources = ["*.qasm"]
devices = ["heavy-hex", "square"]
formats = ["qasm3", "qir"]
effort = 0
"""


def times(arguments):
    before = os.times()
    wall = seconds(["-m", "ketway", *arguments])
    after = os.times()
    return wall, sum(after[2:4]) - sum(before[2:4])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        os.environ["KETWAY_HOME"] = str(Path(folder, "home"))
        Path(folder, "ketway.toml").write_text(PROJECT)
        for number in range(options.programs):
            program = "\n".join(random_qasm2(100 + number, qubits=10))
            Path(folder, f"{number}.qasm").write_text(program)
        commands = {"unchanged build": ["build", folder], "--help": ["--help"]}
        rounds = [[times(c) for c in commands.values()] for _ in range(options.rounds + 1)]
    for label, taken in zip(commands, zip(*rounds[1:], strict=True), strict=True):
        wall, cpu = map(median, zip(*taken, strict=True))
        print(f"{label}: {wall:.2f} s, and {cpu:.2f} s of CPU time")


if __name__ == "__main__":
    main()
