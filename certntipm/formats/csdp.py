"""CSDP's solution format: the line x = −y, then entries of S (matrix 1) and of X (matrix 2)."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from certntipm.formats.text import numbered_lines
from certntipm.model.interval import rational_near
from certntipm.model.matrix import BlockMatrix, NumberBlock, Vector, block_of, block_shape
from certntipm.model.numbers import parse_rational
from certntipm.model.problem import Problem
from certntipm.model.solution import MANY_NUMBERS, Solution, fit_doubles, symmetric_block
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer

_SPARE_PLACES = 60
_DOUBLE_LINE_LENGTH = 48  # four indices and a number of about 20 digits
_INDEX = re.compile(r"[0-9]{1,9}")
_LAYOUT = "'matrix block row column value'"

Line = tuple[int, list[str]]  # its number and its words
Entries = tuple[NDArray[np.int32], NDArray[Any]]  # four indices a row, and the values


def read_csdp(text: str, name: str, problem: Problem) -> Solution:
    """S is only checked for its shape: the proof computes it from y."""
    text = text.replace(",", " ")
    lines = _data_lines(text)
    y: Vector | None = ()
    number = 0
    if problem.m:
        number, words = next(lines, (0, []))
        y = _read_multipliers(words, f"{name}, line {number}" if words else name, problem.m)
    indices, values = _read_doubles(text, number) or _read_entries(lines, name)
    if fault := _first_fault(indices, problem.blocks):
        number, _ = next(islice(_data_lines(text), fault[0] + bool(problem.m), None))
        raise InputError(f"{name}, line {number}: {fault[1]}")
    of_X = indices[:, 0] == 2
    X = _assemble(indices[of_X], values[of_X], problem.blocks)
    # Zeros are left out, so a side is absent if it is all zeros and that cannot be meant.
    absent_X = not of_X.any() and any(problem.b)
    absent_y = of_X.all() and y and not any(y) and problem.C and not absent_X
    whole = text.rstrip(" \t").endswith("\n")
    notes = () if whole else (f"{name}: the last line has no end; the file may be cut short",)
    return Solution(None if absent_X else X, None if absent_y else y, notes=notes)


def _data_lines(text: str) -> Iterator[Line]:
    for number, line in numbered_lines(text):
        if (words := line.split()) and words[0][0] not in '"*#':
            yield number, words


def _read_multipliers(words: list[str], where: str, m: int) -> Vector:
    if not words:
        raise InputError(f"{where}: the file holds no solution")
    x = [parse_rational(word, where) for word in words]
    if len(x) != m:
        raise InputError(
            f"{where}: a CSDP solution starts with one number for each of the {m} constraints, "
            f"not {len(x)}; the file is cut short or is not a solution of this problem"
        )
    return tuple(-x_i for x_i in x)


def _read_doubles(text: str, skipped_lines: int) -> Entries | None:
    """The quick way through a large clean file. Anything unusual goes to `_read_entries`."""
    body = "".join(text.split("\n", skipped_lines)[skipped_lines:])
    if MANY_NUMBERS < body.count("\n") > len(body) / _DOUBLE_LINE_LENGTH and not body.isspace():
        with suppress(ValueError):
            layout = np.dtype([("indices", np.int32, 4), ("value", np.float64)])
            table = np.loadtxt(io.BytesIO(body.encode("ascii")), layout, comments=None, ndmin=1)
            if fit_doubles(table["value"]):
                return table["indices"], table["value"]
    return None


def _read_entries(lines: Iterator[Line], name: str) -> Entries:
    indices, values = [], []
    for number, words in lines:
        where = f"{name}, line {number}"
        if len(words) != 5 or not all(map(_INDEX.fullmatch, words[:4])):
            short = "; the line is cut short" if len(words) < 5 else ""
            raise InputError(f"{where}: expected {_LAYOUT}, not {excerpt(' '.join(words))}{short}")
        indices.append(list(map(int, words[:4])))
        values.append(parse_rational(words[4], where))
    return np.array(indices, dtype=np.int32).reshape(-1, 4), np.array(values, dtype=object)


def _first_fault(indices: NDArray[Any], blocks: Sequence[int]) -> tuple[int, str] | None:
    """The index of an entry that has no place in the problem, and why."""
    matrix, block, row, column = indices.T
    size = np.array([0, *blocks, 0])[block.clip(0, len(blocks) + 1)]
    low, high = np.minimum(row, column), np.maximum(row, column)
    order = np.lexsort((high, low, block, matrix))
    repeated = np.zeros(len(indices), dtype=bool)
    repeated[order[1:]] = np.all([np.diff(k[order]) == 0 for k in (matrix, block, low, high)], 0)
    mismatch = "; is this the solution of another problem?"
    faults = {
        "the matrix number is neither 1 nor 2": (matrix != 1) & (matrix != 2),
        f"the block number is not between 1 and {len(blocks)}{mismatch}": size == 0,
        f"the entry lies outside its block{mismatch}": (low < 1) | (high > np.abs(size)),
        f"the entry lies off the diagonal of a diagonal block{mismatch}": (size < 0) & (low < high),
        "the entry is given a second time": repeated,
    }
    found = [(int(wrong.argmax()), cause) for cause, wrong in faults.items() if wrong.any()]
    return min(found, key=lambda fault: fault[0], default=None)


def _assemble(indices: NDArray[Any], values: NDArray[Any], blocks: Sequence[int]) -> BlockMatrix:
    order = np.argsort(indices[:, 1], kind="stable")
    ends = np.searchsorted(indices[order, 1], np.arange(2, len(blocks) + 1))
    X = []
    for size, chosen in zip(blocks, np.split(order, ends), strict=True):
        block = np.full(block_shape(size), fmpq(0) if values.dtype == object else 0.0)
        place = (indices[chosen, 2] - 1, indices[chosen, 3] - 1)[: block.ndim]
        block[place] = block[place[::-1]] = values[chosen]
        X.append(symmetric_block(block))
    return tuple(X)


def write_solution(
    path: FilePath,
    problem: Problem,
    X: BlockMatrix | None,
    y: Vector | None,
    S: BlockMatrix | None,
    bits: int = 256,
) -> None:
    """Write points of (P) and (D), exactly wherever a decimal can. An absent one is all zeros.

    Irrational numbers get a relative precision of `bits`.
    """
    x = [fmpq(0)] * problem.m if y is None else [-rational_near(y_i, bits) for y_i in y]
    with atomic_writer(path) as stream:
        stream.write(" ".join(_decimals([value.p], value.q)[0] for value in x) + "\n")
        stream.writelines(_entry_lines(1, S or (), bits))
        stream.writelines(_entry_lines(2, X or (), bits))


def _entry_lines(number: int, matrix: BlockMatrix, bits: int) -> Iterator[str]:
    near = np.frompyfunc(lambda value: rational_near(value, bits), 1, 1)
    for index, given in enumerate(matrix, start=1):
        block = block_of(near(given.values())) if isinstance(given, NumberBlock) else given
        upper = block.numerators if block.is_diagonal else np.triu(block.numerators)
        places = np.nonzero(upper)
        values = _decimals(upper[places].tolist(), fmpz(block.denominator))
        for row, column, value in zip(places[0], places[-1], values, strict=True):
            yield f"{number} {index} {row + 1} {column + 1} {value}\n"


def _decimals(numerators: list[int], denominator: fmpz) -> list[str]:
    """A quotient that has a finite decimal needs fewer places than its denominator has bits."""
    places = denominator.bit_length() + _SPARE_PLACES
    power, texts = fmpz(10) ** places, []
    for numerator in numerators:
        figures = str(abs(numerator) * power // denominator)
        exponent = len(figures) - 1 - places if numerator else 0
        sign = "-" if numerator < 0 else ""
        texts.append(f"{sign}{figures[0]}.{figures[1:].rstrip('0') or '0'}e{exponent:+03d}")
    return texts
