"""The memory that the interior-point method needs. The counts of arrays are from measurements."""

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.methods.interior.layout import Layout
from certntipm.model.problem import Problem
from certntipm.support.memory import fits_in_memory, require_memory

_SCHUR_ARRAYS = 5  # of order m, alive at once
_GRAM_ARRAYS = 16  # more of that order, if the proof needs the Gram matrix of the constraints
_BLOCK_ARRAYS = 30
_BLOCK_ARRAYS_ON_SPHERES = 6
_ARRAYS_A_LIMB = 6


class OutOfMemory(Exception):
    """Higher precision would not fit."""


def require_room(layout: Layout, *, on_spheres: bool = False) -> None:
    """Refuse a problem for which even the iterations in floats, and their proof, do not fit."""
    problem = layout.problem
    arrays = _BLOCK_ARRAYS_ON_SPHERES if on_spheres else _BLOCK_ARRAYS
    schur = 8 * (_SCHUR_ARRAYS * problem.m**2 + _GRAM_ARRAYS * layout.gram_order**2)
    blocks = 8 * arrays * _entries(problem)
    advice = (
        "Most of that grows as the square of the number of constraints: state the dual problem "
        "if it has fewer, or lower the degree of the relaxation"
        if schur > blocks
        else "Most of that grows as the square of the size of a block: split it by symmetry or "
        "sparsity, or lower the degree of the relaxation"
    )
    what = f"a problem with {problem.m} constraints and a block of {max(problem.blocks)} rows"
    require_memory(schur + blocks, what, advice)


def check_room(problem: Problem, bits: int) -> None:
    if not fits_in_memory(
        8 * _ARRAYS_A_LIMB * bits / LIMB_BITS * (problem.m**2 + _entries(problem))
    ):
        raise OutOfMemory


def _entries(problem: Problem) -> int:
    return sum(size * size if size > 0 else -size for size in problem.blocks)
