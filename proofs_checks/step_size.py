"""Steps 3 and 4 of docs/errata.md: the length of a feasibility step, without (1.8)."""

from typing import Any

import sympy

from proofs_checks.tools import between, require_identity, require_nonnegative


def reference_pair(*, ceiling: Any = 1) -> str:
    """In words: X* and S* have common eigenvectors, and on each, one of them is zero."""
    zeta, nu = sympy.Symbol("zeta", positive=True), between(0, 1)
    product = ((1 - nu) * between(0, zeta) + nu * zeta) * (nu * zeta)
    require_nonnegative(ceiling * nu * zeta**2 - product, "X̄S̄ ⪯ μI")
    return f"the eigenvalues of X̄S̄ are at most {ceiling}·μ"


def trace_bound(*, extra: Any = 1) -> str:
    """In words: νζ·Tr(X + S) ≤ X•S̄ + X̄•S = X•S + X̄•S̄, where X•S ≤ nρ²μ and X̄•S̄ ≤ nμ."""
    n, r, zeta, nu, theta = sympy.symbols("n rho zeta nu theta", positive=True)
    mu = nu * zeta**2
    trace = (n * r**2 * mu + n * mu) / (nu * zeta)
    require_nonnegative((r**2 + extra) * n * zeta - trace, "the bound on Tr(X + S)")
    step = theta * trace * r / zeta
    require_nonnegative(n * theta * r * (r**2 + extra) - step, "the bound on ‖D_X‖")
    return f"Tr(X + S) ≤ (ρ² + {extra})nζ, and ‖D_X‖ ≤ nθρ(ρ² + {extra})"


def reference_size(*, saving: Any = 2) -> str:
    """In words: ‖A‖² + ‖B‖² = Σ(h_j² − 2u_j), with p_j = λh_j − u_j ≥ 0, Σp_j ≤ T and u_j ≤ 1."""
    T = 1 + sympy.Symbol("excess", positive=True)
    square = between(sympy.S.Half, 1)  # λ²
    p, u = between(0, T), between(0, 1)
    total = (T + 1) ** 2 / square - saving
    surplus = p / T * total - ((p + u) ** 2 / square - 2 * u)
    require_nonnegative(surplus, "h² − 2u ≤ pF/T")
    require_nonnegative(total, "F is not negative")
    return f"‖A‖² + ‖B‖² ≤ F = ρ²(T + 1)² − {saving} for any T ≥ max(1, Tr V²), if ρ² ≤ 2"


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
    return "‖D_X − D_S‖ ≤ ‖r + θV‖ + θ√F, for any direction D_X + D_S = r"
