"""Models that toqito and PEPit build themselves, through `CvxpySolver`, against known values.

Usage: pip install toqito PEPit && python benchmarks/cvxpy_libraries.py [PART OF A NAME ...]
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from unittest import mock

import cvxpy
import numpy as np
from PEPit.examples import composite_convex_minimization as composite
from PEPit.examples import fixed_point_problems as fixed_points
from PEPit.examples import unconstrained_convex_minimization as smooth
from toqito.channel_metrics import channel_fidelity
from toqito.nonlocal_games.nonlocal_game import NonlocalGame
from toqito.nonlocal_games.quantum_hedging import QuantumHedging
from toqito.nonlocal_games.xor_game import XORGame
from toqito.state_metrics import fidelity, matsumoto_fidelity
from toqito.state_opt import bell_inequality_max, optimal_clone, symmetric_extension_hierarchy
from toqito.states import bell

import certntipm

Case = Callable[[], tuple[float, float]]  # the library's answer, and the known value


def projector(vector: np.ndarray) -> np.ndarray:
    return np.outer(vector, vector.conj())


def quantum_cases() -> Iterator[tuple[str, Case]]:
    rng, tsirelson = np.random.default_rng(1), np.cos(np.pi / 8) ** 2
    U, V = (np.linalg.qr(rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2)))[0] for _ in "UV")
    chsh = XORGame(np.full((2, 2), 1 / 4), np.array([[0, 0], [0, 1]]))
    yield "CHSH game", lambda: (chsh.quantum_value(), tsirelson)
    yield "CHSH game, no signalling", lambda: (chsh.nonsignaling_value(), 1)
    game: NonlocalGame = chsh.to_nonlocal_game()
    yield "CHSH game, NPA", lambda: (game.commuting_measurement_value_upper_bound(1), tsirelson)
    cycle = (np.eye(5) + np.roll(np.eye(5), 1, axis=1)) / 10
    odd = XORGame(cycle, np.roll(np.eye(5, dtype=int), 1, axis=1))
    yield "odd cycle game", lambda: (odd.quantum_value(), np.cos(np.pi / 20) ** 2)
    correlators = np.array([[0, 0, 0], [0, 1, 1], [0, 1, -1]])
    yield (
        "CHSH inequality",
        lambda: (bell_inequality_max(correlators, [2] * 4, "fc", "quantum"), 8**0.5),
    )
    zero, one = np.eye(2)[:, :1], np.eye(2)[:, 1:]
    wiesner = [zero, one, (zero + one) / 2**0.5, (zero - one) / 2**0.5]
    yield "counterfeiting", lambda: (optimal_clone(wiesner, [1 / 4] * 4), 3 / 4)
    winning = np.array([np.cos(np.pi / 8), 0, 0, np.sin(np.pi / 8)]) / 2**0.5
    hedging = QuantumHedging(projector(winning), 1)
    yield "hedging, primal", lambda: (hedging.max_prob_outcome_a_primal(), tsirelson)
    yield "hedging, dual", lambda: (hedging.max_prob_outcome_a_dual(), tsirelson)
    pure, mixed = projector(U[:, 0]), V @ np.diag([0.3, 0.7]) @ V.conj().T
    pair = cvxpy.bmat(pure.tolist()), cvxpy.bmat(mixed.tolist())
    yield "fidelity", lambda: (fidelity(*pair), np.trace(pure @ mixed).real ** 0.5)
    other = V @ np.diag([1.0, 0.0]) @ V.conj().T
    commuting = cvxpy.bmat(other.tolist()), cvxpy.bmat(mixed.tolist())
    yield "Matsumoto fidelity", lambda: (matsumoto_fidelity(*commuting), 0.3**0.5)
    turn = np.kron(np.eye(2), U)  # of the output of the dephasing and the depolarising channel
    chois = turn @ np.diag([1.0, 0, 0, 1]) @ turn.conj().T, np.eye(4) / 2
    yield "channel fidelity", lambda: (channel_fidelity(*chois), 0.5**0.5)
    states = [projector(np.kron(U, V) @ bell(k).ravel()) for k in range(3)]
    yield "PPT discrimination", lambda: (symmetric_extension_hierarchy(states, level=1), 2 / 3)


def optimisation_cases() -> Iterator[tuple[str, Case]]:
    """Each of PEPit's examples returns its value and the one that is proved in the literature."""
    quiet = {"solver": "SCS", "verbose": -1}  # the solver is replaced below
    for example, arguments in (
        (smooth.wc_gradient_descent, {"L": 3, "gamma": 1 / 3, "n": 4}),
        (smooth.wc_optimized_gradient, {"L": 3, "n": 4}),
        (smooth.wc_gradient_exact_line_search, {"L": 1, "mu": 0.1, "n": 2}),
        (smooth.wc_proximal_point, {"gamma": 0.7, "n": 4}),
        (smooth.wc_triple_momentum, {"mu": 0.1, "L": 1, "n": 4}),
        (smooth.wc_conjugate_gradient, {"L": 1, "n": 2}),
        (smooth.wc_information_theoretic, {"mu": 0.001, "L": 1, "n": 5}),
        (composite.wc_proximal_gradient, {"L": 1, "mu": 0.1, "gamma": 1, "n": 2}),
        (
            composite.wc_douglas_rachford_splitting_contraction,
            {"mu": 0.1, "L": 1, "alpha": 3, "theta": 1, "n": 2},
        ),
        (fixed_points.wc_halpern_iteration, {"n": 6}),
    ):
        name = example.__name__.removeprefix("wc_").replace("_", " ")
        yield name, lambda example=example, arguments=arguments: example(**arguments, **quiet)


def main(parts: list[str]) -> None:
    original, results = cvxpy.Problem.solve, []

    def solve(model: cvxpy.Problem, *_: object, **__: object) -> float:
        """The libraries name their own solvers and options."""
        value = original(model, solver=certntipm.CvxpySolver())
        results.append(model.solver_stats.extra_stats)
        return value

    warnings.simplefilter("ignore")
    print("| model | status | repaired | error | seconds |\n| --- | --- | --- | ---: | ---: |")
    for name, case in (*quantum_cases(), *optimisation_cases()):
        if parts and not any(part in name for part in parts):
            continue
        results.clear()
        began = time.process_time()
        with mock.patch.object(cvxpy.Problem, "solve", solve):
            found, known = case()
        seconds, result = time.process_time() - began, results[-1]
        assert certntipm.verify(result.problem, result.certificate).valid
        repaired = "" if result.distance is None else "yes"
        error = abs(found - known)
        print(
            f"| {name} | {result.status} | {repaired} | {error:.0e} | {seconds:.1f} |", flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:])
