"""`certntipm export`."""

import argparse

from certntipm.cli.common import add_reading_options, problem_file, show
from certntipm.interfaces.export import export

EXAMPLE = "certntipm export problem.dat-s certificate.json -o Bound.v"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a problem, or the certificate of a theorem")
    add("certificate", metavar="CERTIFICATE", nargs="?", help="what solve or certify wrote for it")
    add(
        "-o", "--output", metavar="PATH", required=True, help="NAME.v for Coq, NAME.lean for Lean 4"
    )
    add_reading_options(parser)


def execute(options: argparse.Namespace) -> int:
    show(export(problem_file(options), options.certificate, output=options.output), options)
    return 0
