"""SDPB's polynomial matrix programs: what they mean, and what is refused."""

import gzip
import json
import shutil
from fractions import Fraction

import pytest
from polynomial_programs import as_json, as_xml, minimum_of
from second_checker import verdicts

import certntipm
from certntipm import InputError
from certntipm.formats.pmp_list import bundled
from certntipm.formats.reading import parse_problem

CUBIC = minimum_of([5, -3, 0, 1])  # x³ − 3x + 5 is least at x = 1 on x ≥ 0, and unbounded below 0
MATRICES = "PositiveMatrixWithPrefactorArray"


def read(text, name="p.json"):
    return parse_problem(text.encode(), name)


def assert_value(problem, value):
    result = certntipm.solve(problem, 20)
    assert result.status == "optimal"
    assert result.lower <= value <= result.upper
    return result


def test_the_claim_is_about_the_half_line_and_in_the_files_sign():
    problem = read(as_json([CUBIC], [2, 1]))
    result = assert_value(problem, 5)
    assert [float(z_k) for z_k in result.variables["z"]] == pytest.approx([1, 3])
    assert "for all x >= 0" in str(result)
    assert verdicts(problem, result.certificate) == (True, True)


def test_the_normalization_may_be_any_vector():
    # z_1 ≤ 3·z_0 and z_0 + z_1 = 1.
    assert_value(read(as_json([CUBIC], [0, 1], [1, 1])), Fraction(3, 4))


def test_entries_of_unequal_degrees_leave_an_interior():
    # [[1, z·x], [z·x, 4x² + x⁵]] ⪰ 0 for |z| ≤ 2, and the second needs z ≤ 1.
    flat = [[[[1], []], [[], [0, 1]]], [[[], [0, 1]], [[0, 0, 4, 0, 0, 1], []]]]
    assert_value(read(as_json([flat], [0, 1])), 2)
    steep = [[[[1], []], [[], [0, 1]]], [[[], [0, 1]], [[1, 0, 1], []]]]
    result = assert_value(read(as_json([steep], [0, 1])), 1)
    assert not result._ledger.upper[1].steps


def test_an_entry_off_the_diagonal_of_too_high_a_degree_must_vanish():
    matrix = [[[[1], []], [[], [0, 1]]], [[[], [0, 1]], [[1, 1], []]]]
    assert_value(read(as_json([matrix], [7, 1])), 7)


def test_a_constraint_at_infinity_counts():
    assert_value(read(as_json([[[[[1, 0, 1], [0, 0, -1]]]]], [0, 1])), 1)


@pytest.mark.parametrize("objective", [None, [0, 0], [3, 0]])
def test_without_an_objective_feasibility_is_decided(objective):
    def at_least(bound):
        return read(as_json([CUBIC, [[[[-bound], [1]]]]], objective))

    feasible = certntipm.solve(at_least(Fraction(299, 100)))
    assert feasible.exact == (objective or [0])[0]
    assert 2.99 <= feasible.variables["z"][1] <= 3
    assert "such a z exists" in str(feasible)
    problem = at_least(Fraction(301, 100))
    infeasible = certntipm.solve(problem)
    assert (infeasible.status, infeasible.variables["z"]) == ("primal_infeasible", None)
    assert verdicts(problem, infeasible.certificate) == (True, True)


def test_an_unbounded_program_gives_a_direction():
    result = certntipm.solve(read(as_json([CUBIC], [0, -1])))
    assert result.status == "dual_infeasible"
    assert result.variables["z"][1] < -1e9 * abs(result.variables["z"][0])


def test_the_conversion_is_the_documented_one():
    problem = read(as_json([minimum_of([5, -3, 1])], [0, "0.5"]))
    assert problem.canonical_text.splitlines() == [
        *("convention -1 0 0", "blocks 2 1 -4", "b 0 0 0 1", "0 2 2 2 -1/2", "0 2 3 3 1/2"),
        *("1 0 0 0 1", "1 2 0 0 -5", "1 2 1 1 5", "1 2 2 2 1", "1 2 3 3 -1"),
        *("2 0 0 1 1", "2 1 0 0 1", "2 2 0 0 3", "2 2 1 1 -3"),
        *("3 0 1 1 1", "3 2 0 0 -1", "3 2 1 1 1"),
        *("4 2 0 0 1", "4 2 1 1 -1", "free 2 0 1", "free 2 2 3"),
    ]


