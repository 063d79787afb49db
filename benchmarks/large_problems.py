"""Times `solve` on large problems of SDPLIB at 30 digits, and `verify` on its certificates."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import SDPLIB, certntipm, markdown

NAMES = ["maxG32", "maxG51", "qpG11", "thetaG11"]
HEADING = ["problem", "`solve` (s of CPU)", "MB", "certificate (MB)", "`verify` / `solve`"]


def row(name: str, certificate: Path) -> list[str]:
    problem = SDPLIB.resolve() / f"{name}.dat-s"
    solved = certntipm("solve", problem, "-o", certificate)
    if solved.answer["status"] != "optimal":
        sys.exit(f"{name}: {solved.answer['reason']}")
    verified = certntipm("verify", problem, certificate)
    return [
        name,
        f"{solved.cpu_seconds:.1f}",
        f"{solved.megabytes:.0f}",
        f"{certificate.stat().st_size / 1e6:.2f}",
        f"{verified.cpu_seconds / solved.cpu_seconds:.2f}",
    ]


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        rows = [row(name, Path(folder, "certificate.json")) for name in sys.argv[1:] or NAMES]
    print(markdown([HEADING, *rows]))
