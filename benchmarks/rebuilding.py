"""Times `ketway build` on 100 programs: from nothing, unchanged, and with one program changed.

The last line is the time that the command takes to start at all.
"""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import median

from programs import random_qasm2
from startup import seconds

PROJECT = """[build]
sources = ["*.qasm"]
devices = ["heavy-hex", "square"]
formats = ["qasm3", "qir"]
effort = 1
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        os.environ["KETWAY_HOME"] = str(Path(folder, "home"))
        Path(folder, "ketway.toml").write_text(PROJECT)

        def write(number, gates):
            Path(folder, f"{number}.qasm").write_text("\n".join(random_qasm2(gates, qubits=10)))

        def show(label, arguments, rounds):
            times = [seconds(["-m", "ketway", *arguments]) for _ in range(rounds)]
            print(f"{label:12} {median(times):6.2f} s")

        for number in range(options.programs):
            write(number, 100 + number)
        show("from nothing", ["build", folder], 1)
        show("unchanged", ["build", folder], options.rounds)
        write(0, 99)
        show("one changed", ["build", folder], 1)
        show("--help", ["--help"], options.rounds)


if __name__ == "__main__":
    main()
