"""How the whole command's time and peak memory grow from 100,000 gates to a million.

The circuits are random, on 100 qubits: a third of the gates are CX between any two of them.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from programs import random_qasm2

QUBITS = 100


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def transpile(source, device, effort):
    options = ["--device", device, "--effort", str(effort), "-o", os.devnull]
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "ketway", "transpile", source, *options]) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("ketway failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", nargs="+", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--device", default="heavy-hex")
    parser.add_argument("--effort", type=int, default=1)
    options = parser.parse_args()

    results = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "random.qasm")
        for gates in options.gates:
            with source.open("w") as file:
                file.writelines(f"{line}\n" for line in random_qasm2(gates, QUBITS))
            results.append(transpile(source, options.device, options.effort))
    print("| Gates | Time | Against the first | CPU time, against the first | Peak memory |")
    print("|--:|--:|--:|--:|--:|")
    for gates, (seconds, cpu_seconds, megabytes) in zip(options.gates, results, strict=True):
        print(
            f"| {gates:,} | {seconds:.1f} s | {seconds / results[0].seconds:.1f} "
            f"| {cpu_seconds / results[0].cpu_seconds:.1f} | {megabytes:,.0f} MB |"
        )


if __name__ == "__main__":
    main()
