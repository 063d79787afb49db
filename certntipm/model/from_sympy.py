"""SymPy's numbers, exactly: the algebraic ones in one field, and the others as formulas."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import sympy
from flint import arb, fmpq, fmpz_poly
from sympy.polys.polyerrors import BasePolynomialError

from certntipm.model.extension import common_field, root_of, sums_polynomial
from certntipm.model.field import Exact
from certntipm.model.formula import FUNCTIONS, Formula, call
from certntipm.model.minimal import least_polynomial
from certntipm.model.numbers import to_enclosed, to_rational
from certntipm.support.errors import InputError, LimitError, excerpt
from certntipm.support.limits import limit

_MOST_DEGREE = 32  # a root that would take the field beyond is enclosed, which is far cheaper
_CONSTANTS = {sympy.pi: "pi", sympy.EulerGamma: "euler", sympy.Catalan: "catalan"}
_RENAMED = {
    **{"LambertW": "lambertw", "Ei": "ei", "Si": "si", "Ci": "ci"},
    **{"airyai": "airy_ai", "airybi": "airy_bi"},
}
_CIRCULAR = (sympy.cos, sympy.sin, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
_REWRITTEN: dict[Any, Callable[..., sympy.Expr]] = {
    sympy.tan: lambda x: sympy.Mul(sympy.sin(x), 1 / sympy.cos(x), evaluate=False),
    sympy.cot: lambda x: sympy.Mul(sympy.cos(x), 1 / sympy.sin(x), evaluate=False),
    sympy.sec: lambda x: 1 / sympy.cos(x),
    sympy.csc: lambda x: 1 / sympy.sin(x),
    sympy.acot: lambda x: sympy.atan(1 / x),
    sympy.factorial: lambda x: sympy.gamma(x + 1),
    sympy.beta: lambda x, y: sympy.gamma(x) * sympy.gamma(y) / sympy.gamma(x + y),
}


def sympy_call(name: str, arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    """The way back from a call in a formula."""
    constants = {text: constant for constant, text in _CONSTANTS.items()}
    names = {"mul": "Mul", "pow": "Pow"} | {ours: theirs for theirs, ours in _RENAMED.items()}
    return getattr(sympy, names.get(name, name))(*arguments) if arguments else constants[name]


def exact_numbers(values: Sequence[Any], where: str | Callable[[int], str]) -> list[Any]:
    """Each real value as an `fmpq`, `Algebraic`, `Formula` or `Interval`, all over one field.

    `where` names the place in errors, or gives that of each index. For a complex value, pass its
    `real_and_imaginary` parts.
    """
    place = where if callable(where) else lambda _: where
    reals = [_real(value, place(k)) for k, value in enumerate(values)]
    expressions = {value for value in reals if isinstance(value, sympy.Expr)}
    # The order fixes the field's generator, and so the hash of the problem.
    roots = sorted({root for value in expressions for root in _roots(value)}, key=str)
    known = {root: number for root in roots if (number := _as_generator(root)) is not None}
    numbers = common_field(list(known.values()), min(_MOST_DEGREE, limit("field_degree")))
    table = {
        root: number for root, number in zip(known, numbers, strict=True) if number is not None
    }
    for k, value in enumerate(reals):
        if isinstance(value, sympy.Expr):
            try:
                reals[k] = _converted(value, table)
            except (InputError, ZeroDivisionError) as error:
                cause = error if isinstance(error, InputError) else "it divides by zero"
                raise InputError(f"{place(k)}: cannot take {excerpt(value)}: {cause}") from None
    return reals


def real_and_imaginary(value: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The parts of a number, in forms that show them to be algebraic if the number is."""
    if not _is_plainly_real(value):
        value = value.replace(lambda part: part.is_Pow and not part.exp.is_Integer, _with_real_base)
    if _is_plainly_real(value):
        return value, sympy.S.Zero
    parts = value.as_real_imag()
    for function in value.atoms(sympy.Function):
        if not _is_plainly_real(function) and any(_has_bare(part, function) for part in parts):
            raise InputError(f"cannot find the real and imaginary parts of {excerpt(function)}")
    if _is_algebraic(value) and not all(map(_is_algebraic, parts)):
        return sympy.re(value, evaluate=False), sympy.im(value, evaluate=False)
    return parts[0], parts[1]


