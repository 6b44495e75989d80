"""Proves the compilation of every circuit in a folder, and measures what the proof adds in time.

Barriers and measurements are removed first, so that the whole unitary is proved.
"""

import argparse
import re
import sys
import time
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import ketway


def timed(circuit, device, **options):
    start = time.process_time()
    result = ketway.compile(circuit, device, **options)
    return result, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--devices", nargs="+", default=["heavy-hex", "square", "full"])
    parser.add_argument("--effort", type=int, default=2)
    parser.add_argument("--only", default="", help="a pattern that the files' paths must match")
    parser.add_argument("--no-clock", action="store_true", help="compile only once")
    options = parser.parse_args()

    paths = [p for p in sorted(options.folder.rglob("*.qasm")) if re.search(options.only, str(p))]
    ratios, failures = [], 0
    for path, name in product(paths, options.devices):
        circuit = ketway.loads(re.sub(r"(?m)^\s*(measure|barrier)\b[^;]*;", "", path.read_text()))
        device = ketway.Device.load(name)
        print(f"{path.stem:24} {name:10}", end=" ", flush=True)
        try:
            result, seconds = timed(circuit, device, effort=options.effort, verify=True)
        except ketway.KetwayError as error:
            print(error.message)
            failures += 1
            continue
        line = f"{result.proof.steps:4} steps, error at most {result.proof.error_bound:.1e}"
        if not options.no_clock:
            plain, plain_seconds = timed(circuit, device, effort=options.effort)
            failures += plain.circuit != result.circuit
            ratios.append(seconds / plain_seconds)
            line += f", {ratios[-1]:.2f} times the CPU time" + " DIFFERS" * (
                plain.circuit != result.circuit
            )
        print(line)
    print(f"{len(paths) * len(options.devices)} compilations, {failures} failed")
    if ratios:
        print(f"CPU time with a proof over that without: {geometric_mean(ratios):.2f}")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
