"""Whatever makes the problem solved differ from the file reaches the user."""

import math
import struct
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from certify_cases import ROOT_TWO
from mat_files import EIGEN, mat, solved

from certntipm import InputError, Model, Problem, certify, read_problem, solve, write_sdpa
from certntipm.conic.origin import Source
from certntipm.formats.reading import parse_problem
from certntipm.model.problem import Convention
from certntipm.support.clock import TimeUp, time_limited


def parse(content, repeated="error"):
    return parse_problem(content.encode() if isinstance(content, str) else content, "f", repeated)


LINEAR = "1\n1\n-5\n2\n0 1 3 3 7\n1 1 1 1 2\n"
ARROW = {"A": np.array([[0, 2 + 1j]]), "b": 1.0, "c": np.array([1.0, 0]), "K": {"q": 2}}
GUESSES = {
    "continuous relaxation": ROOT_TWO + "*INTEGER VARIABLES\n*1\n",
    "rank one": ROOT_TWO + "  *RANK1_BLOCKS\n*1\n",
    "read as sparse": LINEAR,
    "read as dense": LINEAR.replace("0 1 3 3 7", "{0 1 3 3 7}"),
    "line 10: a carriage return": ROOT_TWO + '"left out:\r0 1 1 1 5\n',
    r"1 number\(s\), the first in A\(1, 2\)": mat(**ARROW),
    r"2 number\(s\), the first in c\(2\)": mat(**EIGEN | {"c": np.array([2, 1j, -1j, 2])}),
    "a different A": mat(**EIGEN, At=2 * EIGEN["A"].T),
    "SCS": mat(A=[[1.0, 1.0]], b=1.0, c=[1.0, 2.0], K={"z": 1, "l": 1}),
}


@pytest.mark.parametrize("message", GUESSES)
def test_a_guess_is_a_warning(message, tmp_path, command):
    content, path = GUESSES[message], tmp_path / "p"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.warns(UserWarning, match=message):
        result = solve(path, 3, output=tmp_path / "c")
    (note,) = result.problem.notes
    status, out, err = command("verify", path, tmp_path / "c", "--json")
    assert status == 0 and out["warnings"] == [note] and note in err and note in result.warnings
    with pytest.warns(UserWarning) as caught:
        write_sdpa(path, tmp_path / "again")
    assert str(caught[0].message) == note


@pytest.mark.parametrize(
    "content",
    [
        ROOT_TWO + "* no *INTEGERS here\n",
        LINEAR + "1 1 2 2 1\n",
        "1\n1\n5\n1\n" + "".join(f"{k} 1 {i} 5 1\n" for k in (0, 1) for i in range(1, 6)),
        ('"a comment\n' + ROOT_TWO).replace("\n", "\r"),
        mat(**ARROW | {"K": {"q": 2, "xcomplex": 2}}),
        mat(**ARROW | {"K": {"q": 2, "ycomplex": 1}}),
        mat(**ARROW | {"K": {"q": 2, "ycomplex": 1}}, At=ARROW["A"].conj().T),
        mat(**EIGEN, At=scipy.sparse.csc_array(EIGEN["A"])),
    ],
)
def test_no_warning_where_nothing_is_guessed(content):
    assert parse(content).notes == ()


def test_hermitian_blocks_of_z_follow_those_of_s():
    C = np.array([[1, 3 + 4j], [3 - 4j, 1]])  # eigenvalues 1 ± 5
    A, c = np.kron(np.eye(2), EIGEN["A"]), np.append(EIGEN["c"], C.ravel("F"))
    result, x, _ = solved(A=A, b=[1, 2], c=c, K={"z": 2, "s": 2})
    assert result.lower <= 1 - 2 * 4 <= result.upper
    assert x[4:].reshape(2, 2, order="F") == pytest.approx((6 * np.eye(2) - C) / 5)


@pytest.mark.parametrize(
    ("flags", "kind", "values"),
    [(0x1205, 9, b"\1\1"), (0x205, 2, b"\1\1"), (0x209, 9, struct.pack("<2d", 1, 1))],
    ids=["MATLAB", "SciPy", "Octave"],
)
def test_a_sparse_logical_matrix(flags, kind, values):
    def element(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def integers(kind, *numbers):
        return element(kind, struct.pack(f"<{len(numbers)}i", *numbers))

    heading = integers(6, flags, 2) + integers(5, 1, 4) + element(1, b"A")
    A = heading + integers(5, 0, 0) + integers(5, 0, 1, 1, 1, 2) + element(kind, values)
    rest = mat(**{key: EIGEN[key] for key in "bcK"})
    assert parse(rest + element(14, A)) == parse(mat(**EIGEN))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"Octave-1-B\1\0\0\0", "save -v7"),
        (ROOT_TWO + "0 1 1 1 sqrt(2)\n", "sympy.sqrt"),
        (ROOT_TWO + "0 1 1 1 -pi/4\n", "sympy.sqrt"),
        ("1\n1\n1\n√3\n", "sympy.sqrt"),
        ("VER\n3\nOBJBCOORD\ncos(1)\n", "sympy.sqrt"),
    ],
)
def test_a_refusal_says_what_to_do(content, advice):
    with pytest.raises(InputError, match=advice):
        parse(content)