def _has_bare(value: sympy.Expr, part: sympy.Expr) -> bool:
    """Whether the part occurs other than inside a real or imaginary part, or a modulus."""
    if isinstance(value, sympy.re | sympy.im | sympy.Abs | sympy.arg):
        return False
    return value == part or any(_has_bare(argument, part) for argument in value.args)


def _with_real_base(root: sympy.Pow) -> sympy.Expr:
    """SymPy writes |z| as the root of z·z̄, which is real but does not look it."""
    if _is_plainly_real(root.base):
        return root
    parts = {z: sympy.re(z) + sympy.I * sympy.im(z) for z in root.base.atoms(sympy.CRootOf)}
    real, imaginary = real_and_imaginary(sympy.expand_mul(root.base.xreplace(parts)))
    is_real = imaginary == 0 or exact_numbers([imaginary], "a root") == [0]
    return real**root.exp if is_real else root


def _real(value: Any, where: str) -> Any:
    """An exact number or interval, or else a SymPy number with no imaginary part."""
    if not isinstance(value, sympy.Expr) or value.is_Rational or value.is_Float:
        return to_enclosed(value, where)
    if not value.is_number or value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        raise InputError(f"{where}: {excerpt(value)} is not a finite number")
    if isinstance(value, sympy.re | sympy.im):
        return value
    real, imaginary = real_and_imaginary(value)
    if imaginary != 0 and exact_numbers([imaginary], where) != [0]:
        raise InputError(f"{where}: {excerpt(value)} is not real")
    return real


@cache
def _is_plainly_real(value: sympy.Expr) -> bool:
    if isinstance(value, sympy.re | sympy.im):
        return True
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return all(map(_is_plainly_real, value.args))
    if value.is_Pow and not _is_plainly_real(value.base):
        return False
    # What SymPy cannot decide is left to Arb, which refuses arguments outside the real domain.
    return value.is_extended_real is not False and not value.has(sympy.I)


@cache
def _is_algebraic(value: sympy.Expr) -> bool:
    """Whether its form shows that."""
    if value.is_Add or value.is_Mul or isinstance(value, sympy.re | sympy.im | sympy.conjugate):
        return all(map(_is_algebraic, value.args))
    if value.is_Pow:
        return bool(value.exp.is_Rational) and _is_algebraic(value.base)
    if isinstance(value, (*_CIRCULAR, sympy.exp)):
        turn = sympy.pi * sympy.I if isinstance(value, sympy.exp) else sympy.pi
        return bool((value.args[0] / turn).is_Rational)
    plain = sympy.Rational | sympy.CRootOf | sympy.AlgebraicNumber
    return isinstance(value, plain) or value in (
        sympy.I,
        sympy.GoldenRatio,
        sympy.TribonacciConstant,
    )


def _roots(value: sympy.Expr) -> Iterator[sympy.Expr]:
    """The algebraic numbers from which the value is made by arithmetic and functions."""
    arithmetic = value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer)
    if type(value) in _REWRITTEN:
        yield from _roots(_REWRITTEN[type(value)](*value.args))
    elif _is_algebraic(value) and not arithmetic:
        yield from () if value.is_Rational else (value,)
    else:
        for argument in value.args:
            yield from _roots(argument) if isinstance(argument, sympy.Expr) else ()


