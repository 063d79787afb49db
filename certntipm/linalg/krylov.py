"""Krylov methods in floats."""

from collections.abc import Callable

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.triangular import probe_vectors

_LANCZOS_SIZE = 130  # below this, all the eigenvalues come sooner
_MANY, _FEW = 200, 16  # matrices
_LANCZOS_STEPS = (20, 32, 48, 72)


def least_eigenvalue(stack: Floats, tolerance: float) -> float:
    """Of a stack of symmetric matrices. It may be too low by `tolerance`·(1 + its size)."""
    if len(stack) > _MANY:  # Gershgorin's discs rule most of them out
        diagonal = stack.diagonal(axis1=1, axis2=2)
        floors = np.einsum("kij->ik", -np.abs(stack)) + (np.abs(diagonal) + diagonal).T
        floors = floors.min(axis=0)
        reached = np.linalg.eigvalsh(stack[np.argpartition(floors, _FEW)[:_FEW]]).min()
        if not len(stack := stack[floors < reached]):
            return float(reached)
        return float(min(reached, np.linalg.eigvalsh(stack).min()))
    if stack.shape[-1] < _LANCZOS_SIZE:
        return float(np.linalg.eigvalsh(stack).min())
    return min(_lanczos(matrix, tolerance) for matrix in stack)


def _lanczos(matrix: Floats, tolerance: float) -> float:
    basis, images = np.empty((2, _LANCZOS_STEPS[-1], len(matrix)))
    vector = probe_vectors(len(matrix), 1)[:, 0]
    for k in range(1, len(basis) + 1):
        basis[k - 1] = vector / np.linalg.norm(vector)
        images[k - 1] = vector = matrix @ basis[k - 1]
        for _ in range(2):
            vector = vector - basis[:k] @ vector @ basis[:k]
        exhausted = vector @ vector <= 1e-20 * (images[k - 1] @ images[k - 1])
        if exhausted or k in _LANCZOS_STEPS:
            values, vectors = np.linalg.eigh(basis[:k] @ images[:k].T)
            error = np.linalg.norm(vectors[:, 0] @ (images[:k] - values[0] * basis[:k]))
            if error <= tolerance * (1 + abs(values[0])):
                return float(values[0] - error)
        if exhausted:
            break
    return float(np.linalg.eigvalsh(matrix)[0])


def flexible_gmres(
    step: Callable[[Floats], tuple[Floats, Floats]], right: Floats, tolerance: float, most: int
) -> tuple[Floats, float]:
    """x with K·x ≈ right, and the relative residual. `step(r)` gives a rough K⁻¹·r, and K times it.

    This is Saad's FGMRES, so rounding in the preconditioner does no harm.
    """
    norm = np.linalg.norm(right)
    basis, solutions = np.zeros((most + 1, len(right))), []
    hessenberg, target = np.zeros((most + 1, most)), np.eye(most + 1)[0]
    basis[0] = right / (norm or 1)
    for k in range(1, most + 1):
        solution, image = step(basis[k - 1])
        solutions.append(solution)
        for _ in range(2):
            overlaps = basis[:k] @ image
            hessenberg[:k, k - 1] += overlaps
            image = image - overlaps @ basis[:k]
        hessenberg[k, k - 1] = length = np.linalg.norm(image)
        weights = np.linalg.lstsq(hessenberg[: k + 1, :k], target[: k + 1], 1e-15)[0]
        residual = float(np.linalg.norm(hessenberg[:, :k] @ weights - target))
        if residual <= tolerance or not length:
            break
        basis[k] = image / length
    return norm * weights @ np.array(solutions), residual
