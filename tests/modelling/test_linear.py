"""Models without polynomials: values, multipliers, norms, complex numbers and the life cycle."""

import copy
import pickle
import random
from fractions import Fraction
from itertools import combinations, product

import mpmath
import numpy as np
import pytest
import sympy
from second_checker import verdicts
from sympy import Abs, Eq, I, Matrix, Rational, eye, sqrt

import certntipm
from certntipm import InputError, Model, solve


def encloses(result, value):
    return result.proved and Rational(result.lower) <= value <= Rational(result.upper)


def production():
    """The textbook's maximum is 36 at (2, 6), with the shadow prices 0, 3/2 and 1."""
    model = Model()
    a, b = v = model.variable("v", 2, nonnegative=True)
    handles = model.require(a <= 4, 2 * b <= 12, 3 * a + 2 * b <= 18, name="plant")
    model.maximize(3 * a + 5 * b)
    return model, v, handles


def test_exact_values_and_multipliers_have_the_users_names():
    model, v, handles = production()
    result = solve(model, exact=True)
    assert result.closed_form == 36 and result.variables == {"v": Matrix([2, 6])}
    assert result.value("v") == result.value(v) == Matrix([2, 6])
    assert result.value(v[0] * v[1] + sympy.pi) == 12 + sympy.pi
    assert result.multiplier(handles) == [0, Rational(3, 2), 1]
    assert result.multipliers["plant[1]"] == result.multiplier("plant[1]") == Rational(3, 2)
    assert result.multiplier(v) == Matrix([0, 0])
    assert verdicts(model, result.certificate) == (True, True)


def test_inexact_values_are_mpmath_with_all_their_digits():
    model, v, handles = production()
    result = solve(model, 50)
    values = [result.value(v)[1], result.value(sqrt(2) * v[0]), result.multiplier(handles[1])]
    assert all(isinstance(value, mpmath.mpf) for value in values)
    with mpmath.workdps(80):
        assert mpmath.norm(mpmath.matrix(values) - mpmath.matrix([6, mpmath.sqrt(8), 1.5])) < 1e-45


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("many", [False, True], ids=["few variables", "few constraints"])
def test_the_multipliers_add_up_to_the_bound(sense, many):
    """objective ∓ Σ ⟨multiplier, slack⟩ is the optimum, whatever the variables are."""
    model, sign = Model(), 1 if sense == "minimize" else -1
    t, w = model.variable("t"), model.variable("w", nonnegative=True)
    X = model.matrix("X", 4 if many else 2, psd=True, hermitian=True)
    H = sympy.diag(Matrix([[1, 3 + 4 * I], [3 - 4 * I, 1]]), *[0] * (X.rows - 2))
    M = Matrix([[t, 3 * I + 4], [4 - 3 * I, t]])
    pairs = [(model.require(Eq(X.trace(), 2)), X.trace() - 2), (model.require(w <= t), t - w)]
    pairs += [(model.require_psd(M), M), (X, X), (w, w)]
    if not many:
        pairs.append((model.require(Eq(X[0, 1], -(3 + 4 * I) / 5)), X[0, 1] + (3 + 4 * I) / 5))
    objective = sign * (t + w + (H * X).trace() + 7)
    getattr(model, sense)(objective)
    result = solve(model, exact=True)
    assert result.closed_form == sign * (5 - 8 + 7)
    for handle, slack in pairs:
        product = (Matrix([result.multiplier(handle)]).H * Matrix([slack])).trace()
        objective -= sign * sympy.re(sympy.expand(product))
    assert sympy.expand(objective) == result.closed_form


@pytest.mark.parametrize("size", [1, 4], ids=["as (D)", "as (P)"])
def test_primal_means_the_users_model(size):
    model = Model()
    X = model.matrix("X", size, psd=True)
    model.maximize(X.trace())
    model.require(X[0, 0] >= 1)
    unbounded = solve(model)
    assert unbounded.status == "dual_infeasible" and unbounded.value(X) is None
    last = model.require(2 * X.trace() <= 1)
    model.minimize(X.trace())
    infeasible = solve(model)
    assert infeasible.status == "primal_infeasible" and infeasible.multiplier(last) > 0


