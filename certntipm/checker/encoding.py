"""Exact numbers and matrices as plain JSON. Readers accept only the documented shapes."""

import json
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from certntipm.checker.errors import Rejected, require
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    FactoredBlock,
    SparseMatrix,
    Vector,
    block_of,
    sparse,
)
from certntipm.model.numbers import parse_rational
from certntipm.support.errors import InputError, LimitError, excerpt
from certntipm.support.limits import require_within
from certntipm.support.nesting import require_shallow

_INTEGERS = re.compile(r"-?[0-9]++(?: -?[0-9]++)*+")
_SHORT_DIGITS = 600  # Python converts longer integers slowly, or refuses to


def parse_json(text: bytes, where: str) -> Any:
    try:
        require_shallow(text, "its depth")
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (RecursionError, LimitError) as error:
        raise Rejected(f"{where} is nested too deeply: {error}") from None
    except ValueError as error:
        raise Rejected(f"{where} is not whole JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers differ on a repeated key, so one file could make two claims."""
    found = dict(pairs)
    require(len(found) == len(pairs), "a JSON object repeats a key")
    return found


def read_object(
    data: Any, where: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    require(isinstance(data, dict), f"{where} is not an object")
    for key in required:
        require(key in data, f"{where} lacks {key!r}")
    for key in data:
        require(key in required or key in optional, f"{where} has an unknown key {excerpt(key)}")
    return dict(data)


def read_list(data: Any, where: str, length: int | None = None) -> list[Any]:
    require(isinstance(data, list), f"{where} is not a list")
    require(length in (None, len(data)), f"{where} has {len(data)} items, not {length}")
    return list(data)


def read_count(data: Any, where: str) -> int:
    require(type(data) is int and data >= 0, f"{where} is not a whole number")
    return int(data)


def read_index(data: Any, where: str, count: int) -> int:
    """An index stored from 1, returned from 0."""
    require(1 <= read_count(data, where) <= count, f"{where} is not between 1 and {count}")
    return int(data) - 1


def read_number(data: Any, where: str) -> fmpq:
    require(isinstance(data, str), f"{where} is not a number in a string")
    try:
        return parse_rational(data, where)
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(str(error)) from None


def write_exact(value: Exact) -> str | list[str]:
    return list(map(str, coordinates(value))) if isinstance(value, Algebraic) else str(value)


def read_exact(data: Any, where: str, field: NumberField | None) -> Exact:
    """A number; in a field, also the list of the coefficients of 1, α, α², …"""
    if field is None or not isinstance(data, list):
        return read_number(data, where)
    require(len(data) <= field.degree, f"{where} has more coefficients than the field's degree")
    return field.element([read_number(item, where) for item in data])


def read_vector(
    data: Any, where: str, length: int | None, field: NumberField | None = None
) -> Vector:
    return tuple(read_exact(item, where, field) for item in read_list(data, where, length))


def read_sparse(
    data: Any, where: str, blocks: Sequence[int], field: NumberField | None = None
) -> SparseMatrix:
    values = {}
    for item in read_list(data, where):
        entry = read_list(item, f"an entry of {where}", 4)
        block = read_index(entry[0], f"a block number in {where}", len(blocks))
        row, column = (
            read_index(i, f"an index in {where}", abs(blocks[block])) for i in entry[1:3]
        )
        allowed = row <= column if blocks[block] > 0 else row == column
        require(allowed, f"{where} has an entry outside the upper triangle of its block")
        require((block, row, column) not in values, f"{where} repeats an entry")
        values[block, row, column] = read_exact(entry[3], where, field)
    return sparse(values)


def read_integers(data: Any, where: str) -> list[int]:
    valid = isinstance(data, str) and (data == "" or _INTEGERS.fullmatch(data))
    require(valid, f"{where} is not a string of integers")
    words = data.split()
    longest = max(map(len, words), default=0)
    require_within("digits", longest, f"{where}: the length of a number")
    if longest <= _SHORT_DIGITS:
        return list(map(int, words))
    return [int(fmpz(word)) for word in words]


def read_matrix(data: Any, where: str, field: NumberField | None = None) -> BlockMatrix:
    """The block sizes are the file's; the caller compares them with the problem's."""
    items = enumerate(read_list(data, where), start=1)
    return tuple(_read_block(item, f"block {number} of {where}", field) for number, item in items)


def _read_powers(data: Any, where: str, field: NumberField) -> Block:
    items = read_list(read_object(data, where, ["powers"])["powers"], where)
    require(1 <= len(items) <= field.degree, f"{where} has too few or too many powers")
    blocks = [_read_block(item, where, None) for item in items]
    # A short factor could stand for a huge block, whose size is not yet compared.
    require(FactoredBlock not in map(type, blocks), f"a power of {where} has a factor")
    parts = [block.values() for block in blocks]
    require(len({part.shape for part in parts}) == 1, f"the powers of {where} differ in size")
    values = [
        field.element(list(entry)) for entry in zip(*(part.flat for part in parts), strict=True)
    ]
    return block_of(np.array(values, dtype=object).reshape(parts[0].shape))


def _read_factored(fields: dict[str, Any], where: str, denominator: int) -> Block:
    diagonal = read_integers(fields["diagonal"], where)
    rows = [read_integers(row, where) for row in read_list(fields["factor"], where, len(diagonal))]
    require(len(set(map(len, rows))) == 1, f"the factor of {where} is not a rectangle")
    return FactoredBlock(np.array(rows, object), np.array(diagonal, object), denominator)


def _read_block(data: Any, where: str, field: NumberField | None) -> Block:
    if field is not None and isinstance(data, dict) and "powers" in data:
        return _read_powers(data, where, field)
    fields = read_object(data, where, ["denominator"], ["diagonal", "upper", "factor"])
    shaped = fields.keys() - {"denominator"} in ({"diagonal"}, {"upper"}, {"diagonal", "factor"})
    require(shaped, f"{where} needs one of 'diagonal' and 'upper'")
    denominator = read_integers(fields["denominator"], f"the denominator of {where}")
    require(len(denominator) == 1 and denominator[0] > 0, f"{where} has a bad denominator")
    if "factor" in fields:
        return _read_factored(fields, where, denominator[0])
    if "diagonal" in fields:
        diagonal = read_integers(fields["diagonal"], where)
        return Block(np.array(diagonal, dtype=object), denominator[0])
    texts, rows = read_list(fields["upper"], where), []
    n = len(texts)
    require(n, f"{where} is not a triangle")
    for i, text in enumerate(texts):
        rows.append(read_integers(text, where))
        require(len(rows[i]) == n - i, f"{where} is not a triangle")
    numerators = np.empty((n, n), dtype=object)
    for i, row in enumerate(rows):
        numerators[i, i:] = numerators[i:, i] = np.array(row, dtype=object)
    return Block(numerators, denominator[0])
