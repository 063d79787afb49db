"""`certntipm audit`."""

import argparse

from certntipm.checker.run.setting import DIRECTIONS
from certntipm.cli.common import add_reading_options, show
from certntipm.cli.run import add_backend_option, add_cones_option
from certntipm.interfaces.audit import AUDIT_EPS, SWEEP_SIZES, audit
from certntipm.report.verification import Verification

EXAMPLE = "certntipm audit problem.dat-s --zeta 100 --html audit.html -o audit.json"

_PASSED_ON = (
    *("zeta", "eps", "theta", "tau", "direction", "sweep", "html", "output", "repeated"),
    *("native_cones", "backend", "optimum", "worst_case", "jobs", "scheduler", "recheck"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument
    option("files", metavar="FILE", nargs="*", help="problems (default: the built-in families)")
    option("--zeta", default="auto", metavar="Z|auto", help="as for run")
    option("--eps", default=AUDIT_EPS, metavar="E", help=f"as for run (default: {AUDIT_EPS})")
    option("--theta", metavar="T|adaptive", help="as for run (default: 1/(4n))")
    option("--tau", metavar="T", help="as for run (default: 1/8)")
    option("--direction", choices=DIRECTIONS, default="paper", help="as for run")
    add_cones_option(parser)
    add_backend_option(parser)
    option(
        "--optimum",
        action="append",
        metavar="CERT",
        help="an exactly optimal pair, to prove that zeta suffices: a certificate of solve --exact "
        "or a solution, once for each file (default: search for one if it is needed)",
    )
    option(
        "--worst-case",
        action="store_true",
        help="also search for the problems that come nearest to breaking each statement",
    )
    option(
        "--sweep",
        choices=SWEEP_SIZES,
        help="count iterations over n, theta, zeta and the directions (default: quick for the "
        "built-in families, none for files)",
    )
    option("--jobs", type=int, metavar="N", help="trials of the sweep at a time (default: cores)")
    option("--scheduler", metavar="ADDRESS", help="run the sweep on this Dask scheduler")
    option("--html", metavar="PAGE", help="write the verdicts and plots as one page")
    option("-o", "--output", metavar="REPORT", help="store the verdicts and their counterexamples")
    option("--recheck", metavar="REPORT", help="only prove a report's counterexamples again")
    add_reading_options(parser)


def execute(options: argparse.Namespace) -> int:
    result = audit(options.files, **{name: getattr(options, name) for name in _PASSED_ON})
    show(result, options)
    return 0 if (result.valid if isinstance(result, Verification) else result.proved) else 1
