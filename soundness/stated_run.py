"""The long form of tests/soundness/test_stated.py. It exits with 1 if any words were false."""

import argparse
import math
import os
import sys
import time
from collections import Counter

from soundness.stated_trials import FAMILIES, stated_trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness.stated_run", description=__doc__)
    parser.add_argument("--problems", type=int, default=20 * len(FAMILIES))
    parser.add_argument("--minutes", type=float, default=math.inf, help="after which it stops")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--family", choices=FAMILIES, help="by default, each in turn")
    options = parser.parse_args()
    trials, false, corners = Counter[str](), Counter[str](), 0
    end = time.monotonic() + 60 * options.minutes
    for seed in range(options.first_seed, options.first_seed + options.problems):
        if time.monotonic() > end:
            break
        family = options.family or list(FAMILIES)[seed % len(FAMILIES)]
        try:
            record = stated_trial(seed, family)
            faults, corners = record.faults, corners + record.corners
        except Exception as error:  # One crash must not lose the rest of a long run.
            faults = [f"a crash, {error!r}"]
        for fault in faults[:1]:
            print(f"FAULT seed {seed}, {family}: {fault}", flush=True)
        trials[family] += 1
        false[family] += bool(faults)
    for family, count in trials.items():
        print(f"{family:32}{count:5} trials{false[family]:5} with a fault")
    print(
        f"{trials.total()} trials and {corners} corners or forgeries; {false.total()} trials with "
        f"a fault; {sum(os.times()[:4]):.0f} s of CPU"
    )
    return 1 if false.total() else 0


if __name__ == "__main__":
    sys.exit(main())
