import json
import sys

import pytest
from exact_values import blocks, q
from second_checker import samples

from certntipm import limits
from certntipm.checker import encoding
from certntipm.checker.certificate import check_certificate
from certntipm.checker.errors import Rejected
from certntipm.checker.untrusted.certificates import write_witness
from certntipm.checker.untrusted.encoding import write_integers, write_matrix, write_sparse
from certntipm.checker.witness_format import read_dependencies, read_witness
from certntipm.model.matrix import to_sparse

SAMPLES = samples()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (b"", "whole JSON"),
        (b'{"a": 1', "whole JSON"),
        (b"{} {}", "whole JSON"),
        (b'"\xff"', "whole JSON"),
        (b'[{"a": 1, "\\u0061": 1}]', "repeats a key"),
        (b"[" * 65 + b"]" * 65, "CERTNTIPM_MAX_NESTING"),
        (b'{"]":' * 65, "CERTNTIPM_MAX_NESTING"),
        (b'["\\\\",' * 65, "CERTNTIPM_MAX_NESTING"),
        (b'["\\"]",' * 65, "CERTNTIPM_MAX_NESTING"),
    ],
    ids=range(9),
)
def test_bad_json(text, reason):
    with pytest.raises(Rejected, match=reason):
        encoding.parse_json(text, "it")


@pytest.mark.parametrize("at_once", [3, 1000])
def test_only_real_nesting_counts(monkeypatch, at_once):
    monkeypatch.setattr("certntipm.support.nesting._MARKS_AT_ONCE", at_once)
    data = [{'[["{': ["\\", "[[[[["]}] * 9
    with limits(nesting=3):
        assert encoding.parse_json(json.dumps(data).encode(), "it") == data
    with limits(nesting=2), pytest.raises(Rejected, match="depth is 3"):
        encoding.parse_json(json.dumps(data).encode(), "it")


def test_nesting_beyond_the_interpreter_is_refused_too():
    with limits(nesting=10**9), pytest.raises(Rejected, match="too deeply"):
        encoding.parse_json(b"[" * 100 * sys.getrecursionlimit(), "it")


@pytest.mark.parametrize("text", ["1  2", " 1", "1\n", "+1", "1.0", "1_0", "١", "--1", 1, None])
def test_bad_integers(text):
    with pytest.raises(Rejected, match="string of integers"):
        encoding.read_integers(text, "it")


def test_integers_of_any_length():
    values = [0, -1, -(7**9000), 10**599, 10**600]
    assert encoding.read_integers(write_integers(values), "it") == values


def test_matrices_come_back():
    matrix = blocks([["1/3", -2], [-2, 5]], [1, "1/7"], [])
    data = write_matrix(matrix)
    assert data[0] == {"denominator": "3", "upper": ["1 -6", "15"]}
    back = encoding.read_matrix(data, "it")
    assert to_sparse(back) == to_sparse(matrix) and back[0].at(1, 0) == -2


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        ([], "not an object"),
        ({"diagonal": "1"}, "lacks 'denominator'"),
        ({"denominator": "1"}, "one of"),
        ({"denominator": "1", "diagonal": "1", "upper": ["1"]}, "one of"),
        ({"denominator": "1", "lower": ["1"]}, "unknown key"),
        *(({"denominator": bad, "diagonal": "1"}, "denominator") for bad in ("0", "-1", "", "1 1")),
        *(
            ({"denominator": "1", "upper": bad}, "triangle")
            for bad in ([], ["1", "1"], ["1 1"], ["1 1", "1 1"])
        ),
        ({"denominator": "1", "upper": "1"}, "not a list"),
    ],
)
def test_bad_blocks(block, reason):
    with pytest.raises(Rejected, match=reason):
        encoding.read_matrix([block], "it")


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ([1, 1, 2, "0"], "repeats"),
        ([1, 2, 1, "1"], "upper triangle"),
        ([2, 1, 2, "1"], "upper triangle"),
        ([2, 2, 1, "1"], "upper triangle"),
        ([3, 1, 1, "1"], "between 1 and 2"),
        ([1, 0, 1, "1"], "between 1 and 2"),
        ([1, 1, 3, "1"], "between 1 and 2"),
        ([True, 1, 1, "1"], "whole number"),
        ([1, 1, 1], "3 items"),
        ([1, 1, 1, 0.5], "in a string"),
        ([1, 1, 1, "1/0"], "by zero"),
    ],
)
def test_bad_entries(entry, reason):
    good = [[2, 3, 3, "-1/2"], [1, 1, 2, "4"]]
    assert encoding.read_sparse(good, "it", [2, -3]) == ((0, 0, 1, 4), (1, 2, 2, q("-1/2")))
    assert write_sparse(encoding.read_sparse(good, "it", [2, -3])) == good[::-1]
    with pytest.raises(Rejected, match=reason):
        encoding.read_sparse([*good, entry], "it", [2, -3])


@pytest.mark.parametrize("data", [[[1, []], [1, []]], [[1, [[2, "1"], [2, "1"]]]]])
def test_a_constraint_listed_twice(data):
    with pytest.raises(Rejected, match="repeats"):
        read_dependencies(data, "it", 2)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_kind_of_witness_comes_back(name):
    problem, data = SAMPLES[name]
    claim, ledger = check_certificate(problem, data)
    written = write_witness(ledger.pieces())
    assert written.keys() == data["witness"].keys()
    again, ledger_again = check_certificate(problem, {**data, "witness": written})
    assert again == claim and ledger_again.claim(5) == ledger.claim(5)


@pytest.mark.parametrize(
    "kinds",
    [
        ("primal_point", "near_primal_point"),
        ("dual_point", "near_dual_point"),
        ("dual_ray", "facial_primal_ray"),
    ],
)
def test_one_piece_for_each_role(kinds):
    with pytest.raises(Rejected, match="holds both"):
        read_witness({kind: {} for kind in kinds}, SAMPLES["radius"][0])
