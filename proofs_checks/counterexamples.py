"""An exact counterexample to each statement that is false as printed."""

from typing import Any

import sympy
from sympy import Matrix, Rational, diag, eye, log, sqrt

from proofs_checks.exact_method import Instance, delta, rho, two_variable_instance
from proofs_checks.tools import require

TAU = Rational(1, 8)


def scaling_matrix(*, power: Any = -sympy.S.Half) -> str:
    X, S = Rational(4), Rational(1)
    D = (sqrt(X) / sqrt(sqrt(X) * S * sqrt(X)) * sqrt(X)) ** power
    require(X / D**2 != D * S * D, "the two expressions for V differ")
    return f"(1.6): X = 4, S = 1 and D = P^({power}) give V = {X / D**2} and V = {D * S * D}"


def trace_equation(*, theta: Any = TAU) -> str:
    instance = two_variable_instance(zeta=2)
    X, S = instance.feasibility_step(instance.start, instance.start, 1, theta)
    mu = (1 - theta) * instance.zeta**2
    require(delta(X * S / mu) < TAU, "Figure 1 takes no centering step")
    require((X * S).trace() != 2 * mu, "Tr(XS) ≠ nμ")
    return f"(1.8): the second iteration starts with Tr(XS) = {(X * S).trace()} and nμ = {2 * mu}"


def lemma_1_2(*, V: Any = 1 + TAU) -> str:
    before = delta(diag(V**2))
    require(before <= 1 / sqrt(2), "δ ≤ 1/√2")
    require(before > before**2, "δ > δ²")
    return f"Lemma 1.2: V = {V} has δ = {before} > δ²; the left side should be δ(X⁺, S⁺; μ)"


def centering_count(*, tau: Any = "3/5") -> str:
    tau, before = Rational(tau), delta(diag(Rational(9, 5) ** 2))
    require(tau < before <= 1 / sqrt(2), "a centering step is needed")
    require(log(log(1 / tau**2, 2), 2) < 1, "(1.15) allows less than one step")
    return f"(1.15): τ = {tau} and δ = {before} need one step, and log₂log₂(1/τ²) < 1"


def unsymmetric_square(*, second: Any = 1 + TAU) -> str:
    """With X = S = V and μ = 1, the scaling is D = I."""
    V, D_X = diag(1, second), Matrix([[0, TAU], [TAU, 0]])
    square = (V + D_X) * (V - D_X)
    require(delta(V**2) <= TAU, "δ ≤ τ")
    require(square != square.T, "X^f·S^f is not symmetric")
    return f"(2.1): V = diag(1, {second}) and an off-diagonal D_X give an unsymmetric (V^f)²"


def lemma_2_3(*, entry: Any = -5) -> str:
    A, B = eye(2), diag(0, entry)
    left, right = min((A + B).eigenvals()), min(A.eigenvals()) - abs(max(B.eigenvals()))
    require(left < right, "λ_min(A + B) < λ_min(A) − |λ_max(B)|")
    return f"Lemma 2.3: A = I and B = diag(0, {entry}) give {left} ≥ {right}"


def lemma_2_4(*, b: Any = 3) -> str:
    instance = Instance(eye(1), eye(1), b, 1)
    X, S = instance.feasibility_step(eye(1), eye(1), 1, Rational(1, 2))
    require(abs(X[0] - 1) <= 1, "|λ(D_X)| ≤ λ_min(V)")
    require(X[0] * S[0] == 0, "the new iterate is singular")
    return f"Lemma 2.4: V = D_X = 1 gives S^f = {S[0]}, which is not strictly feasible"


def lemma_2_7(*, spread: Any = TAU) -> str:
    instance, theta = two_variable_instance(zeta=1), Rational(1, 8)
    X, y, S = diag(1, 1 - spread), -spread, diag(1 + spread, 1)
    instance.require_iterate(X, y, S, nu=1)
    require((X * S).trace() == 2 and delta(X * S) <= TAU, "(1.8) holds")
    X_f, S_f = instance.feasibility_step(X, S, 1, theta)
    D_squared = (X_f - X) * (S - S_f)
    left = (eye(2) - X_f * S_f / (1 - theta)).norm()
    right = (sqrt(2) * (theta - 1) + (X * S + D_squared).norm()) / (1 - theta)
    require(sympy.simplify(left - right) > 0, "the left side exceeds the right side")
    return f"Lemma 2.7: V² = diag(1 ± {spread}), D_X = 0 give {left.n(4)} ≤ {right.n(4)}"


def old_scaling(*, zeta: Any = 2) -> str:
    """At the start X = S = ζI, so D = I, and the two expressions are X^f and S^f over √μ⁺."""
    instance = two_variable_instance(zeta)
    X, S = instance.feasibility_step(instance.start, instance.start, 1, TAU)
    require(X != S, "the two expressions for V^f differ")
    X_f, S_f = (tuple(matrix.diagonal()) for matrix in (X, S))
    return f"(2.10): a first step has D = I, X^f = diag{X_f} and S^f = diag{S_f}"


def eigenvalue_condition(*, n: int = 9) -> str:
    theta, D = Rational(1, 4 * n), Rational(7, 10) * eye(n)
    after = delta((eye(n) - D**2) / (1 - theta))
    require(D[0] <= 1 / sqrt(2), "|λ_i(D_X)| ≤ 1/√2")
    require(after > 1 / sqrt(2), "δ(V^f) > 1/√2")
    return f"Section 2.1: n = {n}, V = I, D_X = 0.7·I ⪯ I/√2 give δ(V^f) = {after.n(4)} > 1/√2"


def rounded_constant(*, printed: Any = "2.586") -> str:
    value = rho(TAU) * (1 + rho(TAU) ** 2)
    require(value > Rational(printed), "the constant is rounded down")
    return f"Section 2.3: ρ(1 + ρ²) = {value.n(6)} at δ = 1/8, above {printed}"


def lemma_3_1(*, eps: Any = "1.98") -> str:
    instance = two_variable_instance(zeta=1)
    instance.require_iterate(instance.start, 0, instance.start, nu=0)  # both residuals are 0
    gap = (instance.start**2).trace()
    require(gap > Rational(eps), "the start is not an ε-solution")
    require(16 * 2 * log(gap / Rational(eps)) < 1, "the bound allows no iteration")
    return f"Lemma 3.1: nζ² = 2 and ε = {eps} need an iteration, and the bound is below 1"
