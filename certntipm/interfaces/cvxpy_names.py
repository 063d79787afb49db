"""The user's names for the rows and the columns of CVXPY's data, for messages."""

from collections.abc import Mapping, Sequence
from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_ADDED_VARIABLES = "the variables that CVXPY adds for atoms"
_ADDED_ROWS = "the constraints that CVXPY adds for atoms and attributes"


def variable_names(model: Any, places: Mapping[int, Any], length: int) -> list[str]:
    names = np.full(length + 1, _ADDED_VARIABLES, dtype=object)
    for variable in model.variables():
        if (own := places.get(variable.id)) is not None:
            names[np.abs([own.real, own.imag]).astype(int)] = f"the variable {variable.name()}"
    return list(names[1:])


def stated_rows(
    model: Any, chain: Any, inverses: Sequence[Any], constraints: Sequence[Any]
) -> tuple[list[str], list[int]]:
    """The name and the group of each row. A matrix is one group, and so is a complex number."""
    imaginary = {k: v for data in inverses for k, v in getattr(data, "real2imag", {}).items()}
    renamed, owners = chain.compose_constr_id_map(), {}
    for place, given in enumerate(model.constraints):
        for key in (given.id, imaginary.get(given.id)):
            owners[renamed.get(key, key)] = place
    names: list[str] = []
    groups: list[int] = []
    firsts: dict[Any, int] = {}
    for constraint in constraints:
        number = owners.get(constraint.id)
        given = constraint if number is None else model.constraints[number]
        first = firsts.setdefault(given.id, len(names))
        whole = len(given.shape) > 1 or isinstance(constraint, cvxpy.constraints.SvecPSD)
        names += [_ADDED_ROWS if number is None else f"constraints[{number}]"] * constraint.size
        groups += [first] * constraint.size if whole else range(first, first + constraint.size)
    return names, groups


def with_added_rows(
    data: Mapping[str, Any], constraints: Sequence[Any], rows: list[str], variables: list[str]
) -> list[str]:
    """Names what CVXPY added for an atom after the constraint or the objective that holds it.

    The variables that it added link the two. An attribute such as PSD=True has no such variable.
    """
    added = np.array([name == _ADDED_VARIABLES for name in variables], bool)
    if _ADDED_ROWS not in rows or added.all():
        return rows
    sizes = [constraint.size for constraint in constraints]
    starts = np.cumsum([0, *sizes])
    owners = sparse.csr_array((np.ones(len(rows)), np.arange(len(rows)), starts))
    uses = sparse.vstack([owners @ abs(data[settings.A]), abs(data[settings.C])[None]], "csr")
    links = uses[:, added]
    graph = sparse.bmat([[None, links], [links.T, None]])
    parts = connected_components(graph, directed=False)[1].tolist()
    names = [
        rows[start] if size else _ADDED_ROWS for start, size in zip(starts, sizes, strict=False)
    ]
    holders: dict[int, dict[str, None]] = {}
    for part, name in zip(parts, [*names, "the objective"], strict=False):
        if name != _ADDED_ROWS:
            holders.setdefault(part, {})[name] = None
    for k in (k for k, name in enumerate(names) if name == _ADDED_ROWS):
        columns = uses.indices[uses.indptr[k] : uses.indptr[k + 1]]
        found = holders.get(parts[k]) or {f"the attributes of {variables[j]}" for j in columns}
        if len(found) == 1 and (parts[k] in holders or not added[columns].any()):
            (names[k],) = found
    return [name for name, size in zip(names, sizes, strict=True) for _ in range(size)]
