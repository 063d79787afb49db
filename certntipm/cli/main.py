"""The entry point: chooses a command, and turns every failure into a message and an exit status."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from certntipm import __version__
from certntipm.support.console import SPELLING
from certntipm.support.errors import InputError, InputWarning, MissingExtraError
from certntipm.support.garbage import rare_collections

# Each command is the module of that name, with EXAMPLE, add_arguments(parser) and execute(args).
COMMANDS = {
    "solve": "enclose the optimum to any number of proved digits",
    "run": "run the algorithm of Mansouri and Zangiabadi, proving every iteration",
    "certify": "prove bounds from another solver's solution",
    "verify": "prove a certificate, log or report again",
    "export": "write a certificate as a theorem for Coq or Lean",
    "audit": "check the paper's lemmas along real runs",
    "batch": "solve many problems, locally or on a Dask cluster",
}


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="certntipm",
        description="Solve semidefinite programs in arbitrary precision, with proof.",
        epilog="example:\n  certntipm solve problem.dat-s --digits 50 -o certificate.json",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"certntipm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, formatter_class=parser.formatter_class
        )
        if name in arguments[:1]:  # the other commands stay unloaded
            module = import_module(f"certntipm.cli.{name}")
            command.epilog = f"example:\n  {module.EXAMPLE}"
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(execute=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 if what was asked is proved, 1 if less, 2 for bad input or usage."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow locale must not stop a result
            stream.reconfigure(errors=SPELLING)
    atexit.register(gc.freeze)  # a last search for cycles would take a tenth of a short command
    try:
        with rare_collections():  # imports make few cycles
            options = _parser(arguments).parse_args(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            status = int(options.execute(options))
        sys.stdout.flush()
        return status
    except (InputError, MissingExtraError) as error:
        return _fail(str(error), 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("CERTNTIPM_DEBUG"):
            raise
        return _fail(f"internal error: {error!r} (set CERTNTIPM_DEBUG=1 to see where)", 1)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"certntipm: warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"certntipm: {message}", file=sys.stderr)
    return status
