"""SDPA problems, sparse and dense.

A file means: minimise cᵀx subject to Σ F_i x_i − F_0 ⪰ 0. That is (D) with C = −F_0, A_i = F_i,
b = c and y = −x.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, islice
from typing import Any

from flint import fmpq

from certntipm.conic.numbers import Sized, size_part, value_part
from certntipm.formats.fields import Fields, Line, formula_advice, relaxation_note
from certntipm.formats.sdpa_header import Header, data_lines, is_entry, read_header
from certntipm.model.matrix import BlockMatrix, Position, Vector, mapped, sparse
from certntipm.model.problem import SDPA, Data, Problem
from certntipm.support.errors import InputError, excerpt

Matrices = list[dict[Position, Any]]  # F_0, F_1, …; a sum of repeated entries is `Sized`

_SAMPLE_LINES = 100
# The sections that SCIP-SDP adds, which other readers take for comments. It matches a prefix.
_DEMANDS = {"INTEGER": "integer variables", "RANK1": "blocks of rank one"}


@dataclass(frozen=True)
class SdpaOrigin:
    """Names a solution as SDPA does: the vector x, its slack X, and the dual matrix Y."""

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        from certntipm.model.to_mpmath import mp_block, mp_vector

        return {
            "x": None if y is None else mp_vector(tuple(-y_i for y_i in y)),
            "X": None if S is None else [mp_block(block) for block in S],
            "Y": None if X is None else [mp_block(block) for block in X],
        }


def read_sdpa(text: str, fields: Fields) -> Problem:
    header = read_header(data_lines(text), fields)
    matrices = _matrices(_Body(text, header), fields)
    F_0, *F = map(sparse, matrices)
    sizes = None
    if fields.repeated == "sum" and any(isinstance(e[3], Sized) for M in (F_0, *F) for e in M):
        of_C, *of_A = (mapped(lambda v: size_part(_sized(v)), M) for M in (F_0, *F))
        sizes = Data(of_C, tuple(of_A), tuple(map(abs, header.c)))
        F_0, *F = (mapped(value_part, M) for M in (F_0, *F))
    C = tuple((block, row, column, -value) for block, row, column, value in F_0)
    notes = fields.notes + [
        relaxation_note(fields.name, demand)
        for section, demand in _DEMANDS.items()
        if f"*{section}" in text and re.search(rf"(?m)^[ \t]*\*{section}|\*{section}[ \t]*$", text)
    ]
    problem = Problem.from_entries(header.blocks, C, F, header.c, SDPA, SdpaOrigin(), notes)
    if sizes is None or sizes == problem.data.mapped(abs):
        return problem
    return problem.replaced(make_box=partial(_with_sizes, problem, sizes))


def _sized(value: Any) -> Sized:
    return value if isinstance(value, Sized) else Sized(value, abs(value))


def _with_sizes(problem: Problem, sizes: Data, error: fmpq) -> Problem:
    """A data error applies to each of the terms of a sum, even if they cancel."""
    return problem.replaced(sizes=sizes)


@dataclass(frozen=True)
class _Body:
    """The lines after the header, which can be read more than once."""

    text: str
    header: Header

    def __iter__(self) -> Iterator[Line]:
        lines = data_lines(self.text, min(self.dense_count(), len(self.text)) + 5)
        rest = (line for line in lines if line[0] > self.header.last_line)
        return chain([self.header.surplus] if self.header.surplus[1] else [], rest)

    def dense_rows(self) -> Iterator[int]:
        """The length of each row that the dense format would have."""
        for _ in range(len(self.header.c) + 1):
            for size in self.header.blocks:
                yield from [size] * size if size > 0 else [-size]

    def dense_count(self) -> int:
        each = sum(size * size if size > 0 else -size for size in self.header.blocks)
        return (len(self.header.c) + 1) * each

    def has_dense_count(self) -> bool:
        needed = self.dense_count()
        if needed > len(self.text):
            return False
        totals = accumulate(len(words) for _, words in self)
        reached = list(islice((total for total in totals if total >= needed), 2))
        return reached == [needed]


def _matrices(body: _Body, fields: Fields) -> Matrices:
    """Tell the formats apart. A damaged sparse file must not pass for a dense one."""
    header = body.header
    sample = list(islice(body, _SAMPLE_LINES))
    if sample and not any(is_entry(words, len(header.c), header.blocks) for _, words in sample):
        if all(len(words) == 5 for _, words in sample) and not _has_dense_layout(body):
            return _sparse(body, fields)
        return _dense(body, fields)
    if not _has_dense_layout(body):
        return _sparse(body, fields)
    return _either(body, fields)


def _either(body: _Body, fields: Fields) -> Matrices:
    """Dense rows of five numbers can look like entries. If both readings work, braces decide."""
    try:
        as_sparse = _sparse(body, fields)
    except InputError:
        return _dense(body, fields)
    both = f"{fields.name} is valid in both of SDPA's formats, as two different problems"
    if _has_braces(body):
        fields.notes.append(f"{both}. It is read as dense; if it is sparse, remove its braces")
        return _dense(body, fields)
    with suppress(InputError):
        _dense(body, fields)
        fields.notes.append(f"{both}. It is read as sparse; if it is dense, put its rows in braces")
    return as_sparse


def _has_braces(body: _Body) -> bool:
    rest = body.text.split("\n", body.header.last_line)[-1]
    return re.search(r'^[^"*#\n{]*\{', rest, re.MULTILINE) is not None


def _has_dense_layout(body: _Body) -> bool:
    """Whether there are as many numbers as the dense format needs, in braces or a row a line."""
    if not body.has_dense_count():
        return False
    rows = zip(body, body.dense_rows(), strict=False)
    return _has_braces(body) or all(len(words) == length for (_, words), length in rows)


def _sparse(body: _Body, fields: Fields) -> Matrices:
    if body.header.surplus[1]:
        raise _surplus_error(body.header, fields)
    matrices: Matrices = [{} for _ in range(len(body.header.c) + 1)]
    for line, k, position, word in _entries(body, body.header, fields):
        value, matrix = fields.value(word, line), matrices[k]
        if position in matrix and fields.repeated == "sum":
            matrix[position] = _sized(matrix[position]) + _sized(value)
            continue
        if position in matrix:
            value = fields.merged(matrix[position], value)
            if value is None:
                entries = _entries(body, body.header, fields)
                earlier = next(entry[0] for entry in entries if entry[1:3] == (k, position))
                raise fields.repeat_error(line, earlier)
        matrix[position] = value
    return matrices


def _surplus_error(header: Header, fields: Fields) -> InputError:
    cause = f"the objective has more than the {len(header.c)} numbers that the file declares"
    return fields.error(header.last_line, cause)


def _entries(
    lines: Iterable[Line], header: Header, fields: Fields
) -> Iterator[tuple[int, int, Position, str]]:
    """Each entry's line, matrix, position in the upper triangle, and value as written."""
    m, blocks = len(header.c), header.blocks
    for line, words in lines:
        if len(words) != 5:
            raise fields.error(line, _entry_fault(words))
        k = fields.index(words[0], line, "the matrix number", 0, m)
        block = fields.index(words[1], line, "the block number", 1, len(blocks)) - 1
        size = abs(blocks[block])
        row = fields.index(words[2], line, "the row", 1, size) - 1
        column = fields.index(words[3], line, "the column", 1, size) - 1
        if row != column and blocks[block] < 0:
            raise fields.error(line, f"the entry is off the diagonal of diagonal block {block + 1}")
        yield line, k, (block, row, column) if row <= column else (block, column, row), words[4]


