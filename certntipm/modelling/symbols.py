"""What a model adds to SymPy: its own symbols, norms, and FLINT's polynomials as expressions."""

from typing import Any

import mpmath
import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_mpoly, fmpz_poly
from sympy.core.sympify import converter

from certntipm.model.to_sympy import sympy_number

FLINT_POLYNOMIALS = (fmpq_mpoly, fmpz_mpoly, fmpq_poly, fmpz_poly)
_SHORT = 4  # terms; a polynomial with no more becomes plain SymPy at once


class Unknown(sympy.Dummy):
    """A real variable of one model. It equals no other symbol, whatever its name."""

    def _sympystr(self, printer: Any) -> str:
        return str(self.name)


class Norm(sympy.Expr):
    """`Norm(kind, matrix)`, left unevaluated until the matrix holds only numbers."""

    is_commutative = is_real = True
    KINDS = ("euclidean", "spectral", "nuclear")

    def _sympystr(self, printer: Any) -> str:
        kind, matrix = self.args
        return f"norm({printer.doprint(matrix.tolist())}, {kind.name!r})"

    def doit(self, **hints: Any) -> sympy.Expr:
        kind, matrix = self.args
        if matrix.free_symbols:
            return self
        if kind.name == "euclidean" or 1 in matrix.shape:
            return sympy.sqrt(sympy.expand(sum(z * z.conjugate() for z in matrix)))
        if not all(part.is_Rational for z in matrix for part in z.as_real_imag()):
            return self
        squares = (matrix.H * matrix).expand().charpoly().as_expr()
        return self._of_singular_values([sympy.sqrt(root) for root in sympy.real_roots(squares)])

    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        context = mpmath.mp.clone()
        context.prec = bits + 32
        matrix = context.matrix(self.args[1].evalf(context.dps).tolist())
        values = sorted(context.svd(matrix, compute_uv=False))
        return self._of_singular_values([sympy.Float(value, context.dps) for value in values])

    def _of_singular_values(self, ascending: list[sympy.Expr]) -> sympy.Expr:
        kind = self.args[0].name
        if kind == "euclidean":
            return sympy.sqrt(sum(value**2 for value in ascending))
        return ascending[-1] if kind == "spectral" else sympy.Add(*ascending)


class _Coefficients(sympy.Atom):
    """A FLINT polynomial as a leaf of an expression. Its text stands for it in comparisons."""

    __slots__ = ("polynomial", "text")

    def __new__(cls, polynomial: fmpq_mpoly) -> "_Coefficients":
        leaf = super().__new__(cls)
        leaf.polynomial, leaf.text = polynomial, str(polynomial)
        return leaf

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.text, self.polynomial.context().names()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _restored, (self.polynomial.context().names(), self.polynomial.to_dict())


def _restored(names: tuple[str, ...], terms: dict[Any, Any]) -> _Coefficients:
    return _Coefficients(fmpq_mpoly_ctx.get(names, "deglex").from_dict(terms))


class FlintPolynomial(sympy.Expr):
    """`FlintPolynomial(coefficients, *symbols)` is one node to SymPy, however many terms it has.

    Substituting anything but symbols, differentiating or expanding turns it into plain SymPy.
    """

    is_commutative = True

    def __new__(cls, coefficients: _Coefficients, *arguments: sympy.Expr) -> sympy.Expr:
        whole = super().__new__(cls, coefficients, *arguments)
        plain = all(type(argument) is sympy.Symbol for argument in arguments)
        return whole if plain and len(coefficients.polynomial) > _SHORT else whole.doit()

    @property
    def polynomial(self) -> fmpq_mpoly:
        return self.args[0].polynomial

    def doit(self, **hints: Any) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy_number(coefficient) * monomial_of(self.args[1:], powers)
                for powers, coefficient in self.polynomial.terms()
            )
        )

    def _eval_expand_basic(self, **hints: Any) -> sympy.Expr:
        return self.doit()

    def _eval_derivative(self, symbol: sympy.Expr) -> sympy.Expr:
        return self.doit().diff(symbol)

    def _eval_is_polynomial(self, symbols: Any) -> bool:
        return True

    def _sympystr(self, printer: Any) -> str:
        return f"({printer.doprint(self.doit())})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer.doprint(self.doit())}\right)" + (f"^{{{exp}}}" if exp else "")


def monomial_of(symbols: Any, powers: Any) -> sympy.Expr:
    """Powers beyond the symbols are ignored."""
    return sympy.Mul(*(x ** int(k) for x, k in zip(symbols, powers, strict=False) if k))


def rational_polynomial(value: Any) -> fmpq_mpoly:
    """A copy, in a ring of just the generators that it uses. One with no name is in x."""
    if isinstance(value, fmpq_poly | fmpz_poly):
        terms = {(power,): c for power, c in enumerate(value.coeffs())}
        value = fmpq_mpoly_ctx.get(("x",), "deglex").from_dict(terms)
    elif isinstance(value, fmpz_mpoly):
        value = fmpq_mpoly_ctx.get(value.context().names(), "deglex").from_dict(value.to_dict())
    names = value.context().names()
    used = [k for k, degree in enumerate(value.degrees()) if degree > 0]
    ring = fmpq_mpoly_ctx.get(tuple(names[k] for k in used), "deglex")
    generators = dict(zip(used, ring.gens(), strict=True))
    return value.compose(
        *(generators.get(k, ring.constant(0)) for k in range(len(names))), ctx=ring
    )


def _from_flint(value: Any) -> sympy.Expr:
    polynomial = rational_polynomial(value)
    symbols = map(sympy.Symbol, polynomial.context().names())
    return FlintPolynomial(_Coefficients(polynomial), *symbols)


for _kind in FLINT_POLYNOMIALS:
    converter.setdefault(_kind, _from_flint)
