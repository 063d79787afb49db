"""Steps 3 and 4 of docs/errata.md: the length of a feasibility step, without (1.8)."""

from typing import Any

import sympy

from proofs_checks.tools import (
    between,
    formula,
    require,
    require_identity,
    require_nonnegative,
    sqrt,
)


def reference_pair(*, ceiling: Any = 1) -> str:
    """In words: X* and S* have common eigenvectors, and on each, one of them is zero."""
    zeta, nu = sympy.Symbol("zeta", positive=True), between(0, 1)
    product = ((1 - nu) * between(0, zeta) + nu * zeta) * (nu * zeta)
    require_nonnegative(ceiling * nu * zeta**2 - product, "X̄S̄ ⪯ μI")
    return f"the eigenvalues of X̄S̄ are at most {ceiling}·μ"


@formula
def papers_length(n_theta: Any, rho: Any) -> Any:
    """Above ‖D_X‖, by the paper's own route."""
    return n_theta * rho * (rho * rho + 1)


def trace_bound(*, extra: Any = 1) -> str:
    """In words: νζ·Tr(X + S) ≤ X•S̄ + X̄•S = X•S + X̄•S̄, where X•S ≤ nρ²μ and X̄•S̄ ≤ nμ."""
    n, r, zeta, nu, theta = sympy.symbols("n rho zeta nu theta", positive=True)
    mu = nu * zeta**2
    trace = (n * r**2 * mu + n * mu) / (nu * zeta)
    require_nonnegative((r**2 + extra) * n * zeta - trace, "the bound on Tr(X + S)")
    step = theta * trace * r / zeta
    require_nonnegative(papers_length(n * theta, r) - step, "the bound on ‖D_X‖")
    return f"Tr(X + S) ≤ (ρ² + {extra})nζ, and ‖D_X‖ ≤ nθρ(ρ² + 1)"


@formula
def reference_bound(T: Any, least: Any) -> Any:
    """F."""
    return (T + 1) * (T + 1) / (least * least) - 2


def reference_size(*, least_square: Any = sympy.S.Half) -> str:
    """In words: ‖A‖² + ‖B‖² = Σ(h_j² − 2u_j), with p_j = λh_j − u_j ≥ 0, Σp_j ≤ T and u_j ≤ 1."""
    T = 1 + sympy.Symbol("excess", positive=True)
    square = between(least_square, 1)  # λ²
    p, u = between(0, T), between(0, 1)
    total = reference_bound(T, sqrt(square))
    surplus = p / T * total - ((p + u) ** 2 / square - 2 * u)
    require_nonnegative(surplus, "h² − 2u ≤ pF/T")
    require_nonnegative(total, "F is not negative")
    return "‖A‖² + ‖B‖² ≤ F = ρ²(T + 1)² − 2 for any T ≥ max(1, Tr V²), if ρ² ≤ 2"


@formula
def reach(theta: Any, F: Any) -> Any:
    """Above the norm of Π(2b − θB) − Π′(2a − θA)."""
    return theta * sqrt(F)


@formula
def difference_bound(aim: Any, reach: Any) -> Any:
    """Above ‖D_X − D_S‖, for aim = ‖r + θV‖."""
    return aim + reach


@formula
def step_length(side: Any, difference: Any) -> Any:
    """Above ‖D_X‖, for ‖r‖ and ‖D_X − D_S‖."""
    return (side + difference) / 2


def _require_triangle(bound: Any, first: Any, second: Any, step: str) -> None:
    """The bound holds for the sum of two vectors of these lengths, at any angle."""
    square = first**2 + second**2 + 2 * between(-1, 1) * first * second
    require_nonnegative(bound**2 - square, step)


