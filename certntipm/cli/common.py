"""What the commands share."""

import argparse
import json
import sys
from typing import Any, Protocol

from certntipm.formats.fields import REPEATED
from certntipm.interfaces.inputs import ProblemFile


class Printable(Protocol):
    def to_json(self) -> dict[str, Any]: ...


def add_problem_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a problem: SDPA, CBF, SeDuMi, SDPB or our text"
    )
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repeated",
        choices=REPEATED,
        default="error",
        help="what an entry that the file gives twice means (default: error)",
    )


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """What kind of data the file holds, and what kind of answer is wanted."""
    add = parser.add_argument
    add("--exact", action="store_true", help="also look for an exactly optimal rational pair")
    add("--closed-form", action="store_true", help="also look for one in a real number field")
    add("--data-error", metavar="R", help="cover a relative error R in each nonzero of the input")
    add("--rounded", action="store_true", help="if the problem is fragile, solve a nearby one")


def data_options(options: argparse.Namespace) -> dict[str, Any]:
    names = ("exact", "closed_form", "data_error", "rounded")
    return {name: getattr(options, name) for name in names}


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=int, metavar="N", help="spread an SDPB program over N local Dask workers")
    add("--scheduler", metavar="ADDRESS", help="or over the workers of this Dask scheduler")


def add_verbose_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="print each iteration and phase")


def problem_file(options: argparse.Namespace) -> ProblemFile:
    return ProblemFile(options.file, options.repeated)


def warn(message: str) -> None:
    print(f"certntipm: warning: {message}", file=sys.stderr)


def show(result: Printable, options: argparse.Namespace) -> None:
    print(json.dumps(result.to_json()) if options.json else result)
