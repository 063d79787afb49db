"""CVXPY models whose structure a random rotation has rounded, each with its closed form.

The seed also chooses the size, and whether the data is complex.
"""

import cvxpy as cp
import numpy as np


def rotation(rng, n, is_complex=False):
    entries = rng.normal(size=(n, n)) + (1j * rng.normal(size=(n, n)) if is_complex else 0)
    return np.linalg.qr(entries)[0]


def projector(vector):
    return np.outer(vector, vector.conj())


def self_adjoint(n, is_complex):
    return cp.Variable((n, n), **{"hermitian" if is_complex else "symmetric": True})


def real(expression):
    return cp.real(expression) if expression.is_complex() else expression


def pure_state_fidelity(seed):
    """The root fidelity of a pure state a and a state σ of any rank is √⟨a, σa⟩."""
    rng, n, is_complex = np.random.default_rng(seed), 2 + seed % 2, seed % 4 > 1
    a, U = rotation(rng, n, is_complex)[:, 0], rotation(rng, n, is_complex)
    rank = 1 + seed // 4 % n
    weights = np.append(rng.dirichlet(np.ones(rank)), np.zeros(n - rank))
    sigma = U @ np.diag(weights) @ U.conj().T
    X = cp.Variable((n, n), complex=is_complex)
    constraint = cp.bmat([[projector(a), X], [X.H, sigma]]) >> 0
    model = cp.Problem(cp.Maximize(real(cp.trace(X))), [constraint])
    return model, np.sqrt((a.conj() @ sigma @ a).real)


def unambiguous_discrimination(seed):
    """Two equally likely pure states are told apart without error with the chance 1 − |⟨a, b⟩|."""
    rng, n, is_complex = np.random.default_rng(seed), 2 + seed % 2, seed % 4 > 1
    U, angle = rotation(rng, n, is_complex), rng.uniform(0.3, 1.4)
    a, b = projector(U[:, 0]), projector(np.cos(angle) * U[:, 0] + np.sin(angle) * U[:, 1])
    E, F = self_adjoint(n, is_complex), self_adjoint(n, is_complex)
    constraints = [E >> 0, F >> 0, E + F << np.eye(n), cp.trace(b @ E) == 0, cp.trace(a @ F) == 0]
    chance = real(cp.trace(a @ E) + cp.trace(b @ F)) / 2
    return cp.Problem(cp.Maximize(chance), constraints), 1 - np.cos(angle)


def given_marginals(seed):
    """The largest overlap with a maximally entangled state, for two qubits with these marginals.

    In its Schmidt basis, that is (√p₀ + √p₁)²/2 if both have the spectrum p. If one is pure,
    the state is a product.
    """
    rng, is_complex = np.random.default_rng(seed), seed % 4 > 1
    U, V = rotation(rng, 2, is_complex), rotation(rng, 2, is_complex)
    p = rng.dirichlet([2, 2])
    q = np.array([1.0, 0.0]) if seed % 2 else p
    first, second = (W @ np.diag(spectrum) @ W.conj().T for W, spectrum in ((U, p), (V, q)))
    entangled = projector(np.kron(U, V) @ np.array([1, 0, 0, 1]) / np.sqrt(2))
    rho = self_adjoint(4, is_complex)
    marginals = [
        cp.partial_trace(rho, [2, 2], 1) == first,
        cp.partial_trace(rho, [2, 2], 0) == second,
    ]
    model = cp.Problem(cp.Maximize(real(cp.trace(entangled @ rho))), [rho >> 0, *marginals])
    return model, p[0] / 2 if seed % 2 else np.sqrt(p).sum() ** 2 / 2


def hermitian_equality(seed):
    """The least t with H + t·I ⪰ 0, written with a Hermitian slack."""
    rng, n = np.random.default_rng(seed), 2 + seed % 3
    U, spectrum = rotation(rng, n, True), rng.uniform(-2, 2, n)
    H = U @ np.diag(spectrum) @ U.conj().T
    S, t = self_adjoint(n, True), cp.Variable()
    return cp.Problem(cp.Minimize(t), [S >> 0, H + t * np.eye(n) == S]), -spectrum.min()


def singular_covariance(seed):
    """The squared Wasserstein distance of two Gaussians with singular, commuting covariances."""
    rng, n = np.random.default_rng(seed), 3 + seed % 2
    U, (p, q) = rotation(rng, n), rng.uniform(0.5, 3, (2, n))
    p[: 1 + seed // 2 % 2], q[-1] = 0, q[-1] * (seed // 4 % 2)
    first, second = (U @ np.diag(spectrum) @ U.T for spectrum in (p, q))
    joint = cp.Variable((2 * n, 2 * n), PSD=True)
    given = [joint[:n, :n] == first, joint[n:, n:] == second]
    model = cp.Problem(cp.Minimize(cp.trace(joint) - 2 * cp.trace(joint[:n, n:])), given)
    return model, ((np.sqrt(p) - np.sqrt(q)) ** 2).sum()


FAMILIES = (
    pure_state_fidelity,
    unambiguous_discrimination,
    given_marginals,
    hermitian_equality,
    singular_covariance,
)
