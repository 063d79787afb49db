"""Times `solve`, `verify` and `bisect` on bootstrap programs, beside Debian's sdpb and a release.

    python benchmarks/bootstrap.py [--release FOLDER_OR_REVISION] [--data FOLDER] [ROW ...]

The programs come from the generators in the folder CERTNTIPM_SHARED, and `--data` keeps them for
the next run. Each solve is a whole command at 30 digits, with its proof and its certificate.
"""

import argparse
import compileall
import contextlib
import io
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from commands import ROOT, SHARED, markdown, measured, unpacked

import certntipm

GENERATORS = SHARED / "cases" / "bootstrap"
SINGLE = "ising3d.py single cT 19 0.5181489 1.41"
NEARBY = "ising3d.py single cT 19 0.5181589 1.41"
MIXED = "ising3d.py mixed cT 19 0.5181489 1.412625 20 36 60"
# sdpb gives the first value. The second is that of release d442bb5 with a wider margin for y.
VALUES = {SINGLE: "-1.0565182636662855223097934739", MIXED: "-1.05648496023002939077317998159"}
STEPS, VARIABLES, PROJECTED_VARIABLES = 20, 275, 1265


class Solve:
    """One command, with the lines of --verbose and the seconds at which each came."""

    def __init__(self, path: Path, *flags: object, one_core: bool = False) -> None:
        command = [sys.executable, "-m", "certntipm", "solve", path, "--json", "--verbose", *flags]
        command = ["taskset", "-c", min(os.sched_getaffinity(0)), *command] if one_core else command
        with tempfile.NamedTemporaryFile("r") as log:
            self.run = measured("sh", "-c", f'exec "$@" 2> {log.name}', "sh", *command)
            self.lines = re.findall(r"^ *([\d.]+) s  (.*)", log.read(), re.MULTILINE)
        self.iterations = [line for line in self.lines if line[1].startswith("iteration")]

    def giving(self, value: str) -> "Solve":
        claim, unit = self.run.answer, Fraction(1, 10 ** len(value.partition(".")[2]))
        if claim["status"] != "optimal" or abs(Fraction(claim["lower"]) - Fraction(value)) > unit:
            sys.exit(f"expected {value}, but got {claim}")
        return self


