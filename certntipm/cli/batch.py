"""`certntipm batch`."""

import argparse

from certntipm.cli.common import add_data_options, add_reading_options, data_options, show, warn
from certntipm.interfaces.batch import batch
from certntipm.support.errors import printable

EXAMPLE = "certntipm batch problems/*.dat-s --out-dir proofs --digits 20 --time-limit 600"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="problems, or patterns such as *.dat-s"
    )
    parser.add_argument(
        "--out-dir", required=True, metavar="DIR", help="for the certificates and summary.csv"
    )
    parser.add_argument("--digits", type=int, metavar="D", help="to prove (default 30)")
    add_data_options(parser)
    parser.add_argument("--time-limit", metavar="SECONDS", help="for each file")
    parser.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="files at a time (default: as many as there are cores)",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )
    add_reading_options(parser)


def execute(options: argparse.Namespace) -> int:
    result = batch(
        options.files,
        options.out_dir,
        digits=options.digits,
        **data_options(options),
        time_limit=options.time_limit,
        repeated=options.repeated,
        jobs=options.jobs,
        scheduler=options.scheduler,
    )
    for row in result:
        for note in row.warnings:
            warn(printable(note if row.file in note else f"{row.file}: {note}"))
    show(result, options)
    if any(row.status == "bad_input" for row in result):
        return 2
    return 0 if result.proved else 1
