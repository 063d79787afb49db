"""The memory that the interior-point method needs. The counts of arrays are from measurements."""

from certntipm.checker.conditioning import is_worth_peeling
from certntipm.hints.sparse_factors import uncrowded
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.methods.schur.complement import Complement
from certntipm.model.problem import Problem
from certntipm.support.memory import fits_in_memory, require_memory

_SCHUR_ARRAYS = 5  # as large as the factor, alive at once
_GRAM_ARRAYS = 16  # of order m, if the proof needs the dense Gram matrix of the constraints
_BLOCK_ARRAYS = 30
_BLOCK_ARRAYS_IF_FACTORED = 6
_ARRAYS_A_LIMB = 6
_BYTES_A_NONZERO = 600  # It is held exactly, in limbs, and in several tables of indices.


def require_room(complement: Complement, *, factored: bool = False) -> None:
    """Refuse a problem for which even the iterations in floats, and their proof, do not fit."""
    problem, entries = complement.layout.problem, complement.tree.entries
    arrays = _BLOCK_ARRAYS_IF_FACTORED if factored else _BLOCK_ARRAYS
    schur = 8 * (_SCHUR_ARRAYS * entries + _GRAM_ARRAYS * _gram_order(problem) ** 2)
    blocks = 8 * arrays * _entries(problem)
    data = _BYTES_A_NONZERO * len(problem.table.row)
    advice = (
        "Most of that grows as the square of the number of constraints: state the dual problem "
        "if it has fewer, or lower the degree of the relaxation"
        if schur > blocks
        else "Most of that grows as the square of the size of a block: split it by symmetry or "
        "sparsity, or lower the degree of the relaxation"
    )
    what = f"a problem with {problem.m} constraints and a block of {max(problem.blocks)} rows"
    require_memory(schur + blocks + data, what, advice)


def check_room(complement: Complement, bits: int) -> None:
    """Stop before a precision that would not fit."""
    problem = complement.layout.problem
    nonzeros = len(problem.table.row)
    limb = 8 * _ARRAYS_A_LIMB * (complement.tree.entries + _entries(problem) + nonzeros)
    if not fits_in_memory(bits / LIMB_BITS * limb + _BYTES_A_NONZERO * nonzeros):
        raise MemoryError


def _gram_order(problem: Problem) -> int:
    """Of the Gram matrix that `checker.conditioning` is likely to need."""
    if uncrowded(problem.table.position, problem.m) is not None:
        return 0
    _, entangled = problem.table.peeled(range(problem.m))
    return len(entangled) if is_worth_peeling(len(entangled), problem.m) else problem.m


def _entries(problem: Problem) -> int:
    return sum(size * size if size > 0 else -size for size in problem.blocks)
