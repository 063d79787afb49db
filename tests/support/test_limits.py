"""Each limit refuses what is one past it, and says how to raise it."""

import gzip
import json
import os
from contextlib import nullcontext

import mpmath
import pytest
from second_checker import samples

from certntipm import InputError, Problem, limits, read_problem, solve, verify
from certntipm.checker.encoding import parse_json, read_integers
from certntipm.checker.errors import Rejected
from certntipm.model.dimensions import require_dimensions
from certntipm.model.field import NumberField
from certntipm.model.numbers import parse_rational, to_rational
from certntipm.support import files
from certntipm.support.errors import LimitError
from certntipm.support.limits import DEFAULTS, limit, one_input


def written(path, content):
    path.write_bytes(content)
    return path


def numbers(*texts):
    with one_input():
        return [parse_rational(text, "x") for text in texts]


def dimensions(path):
    require_dimensions([3, -5, 2], 7, "x")


def export_square(path):
    result = solve(Problem([[1, 0], [0, 2]], [[[2, 1], [1, 2]]], [1]), 5)
    result.write_theorem(path.with_suffix(".v"))


AT_THE_LIMIT = [
    ("block_size", 3, dimensions),
    ("entries", 18, dimensions),
    ("dimension", 10, dimensions),
    ("constraints", 7, dimensions),
    ("digits", 21, lambda path: numbers("1" * 21)),
    ("digits", 21, lambda path: read_integers("1 " + "1" * 21, "x")),
    ("exponent", 21, lambda path: numbers("1e-21")),
    ("exponent", 30, lambda path: to_rational(mpmath.ldexp(1, -100), "x")),
    ("exponent_sum", 1100, lambda path: numbers("1e500", "1e-400", "1" * 700 + "e900", "1e-600")),
    ("field_degree", 3, lambda path: NumberField((-2, 0, 0, 1), 1)),
    ("field_digits", 30, lambda path: NumberField((-(2**101), 0, 1), 1)),
    ("export_entries", 4, export_square),
    ("nesting", 3, lambda path: parse_json(b"[[[]], []]", "x")),
    ("file_bytes", 100, lambda path: files.read_bytes(written(path, bytes(100)))),
    ("file_bytes", 100, lambda path: files.read_bytes(written(path, gzip.compress(bytes(100))))),
    ("expansion", 2, lambda path: files.read_bytes(written(path, gzip.compress(b"a" * 60)))),
]


def test_every_limit_is_tried():
    assert {name for name, _, _ in AT_THE_LIMIT} == set(DEFAULTS)


@pytest.mark.parametrize(("name", "amount", "action"), AT_THE_LIMIT)
def test_the_edge_of_a_limit(name, amount, action, tmp_path, monkeypatch):
    monkeypatch.setattr("certntipm.support.limits._FREE_EXPANSION_BYTES", 0)
    variable = f"CERTNTIPM_MAX_{name.upper()}"
    monkeypatch.setenv(variable, str(amount - 1))
    with pytest.raises((LimitError, Rejected), match=f"is {amount}, .* set {variable}"):
        action(tmp_path / "file")
    with limits(**{name: amount}):
        action(tmp_path / "file")


def test_each_input_has_its_own_sum_of_exponents():
    with limits(exponent_sum=1000):
        assert numbers("1e1000") == numbers("1e1000") == [parse_rational("1e1000", "x")]


@pytest.mark.parametrize("value", ["", "-1", "1e9", "9" * 5000], ids=range(4))
def test_a_limit_must_be_a_whole_number(monkeypatch, value):
    with pytest.raises(InputError, match="whole number"), limits(digits=value):
        pass
    monkeypatch.setenv("CERTNTIPM_MAX_DIGITS", value)
    with pytest.raises(InputError, match="CERTNTIPM_MAX_DIGITS must be a whole number"):
        limit("digits")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1\n1\n1000000000\n1\n", "BLOCK_SIZE"),
        ("1\n1\n-1000000000\n1\n", "DIMENSION"),
        ("1\n2\n20000 20000\n1\n", "ENTRIES"),
        ("1000000000\n1\n1\n1\n", "CONSTRAINTS"),
        ("1\n1\n1\n1e999999999\n", "EXPONENT"),
        ("1\n1\n1\n1e" + "9" * 5000, "EXPONENT"),
        ("1\n1\n1\n" + "1" * 1_000_001, "DIGITS"),
    ],
    ids=range(7),
)
def test_absurd_problems(tmp_path, text, name):
    with pytest.raises(LimitError, match=f"line .*MAX_{name} "):
        read_problem(written(tmp_path / "problem", text.encode()))


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ('"-2"', '"-1e999999999"', "EXPONENT"),
        ('"1/25"', '"1e-999999999"', "EXPONENT"),
        ('"100"', '"' + "1" * 1_000_001 + '"', "DIGITS"),
        ('"0", "0"]', '"1e600", "1e600"]', "EXPONENT_SUM"),
    ],
    ids=range(4),
)
def test_absurd_certificates(old, new, name):
    problem, data = samples()["radius"]
    with limits(exponent_sum=1000), pytest.raises(LimitError, match=f"MAX_{name} "):
        verify(problem, json.loads(json.dumps(data).replace(old, new, 1)))


def test_absurd_digits():
    with pytest.raises(LimitError, match="MAX_DIGITS"):
        solve(samples()["radius"][0], 10**9)


@pytest.mark.parametrize("zipped", [False, True])
def test_nothing_of_an_oversized_file_is_handed_on(tmp_path, monkeypatch, zipped):
    monkeypatch.setattr(files, "_CHUNK_BYTES", 10)
    path = written(tmp_path / "file", gzip.compress(bytes(100)) if zipped else bytes(100))
    with limits(file_bytes=99), pytest.raises(LimitError):
        next(files.read_chunks(path))


@pytest.mark.parametrize("ratio", [2, 1000])
def test_the_expansion_is_limited_in_a_pipe_too(monkeypatch, ratio):
    monkeypatch.setattr("certntipm.support.limits._FREE_EXPANSION_BYTES", 0)
    reader, writer = os.pipe()
    os.write(writer, gzip.compress(bytes(1000)))
    os.close(writer)
    with limits(expansion=ratio), pytest.raises(LimitError) if ratio == 2 else nullcontext():
        assert files.read_bytes(f"/dev/fd/{reader}") == bytes(1000)
    os.close(reader)