def test_messages_name_the_rows_and_columns_of_the_file():
    problem = parse("VER\n3\nOBJSENSE\nMIN\nPSDVAR\n2\n1\n2\nVAR\n2 1\nF 2\nCON\n3 1\nL+ 3\n")
    sources = [Source(True, 2), Source(True, 6), Source(False, 2)]
    labels = ["entry (0, 1) of PSDVAR 1", "VAR 1", "CON 2"]
    assert list(map(problem.origin.label, sources)) == labels
    K = {"f": 2, "z": 2, "xcomplex": 2, "ycomplex": 2}
    origin = parse(mat(A=np.eye(6)[:2], b=[1, 1], c=np.ones(6), K=K)).origin
    labels = ["x(1)", "x(2)", "Im x(2)", "x(3)", "x(5)", "Im x(5)", "x(6)"]
    assert [origin.label(Source(True, j)) for j in range(7)] == labels
    assert origin.label(Source(False, 2)) == "the imaginary part of equality 2"


def test_a_data_error_applies_to_each_term_of_a_repeated_entry():
    text = "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nOBJACOORD\n2\n0 100\n0 -99\n"
    assert max(parse(text, "sum").literal.sizes.numbers()) == 199
    assert max(parse(text, "last").literal.sizes.numbers()) == 99


@pytest.mark.parametrize(
    "content",
    [
        "1\n1\n-9000\n1\n" + "".join(f"1 1 {i} {i} 1\n" for i in range(1, 9001)),
        "9000\n1\n1\n" + "1 " * 9000,
        '"a long comment\n' * 9000 + ROOT_TWO,
        mat(A=np.ones((1, 9000)), b=1.0, c=0.0, K={"l": 9000}),
    ],
    ids=["entries", "one line", "comments", "mat"],
)
def test_a_reader_stops_when_the_time_is_up(content):
    with time_limited(-1), pytest.raises(TimeUp):
        parse(content)


@pytest.mark.parametrize(("places", "digits"), [(40, 29), (3, 17)])  # errors of 2e-30 and 3e-18
def test_an_objective_is_judged_from_the_points_if_they_are_printed_longer(
    tmp_path, places, digits
):
    (tmp_path / "p").write_text("1\n1\n1\n1\n0 1 1 1 2\n1 1 1 1 3\n")  # minimise x with 3x ≥ 2
    x, Y = (f"+{d}.{(d * 29 + '8' * 11)[:places]}e-01" for d in "63")
    values = "".join(f"objVal{side} = 6.6666666666666667e-01\n" for side in ("Primal", "Dual"))
    (tmp_path / "s").write_text(f"{values}xVec =\n{{{x}}}\nyMat =\n{{\n{{{Y}}}\n}}\n")
    assert certify(tmp_path / "p", tmp_path / "s", digits=40).solver_digits == digits


def test_written_comments_are_short_and_keep_the_constant(tmp_path):
    offset = sympy.Rational(3**400 + 1, 3**400)
    problem = Problem([1], [[1]], [offset])
    problem = problem.replaced(convention=Convention(1, False, problem.b[0]), remarks=("ζ " * 300,))
    with pytest.warns(UserWarning, match="lacks the objective constant"):
        write_sdpa(problem, tmp_path / "p", digits=5)
    lines = (tmp_path / "p").read_bytes().splitlines()
    assert max(map(len, lines)) < 200 and b"-v + (about 1)" in lines[0]
    assert str(offset).encode() in b"".join(line[1:] for line in lines)
    assert read_problem(tmp_path / "p").b == (1,)


def test_what_other_solvers_or_the_format_cannot_take(tmp_path):
    with pytest.warns(UserWarning, match="no constraints"):
        write_sdpa(Problem([1], [], []), tmp_path / "p")
    with pytest.raises(InputError, match="only rational numbers"):
        write_sdpa(Problem([sympy.sqrt(3)], [[1]], [1]), tmp_path / "p")
    assert read_problem(tmp_path / "p").m == 0


def test_a_model_is_written(tmp_path):
    model = Model()
    t = model.variable("t")
    model.require_psd(sympy.Matrix([[t, 1], [1, 2 * t]]))
    model.minimize(t)
    write_sdpa(model, tmp_path / "p")
    assert math.isclose(abs(Fraction(solve(tmp_path / "p", 12).lower)), 0.5**0.5)
