"""SDPB's Mathematica input, its output, and the files of pmp2sdp."""

import zipfile
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_poly
from polynomial_programs import as_json, in_pieces, written

import certntipm
from certntipm import InputError
from certntipm.formats.pmp_pieces import Unread, pieces
from certntipm.formats.pmp_program import PolynomialProgram, to_problem
from certntipm.formats.reading import parse_problem
from certntipm.support import files

SAVED = """(* saved (* by Put *) *)
SDP[{0, -1.`20.}, {1, 0``19.5}, {PositiveMatrixWithPrefactor[
  DampedRational[1.5`20.*^-3, {-1/2, -2}, E^(-1), x], {{{1 + x^4, 0.12\\
5`19.6*^1*x^2 + x^4/12 - (3*x)/2}}}],
  PositiveMatrixWithPrefactor[1, {{{2 x + 1., -x}, {0, .5*^1}}, {{0, 5}, {x^2 - -7, 0}}}]}]
"""
MEANT = [
    [[[[1, 0, 0, 0, 1], [0, "-3/2", "1.25", 0, "1/12"]]]],
    [[[[1, 2], [0, -1]], [[], [5]]], [[[], [5]], [[7, 0, 1], []]]],
]


def parsed(text):
    return parse_problem(text.encode(), "p.m")


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_mathematica_input_is_the_same_problem_as_its_json(ending):
    meant = parsed(as_json(MEANT, [0, -1], [1, 0]))
    assert parsed(SAVED.replace("\n", ending)).digest == meant.digest


def test_a_list_may_mix_mathematica_and_json(tmp_path):
    (tmp_path / "a.m").write_text(SAVED.replace("{0, -1.`20.}", "{}"))
    written(tmp_path, [], [0, -1], name="b.json")
    (tmp_path / "all.nsv").write_text("a.m\0b.json\0")
    assert certntipm.read_problem(tmp_path / "all.nsv").digest == parsed(SAVED).digest


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "x^4/12",
            "Pi*x^4",
            "line 4: expected a number or x, but found 'Pi'; nothing is evaluated",
        ),
        ("x^4/12", "E", "found 'E'"),
        ("x^4/12", "(1 + x)^2", "apply Expand"),
        ("x^4/12", "2^3", "apply Expand"),
        ("x^4/12", "x^-1", "a whole power"),
        ("x^4/12", "x^1.5", "a whole power"),
        ("x^4/12", "x^2^3", "apply Expand"),
        ("x^4/12", "1/x", "divisor"),
        ("x^4/12", "x/0", "divisor"),
        ("x^4/12", "1.5e3", "found 'e3'"),
        ("x^4/12", "1.5.3", "apply Expand"),
        ("x^4/12", "x--1", "apply Expand"),
        ("x^4/12", "x^999999999", "limit"),
        ("x^4/12", "1*^999999999", "limit"),
        ("x^4/12", "(" * 500 + "1" + ")" * 500, "nesting"),
        ("{1, 0``19.5}", "{1, x}", "no polynomial"),
        ("{0, 5}", "{0, 6}", "matrix 2 is not symmetric"),
        ("Prefactor[1,", 'Prefactor[<|"polynomials" ->', "WritePmpJson"),
        ("0}}}]}]", "0}}}]}", "the file ends"),
        ("0}}}]}]", "0}}}]}] + 1", "the end of the file"),
        ("Put *) *)", "Put *)", "line 1: this comment never ends"),
    ],
)
def test_what_would_need_evaluation_is_refused(old, new, message):
    with pytest.raises(InputError, match=message.replace("(", r"\(")):
        parsed(SAVED.replace(old, new))


def test_the_output_of_pmp2sdp_is_refused_with_what_to_give(tmp_path):
    (tmp_path / "control.json").write_text('{"num_blocks": 1, "command": "pmp2sdp"}')
    (tmp_path / "objectives.json").write_text('{"constant": "0", "b": ["-1"]}')
    with zipfile.ZipFile(tmp_path / "sdp.zip", "w") as archive:
        archive.writestr("block_data_0.bin", "")
    for name in ("", "control.json", "objectives.json", "sdp.zip"):
        with pytest.raises(InputError, match=r"output of pmp2sdp.*its --input"):
            certntipm.read_problem(tmp_path / name)


def near_optimum(degree, excess):
    """The monic Chebyshev polynomial from its leading coefficient down, and t."""
    before, T = fmpq_poly([1]), fmpq_poly([0, 1])
    for _ in range(degree - 1):
        before, T = T, fmpq_poly([0, 2]) * T - before
    return [c / 2 ** (degree - 1) for c in T.coeffs()[::-1]] + [fmpq(1, 2 ** (degree - 1)) + excess]


def output_folder(tmp_path, name, values, gap):
    (folder := tmp_path / "out").mkdir()
    (folder / name).write_text(f"{len(values)} 1\n" + "".join(f"{v}\n" for v in values) + "\n")
    (folder / "out.txt").write_text(
        'terminateReason = "found primal-dual optimal solution";\n'
        f"primalObjective = {gap - values[-1]};\ndualObjective   = {-values[-1]};\n"
        "Solver runtime  = 1;\n"
    )
    return folder


