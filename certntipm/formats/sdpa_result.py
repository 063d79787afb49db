"""The output of SDPA and SDPA-GMP: a log, then xVec = −y, xMat = S and yMat = X in braces."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.model.matrix import BlockMatrix, block_shape
from certntipm.model.numbers import parse_rational
from certntipm.model.problem import Problem
from certntipm.model.solution import MANY_NUMBERS, Solution, fit_doubles, symmetric_block
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError

_SIGNS = re.compile(r"SDPA\S* +start|xVec\s*=|yMat\s*=|phase\.value")
_BRACE = re.compile(r"[{}]")
_DOUBLE_LENGTH = 28
_MISMATCH = "is this the solution of another problem?"

Row = tuple[int, str]  # a line number, and the text between two braces with no brace inside


def is_sdpa_result(text: str) -> bool:
    """A search for one letter is far quicker than the pattern's, and CSDP prints none of these."""
    return any(letter in text for letter in "SVMp") and bool(_SIGNS.search(text))


def read_sdpa_result(text: str, name: str, problem: Problem) -> Solution:
    notes: list[str] = []
    vector, matrix = (_section(text, title, name, notes) for title in ("xVec", "yMat"))
    if vector is None and matrix is None:
        cause = notes[0] if notes else f"{name}: SDPA printed neither xVec nor yMat"
        raise InputError(f"{cause}, so there is no solution (did the run crash, or is it NOPRINT?)")
    X = y = None
    if vector is not None:
        y = tuple(-x_i for x_i in _numbers(vector, [problem.m], "xVec", name, exact=True))
    if matrix is not None:
        X = _matrix(matrix, problem.blocks, name)
    of_X, of_y = _stated(text, "objValDual", matrix), _stated(text, "objValPrimal", vector)
    return Solution(X, y, of_X, of_y, tuple(notes))


def _stated(text: str, label: str, point: list[Row] | None) -> fmpq | None:
    """An objective value from the log, in the sign of (P) and (D).

    SDPA-GMP prints 17 digits of it however many it has, so a point that is longer says more.
    """
    match = re.search(rf"{label}\s*=\s*(\S+)", text)
    if match and not (point and _printed_places(point[0][1]) > _printed_places(match[1])):
        with suppress(InputError):  # a failed run prints nan
            return -parse_rational(match[1], label)
    return None


def _printed_places(numbers: str) -> int:
    return max(map(len, re.findall(r"\.([0-9]*)", numbers)), default=0)


def _section(text: str, title: str, name: str, notes: list[str]) -> list[Row] | None:
    """None if the section is absent, NOPRINT or cut short."""
    heading = re.search(rf"{title}\s*=\s*", text)
    if heading is None or text.startswith("NOPRINT", heading.end()):
        return None
    start, depth, rows, opened = heading.end(), 0, [], None
    line = text.count("\n", 0, start) + 1
    if text[start : start + 1] not in ("{", ""):
        raise InputError(f"{name}, line {line}: {title} does not start with a brace")
    for brace in _BRACE.finditer(text, start):
        if brace[0] == "{":
            depth, opened = depth + 1, brace.end()
            continue
        if opened is not None:
            line, start = line + text.count("\n", start, opened), opened
            rows.append((line, text[opened : brace.start()]))
        depth, opened = depth - 1, None
        if depth == 0:
            return rows
    notes.append(f"{name}: {title} is cut short and is left out")
    return None


def _matrix(rows: list[Row], blocks: Sequence[int], name: str) -> BlockMatrix:
    lengths = [abs(size) for size in blocks for _ in range(max(size, 1))]
    count = sum(lengths)
    doubles = MANY_NUMBERS < count > sum(len(row) for _, row in rows) / _DOUBLE_LENGTH
    values = _numbers(rows, lengths, "yMat", name, exact=not doubles)
    ends = np.cumsum([size * size if size > 0 else -size for size in blocks])
    parts = zip(blocks, np.split(values, ends[:-1]), strict=True)
    return tuple(symmetric_block(part.reshape(block_shape(size))) for size, part in parts)


def _numbers(
    rows: list[Row], lengths: list[int], title: str, name: str, exact: bool
) -> NDArray[Any]:
    split = list(_split(rows, lengths, title, name))
    if not exact:
        with suppress(ValueError):
            floats = np.array([float(word) for _, words in split for word in words])
            if fit_doubles(floats):
                return floats
    exact_values: list[fmpq] = []
    for where, words in split:
        if len(exact_values) > MANY_NUMBERS:
            check_clock()
        exact_values += [parse_rational(word, where) for word in words]
    return np.array(exact_values, dtype=object)


def _split(
    rows: list[Row], lengths: list[int], title: str, name: str
) -> Iterator[tuple[str, list[str]]]:
    for (line, row), length in zip(rows, lengths, strict=False):
        where, words = f"{name}, line {line}", row.replace(",", " ").split()
        if len(words) != length:
            raise InputError(
                f"{where}: {title} has {len(words)} numbers here, not {length}; {_MISMATCH}"
            )
        yield where, words
    if len(rows) != len(lengths):
        raise InputError(f"{name}: {title} has {len(rows)} rows, not {len(lengths)}; {_MISMATCH}")
