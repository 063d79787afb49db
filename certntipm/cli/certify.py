"""`certntipm certify`."""

import argparse

from certntipm.cli.common import (
    add_data_options,
    add_problem_argument,
    add_verbose_option,
    data_options,
    problem_file,
    show,
)
from certntipm.interfaces.certify import certify

EXAMPLE = "csdp problem.dat-s problem.sol && certntipm certify problem.dat-s problem.sol"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_argument(parser)
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        help="a CSDP, SDPA or .npz solution, or SDPB's output folder",
    )
    parser.add_argument(
        "--digits",
        type=int,
        metavar="D",
        help="refine to D digits (default: what SOLUTION supports)",
    )
    add_data_options(parser)
    parser.add_argument(
        "--trace-bound", metavar="T", help="if it helps, assume Tr X <= T (SDPA's Y) at an optimum"
    )
    parser.add_argument(
        "--y-bound", metavar="B", help="if it helps, assume |y_i| <= B (SDPA's x) at an optimum"
    )
    parser.add_argument("--time-limit", metavar="SECONDS", help="then report what is proved")
    parser.add_argument("-o", "--output", metavar="CERT", help="write the certificate here")
    add_verbose_option(parser)


def execute(options: argparse.Namespace) -> int:
    result = certify(
        problem_file(options),
        options.solution,
        digits=options.digits,
        **data_options(options),
        verbose=options.verbose,
        trace_bound=options.trace_bound,
        y_bound=options.y_bound,
        time_limit=options.time_limit,
        output=options.output,
    )
    show(result, options)
    return 0 if result.proved else 1
