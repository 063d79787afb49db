"""An algebraic number on its own: its least polynomial, and the field that it generates."""

from flint import fmpq_mat

from certntipm.model.field import Algebraic, Exact, NumberField, coordinates


def multiplication_matrix(value: Exact, field: NumberField) -> fmpq_mat:
    """Takes the column of coordinates of any x to that of value·x."""
    matrix, generator = fmpq_mat(field.degree, field.degree), field.generator
    for column in range(field.degree):
        for row, coefficient in enumerate(coordinates(value)):
            matrix[row, column] = coefficient
        value = value * generator
    return matrix


def least_polynomial(value: Exact) -> tuple[int, ...]:
    """Coprime integers from the constant term up, of which the last is positive."""
    if not isinstance(value, Algebraic):
        return -int(value.p), int(value.q)
    power = multiplication_matrix(value, value.field).charpoly()
    return tuple(map(int, (power / power.gcd(power.derivative())).numer().coeffs()))


def own_field(value: Algebraic) -> NumberField:
    """The field of which the value is the generator."""
    polynomial = least_polynomial(value)
    fields = (NumberField(polynomial, root) for root in range(1, len(polynomial)))
    return next(field for field in fields if field.has_generator(value))