def step_lemma(*, weight: Any = 1) -> str:
    """In words: the projections Π and 1 − Π are orthogonal, and a•(θA − a) ≥ 0.

    Each equation is linear, so a matrix is a pair of symbols: its parts in L and across L.
    """
    theta = sympy.Symbol("theta")
    r, V, A, B, a, b = (sympy.Matrix(sympy.symbols(f"{name}:2")) for name in "rVABab")
    along, across = sympy.diag(1, 0), sympy.diag(0, 1)
    A, B = along * A + across * V, along * V + across * B  # V − A is in L, and V − B across it
    D_X = along * (r + b) - across * a  # D_X + a is in L, and r − D_X + b across it
    claimed = (along - across) * (r + weight * theta * V)
    claimed += along * (2 * b - theta * B) - across * (2 * a - theta * A)
    for found, expected in zip(2 * D_X - r, claimed, strict=True):
        require_identity(found, expected, "the parts of D_X − D_S")
    short = (2 * a - theta * A).dot(2 * a - theta * A)
    require_identity(short, theta**2 * A.dot(A) - 4 * a.dot(theta * A - a), "‖2a − θA‖²")
    x, y, F = sympy.symbols("x y F", positive=True)
    require_identity(reach(theta, F) ** 2, theta**2 * F, "θ²‖A‖² + θ²‖B‖² ≤ θ²F")
    _require_triangle(difference_bound(x, y), x, y, "the two parts of D_X − D_S")
    _require_triangle(step_length(x, y), x / 2, y / 2, "D_X = r/2 + w/2")
    return "‖D_X − D_S‖ ≤ ‖r + θV‖ + θ√F, for any direction D_X + D_S = r"


@formula
def total_norm(T: Any, n: Any, least: Any) -> Any:
    """Above (‖a‖ + ‖θA − a‖ + ‖b‖ + ‖θB − b‖)/θ."""
    return (T + 2 * sqrt(n)) / least


def four_norms(*, parts: int = 4) -> str:
    """In words: A + B = H₁ + H₂, with Tr H₁ = Σp_j/λ and ‖H₂‖² = Σu_j²/λ². The four norms add up
    to at most θ times Tr H₁, and the norms of four semidefinite parts of H₂.
    """
    T, n, least = sympy.symbols("T n least", positive=True)
    norms = sympy.symbols(f"m:{parts}")
    spread = sum((x - y) ** 2 for x in norms for y in norms) / 2
    squares = sum(x**2 for x in norms)
    require_identity(sum(norms) ** 2 + spread, parts * squares, "Cauchy and Schwarz")
    found = T / least + sqrt(parts * n / least**2)
    require_identity(total_norm(T, n, least), found, "Σp_j ≤ T and Σu_j² ≤ n")
    return "‖a‖ + ‖θA − a‖ + ‖b‖ + ‖θB − b‖ ≤ θ(T + 2√n)/λ"


@formula
def long_reach(theta: Any, T: Any, total: Any) -> Any:
    """As `reach`, and smaller for large n."""
    return theta * (sqrt(T) + sqrt(total * total / 2))


def long_step_lemma(*, least_cosine: Any = 0) -> str:
    """In words: a and θA − a have the norms x and y, and an inner product c ≥ 0. Write
    2a = kA + f with f orthogonal to A. Then Π′(2a − θA) = (k − θ)Π′V + Π′f.
    """
    x, extra, theta, T, total = sympy.symbols("x extra theta T total", positive=True)
    per_norm = (long_reach(theta, T, total) - theta * sqrt(T)) / (theta * total)
    for first, second in ((x, x + extra), (x + extra, x)):
        c = between(least_cosine, 1) * first * second
        whole = first**2 + second**2 + 2 * c  # θ²‖A‖²
        k = 2 * theta * (first**2 + c) / whole
        require_nonnegative(theta**2 - (k - theta) ** 2, "|k − θ| ≤ θ")
        f_square = 4 * first**2 - (k / theta) ** 2 * whole
        bound = sympy.simplify(per_norm) * (first + second)
        require(bound.free_symbols <= {x, extra}, "the bound is θ√T and a multiple of the norms")
        require_nonnegative(bound**2 - f_square, "‖f‖ ≤ (x + y)/√2")
    return "θ√F may be replaced by θ(√T + (T + 2√n)/(√2·λ))"
