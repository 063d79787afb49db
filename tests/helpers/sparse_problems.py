"""Large sparse problems whose optimum is planted."""

import random

from flint import fmpq

from certntipm import Problem
from certntipm.model.matrix import sparse
from certntipm.model.operators import combination, dot


def chain(count, *, seed=0, shared=False, free=0, redundant=None, shuffled=False):
    """A problem with `count` blocks of order 2 in a chain, and its optimal value.

    In each block X = [[1, s], [s, 1]] and S = w·[[1, −s], [−s, 1]] are optimal, with s = ±1, and
    X = I is feasible. A `shared` scalar, which is 1, is in every link. The `free` variables, which
    are 0, are each in three links. One more constraint is the sum of the links plus `redundant`
    times a trace-free matrix that X and I both meet.
    """
    rng, one = random.Random(seed), fmpq(1)
    signs = [rng.choice([-1, 1]) for _ in range(count)]
    traces = [{(k, 0, 0): one, (k, 1, 1): one} for k in range(count)]
    links, scalars = [], count
    for k in range(count - 1):
        p, q = (fmpq(rng.randint(3, 9), 3) for _ in range(2))
        link = {(k, 0, 0): p, (k + 1, 0, 0): q, (k, 0, 1): signs[k] * one}
        links.append(link | {(k + 1, 0, 1): -signs[k + 1] * one})
    right = [sum(v for (_, i, j), v in link.items() if i == j) for link in links]
    if shared:
        links = [link | {(scalars, 0, 0): one} for link in links]
        right = [value + 1 for value in right]
    for j in range(free):
        for k, value in zip(range(j, j + 3), (3, 1, rng.choice([-1, 1])), strict=True):
            links[k] |= {(scalars, 1 + 2 * j, 1 + 2 * j): value * one}
            links[k] |= {(scalars, 2 + 2 * j, 2 + 2 * j): -2 * value * one}
    A = [*map(sparse, traces + links), sparse({(scalars, 0, 0): one, (0, 0, 0): one})]
    b = [*[2 * one] * count, *right, 2 * one]
    if redundant is not None:
        extra = sparse({(5, 0, 0): one, (5, 1, 1): -one})
        A.append(combination([*[one] * len(links), redundant], [*map(sparse, links), extra]))
        b.append(sum(right))
    if shuffled:
        A, b = zip(*rng.sample(list(zip(A, b, strict=True)), len(b)), strict=True)
    y = [fmpq(rng.randint(-8, 8), 4) for _ in b]
    S = {}
    for k, sign in enumerate(signs):
        w = fmpq(rng.randint(1, 4))
        S |= {(k, 0, 0): w, (k, 1, 1): w, (k, 0, 1): -sign * w}
    C = combination([one, *y], [sparse(S), *A])
    return Problem.from_entries([2] * count + [-1 - 2 * free], C, A, b), dot(b, y)
