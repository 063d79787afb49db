"""A constraint that forces a matrix onto a face brings that face's equations, and no others."""

import pytest
import sympy
from sympy import Eq, I, Matrix, Rational, eye

from certntipm import Model, solve, verify


def orthogonal_to(v, hermitian=False, by_constraint=False, relation=Eq):
    """The best state orthogonal to v = (3, 4·phase) overlaps the first axis by 16/25."""
    model = Model()
    X = model.matrix("X", 2, psd=not by_constraint, hermitian=hermitian)
    if by_constraint:
        model.require_psd(X)
    model.require(Eq(X.trace(), 1), name="trace")
    model.require(relation(sympy.expand((v.H * X * v)[0]), 0), name="orthogonal")
    model.maximize(X[0, 0])
    return model


@pytest.mark.parametrize("relation", [Eq, sympy.Le])
@pytest.mark.parametrize("by_constraint", [False, True])
@pytest.mark.parametrize("phase", [1, (3 + 4 * I) / 5])
def test_the_optimum_is_exact_though_the_stated_dual_does_not_attain_it(
    phase, by_constraint, relation
):
    v = Matrix([3, 4 * phase])
    result = solve(orthogonal_to(v, phase != 1, by_constraint, relation), exact=True)
    assert result.closed_form == Rational(16, 25)
    assert result.value("X") == (eye(2) - v * v.H / 25).expand()
    assert result.multiplier("orthogonal") is None


@pytest.mark.parametrize(
    ("constraint", "optimum"),
    [
        (lambda X, w: X[0, 0] + 2 * X[0, 1] + X[1, 1] >= 0, 1),  # it always holds
        (lambda X, w: Eq(X[0, 0] + 2 * X[0, 1], 0), Rational(4, 5)),  # indefinite
        (lambda X, w: Eq(X[0, 0] - X[1, 1], 0), Rational(1, 2)),
        (lambda X, w: Eq(X[0, 0] + 2 * X[0, 1] + X[1, 1], w), 1),
        (lambda X, w: Eq(X[0, 0], Rational(1, 3)), Rational(1, 3)),
    ],
)
def test_nothing_is_added_where_nothing_follows(constraint, optimum):
    model = Model()
    X, w = model.matrix("X", 2, psd=True), model.variable("w", nonnegative=True)
    _, handle = model.require(Eq(X.trace(), 1), constraint(X, w))
    model.maximize(X[0, 0])
    result = solve(model, exact=True)
    assert result.closed_form == optimum and result.multiplier(handle) is not None


def test_a_data_error_is_about_the_constraints_as_stated():
    """An error of 10⁻⁸ in vvᵀ lets the state turn by about 10⁻⁴."""
    model = orthogonal_to(Matrix([3, 4]))
    result = solve(model, data_error="1e-8")
    assert verify(model, result) and result.upper > 0.64 + 1e-5
