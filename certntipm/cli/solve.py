"""`certntipm solve`."""

import argparse

from certntipm.cli.common import (
    add_data_options,
    add_problem_argument,
    add_verbose_option,
    add_worker_options,
    data_options,
    problem_file,
    show,
)
from certntipm.interfaces.solve import solve

EXAMPLE = "certntipm solve problem.dat-s --digits 50 -o certificate.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_argument(parser)
    add = parser.add_argument
    add("--digits", type=int, metavar="D", help="to prove (default 30)")
    add_data_options(parser)
    add("--time-limit", metavar="SECONDS", help="stop then, with the best bounds proved so far")
    add("--checkpoint", metavar="PATH", help="save progress here, and resume from it if it exists")
    add("--start", metavar="PATH", help="begin from the checkpoint of a problem of the same shape")
    add("-o", "--output", metavar="CERT", help="write the certificate (gzipped if named .gz)")
    add("--solution", metavar="PATH", help="write the points in CSDP's solution format")
    add_worker_options(parser)
    add_verbose_option(parser)


def execute(options: argparse.Namespace) -> int:
    result = solve(
        problem_file(options),
        options.digits,
        **data_options(options),
        verbose=options.verbose,
        time_limit=options.time_limit,
        checkpoint=options.checkpoint,
        jobs=options.jobs,
        scheduler=options.scheduler,
        start=options.start,
        output=options.output,
        solution=options.solution,
    )
    show(result, options)
    return 0 if result.proved else 1