def _entry_fault(words: Sequence[str]) -> str:
    fault = "is cut short" if len(words) < 5 else "has too many fields"
    shown = excerpt(" ".join(words[:20]))
    advice = formula_advice(" ".join(words[:20]))
    return f"{shown} {fault}; an entry has five: matrix, block, row, column, value{advice}"


def _dense(body: _Body, fields: Fields) -> Matrices:
    if not body.has_dense_count():
        raise _count_error(body, fields)
    numbers = ((line, fields.value(word, line)) for line, words in body for word in words)
    return [_dense_matrix(numbers, body.header.blocks, fields) for _ in (0, *body.header.c)]


def _count_error(body: _Body, fields: Fields) -> InputError:
    """For a file that is neither sparse nor of the length of a dense one."""
    if body.header.surplus[1]:
        return _surplus_error(body.header, fields)
    needed, count = body.dense_count(), 0
    for line, words in body:
        count += len(words)
        if count > needed:
            break
        for word in words:  # a lost value explains more than a count does
            fields.value(word, line)
    found = "more" if count > needed else count
    cause = f"the dense format needs {needed} numbers after the objective, not {found}"
    odd = next((line for line in islice(body, _SAMPLE_LINES) if len(line[1]) != 5), None)
    if odd is None or _has_braces(body):
        return fields.error(line, cause)
    return fields.error(odd[0], f"{_entry_fault(odd[1])}; and {cause}")


def _dense_matrix(
    numbers: Iterator[tuple[int, fmpq]], blocks: Sequence[int], fields: Fields
) -> dict[Position, fmpq]:
    matrix: dict[Position, fmpq] = {}
    for block, size in enumerate(blocks):
        for row in range(abs(size)):
            for column in range(size) if size > 0 else [row]:
                line, value = next(numbers)
                if row <= column:
                    matrix[block, row, column] = value
                elif value != matrix[block, column, row]:
                    raise fields.error(
                        line,
                        f"block {block + 1} is not symmetric: entry ({row + 1}, {column + 1}) "
                        f"differs from entry ({column + 1}, {row + 1})",
                    )
    return matrix
