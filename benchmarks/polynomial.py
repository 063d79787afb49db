"""Times `solve` on polynomial programs, beside Debian's sdpb and, to catch a loss, a release.

    python benchmarks/polynomial.py [--release FOLDER_OR_REVISION] [ROW ...]

Every run is a whole command at 30 digits, with the proof and its certificate. The inputs are in
the folder CERTNTIPM_SHARED. All the rows take about five minutes.
"""

import argparse
import compileall
import json
import re
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path

from commands import ROOT, SHARED, Run, measured, unpacked
from flint import fmpq_poly

from certntipm.model.numbers import decimal_below, parse_rational

CASES, BOOTSTRAP = SHARED / "cases" / "polynomial", SHARED / "pmp" / "bootstrap_cT" / "pmp.nsv"
LONG = 15  # seconds
NO_LOSS = "0.67"
MATRICES = "PositiveMatrixWithPrefactorArray"


def found(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.MULTILINE)
    if match is None:
        sys.exit(f"expected {pattern!r} in:\n{text}")
    return match[1]


def typical(command: Callable[[], Run]) -> Run:
    """The median of three runs, unless one is long enough to average out the machine's noise."""
    first = command()
    runs = [first] if first.seconds > LONG else [first, command(), command()]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


class Rows:
    """Each method measures one row, checks its answer, and returns the reference and our run."""

    def __init__(self, release: str, folder: Path) -> None:
        self._name, self._folder = release, folder
        self._solve = cache(self._solved)

    @cached_property
    def _release(self) -> Path:
        return unpacked(self._name, self._folder)

    def _solved(self, path: Path, value: str, *flags: str, package: Path = ROOT) -> Run:
        """The proved bounds must lie within a unit of the last place of `value`."""
        flags += ("--json", "--output", str(self._folder / "certificate.json"))
        command = sys.executable, "-m", "certntipm", "solve", path, *flags
        result = typical(lambda: measured(*command, folder=package))
        claim, unit = result.answer, Fraction(1, 10 ** len(value.partition(".")[2]))
        near = all(
            abs(Fraction(claim[end]) - Fraction(value)) <= unit for end in ("lower", "upper")
        )
        if claim["status"] != "optimal" or not near or ("--exact" in flags and not claim["exact"]):
            sys.exit(f"{path} does not give {value}: {claim}")
        return result

    def _both(self, path: Path, value: str, *flags: str) -> tuple[Run, Run]:
        released = self._solve(path, value, *flags, package=self._release)
        return released, self._solve(path, value, *flags)

    def _three_point(self, degree: int) -> Path:
        path = self._folder / f"three_point_{degree}.cbf"
        path.write_text(measured(sys.executable, CASES / "three_point.py", 4, "1/2", degree).output)
        return path

    def bootstrap(self) -> tuple[Run, Run]:
        xml = self._folder / "bootstrap.xml"
        measured(sys.executable, SHARED / "tools" / "pmp_to_xml.py", BOOTSTRAP, xml)
        flags = "--precision", 512, "--maxThreads", 2, "--noFinalCheckpoint"
        sdpb = measured("sdpb", "-s", xml, *flags)
        value = found(r"^primalObjective *= (-0\.\d{28})", sdpb.output)
        return sdpb, self._solve(BOOTSTRAP, value)

    def growth(self) -> tuple[Run, Run]:
        """Ten times the matrices: M(x + k) for k = 0, …, 9, which leave the value as it is."""
        names = filter(None, BOOTSTRAP.read_text().split("\0"))
        parts = [json.loads((BOOTSTRAP.parent / name).read_text()) for name in names]
        program = {key: value for part in parts for key, value in part.items()}
        matrices = [M["polynomials"][0][0] for part in parts for M in part.get(MATRICES, [])]

        def shifted(coefficients: list[str], k: int) -> list[str]:
            p = fmpq_poly([parse_rational(c, "a coefficient") for c in coefficients])
            return [decimal_below(c, 232) for c in p(fmpq_poly([k, 1])).coeffs()]

        program[MATRICES] = [
            {"polynomials": [[[shifted(p, k) for p in M]]]} for k in range(10) for M in matrices
        ]
        path, value = self._folder / "tenfold.json", "-0.28388466632834991310779120004"
        path.write_text(json.dumps(program))
        return self._solve(BOOTSTRAP, value), self._solve(path, value)

    def three_point_9(self) -> tuple[Run, Run]:
        return self._both(self._three_point(9), "24.213898")

    def three_point_11(self) -> tuple[Run, Run]:
        return self._both(self._three_point(11), "24.10550859")

    def delsarte(self) -> tuple[Run, Run]:
        return self._both(CASES / "delsarte_n4_d40.dat-s", "-24.5584290975702497")

    def arrow(self) -> tuple[Run, Run]:
        """The time is that of `problem.solve`, without the import of CVXPY."""

        def timed(package: Path) -> Run:
            script = CASES / "slow_sparse_arrow_unattained.py"
            result = measured("env", f"PYTHONPATH={package}", sys.executable, script, 100)
            found(r"^lower +(199\.9{27}|200(?:\.0{27}|$))", result.output)
            found(r"^upper +(200(?:\.0{27}|$))", result.output)
            return replace(result, seconds=float(found(r"seconds (\S+)", result.output)))

        return typical(lambda: timed(self._release)), typical(lambda: timed(ROOT))

    def rosenbrock(self) -> tuple[Run, Run]:
        return self._both(CASES / "rosenbrock10.dat-s", "-9." + "0" * 28, "--exact")


# The reference of each row, and the least ratio of its time to ours that is asked.
TARGETS: dict[str, tuple[Callable[[Rows], tuple[Run, Run]], str, str]] = {
    "bootstrap": (Rows.bootstrap, "sdpb", "5"),
    "growth": (Rows.growth, "a tenth of the matrices", "about 0.1"),
    "three_point_9": (Rows.three_point_9, "the release", NO_LOSS),
    "three_point_11": (Rows.three_point_11, "the release", NO_LOSS),
    "delsarte": (Rows.delsarte, "the release", NO_LOSS),
    "arrow": (Rows.arrow, "the release", NO_LOSS),
    "rosenbrock": (Rows.rosenbrock, "the release", NO_LOSS),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", default="d442bb5", help="a folder or a git revision")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(TARGETS))
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(TARGETS):
        parser.error(f"there is no row {unknown.pop()}")
    compileall.compile_dir(ROOT / "certntipm", quiet=1)
    print("| row | reference | its seconds (CPU) | `solve` (CPU) | ratio (CPU) | target | MB |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        rows = Rows(arguments.release, Path(folder))
        for name in arguments.rows or TARGETS:
            measure, reference, target = TARGETS[name]
            theirs, ours = measure(rows)
            times = [f"{run.seconds:.2f} ({run.cpu_seconds:.2f})" for run in (theirs, ours)]
            cpu_ratio = theirs.cpu_seconds / ours.cpu_seconds
            ratio = f"{theirs.seconds / ours.seconds:.3g} ({cpu_ratio:.3g})"
            memory = f"{theirs.megabytes:.0f} and {ours.megabytes:.0f}"
            cells = name, reference, *times, ratio, target, memory
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
