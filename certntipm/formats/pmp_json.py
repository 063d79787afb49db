"""SDPB's JSON format for polynomial matrix programs."""

import json
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from certntipm.formats.pmp_program import PolynomialMatrix, PolynomialProgram, polynomial
from certntipm.model.matrix import Vector
from certntipm.model.numbers import parse_rational
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.nesting import require_shallow

_MATRICES = "PositiveMatrixWithPrefactorArray"
_PROGRAM_KEYS = ("objective", "normalization", _MATRICES)
_PREFACTORS = ("prefactor", "DampedRational")
# These only steer SDPB's own search.
_HINTS = (
    *("reducedPrefactor", "maxNumPoles", "samplePoints", "sampleScalings"),
    *("reducedSampleScalings", "bilinearBasis", "bilinearBasis_0", "bilinearBasis_1"),
)


def read_json(text: str, name: str) -> PolynomialProgram:
    data, program = _parsed(text, name), PolynomialProgram()
    if not isinstance(data, dict) or (data and data.keys().isdisjoint(_PROGRAM_KEYS)):
        raise InputError(
            f"{name} is JSON, but not a polynomial matrix program: "
            f"it has none of the keys {', '.join(_PROGRAM_KEYS)}"
        )
    program.notes += _unknown_keys(data, _PROGRAM_KEYS, name)
    if "objective" in data:
        program.objective = _numbers(data["objective"], f"{name}: the objective")
    if "normalization" in data:
        program.normalization = _numbers(data["normalization"], f"{name}: the normalization")
    _require_list(data.get(_MATRICES, []), f"{name}: {_MATRICES}")
    for item, where in _items(data.get(_MATRICES, []), name, "matrix"):
        if not isinstance(item, dict) or "polynomials" not in item:
            raise InputError(f"{where} is not an object with the key 'polynomials'")
        program.notes += _unknown_keys(item, ("polynomials", *_PREFACTORS, *_HINTS), where)
        if any(_may_be_negative(item[key], where) for key in _PREFACTORS if key in item):
            program.notes.append(
                f"{where}: the prefactor may not be positive for all x > 0. It is ignored: "
                "the results are about the polynomials alone"
            )
        program.matrices.append(_matrix(item["polynomials"], where))
    return program


def _parsed(text: str, name: str) -> Any:
    """Numbers stay text, with or without quotes, so that none is rounded."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{name}: an object has the key {excerpt(key)} twice")
            found[key] = value
        return found

    require_shallow(text.encode(errors="replace"), f"{name}: the depth of nesting")
    try:
        return json.loads(
            text,
            object_pairs_hook=without_repeats,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: the JSON is damaged or cut short ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply") from None


def _unknown_keys(data: dict[str, Any], known: tuple[str, ...], where: str) -> Iterator[str]:
    """A misspelt key would silently change the program, so it is refused."""
    for key in (key for key in data if key not in known):
        if close := get_close_matches(key[:100].lower(), [k.lower() for k in known], 1, 0.75):
            meant = next(k for k in known if k.lower() == close[0])
            raise InputError(f"{where}: the key {excerpt(key)} is unknown; is it {meant!r}?")
        yield f"{where}: the key {excerpt(key)} is unknown, and is ignored"


def _require_list(data: Any, where: str) -> None:
    if not isinstance(data, list):
        raise InputError(f"{where} must be a list, not {excerpt(data)}")


def _items(data: Any, where: str, noun: str) -> Iterator[tuple[Any, str]]:
    _require_list(data, where)
    return ((item, f"{where}, {noun} {number}") for number, item in enumerate(data, 1))


def _numbers(data: Any, where: str) -> Vector:
    check_clock()
    numbers = []
    for item, place in _items(data, where, "number"):
        if not isinstance(item, str):
            raise InputError(f"{place} must be a number, not {excerpt(item)}")
        numbers.append(parse_rational(item.strip(), place))
    return tuple(numbers)


def _matrix(rows: Any, where: str) -> PolynomialMatrix:
    entries = [
        [
            tuple(polynomial(_numbers(*item)) for item in _items(*entry, "polynomial"))
            for entry in _items(*row, "column")
        ]
        for row in _items(rows, where, "row")
    ]
    return PolynomialMatrix(where, entries)


def _may_be_negative(prefactor: Any, where: str) -> bool:
    """Of constant · base^x / Π(x − pole)."""
    where = f"{where}, prefactor"
    if not isinstance(prefactor, dict):
        raise InputError(f"{where} must be an object, not {excerpt(prefactor)}")
    factors = _numbers([prefactor.get("constant", "1"), prefactor.get("base", "1")], where)
    poles = _numbers(prefactor.get("poles", []), f"{where}, poles")
    return bool(min(factors) <= 0 or max(poles, default=0) > 0)
