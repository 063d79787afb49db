"""`certntipm verify`."""

import argparse

from certntipm.cli.common import add_problem_argument, problem_file, show
from certntipm.interfaces.verify import verify

EXAMPLE = "certntipm verify problem.dat-s certificate.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_argument(parser)
    parser.add_argument("proof", metavar="CERT_OR_LOG", help="what solve, certify or run wrote")


def execute(options: argparse.Namespace) -> int:
    verification = verify(problem_file(options), options.proof)
    show(verification, options)
    return 0 if verification.valid else 1