def test_a_result_keeps_the_model_as_it_was_solved():
    model, v, handles = production()
    first, twin = solve(model, exact=True), copy.copy(model)
    s = model.variable("s")
    late = model.require(v[1] <= 5)
    assert first.value(v) == Matrix([2, 6]) and solve(model, exact=True).exact == 33
    assert not certntipm.verify(model, first) and certntipm.verify(twin, first)
    with pytest.raises(InputError, match="declared later"):
        first.value(s)
    with pytest.raises(InputError, match="added after the solve"):
        first.multiplier(late)
    with pytest.raises(InputError, match="has the name of a variable"):
        first.value(sympy.Symbol("v"))
    with pytest.raises(InputError, match="not come from require_nonnegative"):
        first.squares(handles[0])
    with pytest.raises(InputError, match="not come from a Model"):
        solve(certntipm.Problem([[1]], [[[1]]], [1])).value(s)
    assert pickle.loads(pickle.dumps(first)).multiplier(handles[2]) == 1


def test_a_matrix_is_read_when_it_is_required():
    model = Model()
    t = model.variable("t")
    M = Matrix([[t, 1], [1, t]])
    model.require_psd(M)
    M[0, 1] = M[1, 0] = 5
    model.require(t >= t, sympy.S.One >= 0)
    model.minimize(t)
    assert solve(model, exact=True).exact == 1


def test_a_model_goes_wherever_a_problem_does(tmp_path):
    model, v, _ = production()
    assert solve(model, time_limit=0).value(v) is None
    solved = solve(model, 10)
    certified = certntipm.certify(model, (solved.X, solved.y), exact=True)
    assert certified.value(v) == Matrix([2, 6])
    assert encloses(certntipm.run(model, eps="1/2"), 36)
    model.to_problem().write(tmp_path / "model.txt")
    assert certntipm.verify(tmp_path / "model.txt", solved)


# The distance from (1, 2, 3) to the plane Σ v = 0 is 6 over the dual norm of (1, 1, 1).
@pytest.mark.parametrize(
    ("norm", "distance"),
    [
        (lambda d: d.norm(), 6 / sqrt(3)),
        (Model.norm, 6 / sqrt(3)),
        (lambda d: sqrt(sympy.expand(d.dot(d))), 6 / sqrt(3)),
        (lambda d: sqrt(2 * d[0] ** 2 + 3 * d[1] ** 2 + 6 * d[2] ** 2 + 64), 10),
        (lambda d: d.norm(1), 6),
        (lambda d: d.norm(sympy.oo), 2),
        (lambda d: -sympy.Min(*d, *-d), 2),
    ],
)
def test_norms_of_vectors(norm, distance):
    model = Model()
    v, t = model.variable("v", 3), model.variable("t")
    model.require(Eq(sum(v), 0))
    model.minimize(term := norm(v - Matrix([1, 2, 3])))
    result = solve(model, 15)
    assert encloses(result, distance) and abs(result.value(term) - float(distance)) < 1e-12
    model.require(2 * term <= t)
    model.minimize(t)
    assert encloses(solve(model, 15), 2 * distance)


@pytest.mark.parametrize("kind", ["euclidean", "spectral", "nuclear"])
def test_norms_of_complex_matrices_agree_with_numpy(kind):
    rng, model = random.Random(0), Model()
    data = Matrix(2, 3, lambda i, j: rng.randint(-5, 5) + I * rng.randint(-5, 5))
    Z = model.matrix("Z", (2, 3), complex=True)
    model.require(Eq(Z, data))
    model.minimize(model.norm(Z, kind))
    result = solve(model, 14)
    order = {"euclidean": "fro", "spectral": 2, "nuclear": "nuc"}[kind]
    expected = pytest.approx(np.linalg.norm(np.array(data, dtype=complex), order))
    assert float(result.lower) == expected and float(result.value(model.norm(Z, kind))) == expected
    assert result.value(Z)[0, 1] == pytest.approx(complex(data[0, 1]))


def test_the_value_of_a_norm_with_irrational_entries():
    model = Model()
    t = model.variable("t")
    model.require(t >= 1)
    model.minimize(norm := model.norm([[t, I * sqrt(2)], [sqrt(2), t * I]], "spectral"))
    assert float(solve(model, 14).value(norm)) == pytest.approx(1 + 2**0.5)


def test_the_variables_are_exact_where_no_multiplier_is_optimal():
    model, v = Model(), Matrix([3, 4])
    X = model.matrix("X", 2, psd=True)
    _, orthogonal = model.require(Eq(X.trace(), 1), Eq(v.dot(X * v), 0))
    model.maximize(X[0, 0])
    result = solve(model, closed_form=True)
    assert result.closed_form == Rational(16, 25) and result.value(X) == eye(2) - v * v.T / 25
    assert isinstance(result.multiplier(orthogonal), mpmath.mpf)


