"""Blocks large enough for limbs and for the quick frames, against the plain arithmetic."""

from itertools import islice

import numpy as np
import pytest
from flint import arb, arb_mat, fmpq
from paper_problems import block, point

from certntipm import Problem
from certntipm.checker.run import frames
from certntipm.checker.run.balls import BITS, ends, product
from certntipm.hints import frame_hints
from certntipm.interfaces.run_options import checked_setting
from certntipm.linalg import flint_backend
from certntipm.methods.paper.algorithm import iterations
from certntipm.methods.paper.newton import Stepper
from certntipm.support.precision import ball_precision

N = 14


def symmetric(rng, n=N):
    half = rng.integers(-9, 10, (n, n)).astype(object)
    return half + half.T


def problem(dense):
    rng, unit = np.random.default_rng(0), np.identity(N, dtype=int)
    A = [unit, symmetric(rng)] if dense else [np.diag(row) for row in unit]
    return Problem(
        [symmetric(rng), [1]], [[M, [0]] for M in A], [M.trace() for M in A], blocks=[N, -1]
    )


@pytest.mark.parametrize(
    ("dense", "options"),
    [
        (False, {"theta": "adaptive", "direction": "candidate"}),
        (True, {"theta": "adaptive"}),
        (False, {"direction": "earlier", "tau": "1e-12"}),  # too fine for a frame's scaling
        (True, {"direction": lambda V, theta: 1 - V}),
    ],
)
def test_limbs_take_the_same_steps_as_arb(monkeypatch, dense, options):
    def last():
        stepper = Stepper(checked_setting(problem(dense), zeta=100, **options))
        *_, (iteration, checks) = islice(iterations(stepper), 2 if "tau" in options else 8)
        assert {check.verdict for check in checks} == {"proved"}
        return iteration.end

    plain = last()
    monkeypatch.setattr(flint_backend, "_LARGEST_PLAIN", N - 1)
    limbs = last()
    difference = (plain.X[0] + limbs.X[0].scaled(fmpq(-1))).to_floats()
    assert plain.nu == limbs.nu and np.abs(difference).max() < 1e-11


@pytest.mark.parametrize("error", [0, 1e-9, 1e-2])
def test_a_frame_encloses_the_exact_delta_whatever_the_hints(monkeypatch, error):
    rng, honest = np.random.default_rng(1), frame_hints._balls
    monkeypatch.setattr(
        frame_hints, "_balls", lambda M: honest(M * (1 + error * rng.normal(size=M.shape)))
    )
    X, S = (symmetric(rng) + 400 * np.identity(N, dtype=int) for _ in range(2))
    here = point([X], [S], 160_000)
    assert (here.frames is None) == (error > 1e-6)
    lower, upper = ends(here.delta)
    assert lower**2 <= here.delta_squared <= upper**2 < lower**2 * (1 + fmpq(1, 10**10))


@pytest.mark.parametrize("factor", [1, 1.25, 0.5, 3])
def test_an_inverse_is_enclosed_from_any_guess_or_not_at_all(monkeypatch, factor):
    monkeypatch.setattr(frames, "_SMALL", 0)
    monkeypatch.setattr(frame_hints, "inverse", lambda R: arb_mat([[factor / 4]]))
    with ball_precision(BITS):
        found = frames._well_conditioned_basis(arb_mat([[4]])).inverse[0, 0]
    assert found.contains(arb(0.25)) and found.is_finite() == (factor < 2)


@pytest.mark.parametrize("size", [fmpq(1, 8), fmpq(8)])
def test_the_excess_allows_for_what_the_diagonals_miss(size):
    off = size / 2**22  # so that η = 2⁻²¹
    X = block([[size, off], [off, size]]).to_flint()
    both = X * X + (X * X).inv()
    with ball_precision(BITS):
        found = frames._excess(arb_mat(X), arb_mat(X), arb(2.0**-21), arb(size))
        exact = arb(both[0, 0] + both[1, 1] - 4)
        assert found.contains(exact) and not found.mid().overlaps(exact)


def test_the_blockwise_product_is_the_product():
    A = symmetric(np.random.default_rng(2), 41)
    with ball_precision(BITS):
        M = arb_mat(A.tolist())
        assert product(M / 3, M, M * 3).contains(arb_mat((A @ A @ A).tolist()))
