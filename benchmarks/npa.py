"""Times `solve` on the NPA relaxation of I3322, whose optimum is not strictly complementary."""

import argparse
import contextlib
import io
import time
from itertools import groupby, product

import numpy as np

from certntipm import Problem, solve

# In the form of Collins and Gisin, by the settings of Alice and of Bob.
BELL = {((0,), ()): -1, ((), (0,)): -2, ((), (1,)): -1}
BELL |= {((a,), (b,)): 1 for a, b in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]}
BELL |= {((1,), (2,)): -1, ((2,), (1,)): -1}


def reduced(word: tuple) -> tuple:
    """The measurements are projectors."""
    return tuple(letter for letter, _ in groupby(word))


def relaxation(level: int) -> Problem:
    """(D) is the moment problem, so the optimal value bounds the Bell expression."""
    words = [w for k in range(level + 1) for w in product(range(3), repeat=k) if w == reduced(w)]
    basis = [(a, b) for a in words for b in words if len(a) + len(b) <= level]
    moments: dict[tuple, np.ndarray] = {}
    for (i, (a, b)), (j, (c, d)) in product(enumerate(basis), repeat=2):
        alice, bob = reduced(a[::-1] + c), reduced(b[::-1] + d)
        key = min((alice, bob), (alice[::-1], bob[::-1]))
        moments.setdefault(key, np.zeros((len(basis), len(basis)), dtype=int))[i, j] = 1
    C = moments.pop(((), ()))
    return Problem(
        C, [-matrix for matrix in moments.values()], [BELL.get(key, 0) for key in moments]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("digits", nargs="*", type=int, default=[30, 100])
    parser.add_argument("--level", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=1200)
    options = parser.parse_args()
    problem = relaxation(options.level)
    for digits in options.digits:
        began, log = time.process_time(), io.StringIO()
        with contextlib.redirect_stderr(log):
            result = solve(problem, digits, time_limit=options.time_limit, verbose=True)
        counts = map(log.getvalue().count, ("iteration", "extrapolated"))
        steps = "{} iterations, {} extrapolated".format(*counts)
        seconds = time.process_time() - began
        print(
            f"{float(result.upper):.10f} to {result.digits} digits: {steps}, {seconds:.1f} s of CPU"
        )


if __name__ == "__main__":
    main()
