"""The steps that docs/errata.md argues in words, tried on random matrices. This is no proof."""

import numpy as np
import pytest
from flint import arb, fmpq
from numpy.linalg import eigvalsh, inv, norm

from certntipm.checker.run.theorems import THEOREMS
from proofs_checks.proximity import proximity_bound


def rotated(rng, eigenvalues, basis=None):
    n = len(eigenvalues)
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0] if basis is None else basis
    return (basis * eigenvalues) @ basis.T


def delta(square):
    return np.sqrt(max(np.trace(square + inv(square)) - 2 * len(square), 0)) / 2


def centered(rng, n, size):
    """A matrix V with δ(V) = size."""
    parts = rng.normal(size=n) ** 3
    parts *= size / norm(parts)
    return rotated(rng, parts + np.sqrt(1 + parts**2))


def difference(rng, r, a, b, inside, across):
    """D_X − D_S for a random space L that holds `inside` and is orthogonal to `across`."""
    extra = rotated(rng, rng.normal(size=len(r)))
    basis = np.linalg.qr(np.array([M.ravel() for M in (across, inside, extra)]).T)[0][:, 1:]
    along = (basis @ (basis.T @ (r + a + b).ravel())).reshape(r.shape)
    return 2 * (along - a) - r


def test_a_centering_step_obeys_its_bound():
    rng = np.random.default_rng(1)
    for _ in range(500):
        n, size = rng.integers(2, 5), rng.uniform(0.1, 0.95)
        V = centered(rng, n, size)
        total, direction = inv(V) - V, rotated(rng, rng.normal(size=n))
        D_X = direction * np.vdot(direction, total) / np.vdot(direction, direction)
        after = delta((V + D_X) @ (V + total - D_X))
        assert after <= size**2 / np.sqrt(2 * (1 - size**4)) + 1e-7


def test_the_reference_pair_obeys_its_bound_and_nearly_reaches_it():
    rng, closest = np.random.default_rng(2), 0
    for _ in range(3000):
        n, nu, size = rng.integers(1, 5), 10 ** rng.uniform(-4, 0), rng.uniform(0, 0.125)
        basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
        values, side = rng.choice([0, 1, rng.random()], size=n), rng.random(n) < 0.5
        X_bar, S_bar = (
            rotated(rng, (1 - nu) * values * part + nu, basis) for part in (side, ~side)
        )
        V, W = centered(rng, n, size), rotated(rng, np.exp(rng.normal(size=n)), basis)
        A, B = inv(W) @ X_bar @ inv(W) / np.sqrt(nu), W @ S_bar @ W / np.sqrt(nu)
        # Scale W so that (X − X̄)•(S − S̄) = 0, which is all that (1.4) and (1.5) demand.
        for t in np.roots([np.vdot(V, B), -np.vdot(V, V) - np.vdot(A, B), np.vdot(V, A)]):
            if t.imag == 0:
                rho, P = size + np.hypot(1, size), t.real * W @ W
                assert np.sqrt(nu) * np.vdot(V, P + inv(P)) <= (rho**2 + 1) * n + 1e-9
                bound = (max(1, np.vdot(V, V)) + 1) ** 2 / eigvalsh(V)[0].clip(max=1) ** 2 - 2
                ratio = (norm(A / t.real) ** 2 + norm(B * t.real) ** 2) / bound
                closest = max(closest, ratio)
                if n > 1 and nu < 0.9:
                    rest = nu * inv(W) @ ((np.eye(n) - X_bar) / (1 - nu)) @ inv(W) / t.real
                    dual = nu * W @ ((np.eye(n) - S_bar) / (1 - nu)) @ W * t.real
                    a, b = (0.1 * M / np.sqrt(nu) for M in (rest, dual))
                    r = rotated(rng, rng.normal(size=n)) * rng.choice([0, 0.3])
                    w = difference(rng, r, a, b, V - A / t.real, V - B * t.real)
                    assert norm(w) <= norm(r + 0.1 * V) + 0.1 * np.sqrt(bound) + 1e-6
    assert 0.95 < closest <= 1 + 1e-9


def test_the_parts_of_a_and_b_across_the_reference_pair_obey_their_bound():
    """For any a and b that the lemma allows, with p_j and u_j in place of T and n."""
    rng, closest = np.random.default_rng(4), 0
    for _ in range(2000):
        n, lengths = rng.integers(2, 5), []
        A, B = (rotated(rng, np.exp(rng.normal(size=n) * 3)) for _ in "AB")
        for M in (A, B):
            factor = np.linalg.cholesky(M)
            a = factor @ rotated(rng, rng.choice([0, 1, rng.random()], size=n)) @ factor.T
            f = 2 * (a - M * np.vdot(a, M) / np.vdot(M, M))
            assert norm(f) <= (norm(a) + norm(M - a)) / np.sqrt(2) * (1 + 1e-9)
            lengths += [norm(a), norm(M - a)]
        u = np.minimum(h := eigvalsh(A + B), np.exp(rng.normal() * 3))
        closest = max(closest, sum(lengths) / ((h - u).sum() + 2 * norm(u)))
    assert 0.95 < closest <= 1 + 1e-9


@pytest.mark.parametrize("theorem", THEOREMS, ids=str)
def test_the_proximity_bound_covers_every_step_of_the_allowed_length(theorem):
    rng, tau = np.random.default_rng(3), float(theorem.tau)
    rho = tau + np.hypot(1, tau)
    for _ in range(300):
        n, part = int(rng.integers(1, 7)), rng.choice([1, rng.random()])
        theta, V = part * float(theorem.theta(n)), centered(rng, n, tau)
        r = 0 * V if theorem.direction == "paper" else (1 - theta) * inv(V) - V
        trace = (tau + np.sqrt(tau**2 + n)) ** 2
        length = norm(r + theta * V) + theta * np.sqrt(rho**2 * (trace + 1) ** 2 - 2)
        basis = np.linalg.eigh(V)[1] if rng.random() < 0.5 else None
        w = rotated(rng, rng.normal(size=n) ** 5, basis)
        w *= rng.choice([0, 1, 1]) * length / norm(w)
        after = delta((V + (r + w) / 2) @ (V + (r - w) / 2) / (1 - theta))
        bound = proximity_bound(theorem)(arb(fmpq(1, n)).sqrt(), arb(float(part)))
        assert after**2 <= float(bound) + 1e-9