class Rows:
    """Each method yields what is measured, the reference, our figure, and the target."""

    def __init__(self, release: str, data: Path, scratch: Path) -> None:
        self._release, self._data, self._scratch = release, data, scratch
        self._certificate = scratch / "certificate.json"

    def program(self, command: str) -> Path:
        path = self._data / (re.sub(r"[ /]", "_", command) + ".json")
        if not path.exists():
            script, *arguments = command.split()
            words = [sys.executable, GENERATORS / script, *arguments]
            path.write_bytes(subprocess.run(words, capture_output=True, check=True).stdout)
        return path

    def single(self):
        path, xml = self.program(SINGLE), self._scratch / "single.xml"
        measured(sys.executable, SHARED / "tools" / "pmp_to_xml.py", path, xml)
        flags = "--precision", 768, "--maxThreads", 1, "--noFinalCheckpoint"
        sdpb = measured("sdpb", "-s", xml, *flags)
        value = re.search(r"^primalObjective *= (-1\.\d{27})", sdpb.output, re.MULTILINE)[1]
        ours = Solve(path, "-o", self._certificate).giving(value).run
        yield "single: CPU seconds, beside sdpb", sdpb.cpu_seconds, ours.cpu_seconds, "1/60"

    @cached_property
    def _mixed(self) -> Solve:
        flags = "-o", self._certificate
        return Solve(self.program(MIXED), *flags, one_core=True).giving(VALUES[MIXED])

    def mixed(self):
        command = sys.executable, "-m", "certntipm"
        folder, modular = unpacked(self._release, self._scratch), self.program("modular.py 27")
        release = measured(*command, "solve", modular, "--json", folder=folder)
        ours = self._mixed.run
        yield (
            "mixed: CPU seconds, beside the release on modular 27",
            release.cpu_seconds,
            ours.cpu_seconds,
            "10",
        )
        yield "mixed: megabytes", 3000, ours.megabytes, "1"
        # The last proof is counted to the end of the command, with the hash and the certificate.
        times = [*(float(at) for at, _ in self._mixed.lines), ours.seconds]
        proofs = (k for k, (_, line) in enumerate(self._mixed.lines) if line.startswith("proving"))
        yield (
            "mixed: seconds of all proofs, beside the solve",
            ours.seconds,
            sum(times[k + 1] - times[k] for k in proofs),
            "1/3",
        )
        check = measured(*command, "verify", self.program(MIXED), self._certificate, "--json")
        if not check.answer["valid"]:
            sys.exit(f"the certificate is refused: {check.answer}")
        yield (
            "mixed: CPU seconds of verify, beside the solve",
            ours.cpu_seconds,
            check.cpu_seconds,
            "1/3",
        )

    def start(self):
        saved, nearby = self._scratch / "saved.json", self.program(NEARBY)
        Solve(self.program(SINGLE), "--checkpoint", saved).giving(VALUES[SINGLE])
        cold = Solve(nearby)
        warm = Solve(nearby, "--start", saved).giving(cold.run.answer["lower"][:30])
        yield (
            "start: iterations, beside a cold solve",
            len(cold.iterations),
            len(warm.iterations),
            "1/2",
        )

    def bisection(self):
        """The two ends count for the bisection, and not for the cold solves."""
        paths = []

        def program_at(gap: Fraction) -> Path:
            paths.append(self.program(f"ising3d.py single gap 19 0.5181489 {gap}"))
            return paths[-1]

        def cost(work) -> tuple[int, float]:
            with contextlib.redirect_stderr(log := io.StringIO()):
                began = _cpu_seconds()
                work()
            return log.getvalue().count("  iteration "), _cpu_seconds() - began

        ends = Fraction("1.4"), Fraction("1.43")
        arguments = program_at, *ends, (ends[1] - ends[0]) / 2**STEPS
        print(certntipm.bisect(*arguments), file=sys.stderr)  # This run makes the programs.
        middles = paths[2:]
        cold = cost(lambda: [certntipm.solve(path, verbose=True) for path in middles])
        warm = cost(lambda: certntipm.bisect(*arguments, verbose=True))
        yield "bisection: iterations, beside cold solves", cold[0], warm[0], "1/2"
        yield "bisection: CPU seconds, beside cold solves", cold[1], warm[1], "1/2"

    def workers(self):
        import distributed

        alone, began = self._mixed.run, time.perf_counter()
        with _cluster(2) as address:
            flags = "--scheduler", address, "-o", self._scratch / "shared.json"
            shared = Solve(self.program(MIXED), *flags).giving(VALUES[MIXED])
            seconds = time.perf_counter() - began
            with distributed.Client(address, set_as_default=False) as client:
                peaks = client.run(_own_megabytes).values()
        yield "workers: seconds, beside one core", alone.seconds, seconds, "1/1.4"
        yield "workers: megabytes of the larger", alone.megabytes, max(peaks), "0.65"
        yield "workers: megabytes of the client", alone.megabytes, shared.run.megabytes, ""
        counts = [
            re.search(r"(\d+) bytes sent in (\d+)", line) for _, line in shared.iterations[1:-1]
        ]
        sent, exchanges = (sum(int(count[k]) for count in counts) / len(counts) for k in (1, 2))
        # Nearly all of it is matrices with a row and a column for each variable.
        link = 2 * sent / 1e6 * (PROJECTED_VARIABLES / VARIABLES) ** 2
        print(f"An iteration exchanges {2 * sent / 1e6:.1f} MB in {exchanges:.0f} calls.")
        for count in (16, 64):
            total, busiest = link * (count - 1), link * math.log2(count)
            print(
                f"A projection for {count} workers at {PROJECTED_VARIABLES} variables: "
                f"{total:.0f} MB in all, and {busiest:.0f} MB through the busiest."
            )


@contextlib.contextmanager
def _cluster(count: int):
    from certntipm.interfaces.cluster.local import local_cluster

    with local_cluster(count) as client:
        yield client.scheduler.address


def _own_megabytes() -> float:
    """Linux's peak for this program. `getrusage` would count the parent before the exec too."""
    with open("/proc/self/status") as status:
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


ROWS = ("single", "mixed", "start", "bisection", "workers")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", default="d442bb5", help="a folder or a git revision")
    parser.add_argument("--data", type=Path, help="a folder that keeps the programs")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}")
    compileall.compile_dir(ROOT / "certntipm", quiet=1)
    table = [("what", "reference", "ours", "ratio", "at most")]
    with tempfile.TemporaryDirectory() as scratch:
        (data := (arguments.data or Path(scratch)).resolve()).mkdir(exist_ok=True)
        rows = Rows(arguments.release, data, Path(scratch))
        for name in arguments.rows or ROWS:
            for what, theirs, ours, target in getattr(rows, name)():
                table.append((what, f"{theirs:.4g}", f"{ours:.4g}", f"{ours / theirs:.3g}", target))
                print(*table[-1], sep=" | ", file=sys.stderr)
    print(markdown(table))


if __name__ == "__main__":
    main()
