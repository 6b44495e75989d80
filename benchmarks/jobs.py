"""Submits jobs to the vendors' stand-ins amid faults, and looks for one lost or created twice.

With --sabotage the gateway is broken on purpose, to show that the campaign notices.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import conftest  # It keeps this process and its children on loopback.

from support.forks import SABOTAGE, Forks
from support.job_campaign import Broken, Campaign
from support.standins import STAND_INS


def print_met(met):
    columns = met | {"all": sum(met.values(), Counter())}
    print(" " * 20, *(f"{vendor:>7}" for vendor in columns))
    for name in sorted(columns["all"]):
        print(f"{name:20}", *(f"{each[name]:7}" for each in columns.values()), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first run's seed")
    parser.add_argument("--sabotage", choices=SABOTAGE)
    parser.add_argument(
        "--each-step", action="store_true", help="also kill, and fill the disk, at every step"
    )
    options = parser.parse_args()

    faults = Counter()
    with Forks() as forks:
        campaign = Campaign(forks)
        for seed in range(options.first, options.first + options.runs):
            try:
                campaign.run(seed, options.sabotage)
            except Broken as fault:
                faults[fault.args[0]] += 1
                print(f"seed {seed}: {fault}", flush=True)
        print(f"{options.runs} runs, {faults.total()} broken {dict(faults)}")
        print_met(campaign.met)
        for vendor in STAND_INS if options.each_step else ():
            for harm in ("kill", "full disk"):
                states = campaign.harm_each_step(vendor, harm)
                print(
                    f"{vendor}, {harm} at {len(states)} steps: {dict(Counter(states))}", flush=True
                )
    sys.exit(conftest.trespasses() or faults.total() > 0)


if __name__ == "__main__":
    main()
