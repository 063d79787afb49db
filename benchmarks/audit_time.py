"""Times the default `audit` beside an earlier release.

    python benchmarks/audit_time.py RELEASE

RELEASE is a folder that holds the package, or a git revision. CPU time includes the workers.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import ROOT, markdown, measured, unpacked


def main(release: str) -> None:
    with TemporaryDirectory() as scratch:
        folders = unpacked(release, Path(scratch)), unpacked(str(ROOT), Path(scratch))
        command = sys.executable, "-m", "certntipm", "audit", "--json"
        old, new = (measured(*command, folder=folder) for folder in folders)
    for name, claim in old.answer["claims"].items():
        assert new.answer["claims"][name]["verdict"] == claim["verdict"], name
    rows = [("Seconds", "Release", "Now", "Ratio")]
    for label, key in (("Wall", "seconds"), ("CPU", "cpu_seconds")):
        before, after = getattr(old, key), getattr(new, key)
        rows.append((label, f"{before:.1f}", f"{after:.1f}", f"{before / after:.1f}"))
    print(markdown(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
