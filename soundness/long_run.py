"""The long form of tests/soundness. It exits with 1 if anything false was claimed."""

import argparse
import math
import sys
import time
import warnings
from collections import Counter, defaultdict

from certntipm import InputWarning
from soundness.scoped_trials import FAMILIES, scoped_trial
from soundness.trials import trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness.long_run", description=__doc__)
    parser.add_argument("--format", type=int, choices=[1, 2], default=1)
    parser.add_argument("--problems", type=int, default=2400)
    parser.add_argument("--alterations", type=int, default=10, help="for each problem")
    parser.add_argument("--minutes", type=float, default=math.inf, help="after which it stops")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--family", choices=FAMILIES, help="of format 2; by default, each in turn")
    options = parser.parse_args()
    sys.set_int_max_str_digits(0)  # the second checker reads long integers with `int`
    warnings.simplefilter("ignore", InputWarning)
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    forgeries, features, seconds = Counter[str](), Counter[str](), defaultdict[str, float](float)
    end = time.monotonic() + 60 * options.minutes
    faults = crashes = differing = 0
    for done, seed in enumerate(range(options.first_seed, options.first_seed + options.problems)):
        if time.monotonic() > end:
            break
        start = time.process_time()
        try:
            if options.format == 1:
                record = trial(seed, options.alterations)
            else:
                record = scoped_trial(seed, options.alterations, options.family)
        except Exception as error:  # one crash must not lose the rest of a long run
            print(f"CRASH seed {seed}: {error!r}", flush=True)
            crashes += 1
            continue
        for fault in record.faults:
            print("FAULT", fault, flush=True)
        faults, differing = faults + len(record.faults), differing + record.forgeries_differing
        statuses[record.command][record.status] += 1
        seconds[record.command] += time.process_time() - start
        forgeries += record.forgeries
        features.update(record.features)
        if record.command == "solve" and record.status in ("bounded", "unknown"):
            print(f"short: seed {seed}, {record.kind}: {record.reason}", flush=True)
        if done % 100 == 99:
            print(f"{done + 1} problems, {time.process_time():.0f} s", file=sys.stderr, flush=True)
    for command, counts in statuses.items():
        print(f"{command:18}{counts.total():6}{seconds[command]:6.0f} s  {_listed(counts)}")
    if features:
        print(f"in the certificates: {_listed(features)}")
    print(
        f"{forgeries.total()} alterations, of which {forgeries['accepted']} were accepted, "
        f"{differing} by the standalone checker alone; {faults} faults and {crashes} crashes; "
        f"{time.process_time():.0f} s of CPU"
    )
    return 1 if faults or crashes else 0


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


if __name__ == "__main__":
    sys.exit(main())
