"""`Model`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from certntipm.conic.program import Kind
from certntipm.model.problem import Problem
from certntipm.modelling import constraints
from certntipm.modelling.arguments import blaming, grid_of, indeterminates_of, listed, sides_of
from certntipm.modelling.assembly import Assembly, Objective
from certntipm.modelling.constraints import Constraint, Statement, constraint_label
from certntipm.modelling.fragment import Fragment
from certntipm.modelling.nonnegativity import nonnegative
from certntipm.modelling.symbols import Norm
from certntipm.modelling.trees import text_of
from certntipm.modelling.variables import Variables, checked_count
from certntipm.support.errors import InputError, excerpt


class Model:
    """A problem stated in SymPy, with exact data. It goes wherever a `Problem` does.

    Each call reads its arguments at once, and one that fails leaves the model as it was.
    """

    def __init__(self) -> None:
        self._variables = Variables()
        self._constraints: list[Constraint] = []
        self._names: set[str] = set()  # of the constraints
        self._indeterminates: set[str] = set()
        self._objective = Objective(Fragment())
        self._problem: Problem | None = None

    def variable(
        self,
        name: str,
        length: int | None = None,
        *,
        nonnegative: bool = False,
        complex: bool = False,
    ) -> Any:
        """A real symbol, or with a `length` a column of them. `complex` gives each two parts."""
        with self._declaring(name):
            shape = () if length is None else (checked_count(length, "its length"),)
            return self._variables.add_array(name, shape, _kind(nonnegative, complex), complex)

    def matrix(
        self,
        name: str,
        size: int | tuple[int, int],
        *,
        psd: bool = False,
        hermitian: bool = False,
        complex: bool = False,
    ) -> sympy.Matrix:
        """A symmetric or `hermitian` matrix; if `size` is (rows, columns), a general one."""
        with self._declaring(name):
            if not isinstance(size, tuple | list):
                if complex and not hermitian:
                    raise InputError(
                        "say hermitian=True, or give (rows, columns) for a general one"
                    )
                size = checked_count(size, "its size")
                return self._variables.add_square(name, size, psd, hermitian)
            if len(size) != 2 or psd or hermitian:
                raise InputError("give one size, or for a general matrix only (rows, columns)")
            shape = tuple(checked_count(length, "its size") for length in size)
            return self._variables.add_array(name, shape, Kind.FREE, complex)

    @staticmethod
    def norm(entries: Any, kind: str = "euclidean") -> sympy.Expr:
        """The `euclidean` norm of all the entries, or a matrix's `spectral` or `nuclear` norm."""
        if kind not in Norm.KINDS:
            raise InputError(f"a norm is one of {', '.join(Norm.KINDS)}, not {excerpt(kind)}")
        return Norm(sympy.core.symbol.Str(kind), sympy.ImmutableMatrix(grid_of(entries)))

    def require(self, *relations: Any, name: str | None = None) -> Any:
        """Add `a >= b`, `a <= b` or `sympy.Eq(a, b)`, or lists of them.

        It returns a handle for one relation, and otherwise a tuple of them, named name[0], ….
        """
        stated = [item for argument in relations for item in _conjuncts(argument)]
        single = len(relations) == len(stated) == 1 and stated[0] is relations[0]
        names = [name if single or name is None else f"{name}[{k}]" for k in range(len(stated))]
        handles = self._add(constraints.relation, list(zip(stated, names, strict=True)))
        return handles[0] if single else tuple(handles)

    def require_psd(self, matrix: Any, *, name: str | None = None) -> Constraint:
        """The symmetric or Hermitian matrix must be positive semidefinite."""
        return self._add(constraints.semidefinite, [(matrix, name)])[0]

    def require_identity(
        self, identity: Any, indeterminates: Any, *, name: str | None = None
    ) -> Constraint:
        """`sympy.Eq(p, q)` must hold, or `p` must vanish, coefficient by coefficient."""

        def build(stated: Any) -> Any:
            symbols = indeterminates_of(indeterminates, self._variables.names)
            left, right = stated, None
            if (
                isinstance(stated, bool | sympy.Rel)
                or stated is sympy.true
                or stated is sympy.false
            ):
                left, right, equal = sides_of(stated)
                if not equal and stated is not sympy.true:
                    raise InputError("an inequality is no identity; use require_nonnegative")
            return constraints.equation(left, right, symbols)

        return self._add(build, [(identity, name)])[0]

    def require_nonnegative(
        self,
        polynomial: Any,
        indeterminates: Any,
        *,
        where: Any = (),
        degree: int | None = None,
        squares: Any = None,
        products: int = 1,
        sparsity: str | None = None,
        name: str | None = None,
    ) -> Constraint:
        """The polynomial must be ≥ 0, or the matrix ⪰ 0, at each real point that meets `where`.

        This becomes a stronger condition, on sums of squares whose terms have at most this
        `degree`. `squares` replaces the automatic bases. Each of its items is a pair
        (multiplier, basis), or a list of such pairs that share one Gram matrix. `products` is how
        many conditions one multiplier may join. A `sparsity` of "variables" or "terms" splits the
        Gram matrices, which is much cheaper and may be weaker.
        """

        def build(stated: Any) -> Any:
            symbols = indeterminates_of(indeterminates, self._variables.names)
            if not symbols:
                raise InputError("it has no indeterminates; use require or require_psd")
            return nonnegative(stated, symbols, where, degree, squares, products, sparsity)

        return self._add(build, [(polynomial, name)])[0]

    def minimize(self, objective: Any) -> None:
        """This replaces any earlier objective."""
        self._aim(objective, "minimize")

    def maximize(self, objective: Any) -> None:
        """This replaces any earlier objective."""
        self._aim(objective, "maximize")

    def to_problem(self) -> Problem:
        """The problem that is solved, and that a certificate names."""
        if self._problem is None:
            if not self._constraints and self._objective.sense is None:
                raise InputError("the model has no constraint and no objective")
            whole = Assembly(self._variables, self._constraints, self._objective)
            self._problem = whole.converted()
        return self._problem

    @property
    def _is_rational(self) -> bool:
        """Otherwise the conversion seeks a common number field, which can take long."""
        fragments = [self._objective.fragment, *(c.body.fragment for c in self._constraints)]
        return all(atom == 1 for part in fragments for row in part.rows.values() for atom in row)

    def __copy__(self) -> "Model":
        """A model that shares the variables and handles so far, and changes on its own."""
        twin = Model()
        twin._variables, twin._objective = self._variables.copy(), self._objective
        twin._constraints, twin._names = list(self._constraints), set(self._names)
        twin._indeterminates = set(self._indeterminates)
        return twin

    def __repr__(self) -> str:
        counts = (
            f"{len(self._variables.by_name)} variable(s), {len(self._constraints)} constraint(s)"
        )
        return f"<Model: {self._objective.sense or 'no objective'}, {counts}>"

    @contextmanager
    def _declaring(self, name: Any) -> Iterator[None]:
        with blaming(f"variable {excerpt(name)}"):
            _require_name(name, self._indeterminates)
            yield
        self._problem = None

    def _add(
        self, build: Callable[[Any], Statement], items: list[tuple[Any, Any]]
    ) -> list[Constraint]:
        handles = []
        for number, (stated, name) in enumerate(items, len(self._constraints) + 1):
            with blaming(constraint_label(name, number), stated):
                if name is not None:
                    _require_name(name, self._names)
                statement = build(stated)
                body = statement(self._variables.columns, None)
                handles.append(Constraint(name, number, body, statement))
        for handle in handles:
            self._indeterminates |= {x.name for x in getattr(handle.body, "indeterminates", ())}
        self._names |= {handle.name for handle in handles if handle.name}
        self._constraints += handles
        self._problem = None
        return handles

    def _aim(self, objective: Any, sense: str) -> None:
        with blaming("the objective", objective):
            statement = constraints.objective(objective, sense)
            fragment = statement(self._variables.columns, None)
        self._objective, self._problem = Objective(fragment, sense, statement), None


def _kind(nonnegative: bool, is_complex: bool) -> Kind:
    if nonnegative and is_complex:
        raise InputError("it cannot be both nonnegative and complex")
    return Kind.NONNEGATIVE if nonnegative else Kind.FREE


def _require_name(name: Any, taken: set[str]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError("its name must be a string that is not empty")
    if name in taken:
        raise InputError(f"the name {name} is already in use")


def _conjuncts(argument: Any) -> list[Any]:
    if isinstance(argument, sympy.And):
        return sorted(argument.args, key=text_of)
    return [argument] if isinstance(argument, sympy.MatrixBase) else listed(argument)
