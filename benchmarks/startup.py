"""Times the whole command on a 10-qubit file against a Python script that does the same in Qiskit.

Both start Python, read OpenQASM 2, compile for heavy-hex at their default effort, and write
OpenQASM 3. They take turns, after one round that fills the caches.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import ketway
from programs import random_qasm2

QISKIT_SCRIPT = """
import sys
from qiskit import qasm2, qasm3, transpile

circuit = qasm2.load(sys.argv[1], custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
compiled = transpile(circuit, basis_gates={gates}, coupling_map={edges}, seed_transpiler=0)
with open(sys.argv[2], "w") as file:
    qasm3.dump(compiled, file)
"""


def seconds(arguments):
    # An installed package has its bytecode, so a checkout must be allowed to write its own.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=env)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="by default, 300 random gates on 10 qubits")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()

    device = ketway.Device.load("heavy-hex")
    edges = [pair for a, b in device.edges for pair in ([a, b], [b, a])]
    script = QISKIT_SCRIPT.format(gates=sorted(device.gates), edges=edges)
    with tempfile.TemporaryDirectory() as folder:
        source, output = options.file or Path(folder, "random.qasm"), Path(folder, "out.qasm")
        if not options.file:
            source.write_text("\n".join(random_qasm2(300, qubits=10)))
        commands = [
            ["-m", "ketway", "transpile", source, "--device", device.name, "-o", output],
            ["-c", script, source, output],
        ]
        rounds = [[seconds(command) for command in commands] for _ in range(options.rounds + 1)]
    ours, theirs = map(median, zip(*rounds[1:], strict=True))
    print(f"ketway {ours:.2f} s, Qiskit {theirs:.2f} s: {ours / theirs:.2f} of Qiskit's time")


if __name__ == "__main__":
    main()
