"""Compiles seeded random programs for random devices, and looks for a miscompilation.

Each program is written as OpenQASM text and, beside that, simulated with Qiskit's matrices, so that
the expected result owes nothing to ketway. Every compilation must also be proved by `verify=True`.
"""

import argparse
import sys
import warnings
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.campaign import as_experiment, fault_in, random_case, with_random_pipeline


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--pipelines", action="store_true", help="add and drop passes at random")
    parser.add_argument("--experiments", action="store_true", help="add layouts and verbatim boxes")
    options = parser.parse_args()

    warnings.simplefilter("ignore")
    efforts, faults = Counter(), 0
    for seed in range(options.first, options.first + options.cases):
        case = random_case(seed)
        case = with_random_pipeline(case) if options.pipelines else case
        case = as_experiment(case) if options.experiments else case
        efforts[case.options["effort"]] += 1
        if fault := fault_in(case):
            faults += 1
            print(f"seed {seed}: {fault}", flush=True)
        if efforts.total() % 1000 == 0 or efforts.total() == options.cases:
            by_effort = dict(sorted(efforts.items()))
            print(f"{efforts.total():,} cases, {faults} faults; by effort {by_effort}", flush=True)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
