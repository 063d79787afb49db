"""The routes that only large problems take. The optima come from spectral graph theory."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from certntipm import InputError, Problem, certify, solve, verify
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.exact.dependencies import find_dependencies
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.lowrank.end_game import LowRankEndGame
from certntipm.methods.schur import assembly, images, terms
from certntipm.methods.schur.panels import ByPanels
from certntipm.methods.schur.terms import Terms
from certntipm.model.operators import combination


def unit(n, *places):
    rows, columns = zip(*{*places, *(place[::-1] for place in places)}, strict=True)
    return scipy.sparse.coo_array(([1] * len(rows), (rows, columns)), shape=(n, n))


def triangles(count, n):
    """The adjacency matrix of a chain of triangles that share corners, and some isolated rows."""
    corners = [(2 * k + i, 2 * k + j) for k in range(count) for i, j in ((0, 1), (1, 2), (0, 2))]
    return unit(n, *corners)


def theta(n, edges):
    A = [np.eye(n, dtype=int), *(unit(n, edge) for edge in edges)]
    return Problem(-np.ones((n, n), int), A, [1] + [0] * len(edges))


def paley_theta(q):
    """A Paley graph is self-complementary and vertex-transitive, so its Lovász number is √q."""
    squares = {k * k % q for k in range(1, q)}
    return theta(q, [(i, j) for j in range(q) for i in range(j) if j - i in squares])


def test_max_cut_of_a_bipartite_graph_has_a_thin_certificate(capsys):
    """It is cut whole, whatever its weights. Two rows stay isolated."""
    n, generator = 204, np.random.default_rng(0)
    weights = np.zeros((n, n), dtype=int)
    weights[:101, 101:202] = generator.integers(1, 9, (101, 101)) * (
        generator.random((101, 101)) < 0.1
    )
    weights += weights.T
    problem = Problem(weights, [unit(n, (i, i)) for i in range(n)], [1] * n)
    result = solve(problem, 40, verbose=True)
    assert result.status == "optimal"
    assert result.lower <= -int(weights.sum()) <= result.upper
    assert "iteration" not in capsys.readouterr().err
    (block,) = next(piece["X"] for piece in result.certificate["witness"].values() if "X" in piece)
    assert len(block["factor"][0].split()) == 1
    assert verify(problem, result.certificate)


def test_an_optimum_of_high_rank_that_is_not_unique():
    """Each triangle costs at least −3, and a chain of them can turn freely at every corner."""
    n = 121
    problem = Problem(triangles(55, n), [unit(n, (i, i)) for i in range(n)], [1] * n)
    result = solve(problem)
    assert result.status == "optimal"
    assert result.lower <= -3 * 55 <= result.upper
    assert verify(problem, result.certificate)


def test_newton_steps_on_a_factor_give_any_number_of_digits(capsys):
    """A bipartite graph is perfect, and this one has a matching of its smaller side."""
    chosen = (np.random.default_rng(3).random((18, 22)) < 0.35) | np.eye(18, 22, dtype=bool)
    result = solve(theta(40, [(i, 18 + j) for i, j in np.argwhere(chosen)]), 120, verbose=True)
    assert "Newton step on a factor" in capsys.readouterr().err
    assert result.digits >= 120
    assert result.lower <= -22 <= result.upper
    assert result.certificate["format"] == 1


def test_certify_steps_from_a_solution_with_dense_constraints():
    """The optimum is planted: X and S are feasible, and their product is zero."""
    n, m, generator = 16, 130, np.random.default_rng(1)
    A = [M + M.T for M in generator.integers(-3, 4, (m, n, n))]
    y = generator.integers(-3, 4, m)
    X, S = np.diag([1] * 12 + [0] * 4), np.diag([0] * 12 + [1] * 4)
    b = [int((A_i * X).sum()) for A_i in A]
    result = certify(Problem(np.tensordot(y, A, 1) + S, A, b), (X + 1e-10, y + 1e-11))
    assert result.status == "optimal"
    assert result.lower <= int(y @ b) <= result.upper


@pytest.mark.parametrize("by_entry", [False, True])
def test_each_assembly_gives_the_schur_complement(monkeypatch, by_entry):
    generator, n, m = np.random.default_rng(2), 9, 14
    halves = generator.integers(-4, 5, (m, 2, n, n)) * (generator.random((m, 2, n, n)) < 0.05)
    A = halves + halves.mT + np.eye(n, dtype=int) * (np.arange(m) % 5 == 0)[:, None, None, None]
    layout = Layout(Problem([np.eye(n)] * 2, [list(A_i) for A_i in A], [1] * m))
    (group,), G = layout.groups, generator.normal(size=(2, n, n))
    dense = [group.adjoint(Wide.from_floats(e[:, None], PLAIN)).floats() for e in np.eye(m)]
    scaled = (G.mT @ np.array(dense) @ G).reshape(m, -1)
    panels = ByPanels(Terms(group, by_entry=by_entry), m).assemble(
        Wide.from_floats(G, PLAIN), PLAIN
    )
    assert np.allclose(panels.floats(), 4 * scaled @ scaled.T)
    monkeypatch.setattr(assembly, "_PAIRS_AT_ONCE", 50)
    pairs = assembly.ByPairs(Terms(group), m).assemble(Wide.from_floats(G, 100), 100)
    assert np.allclose(pairs.floats(), 4 * scaled @ scaled.T)


@pytest.mark.parametrize("bits", [PLAIN, 100])
@pytest.mark.parametrize("call_cost", [-1e9, 1e9])
@pytest.mark.parametrize("heavy", [[3], [0, 4, 9], range(12)])
def test_dense_constraints_get_their_own_columns(monkeypatch, heavy, call_cost, bits):
    monkeypatch.setattr(images, "_CALL_COST", call_cost)
    monkeypatch.setattr(images, "_FLOATS_AT_ONCE", 900)
    monkeypatch.setattr(terms, "_KERNEL_ROWS", 4)
    generator, n, m = np.random.default_rng(3), 8, 12
    halves = generator.integers(-4, 5, (m, 2, n, n)) * (generator.random((m, 2, n, n)) < 0.08)
    A = halves + halves.mT
    layout = Layout(Problem([np.eye(n)] * 2, [list(A_i) for A_i in A], [1] * m))
    (group,), G = layout.groups, generator.integers(-9, 10, (2, n, n)).astype(float)
    dense = [group.adjoint(Wide.from_floats(e[:, None], PLAIN)).floats() for e in np.eye(m)]
    scaled = (G.mT @ np.array(dense) @ G).reshape(m, -1)
    methods = assembly._split(group, np.array(heavy), bits == PLAIN)
    total = sum(method.assemble(Wide.from_floats(G, bits), bits).floats() for method in methods)
    assert (total == 4 * scaled @ scaled.T).all()


def test_dependencies_among_many_single_entries_are_found():
    generator, n = np.random.default_rng(4), 16
    places = list(zip(*np.triu_indices(n), strict=True))
    singles = [(k % 3 + 1) * unit(n, place) for k, place in enumerate(places[:110])]
    dense = [sum(generator.integers(1, 5) * unit(n, place) for place in places) for _ in range(3)]
    made = [5 * singles[7], singles[1] - 2 * singles[50], dense[0] - 3 * dense[2] + singles[9]]
    A = Problem(np.eye(n), [*made, *dense, *singles], [0] * 116).A
    dependent = find_dependencies(A)
    assert len(dependent) == 3
    for i, weights in dependent.items():
        assert not weights.keys() & dependent.keys()
        assert combination(weights.values(), [A[j] for j in weights]) == A[i]


def test_a_given_solution_follows_the_problem_onto_its_face(capsys):
    """Bisection of a cycle: the optimum is n times the Laplacian's least positive eigenvalue."""
    n, least = 70, 2 - 2 * math.cos(2 * math.pi / 70)
    laplacian = 2 * np.eye(n, dtype=int) - unit(n, *((k, (k + 1) % n) for k in range(n))).toarray()
    A = [np.ones((n, n), dtype=int), *(unit(n, (k, k)) for k in range(n))]
    X = np.cos(2 * math.pi / n * np.subtract.outer(range(n), range(n)))
    solution = {"X": X, "y": [-1, *[least] * n]}
    result = certify(Problem(laplacian, A, [0, *[1] * n]), solution, verbose=True)
    assert result.status == "optimal" and result.lower < n * least < result.upper
    assert 0 < capsys.readouterr().err.count("iteration") <= 4


