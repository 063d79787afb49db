"""Times `solve` on large problems of SDPLIB beside an earlier release, at 30 digits.

Both are whole commands, with the proof and the certificate. The release is stopped once it has
taken `--patience` times as long.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import ROOT, SDPLIB, markdown, measured, unpacked

NAMES = ["maxG32", "maxG51", "qpG11", "thetaG11"]
HEADING = [
    "problem",
    "`solve` (s)",
    "MB",
    "certificate (MB)",
    "release (s)",
    "its certificate (MB)",
]


def compare(name: str, release: Path, patience: float, scratch: Path) -> list[str]:
    ours, theirs = scratch / f"{name}.json", scratch / f"{name}-release.json"
    command = sys.executable, "-m", "certntipm", "solve", SDPLIB.resolve() / f"{name}.dat-s"
    now = measured(*command, "--json", "-o", ours, folder=unpacked(str(ROOT), scratch))
    if now.answer["status"] != "optimal":
        sys.exit(f"{name}: {now.answer['reason']}")
    limit = "timeout", "--foreground", "--signal=KILL", patience * now.seconds
    before = measured(*limit, *command, "-o", theirs, folder=release)
    cells = [name, f"{now.seconds:.1f}", f"{now.megabytes:.0f}", f"{ours.stat().st_size / 1e6:.2f}"]
    if not theirs.exists():
        return [*cells, f"over {before.seconds:.0f}", ""]
    return [*cells, f"{before.seconds:.0f}", f"{theirs.stat().st_size / 1e6:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--release", default="272297b", help="a folder or a git revision")
    parser.add_argument("--patience", type=float, default=8)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        release = unpacked(options.release, scratch)
        rows = [compare(name, release, options.patience, scratch) for name in options.names]
    print(markdown([HEADING, *rows]))


if __name__ == "__main__":
    main()
