"""SDPB's JSON format for polynomial matrix programs."""

import json
import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from flint import fmpq, fmpz

from certntipm.formats.pmp_program import (
    SAMPLED,
    PolynomialProgram,
    polynomial,
    prefactor_notes,
    tabulated,
)
from certntipm.model.matrix import Vector
from certntipm.model.numbers import parse_rational
from certntipm.model.polynomial_matrix import PolynomialMatrix, Prefactor
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import limit
from certntipm.support.nesting import require_shallow

MATRICES = "PositiveMatrixWithPrefactorArray"
_PROGRAM_KEYS = ("objective", "normalization", MATRICES)
_PREFACTORS = ("prefactor", "DampedRational")
# These only steer SDPB's own search.
_HINTS = (
    *("reducedPrefactor", "maxNumPoles", "samplePoints", "sampleScalings"),
    *("reducedSampleScalings", "bilinearBasis", "bilinearBasis_0", "bilinearBasis_1"),
)
_SAMPLED_KEYS = ({"num_blocks"}, {"constant", "b"}, {"dim", "num_points"}, {"c", "B"})
_PLAIN_DECIMAL = re.compile(r"(-?[0-9]++)(?:\.([0-9]*+))?(?:[eE]([+-]?[0-3]?[0-9]{1,2}))?")
_PLAIN_EXPONENT = 400  # the pattern allows only smaller ones


def read_json(text: str, name: str, cut_out: int = 0) -> PolynomialProgram:
    """If matrices have been `cut_out`, a 0 stands for each."""
    data, program = _parsed(text, name), PolynomialProgram()
    if isinstance(data, dict) and any(keys <= data.keys() for keys in _SAMPLED_KEYS):
        raise InputError(f"{name} is part of {SAMPLED}")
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
    _require_list(data.get(MATRICES, []), f"{name}: {MATRICES}")
    items = data.get(MATRICES, [])
    if cut_out and items != ["0"] * cut_out:
        raise InputError(f"{name}: {MATRICES} must be one list, of nothing but objects")
    for index, item in enumerate([] if cut_out else items):
        items[index] = None  # its text takes more memory than its numbers
        program.matrices.append(_matrix(item, f"{name}, matrix {index + 1}", program.notes))
    return program


def read_json_matrix(text: str, where: str) -> PolynomialProgram:
    """From one item of the array of matrices."""
    program = PolynomialProgram()
    program.matrices.append(_matrix(_parsed(text, where), where, program.notes))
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
    if (plain := _plain_decimals(data)) is not None:
        return plain
    numbers = []
    for item, place in _items(data, where, "number"):
        if not isinstance(item, str):
            raise InputError(f"{place} must be a number, not {excerpt(item)}")
        numbers.append(parse_rational(item.strip(), place))
    return tuple(numbers)


def _plain_decimals(data: Any) -> Vector | None:
    """Three times as fast as `parse_rational`, for a list that can break no rule and no limit."""
    if not (isinstance(data, list) and set(map(type, data)) == {str}):
        return None
    if max(map(len, data)) > limit("digits") or limit("exponent") < _PLAIN_EXPONENT:
        return None
    numbers = []
    for match in map(_PLAIN_DECIMAL.fullmatch, data):
        if match is None:
            return None
        whole, fraction, exponent = match.groups("")
        mantissa, power = fmpz(whole + fraction), int(exponent or 0) - len(fraction)
        numbers.append(
            fmpq(mantissa, _ten_to(-power)) if power < 0 else fmpq(mantissa * _ten_to(power))
        )
    return tuple(numbers)


@lru_cache(maxsize=1024)
def _ten_to(power: int) -> fmpz:
    return fmpz(10) ** power


def _matrix(item: Any, where: str, notes: list[str]) -> PolynomialMatrix:
    if not isinstance(item, dict) or "polynomials" not in item:
        raise InputError(f"{where} is not an object with the key 'polynomials'")
    notes += _unknown_keys(item, ("polynomials", *_PREFACTORS, *_HINTS), where)
    prefactors = [_prefactor(item[key], where) for key in _PREFACTORS if key in item]
    notes += [note for each in prefactors for note in prefactor_notes(each, where)][:1]
    entries = [
        [
            tuple(polynomial(_numbers(*numbers)) for numbers in _items(*entry, "polynomial"))
            for entry in _items(*row, "column")
        ]
        for row in _items(item["polynomials"], where, "row")
    ]
    return tabulated(where, entries, next(iter(prefactors), None))


def _prefactor(data: Any, where: str) -> Prefactor:
    where = f"{where}, prefactor"
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object, not {excerpt(data)}")
    constant, base = _numbers([data.get("constant", "1"), data.get("base", "1")], where)
    return Prefactor(constant, base, _numbers(data.get("poles", []), f"{where}, poles"))