def test_what_cannot_fit_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setenv("CERTNTIPM_MAX_MEMORY", "2000000")
    with pytest.raises(InputError, match=r"334 constraints .* about 5 MB .* there is 2 MB.*dual"):
        solve(paley_theta(37))
    halves = np.random.default_rng(0).integers(0, 30, (150, 20, 20)) // 29
    entangled = list(halves + halves.mT)
    with pytest.raises(InputError, match=r"150 constraints .* about 5 MB"):
        solve(Problem(np.eye(20), entangled, [int(M.trace()) for M in entangled]))
    monkeypatch.setenv("CERTNTIPM_MAX_MEMORY", "plenty")
    with pytest.raises(InputError, match="whole number of bytes"):
        solve(paley_theta(37))


def test_a_precision_that_cannot_fit_leaves_the_bounds_so_far(monkeypatch):
    monkeypatch.setenv("CERTNTIPM_MAX_MEMORY", "3000000")
    monkeypatch.setattr(LowRankEndGame, "before_step", lambda *_: None)
    monkeypatch.setattr(LowRankEndGame, "after_step", lambda *_: None)
    result = solve(paley_theta(29), 60)
    assert (result.status, result.stop) == ("bounded", "memory")
    assert result.lower <= -Fraction(math.sqrt(29)) + Fraction(1, 10**14)
    assert result.digits >= 6


def test_constraints_of_rank_one_are_recognised():
    generator = np.random.default_rng(4)
    vectors, G = generator.integers(-2, 3, (6, 5)), generator.normal(size=(1, 5, 5))
    A = [(-1) ** k * np.outer(a, a) for k, a in enumerate(vectors)]
    (group,) = Layout(Problem(np.eye(5), A, [1] * 6)).groups
    squares, products = assembly.BySquares(group), assembly.ByProducts(group)
    found, expected = (
        way.assemble(Wide.from_floats(G, PLAIN), PLAIN) for way in (squares, products)
    )
    assert squares.is_exact
    assert np.allclose(found.floats(), expected.floats())
    for other in (np.diag([1, 1, 0, 0, 0]), np.ones((5, 5)) + np.eye(5), np.eye(5)[::-1]):
        (group,) = Layout(Problem(np.eye(5), [*A, other], [1] * 7)).groups
        assert not assembly.BySquares(group).is_exact