def test_a_data_error_moves_the_users_numbers():
    """With each off by r, the least t with 3t ≥ 6 lies within 2·((1 + r) / (1 − r))^±1."""
    model, r = Model(), Fraction(1, 10**6)
    t = model.variable("t")
    model.require(3 * t >= 6)
    model.minimize(t)
    result = solve(model, data_error=r)
    assert 2 - 20 * r < result.lower <= 2 * (1 - r) / (1 + r)
    assert 2 * (1 + r) / (1 - r) <= result.upper < 2 + 20 * r
    assert certntipm.verify(model, result) and result.value(t) == pytest.approx(2, abs=1e-4)


def test_the_modulus_of_a_complex_variable():
    model = Model()
    z = model.variable("z", complex=True)
    model.require(Abs(z - 3 - 4 * I) <= 1)
    model.minimize(Abs(z))
    result = solve(model, exact=True)
    assert result.exact == 4 and result.value(z) == (12 + 16 * I) / 5


def test_the_fidelity_of_two_qubits():
    """For qubits its square is Tr ρσ + 2·√(det ρ · det σ), by Hübner's formula."""
    rho = Matrix([[2, I], [-I, 1]]) / 3
    sigma = Matrix([[1, (1 - I) / 2], [(1 + I) / 2, 3]]) / 4
    model = Model()
    Z = model.matrix("Z", (2, 2), complex=True)
    model.require_psd(sympy.BlockMatrix([[rho, Z], [Z.H, sigma]]))
    model.maximize(sympy.re(Z.trace()))
    expected = sqrt(sympy.expand((rho * sigma).trace() + 2 * sqrt(rho.det() * sigma.det())))
    assert encloses(solve(model), expected)


def test_a_tilted_bell_inequality_at_level_one_plus_ab():
    """Acín, Massar and Pironio: the quantum value of α·A₀ + CHSH is √(8 + 2α²)."""
    model, moments = Model(), {("", ""): 1}
    words = list(product(["", "0", "1"], repeat=2))

    def moment(first, second):
        word = tuple("" if a == b else a + b for a, b in zip(first, second, strict=True))
        word = min(word, tuple(part[::-1] for part in word))
        if word not in moments:
            moments[word] = model.variable("A{}B{}".format(*word))
        return moments[word]

    model.require_psd([[moment(a, b) for b in words] for a in words])
    chsh = sum((-1) ** (a == b == "1") * moments[a, b] for a in "01" for b in "01")
    model.maximize(moments["0", ""] + chsh)
    assert encloses(solve(model), sqrt(10))


def test_mantels_theorem_by_flags():
    """Triangle-free graphs on three vertices have 0, 1 or 2 edges. The density is at most 1/2."""
    model = Model()
    Q, density = model.matrix("Q", 2, psd=True), model.variable("density")
    for edges in ([], [{0, 1}], [{0, 1}, {0, 2}]):
        rooted = [(root, pair) for root in range(3) for pair in combinations({0, 1, 2} - {root}, 2)]
        square = sum(Q[int({r, a} in edges), int({r, b} in edges)] for r, (a, b) in rooted) / 3
        model.require(Rational(len(edges), 3) + square <= density)
    model.minimize(density)
    result = solve(model, exact=True)
    assert result.exact == Fraction(1, 2) and result.value(Q).is_positive_semidefinite


def test_a_symmetric_equation_has_a_symmetric_multiplier():
    """With AᵀP + PA = −I, the trace of P is Tr Y for the Y with AY + YAᵀ = −I."""
    A, model = Matrix([[-1, 4], [0, -2]]), Model()
    P = model.matrix("P", 2, psd=True)
    lyapunov = model.require(Eq(-A.T * P - P * A, eye(2)))
    model.minimize(P.trace())
    result = solve(model, exact=True)
    Y = result.multiplier(lyapunov)
    assert -eye(2) == A * Y + Y * A.T and result.closed_form == Y.trace()


def test_multipliers_refute_a_model_whose_proof_takes_a_facial_step():
    """a·(Tr X − 1) + b·(X₀₀ − 2) is negative for every X ⪰ 0."""
    model = Model()
    X = model.matrix("X", 3, psd=True)
    handles = model.require(Eq(X.trace(), 1), Eq(X[0, 0], 2))
    result = solve(model)
    a, b = result.multiplier(handles)
    assert result.status == "primal_infeasible"
    assert a <= 0 and a + b <= 0 < a + 2 * b
