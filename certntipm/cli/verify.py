"""`certntipm verify`."""

import argparse

from certntipm.cli.common import add_reading_options, add_worker_options, problem_file, show
from certntipm.interfaces.verify import verify

EXAMPLE = "certntipm verify problem.dat-s certificate.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a problem, or the certificate of a theorem")
    parser.add_argument(
        "proof", metavar="CERT_OR_LOG", nargs="?", help="what solve, certify or run wrote for it"
    )
    add_reading_options(parser)
    add_worker_options(parser)


def execute(options: argparse.Namespace) -> int:
    verification = verify(
        problem_file(options), options.proof, jobs=options.jobs, scheduler=options.scheduler
    )
    show(verification, options)
    return 0 if verification.valid else 1
