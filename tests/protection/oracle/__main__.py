"""Hold the protection and arc-flash studies to the oracle: `python -m tests.protection.oracle 500`."""

import argparse
import sys
from collections import Counter
from itertools import islice
from pathlib import Path

from pipeline.output.blank.equipment_workbook import write_workbook
from tests.networks import frames
from tests.protection.oracle.plants import network, seeds
from tests.protection.oracle.trial import LAW_EVERY, trial


def tally(found):
    """How many of each check the oracle made, and how many of them fail."""
    fails = {
        "coordination": [worst.value < 0 for worst in found.spare.values()],
        "healthy feeder": [worst.value < 0 for worst in found.healthy.values()],
        "sensitivity": [worst.value <= 1 for worst in found.multiple.values()],
        "damage": [worst.value > 100 for worst in found.percent.values()],
        "inrush": [worst.value <= 0.1 for worst in found.inrush.values()],
    }
    return Counter(f"{check}: {'fail' if each else 'pass'}" for check, verdicts in fails.items() for each in verdicts)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.protection.oracle", description=__doc__)
    parser.add_argument("count", type=int, help="how many networks to try")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--law-every", type=int, default=LAW_EVERY, help="try a law on one network in this many")
    parser.add_argument("--keep", type=Path, help="a folder for the workbook of each network that disagrees")
    parser.add_argument("--small", action="store_true", help="pass over the larger networks, and those with outages")
    options = parser.parse_args()
    counts, kinds, ratios = Counter(), Counter(), []
    for done, seed in enumerate(islice(seeds(options.first, options.small), options.count), 1):
        result = trial(seed, seed % options.law_every == 0)
        counts += tally(result.found) + Counter({"faults solved": result.found.faults, "energies": len(result.ratios)})
        kinds.update(each.kind for each in result.disagreements)
        ratios += result.ratios
        for kind, subject, detail in result.disagreements:
            print(f"Seed {seed}: {kind}: {subject}: {detail}", flush=True)
        if done % 25 == 0:
            print(f"{done} networks are done.", file=sys.stderr, flush=True)
        if result.disagreements and options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
            write_workbook(options.keep / f"seed-{seed}.xlsx", frames(network(seed)))
    print(f"\n{options.count} networks")
    for name, count in sorted(counts.items()):
        print(f"{count:12,} {name}")
    if ratios:
        print(f"Energies are from {min(ratios):.5f} to {max(ratios):.5f} times the oracle's.")
    print(f"Disagreements: {dict(kinds) or 'none'}")
    return 1 if kinds else 0


if __name__ == "__main__":
    sys.exit(main())
