"""Equalities and free variables that repeat others, in a program with formulas.

A proof sees a formula only as an interval, and so cannot see that 2π is twice π. Here each call of
a function is a symbol of its own, and a relation among symbols holds whatever their values are.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from certntipm.conic.elimination import eliminate, entangled
from certntipm.conic.program import ConicProgram, Row
from certntipm.model.formula import Call, Formula


def without_redundancy(program: ConicProgram) -> ConicProgram:
    """The multiplier of an equality that is left out is 0, and so is a variable."""
    equalities, variables = _implied(program), _implied(program.dual())
    rows = {
        i: {j: value for j, value in row.items() if j not in variables}
        for i, row in program.rows.items()
        if i not in equalities
    }
    return replace(program, rows=rows)


def _implied(program: ConicProgram) -> set[int]:
    """Equalities that are exact combinations of the rest."""
    symbols: dict[tuple[int, Call | None], int] = {}
    rows = {
        i: {
            symbols.setdefault(key, len(symbols)): weight for key, weight in _terms(program.rows[i])
        }
        for i in sorted(program.equalities())
    }
    suspects = {i: rows[i] for i in sorted(entangled(rows, rows.keys()))}
    remaining, steps = eliminate(suspects, set(suspects))
    return suspects.keys() - remaining.keys() - {step.index for step in steps}


def _terms(row: Row) -> Iterator[tuple[tuple[int, Call | None], Any]]:
    for column, value in sorted(row.items()):
        parts = [(None, value.constant), *value.terms] if isinstance(value, Formula) else []
        for call, weight in parts or [(None, value)]:
            if weight:
                yield (column, call), weight
