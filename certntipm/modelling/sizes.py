"""Refuses a model that is too large before any of it is built.

FLINT ends the interpreter when it runs out of memory, so its work is estimated first. The figures
for bytes are rough, and on the low side: they are to refuse only what cannot fit.
"""

import math
from typing import Any

from flint import fmpq, fmpq_mpoly

from certntipm.modelling.affine import Affine
from certntipm.support.limits import require_within
from certntipm.support.memory import require_memory

_ADVICE = "Make the model smaller"
_ENTRY_BYTES = 200  # An entry of a matrix takes at least so many once it is read.
_VARIABLE_BYTES = 800  # This is for a SymPy symbol, with its name and its column.
_TERM_BYTES = 500  # This is for a term of a polynomial, once it is a row's coefficient.
_SMALL = 1000  # Products of so few terms are not worth an estimate.


def require_shape(rows: Any, columns: Any) -> None:
    """For a matrix whose entries are yet to be written out."""
    if rows == columns:
        require_within("block_size", int(rows), "the size of the matrix")
    count = int(rows) * int(columns)
    require_within("entries", count, "the number of entries of the matrix")
    require_memory(count * _ENTRY_BYTES, f"a matrix of {rows} by {columns}", _ADVICE)


def require_variables(count: int) -> None:
    require_memory(count * _VARIABLE_BYTES, f"a variable with {count} entries", _ADVICE)


def require_ring(generators: int) -> None:
    """Each generator holds an exponent for every other one."""
    require_memory(generators**2, f"a polynomial in {generators} indeterminates", _ADVICE)


def require_gram(terms: int) -> None:
    require_memory(terms * _TERM_BYTES, f"a sum of squares with {terms} terms", _ADVICE)


def require_power(base: Affine, exponent: int, what: str) -> None:
    """Its terms are no more than the choices among those of the base, nor than the monomials."""
    terms, degrees, bits = _measures(base)
    if not terms:
        return
    choices = math.comb(exponent + terms - 1, min(exponent, terms - 1))
    atoms = len({key[1] for key in base.terms if not key[1].is_algebraic})
    monomials = _monomials([exponent * degree for degree in degrees])
    count = min(choices, monomials * math.comb(exponent + atoms, min(exponent, atoms)))
    _require_polynomial(count, exponent * bits, what)


def require_product(left: Affine, right: Affine) -> None:
    if _length(left) * _length(right) > _SMALL:
        (terms, degrees, bits), (others, more, other_bits) = _measures(left), _measures(right)
        monomials = _monomials([a + b for a, b in zip(degrees, more, strict=True)])
        count = min(terms * others, monomials * len(left.terms) * len(right.terms))
        _require_polynomial(count, bits + other_bits, "a product")


def _require_polynomial(terms: int, bits: float, what: str) -> None:
    require_within("dimension", terms, f"the number of terms that {what} may have")
    require_within("digits", int(bits * math.log10(2)), f"the digits of a number in {what}")
    require_memory(terms * (_TERM_BYTES + bits / 8), what, _ADVICE)


def _monomials(degrees: list[int]) -> int:
    """At most so many have this total degree, which comes first, and these in each generator."""
    total, *each = degrees
    used = [degree for degree in each if degree]
    return min(math.comb(total + len(used), len(used)), math.prod(d + 1 for d in used))


def _length(value: Affine) -> int:
    return sum(1 if isinstance(part, fmpq) else len(part) for part in value.terms.values())


def _measures(value: Affine) -> tuple[int, list[int], float]:
    """The number of terms, the degrees, and the bits that each such factor adds to a number."""
    parts = list(value.terms.values())
    polynomials = [part for part in parts if isinstance(part, fmpq_mpoly)]
    degrees = [(p.total_degree(), *p.degrees()) for p in polynomials] or [(0,)]
    numbers = [c for p in polynomials for c in p.coeffs()] or parts
    heights = (math.log2(max(abs(int(c.p)), int(c.q))) for c in numbers)
    bits = max(heights, default=0) + math.log2(len(numbers) or 1)
    return len(numbers), [int(max(column)) for column in zip(*degrees, strict=True)], bits
