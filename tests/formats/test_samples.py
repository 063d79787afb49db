"""Stored problems that every release must read to the very same data.

A certificate names its problem by a hash, so a hash that changes here voids users' certificates.
"""

from fractions import Fraction
from pathlib import Path

import pytest

from certntipm import read_problem, solve

FOLDER = Path(__file__).parent.parent / "samples" / "problems"
SAMPLES = {
    "sparse.dat-s": (2, "5c33aad7f644b0fd80e44704d9f9baf60312a472c48e3217de53466d5b19943a"),
    "dense.dat": (2, "5c33aad7f644b0fd80e44704d9f9baf60312a472c48e3217de53466d5b19943a"),
    "equality_form.cbf": (
        Fraction(2608243433, 6029),
        "875f78a5f727de68550c9de397af2dee4ff444231abb815f05f03d55c2394d5a",
    ),
    "inequality_form.cbf": (
        Fraction(564972995, 737),
        "dead058e868ac032d05d1529d3a4b382273ef4e2883bf785fc094d308266135f",
    ),
    # The second matrix gives z_1 ≤ 2·z_0, the first only z_1 ≤ 3·z_0, and z_0 + z_1 = 1.
    "polynomials.json": (
        Fraction(2, 3),
        "17fdb5c897aff562c62d9ed277e07db8e086bfa39935e751f5d3e0f9ab492d08",
    ),
    # Independent parts: free and linear, a complex norm, a rotated cone, two least eigenvalues.
    "cones.mat": (
        -2 + 5 + 8 + 1 - 4,
        "cf42937252e4bc5fe59e2bc7390a5bbda5b6c953ab6dc4b108e456aed6401d9d",
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_keeps_its_hash_and_its_optimum(name):
    optimum, digest = SAMPLES[name]
    problem = read_problem(FOLDER / name)
    assert problem.digest == f"sha256:{digest}"
    result = solve(problem, digits=15)
    assert result.status == "optimal" and result.lower <= optimum <= result.upper
