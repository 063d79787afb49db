"""What algebraic data costs beside rational data: `python benchmarks/algebraic_data.py`.

Each problem is solved with short random entries from ℚ, ℚ(√2) and ℚ(√2, √3). Times are CPU times.
"""

import random
import time

from flint import fmpq

import certntipm
from certntipm.model.field import NumberField
from certntipm.model.matrix import sparse

FIELDS = (None, NumberField((-2, 0, 1), 2), NumberField((1, 0, -10, 0, 1), 4))


def problem(n, m, density, field):
    """X = I is feasible, and the last constraint fixes the trace."""
    rng = random.Random(1)

    def number():
        parts = [fmpq(rng.randint(-5, 5)) for _ in range(4)]
        return field.element(parts[: field.degree]) if field else parts[0]

    def matrix(share):
        places = [(0, i, j) for i in range(n) for j in range(i, n) if rng.random() < share]
        return sparse({place: number() for place in places})

    A = [*(matrix(density) for _ in range(m - 1)), sparse({(0, i, i): fmpq(1) for i in range(n)})]
    b = [sum((value for _, i, j, value in A_i if i == j), fmpq(0)) for A_i in A]
    return certntipm.Problem.from_entries([n], matrix(1), A, b)


def seconds(case):
    start = time.process_time()
    assert certntipm.solve(case).proved
    return time.process_time() - start


def main():
    seconds(problem(3, 2, 1, FIELDS[1]))  # loads the modules
    for n, m, density in ((50, 60, 0.01), (20, 40, 1)):
        rational, *others = (seconds(problem(n, m, density, field)) for field in FIELDS)
        ratios = " and ".join(f"{other / rational:.1f}" for other in others)
        print(f"n = {n}, m = {m}, density {density}: {ratios} times the rational {rational:.2f} s")


if __name__ == "__main__":
    main()
