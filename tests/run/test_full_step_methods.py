"""Own centering, damped steps and a θ that depends on the iterate, and logs of format 3."""

import numpy as np
import pytest
from paper_problems import eigenvalue_problem, read_records, write_records

from certntipm import InputError, Problem, run, verify
from certntipm.auditing import family, native_family
from certntipm.checker.run.cones import Hermitian, Spin

A, B, C = np.array([[1, 2, 3], [1, -1, 0]]), np.array([4, 1]), np.array([1, 3, 2])
LINEAR = Problem([C], [[row] for row in A], B, blocks=[-3])
PROBLEM, QUICK = eigenvalue_problem(), {"zeta": 3, "eps": 1}
DARVAY = {"centering": lambda V: 2 * (1 - V), "proximity": lambda V: (1 - V).norm}


def reference(theta, direction, centering, proximity, damping, zeta=5, eps=1, tau=1 / 8):
    """The method on the linear program, in floats and from its definition."""
    x, s, y, nu, counts = np.full(3, 1.0 * zeta), np.full(3, 1.0 * zeta), np.zeros(2), 1, [0, 0]
    r_b, r_c = B - A @ x, C - s

    def step(share, r):
        system = np.block(
            [
                [A, np.zeros((2, 5))],
                [np.zeros((3, 3)), A.T, np.identity(3)],
                [np.diag(v / x), np.zeros((3, 2)), np.diag(v / s)],
            ]
        )
        change = damping(v) * np.linalg.solve(system, [*share * r_b, *share * r_c, *r])
        return x + change[:3], y + change[3:5], s + change[5:]

    while max(x @ s, nu * np.linalg.norm(r_b), nu * np.linalg.norm(r_c)) >= eps:
        v = np.sqrt(x * s / nu) / zeta
        x, y, s = step(theta(v) * nu, direction(v, theta(v)))
        nu, counts[0] = nu * (1 - damping(v) * theta(v)), counts[0] + 1
        while centering and proximity(v := np.sqrt(x * s / nu) / zeta) >= tau:
            (x, y, s), counts[1] = step(0, centering(v)), counts[1] + 1
    return counts, x


PAPERS = {
    "theta": lambda v: 1 / 4,
    "direction": lambda v, theta: 0 * v,
    "centering": lambda v: 1 / v - v,
    "proximity": lambda v: np.linalg.norm(1 / v - v) / 2,
    "damping": lambda v: 1,
}


@pytest.mark.parametrize(
    ("method", "in_floats"),
    [
        (DARVAY, {"centering": DARVAY["centering"], "proximity": lambda v: np.linalg.norm(1 - v)}),
        (
            {"centering": "none", "direction": "candidate"},
            {"centering": None, "direction": lambda v, theta: (1 - theta) / v - v},
        ),
        ({"damping": "1/2"}, {"damping": lambda v: 1 / 2}),
        (
            {"damping": lambda V: 1 / (1 + (V - 1).norm), "direction": "candidate"},
            {
                "damping": lambda v: 1 / (1 + np.linalg.norm(v - 1)),
                "direction": lambda v, theta: (1 - theta) / v - v,
            },
        ),
        ({"theta": lambda V: V.lambda_min / 4}, {"theta": lambda v: v.min() / 4}),
        (
            {"theta": lambda n, delta: 1 / (n + 1 + 9 * delta)},
            {"theta": lambda v: 1 / (4 + 9 * PAPERS["proximity"](v))},
        ),
    ],
)
@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_a_method_takes_the_steps_of_its_definition(tmp_path, method, in_floats, backend):
    options = {"theta": "1/4", "zeta": 5, "eps": 1, "backend": backend, **method}
    result = run(LINEAR, output=tmp_path / "log", **options)
    counts, x = reference(**PAPERS | in_floats)
    assert (result.status, list(result.iterations.values())) == ("converged", counts)
    assert np.allclose(list(map(float, result.X[0])), x, rtol=1e-9)
    again = verify(LINEAR, tmp_path / "log").claim
    assert (again["method"], again["checks"]) == ("own", result.checks)
    assert read_records(tmp_path / "log")[0]["format"] == 3


def test_an_own_method_takes_the_same_steps_on_every_frame():
    method = {**DARVAY, "direction": lambda V, theta: V**-3 - V * V.trace / 4, "damping": "9/10"}
    options = {"zeta": 1, "eps": 100, "theta": lambda V: V.lambda_min / 5, **method}
    linear = run(family.hard(4).problem, **options)
    laid = run(native_family.hard(Spin(5), Hermitian(2)).problem, native_cones=True, **options)
    assert laid.iterations == linear.iterations and linear.iterations["centering"]
    assert np.allclose(*([float(y) for y in result.y] for result in (laid, linear)), rtol=1e-9)


def test_a_function_of_n_alone_stays_one():
    result = run(PROBLEM, theta=lambda size: 1 / (4 * size), **QUICK)
    assert (result.method, result.to_json()["theta"]) == ("paper", "0.125")
    own = run(PROBLEM, theta=lambda nu: 1 / (8 + nu), centering="none", **QUICK)
    assert own.to_json()["theta"] == "own" and "own theta, with no centering" in repr(own)


def test_slow_centering_may_take_many_steps():
    result = run(PROBLEM, centering=lambda V: (1 / V - V) / 50, theta="1/2", zeta=3, eps=10)
    assert result.status == "converged" and result.iterations["centering"] > 32


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"centering": "classical"}, "centering must be one of paper, none, or a function"),
        ({"centering": lambda V, theta: V}, "the centering: .*argument"),
        ({"centering": lambda V: (V - 2).sqrt()}, "the centering is not finite"),
        ({"damping": 0}, "damping must be"),
        ({"damping": "1.5"}, "damping must be"),
        ({"damping": lambda V: -1}, "the damping does not lie"),
        ({"damping": lambda V: 9}, "the damping does not lie"),
        ({"damping": lambda V: V}, "the damping: .*is a matrix"),
        ({"damping": "1/2", "theta": "adaptive"}, "takes no damping"),
        ({"theta": lambda V: V.lambda_min + 1}, "theta does not lie"),
        ({"theta": lambda nu: nu - "1/2"}, "theta: "),
        ({"theta": lambda V: 0.1}, "a float encloses nothing"),
        ({"theta": lambda V, mu: mu}, "but not of mu"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=message):
        run(PROBLEM, **options, **QUICK)


@pytest.mark.parametrize(
    ("method", "line", "fields", "reason"),
    [
        ({"centering": "none"}, 0, {"centering": "own"}, "lacks a centering step"),
        ({"centering": "none"}, 0, {"centering": "paper"}, "format"),
        ({"centering": "none"}, 0, {"format": 2}, "format"),
        ({"centering": "none"}, 1, {"theta": "1/3"}, "another θ"),
        (DARVAY, 0, {"centering": "none"}, "too many centering"),
        (DARVAY, 0, {"centering": "mine"}, "centering must be"),
        (DARVAY, 0, {"cones": [["real", 2]]}, "does not state"),
        ({"damping": "1/2"}, 0, {"damping": "none", "centering": "own"}, "another θ"),
        ({"damping": "1/2"}, 1, {"theta": "1"}, "another θ"),
        ({"damping": "1/2"}, 1, {"theta": "1/3"}, "wrong ν"),
    ],
)
def test_a_forged_log_is_refused(tmp_path, method, line, fields, reason):
    run(PROBLEM, theta="1/2", zeta=3, eps=5, output=(path := tmp_path / "log"), **method)
    records = read_records(path)
    records[line] |= fields
    assert reason in verify(PROBLEM, write_records(path, records)).reason
