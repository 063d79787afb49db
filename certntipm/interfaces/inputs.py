"""Arguments of the public functions, checked and made exact."""

import glob
import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, Protocol

from flint import fmpq

from certntipm.formats.pmp_list import listed_paths
from certntipm.formats.reading import read_problem
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, InputWarning, excerpt
from certntipm.support.files import FilePath, require_distinct, require_writable
from certntipm.support.limits import require_within


class Modelled(Protocol):
    def to_problem(self) -> Problem: ...


@dataclass(frozen=True)
class ProblemFile:
    """A path with the options for reading it, so that the time limit covers the reading."""

    path: str
    repeated: str

    def __fspath__(self) -> str:
        return self.path

    def to_problem(self) -> Problem:
        return read_problem(self.path, repeated=self.repeated)


ProblemSource = Problem | Modelled | FilePath


def as_problem(source: ProblemSource) -> Problem:
    if isinstance(source, Problem):
        return source
    if hasattr(source, "to_problem") and not isinstance(source, type):
        return source.to_problem()
    if isinstance(source, str | os.PathLike):
        return read_problem(source)
    raise InputError(f"expected a Problem or the path of one, or a Model, not {excerpt(source)}")


def expanded(name: str) -> list[str]:
    """The shells of Windows leave `*.dat-s` to the program."""
    is_pattern = not os.path.lexists(name) and "\0" not in name
    return (is_pattern and sorted(glob.glob(name))) or [name]


def require_rational(problem: Problem, what: str) -> Problem:
    if not problem.is_rational:
        raise InputError(f"{what} needs rational data, and this is irrational or has intervals")
    return problem


def announce(messages: Iterable[str]) -> None:
    """Warn at the line that called the public function, or CVXPY."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("certntipm.", "cvxpy.")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)


def checked_error(data_error: Any) -> fmpq | None:
    """A float stands for the decimal that it prints as. An error of zero is none."""
    if data_error is None:
        return None
    written = repr(float(data_error)) if isinstance(data_error, float) else data_error
    error = to_rational(written, "the data error")
    if isinstance(data_error, bool) or error < 0:
        raise InputError(f"the data error must be a number >= 0, not {excerpt(data_error)}")
    return error or None


def checked_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or int(digits) < 1:
        raise InputError(f"digits must be a positive whole number, not {excerpt(digits)}")
    require_within("digits", int(digits), "the number of digits")
    return int(digits)


def checked_seconds(time_limit: Any) -> float | None:
    if time_limit is None or time_limit in ("inf", math.inf):
        return None
    seconds = to_rational(time_limit, "the time limit")
    if seconds < 0:
        raise InputError(f"the time limit must not be negative, but is {excerpt(time_limit)}")
    return float(min(seconds, 10**12))


def prepare_outputs(outputs: list[FilePath | None], inputs: list[object]) -> None:
    """Refuse, before any long work, outputs that cannot be written or would replace an input."""
    for index, path in enumerate(outputs):
        if path == "-":
            raise InputError("an output needs the name of a file, not '-'")
        if path is not None:
            require_distinct(path, *inputs, *outputs[:index])
            require_writable(path)
            if os.path.exists(path):
                files = (each for each in inputs if isinstance(each, str | os.PathLike))
                require_distinct(path, *chain.from_iterable(map(listed_paths, files)))
