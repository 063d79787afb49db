"""Exact values as SymPy numbers."""

import sympy
from flint import fmpq_mat

from certntipm.model.field import Algebraic, Exact, NumberField, coordinates


def sympy_number(value: Exact) -> sympy.Expr:
    """An entry of a solution: a polynomial in the generator of its field."""
    if not isinstance(value, Algebraic):
        return sympy.Rational(int(value.p), int(value.q))
    generator = _sympy_root(value.field)
    return sympy.Add(*(sympy_number(c) * generator**k for k, c in enumerate(coordinates(value))))


def closed_form(value: Exact) -> sympy.Expr:
    """A value by its own least polynomial, which is often shorter than the field's."""
    return _sympy_root(own_field(value)) if isinstance(value, Algebraic) else sympy_number(value)


def own_field(value: Algebraic) -> NumberField:
    """The field of which the value is the generator."""
    degree = value.field.degree
    multiplication = fmpq_mat(degree, degree)
    for k in range(degree):
        for row, coefficient in enumerate(coordinates(value * value.field.generator**k)):
            multiplication[row, k] = coefficient
    polynomial = tuple(map(int, multiplication.minpoly().numer().coeffs()))
    fields = (NumberField(polynomial, root) for root in range(1, len(polynomial)))
    return next(field for field in fields if field.has_generator(value))


def _sympy_root(field: NumberField) -> sympy.Expr:
    """SymPy too numbers the real roots first, from the left."""
    polynomial = sympy.Poly(field.polynomial[::-1], sympy.Symbol("x"))
    return sympy.rootof(polynomial, field.root - 1, radicals=True)
