"""The scope of a claim as JSON. docs/certificates.md is the specification."""

from typing import Any

from certntipm.checker.encoding import (
    read_count,
    read_exact,
    read_integers,
    read_list,
    read_number,
    read_object,
    read_sparse,
    read_vector,
)
from certntipm.checker.errors import Rejected, require
from certntipm.checker.scope import Scope
from certntipm.model.field import NumberField
from certntipm.model.problem import Data, Problem
from certntipm.support.errors import InputError, LimitError
from certntipm.support.limits import require_within


def read_scope(data: Any, data_error: Any, problem: Problem) -> Scope:
    parts = read_object(data, "the scope", (), ("changes", "bits", "field", "generator"))
    found: dict[str, Any] = {}
    if data_error is not None:
        found["data_error"] = read_number(data_error, "the data error")
    if "changes" in parts:
        found["changes"] = _read_changes(parts["changes"], problem.literal)
    if "bits" in parts:
        found["bits"] = read_count(parts["bits"], "the number of bits")
        require_within("exponent", found["bits"] * 3 // 10, "the digits of an enclosure")
    if "field" in parts:
        found["field"] = _read_field(parts["field"])
    needed = "field" in parts and problem.number_field is not None
    require(needed == ("generator" in parts), "a generator belongs exactly to a change of field")
    if needed:
        found["generator"] = read_exact(parts["generator"], "the generator", found["field"])
    return Scope(**found)


def _read_changes(data: Any, problem: Problem) -> Data:
    parts = read_object(data, "the changes", ("C", "A", "b"))
    matrices = [parts["C"], *read_list(parts["A"], "the changes of A", problem.m)]
    C, *A = (read_sparse(matrix, "the changes", problem.blocks) for matrix in matrices)
    return Data(C, tuple(A), read_vector(parts["b"], "the changes of b", problem.m))


def _read_field(data: Any) -> NumberField:
    parts = read_object(data, "the field", ("polynomial", "root"))
    polynomial = tuple(read_integers(parts["polynomial"], "the polynomial of the field"))
    try:
        return NumberField(polynomial, read_count(parts["root"], "the root of the field"))
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(str(error)) from None
