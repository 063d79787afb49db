"""Writes a problem in SDPA's sparse format."""

import os
import textwrap
import warnings
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from flint import fmpq

from certntipm.formats.reading import read_problem
from certntipm.model.numbers import decimal_above, decimal_below
from certntipm.model.problem import SDPA, Problem
from certntipm.support.console import spelled
from certntipm.support.errors import InputError, InputWarning, excerpt
from certntipm.support.files import FilePath, atomic_writer, require_distinct
from certntipm.support.limits import require_within

_COMMENT_BYTES = 160  # SDPA misreads a file after a comment line of over 255
_SHOWN_DIGITS = 30


def write_sdpa(problem: Any, path: FilePath, *, digits: int | None = None) -> None:
    """Write a `Problem`, a `Model` or a problem file exactly, gzipped if `path` ends in `.gz`.

    A number with no finite decimal is written as `p/q`, with a warning, since other solvers cannot
    read that; with `digits` it is cut to that many digits instead. The format has no choice of sign
    and no objective constant: a comment in the file says how its value gives the problem's.
    """
    require_distinct(path, problem)
    problem = _rational_problem(problem)
    if digits is not None:
        if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
            raise InputError(f"digits must be a positive whole number, not {excerpt(digits)}")
        require_within("digits", digits, "the number of digits")
    inexact: list[fmpq] = []

    @lru_cache(maxsize=4096)
    def text(numerator: int, denominator: int) -> str:
        value = fmpq(numerator, denominator)
        exact = _finite_decimal(value)
        if exact is None and not inexact:
            inexact.append(value)
        return exact or (str(value) if digits is None else _cut(value, digits))

    with atomic_writer(path) as stream:
        stream.writelines(f'"{line}\n' for line in _comments(problem))
        stream.write(f"{problem.m}\n{len(problem.blocks)}\n{' '.join(map(str, problem.blocks))}\n")
        stream.write(" ".join(text(value.p, value.q) for value in problem.b) + "\n")
        for k, matrix in enumerate((problem.C, *problem.A)):
            for block, row, column, value in matrix:
                word = text(value.p if k else -value.p, value.q)
                stream.write(f"{k} {block + 1} {row + 1} {column + 1} {word}\n")
    notes = list(problem.notes)
    if inexact and digits is None:
        notes.append(
            f"{path} holds fractions such as {excerpt(inexact[0])}, which other solvers misread; "
            "give digits= to write them as decimals"
        )
    if problem.convention.offset:
        notes.append(f"{path} lacks the objective constant: see its first line")
    if not problem.m:
        notes.append(f"{path} has no constraints (m = 0), so CSDP and SDPA will refuse it")
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)


def _rational_problem(source: Any) -> Problem:
    if hasattr(source, "to_problem") and not isinstance(source, type):
        source = source.to_problem()
    elif isinstance(source, str | os.PathLike):
        source = read_problem(source)
    if not isinstance(source, Problem):
        raise InputError(
            f"expected a Problem or the path of one, or a Model, not {excerpt(source)}"
        )
    if not source.is_rational:
        raise InputError(
            "an SDPA file holds only rational numbers, and this problem has irrational ones or "
            "intervals; problem.write(path) saves it exactly, in a form that certntipm reads"
        )
    return source


def _comments(problem: Problem) -> Iterator[str]:
    convention, offset = problem.convention, problem.convention.offset
    texts = [*problem.notes, *problem.remarks]
    if convention != SDPA:
        value = "v" if convention.sign < 0 else "-v"
        if len(str(offset)) > 2 * _SHOWN_DIGITS:
            value += f" + (about {_cut(offset, _SHOWN_DIGITS)})"
            texts.insert(0, f"That constant is exactly {offset}")
        elif offset:
            value += f" + ({offset})"
        yield f"If this file has the value v, the original problem has the value {value}."
        if not convention.swapped:
            yield "Its primal is the dual of this file."
    for text in texts:
        plain = spelled(text, "ascii")
        yield from textwrap.wrap(plain, _COMMENT_BYTES, break_on_hyphens=False)


def _finite_decimal(value: fmpq) -> str | None:
    denominator = value.q
    places = denominator.bit_length()  # at least the power of 2 or of 5 in it
    if pow(10, places, int(denominator)):
        return None
    return decimal_below(value, value.p.bit_length() // 3 + places + 1)


def _cut(value: fmpq, digits: int) -> str:
    return decimal_below(value, digits) if value > 0 else decimal_above(value, digits)