def _as_generator(root: sympy.Expr) -> Exact | None:
    """The number as the generator of its own field, or None if that is out of reach."""

    def ball(bits: int) -> arb:
        value = root.evalf(bits // 3 + 10, strict=True, maxn=10 * bits)
        return arb(to_rational(value, "a root")) * arb(1, (1, -bits))

    try:
        return root_of(_polynomial(root), ball)
    except (BasePolynomialError, NotImplementedError, ArithmeticError, InputError):
        return None


def _polynomial(root: sympy.Expr) -> fmpz_poly:
    """A polynomial of which it is a root."""
    if isinstance(root, sympy.cos | sympy.sin):
        angle = root.args[0] if isinstance(root, sympy.cos) else sympy.pi / 2 - root.args[0]
        order = int((angle / (2 * sympy.pi)).q)
        if order > 8 * limit("field_degree") ** 2:  # φ(n) ≥ √(n/2)
            raise LimitError("the degree is too large")
        return fmpz_poly.cos_minpoly(order)(fmpz_poly([0, 2]))
    if isinstance(root, sympy.re | sympy.im):
        own = _polynomial(root.args[0]).coeffs()
        if isinstance(root, sympy.re):  # z + z̄ = 2·Re z
            return sums_polynomial(own, own, 1)(fmpz_poly([0, 2]))
        differences = sums_polynomial(own, own, -1).coeffs()  # z − z̄ = 2i·Im z; it is even or odd
        return fmpz_poly([c * (-4) ** (k // 2) for k, c in enumerate(differences)])
    if math.prod(int(p.exp.q) for p in root.atoms(sympy.Pow)) > limit("field_degree") ** 2:
        raise LimitError("the degree is too large")
    if root.is_Pow and _is_plainly_real(root.base):  # SymPy can take minutes over these
        (base,) = exact_numbers([root.base], "a root")
        if isinstance(base, Formula):
            raise LimitError("the degree is too large")
        return fmpz_poly(list(least_polynomial(base ** int(root.exp.p)))).inflate(int(root.exp.q))
    polynomial = sympy.minimal_polynomial(root, sympy.Dummy(), polys=True).clear_denoms()[1]
    return fmpz_poly([int(c) for c in reversed(polynomial.all_coeffs())])


def _converted(value: sympy.Expr, table: dict[sympy.Expr, Any]) -> Any:
    if value not in table:
        table[value] = _computed(value, table)
    return table[value]


def _computed(value: sympy.Expr, table: dict[sympy.Expr, Any]) -> Any:
    if value.is_Rational or value.is_Float:
        return to_rational(value, "a number")
    if type(value) in _REWRITTEN:
        return _converted(_REWRITTEN[type(value)](*value.args), table)
    if value in _CONSTANTS or value is sympy.E:
        return call("exp", fmpq(1)) if value is sympy.E else call(_CONSTANTS[value])
    name, arguments = _RENAMED.get(type(value).__name__, type(value).__name__), value.args
    if isinstance(value, sympy.polygamma) and arguments[0] == 0:
        name, arguments = "digamma", arguments[1:]
    known = name in FUNCTIONS and str(type(value).__module__).startswith("sympy.functions")
    if not (value.is_Add or value.is_Mul or value.is_Pow or known):
        raise InputError(f"{excerpt(value)} is neither algebraic nor a function that is enclosed")
    numbers = [_converted(argument, table) for argument in arguments]
    if value.is_Add:
        return sum(numbers, fmpq(0))
    if value.is_Mul:  # the exact factors stay outside, so that like terms are collected
        formulas = [number for number in numbers if isinstance(number, Formula)]
        exact = (number for number in numbers if not isinstance(number, Formula))
        return math.prod(sorted(formulas, key=str), start=fmpq(1)) * math.prod(exact, start=fmpq(1))
    if value.is_Pow and value.exp.is_Integer and not isinstance(numbers[0], Formula):
        return numbers[0] ** int(value.exp)
    formula = call("pow" if value.is_Pow else name, *numbers)
    formula.enclosure(64)  # refuses here, where the place is known, what is not real
    return formula