@pytest.mark.parametrize("name", ["y.txt", "z.txt"])
def test_certify_proves_the_z_that_sdpb_found(name, tmp_path):
    path, z = written(tmp_path, *in_pieces(7, 2)), near_optimum(7, fmpq(1, 10**25))
    folder = output_folder(tmp_path, name, z[name == "y.txt" :], fmpq(2, 10**25))
    alone = certntipm.certify(path, folder / name)
    assert (alone.status, alone.stop, alone.refined) == ("bounded", "solution", False)
    assert Fraction(alone.to_json()["z"][-1]) == Fraction(1, 64) + Fraction(1, 10**25)
    for source in (folder, folder / "out.txt"):
        whole = certntipm.certify(path, source)
        assert whole.proved
        assert whole.lower <= -Fraction(1, 64) <= whole.upper
        assert whole.solver_digits in (23, 24, 25)
    assert certntipm.verify(path, whole).valid
    with pytest.raises(InputError):
        certntipm.certify(path, folder, output=folder / name)


def test_y_lacks_the_entry_with_the_largest_normalization(tmp_path):
    """Maximise z_0 subject to z_0 − 2·z_1 + 2·z_2 = 1 and z_0 ≤ x² + 1, with 0 ≤ z_2 ≤ 1."""
    matrices = [[[[[0, 0, 1], [-2, 0, -2], [2, 0, 2]]]], [[[[], [], [1]]]], [[[[1], [-2], [1]]]]]
    path = written(tmp_path, matrices, [1, 0, 0], [1, -2, 2])
    (tmp_path / "y.txt").write_text("2 1\n0.5\n2.5e-1\n")
    assert certntipm.certify(path, tmp_path / "y.txt").to_json()["z"] == ["0.5", "0", "0.25"]
    (tmp_path / "p.out").write_text(
        'terminateReason = "maxIterations exceeded";\nprimalObjective = 1.0000001;\n'
        "dualObjective   = 0.5;\ny = {0.5, 0.25};\nx = {1, 2};\n"
    )
    result = certntipm.certify(path, tmp_path / "p.out")
    assert result.solver_objectives == {"primal": Fraction(1, 2), "dual": Fraction("1.0000001")}
    assert result.lower <= 1 <= result.upper


def test_an_infeasible_z_is_said_to_be_so(tmp_path):
    path, z = written(tmp_path, *in_pieces(7, 2)), near_optimum(7, -fmpq(1, 10**25))
    with pytest.warns(certntipm.InputWarning, match="matrix 1 is not definite.*another z"):
        result = certntipm.certify(path, output_folder(tmp_path, "z.txt", z, fmpq(1, 10**12)))
    assert result.refined
    assert result.lower <= -Fraction(1, 64) <= result.upper


def test_certify_from_the_solution_of_a_neighbour(tmp_path):
    matrices, a, n = in_pieces(7, 2)
    certntipm.solve(written(tmp_path, matrices, a, n), solution=tmp_path / "own.sol")
    for entry in (M[0][0] for M in matrices):
        entry[-1] = [c * fmpq(1000, 1001) for c in entry[-1]]
    with pytest.warns(certntipm.InputWarning, match="another z"):
        result = certntipm.certify(written(tmp_path, matrices, a, n), tmp_path / "own.sol")
    assert result.proved
    assert result.lower <= -Fraction(1001, 64000) <= result.upper


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("y.txt", "3 1\n1\n2\n", "announces 3 numbers, but has 2"),
        ("y.txt", "2 1\n1\n2\n", "its y has 8 and its z has 9"),
        ("z.txt", "8 1\n" + "1\n" * 8, "its y has 8 and its z has 9"),
        ("y.txt", "2 1\n1\nnan\n", "line 3"),
        ("x_0.txt", "", "neither y.txt nor z.txt"),
    ],
)
def test_bad_output_is_refused(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        certntipm.certify(written(tmp_path, *in_pieces(7, 2)), tmp_path)


@pytest.mark.parametrize("chunk", [7, 1 << 20])
def test_json_is_cut_into_its_matrices_whatever_else_it_holds(chunk, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_BYTES", chunk)
    other = r'"note": [{"PositiveMatrixWithPrefactorArray": [{}]}, {"}\"{": "\\"}], "objective"'
    text = as_json(*in_pieces(3, 2)).replace('"objective"', other)
    (path := tmp_path / "p.json").write_text(
        text.replace('"polynomials"', '"}": {}, "polynomials"')
    )
    rest = PolynomialProgram()
    found = list(pieces(str(path), rest))
    assert [type(piece) for piece in found] == [Unread] * 4
    rest.matrices = [piece.read().matrices[0] for piece in found]
    assert to_problem(rest, "p.json").digest == certntipm.read_problem(path).digest