def test_only_the_files_numbers_can_be_in_error():
    sizes = read(as_json([CUBIC], [0, 1])).literal.sizes
    assert {entry[0] for A_i in sizes.A for entry in A_i} == {2}
    assert not sizes.A[-1]
    assert not any(sizes.b)


def test_every_way_to_write_a_program_has_one_hash(tmp_path):
    square = [[[[2, 0, 1], [-1]], [[0, 1], []]], [[[0, 1], []], [[3], [-1]]]]
    plain = as_json([CUBIC, square], [0, 1])
    hinted = json.loads(as_json([minimum_of([5, -3, 0, 1, 0]), square], [0, 1], [1, 0]))
    hinted[MATRICES][0] |= {"prefactor": {"base": "0.5", "poles": ["-1"]}, "samplePoints": ["1"]}
    (tmp_path / "parts").mkdir()
    files = {
        "hinted.json": json.dumps(hinted).encode(),
        "bare.json": plain.replace('"5"', "5.0e0").encode("utf-16"),
        "p.xml": as_xml([CUBIC, square], [0, 1]).encode(),
        "parts/a.json": as_json([CUBIC]).encode(),
        "parts/b.xml.gz": gzip.compress(as_xml([square], [0, 1]).encode()),
        "parts/inner.nsv": b"b.xml.gz\0",
        "p.nsv": b"parts/a.json\0parts/inner.nsv\0\n",
        "lines.nsv": b"parts/a.json\r\nparts/b.xml.gz\r\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for name in (name for name in files if "/" not in name):
        problem = certntipm.read_problem(tmp_path / name)
        assert (problem.digest, problem.notes) == (read(plain).digest, ()), name


def test_a_bundle_needs_no_folder(tmp_path):
    folder = tmp_path / "run"
    folder.mkdir()
    (folder / "a.json").write_text(as_json([CUBIC]))
    (folder / "b.json").write_text(as_json([], [0, 1]))
    name = str(folder / "p.nsv")
    content = bundled(b"a.json\0b.json\0", name)
    shutil.rmtree(folder)
    assert parse_problem(content, name).digest == read(as_json([CUBIC], [0, 1])).digest
    assert bundled(content, name) == content
    with pytest.raises(InputError, match="cut short"):
        parse_problem(content[:-1], name)


@pytest.mark.parametrize(
    ("listed", "cause"),
    [
        (b"a.json\0b.json\0", "give a different objective"),
        (b"a.json\0p.nsv\0", "names itself"),
        (b"a.json\0gone.json\0", "gone.json, which is not a file"),
        (b"a.json\0c.m\0", "c.m, line 1: expected a number"),
        (b"\0", "empty list"),
    ],
)
def test_bad_lists_are_refused(tmp_path, listed, cause):
    (tmp_path / "a.json").write_text(as_json([CUBIC], [0, 1]))
    (tmp_path / "b.json").write_text(as_json([], [0, 2]))
    (tmp_path / "c.m").write_text("SDP[{0, Pi}, {1, 0}, {}]")
    (tmp_path / "p.nsv").write_bytes(listed)
    with pytest.raises(InputError, match=cause):
        certntipm.read_problem(tmp_path / "p.nsv")


JSON, XML = as_json([CUBIC], [0, 1], [1, 0]), as_xml([CUBIC], [0, 1])
ONE, TWO = [[1], []], [[2], []]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (as_json([[[ONE, ONE], [TWO, ONE]]]), r"matrix 1 is not symmetric: entries \(1, 2\)"),
        (as_json([[[ONE, ONE]]]), "matrix 1 is not square"),
        (as_json([CUBIC], [0, 1, 2]), r"entry \(1, 1\) is for 2 variables, but .* objective"),
        (as_json([CUBIC], [0, 1], [0, 0]), "normalization is zero"),
        (as_json([], [0, 1]), "no polynomial matrix"),
        (JSON.replace("normalization", "normalisation"), "is it 'normalization'"),
        (JSON.replace("normalization", "objective"), "twice"),
        (JSON.replace('"-3"', "NaN"), "polynomial 1, number 2: 'NaN' is not a finite number"),
        (JSON.replace('"-3"', "null"), "must be a number"),
        (JSON.replace('"-3"', '"1e999999999"'), "CERTNTIPM_MAX_EXPONENT"),
        (JSON.replace('"-3"', "[" * 9999 + "]" * 9999), "CERTNTIPM_MAX_NESTING"),
        (JSON[:-9], r"line \d+, column \d+: the JSON is damaged"),
        ('{"name": "x"}', "not a polynomial matrix program"),
        (as_json([minimum_of([1] * 50_000)]), "CERTNTIPM_MAX_BLOCK_SIZE"),
        (XML.replace("<sdp>", '<!DOCTYPE sdp [<!ENTITY a "5">]><sdp>'), "DOCTYPE is not allowed"),
        (XML.replace("-3", "&a;"), "undefined entity"),
        (XML.replace("-3", "<a>" * 99 + "</a>" * 99), "CERTNTIPM_MAX_NESTING"),
        (XML.replace("coeff>", "coef>"), r"line \d+: <polynomial> cannot hold an element 'coef'"),
        (XML.replace("<rows>\n1", "<rows>\n2"), "not a square"),
        (XML[:-9], "the XML is damaged"),
        ("<svg/>", "not a polynomial matrix program"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_bad_programs_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_what_is_ignored_is_mentioned():
    data = json.loads(JSON) | {"comment": "x"}
    data[MATRICES][0]["DampedRational"] = {"constant": "-1"}
    first, second = read(json.dumps(data)).notes
    assert "'comment' is unknown" in first
    assert "may not be positive" in second


@pytest.mark.parametrize("name", ["1d.json", "1d.xml", "1d-all-sampling-fields.json"])
def test_the_example_of_sdpb(shared, name):
    result = certntipm.solve(shared / "pmp" / name)
    assert abs(result.lower - Fraction("1.840265763132049246688040171")) < 1e-27


@pytest.mark.parametrize("name", ["inner.nsv", "member.json"])
def test_an_output_cannot_replace_a_file_that_a_list_names(tmp_path, name):
    folder = tmp_path / "parts"
    folder.mkdir()
    (folder / "member.json").write_text(as_json([CUBIC], [0, 1]))
    (folder / "inner.nsv").write_bytes(b"member.json\0")
    (tmp_path / "p.nsv").write_bytes(b"parts/inner.nsv\0")
    before = (folder / name).read_bytes()
    with pytest.raises(InputError, match="also uses that file"):
        certntipm.solve(tmp_path / "p.nsv", output=folder / name)
    assert (folder / name).read_bytes() == before
    for _ in range(2):  # an earlier certificate may be replaced
        assert certntipm.solve(tmp_path / "p.nsv", 5, output=folder / "certificate.json").proved


def test_an_exact_z_has_the_digits_that_were_asked_for():
    third = read(as_json([[[[[1], [-3]]]]], [0, 1]))  # 1 − 3z ≥ 0
    z = certntipm.solve(third, 50, exact=True).to_json()["z"]
    assert abs(Fraction(z[1]) - Fraction(1, 3)) < Fraction(1, 10**50)
    root = read(as_json([[[[[2], [0]], [[0], [1]]], [[[0], [1]], [[1], [0]]]]], [0, 1]))  # z² ≤ 2
    z = certntipm.solve(root, 700, closed_form=True).to_json()["z"]
    assert abs(Fraction(z[1]) ** 2 - 2) < Fraction(1, 10**700)
