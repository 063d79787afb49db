"""`certntipm run`."""

import argparse

from certntipm.checker.run.setting import DIRECTIONS
from certntipm.cli.common import add_problem_argument, add_verbose_option, problem_file, show
from certntipm.interfaces.run import run
from certntipm.interfaces.run_options import DEFAULT_EPS
from certntipm.methods.paper.newton import BACKENDS

EXAMPLE = "certntipm run problem.dat-s --eps 1e-30 -o log.jsonl.gz"

_PASSED_ON = (
    *("zeta", "eps", "theta", "tau", "direction", "native_cones", "backend", "precision"),
    *("iterates", "output", "html", "verbose"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_argument(parser)
    option = parser.add_argument
    option(
        "--zeta",
        default="auto",
        metavar="Z|auto",
        help="start from X = S = Z*I; auto (the default) estimates Z, and reruns with up to "
        "1e12 times the estimate while it is too small",
    )
    option(
        "--eps",
        default=DEFAULT_EPS,
        metavar="E",
        help=f"stop when the gap and both residuals are below E (default: {DEFAULT_EPS})",
    )
    option(
        "--theta",
        metavar="T|adaptive",
        help="each iteration multiplies mu by 1 - T (default: 1/(4n)), a number or a formula "
        "in n such as '1/(2n+2)'; adaptive takes the longest step whose checks are proved",
    )
    option("--tau", metavar="T", help="center while delta is at least T (default: 1/8)")
    option(
        "--direction",
        choices=DIRECTIONS,
        default="paper",
        help="the feasibility step: the paper's (1.16), which is the default, the earlier (1.11), "
        "or the candidate of Section 4",
    )
    add_cones_option(parser)
    add_backend_option(parser)
    option(
        "--precision",
        type=int,
        metavar="BITS",
        help="the least working precision; it rises by itself when needed",
    )
    option(
        "-o",
        "--output",
        metavar="LOG",
        help="write the log or report; gzipped if named .gz, and in a page of plots if named .html",
    )
    option("--html", metavar="PAGE", help="draw the run as one page of plots, without the log")
    option(
        "--no-iterates",
        dest="iterates",
        action="store_false",
        help="leave the iterates out of the log; verify then proves only its conclusion",
    )
    add_verbose_option(parser)


def add_cones_option(parser: argparse.ArgumentParser) -> None:
    words = "treat second-order and Hermitian cones as Jordan algebras, with their rank for n"
    parser.add_argument("--native-cones", action="store_true", help=words)


def add_backend_option(parser: argparse.ArgumentParser) -> None:
    words = "the matrices of the steps: FLINT's, the default for speed, or mpmath's"
    parser.add_argument("--backend", choices=BACKENDS, default="flint", help=words)


def execute(options: argparse.Namespace) -> int:
    result = run(problem_file(options), **{name: getattr(options, name) for name in _PASSED_ON})
    show(result, options)
    return 0 if result.proved else 1
