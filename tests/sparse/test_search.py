"""Sparse problems take the sparse route, and both checkers accept what comes of it."""

import pytest
import sympy
from flint import fmpq
from second_checker import verdicts
from sparse_problems import chain
from traces import traced

import certntipm
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.methods.control.events import Chosen, Method
from certntipm.methods.exact.dependencies import dependencies_of
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.presolve.independent import Independent
from certntipm.methods.presolve.separation import Separation
from certntipm.methods.schur.complement import Complement
from certntipm.model.matrix import mapped

TINY = fmpq(1, 10**17)


def solved(problem, value, digits=30):
    ledger, trace = traced(problem, digits)
    lower, upper = ledger.enclosure()
    assert lower <= value <= upper and ledger.settled(digits)
    assert Method.SPARSE_COMPLEMENT in trace.chosen and Method.SCHUR_COMPLEMENT not in trace.chosen
    certificate = write_certificate(ledger, ledger.claim(digits))
    assert verdicts(problem, certificate) == (True, True)
    return trace, certificate


def test_a_chain_in_any_order():
    trace, certificate = solved(*chain(270, shuffled=True))
    assert not trace.refusals and certificate["format"] == 1


def test_a_shared_variable_does_not_fill_the_factor():
    problem, value = chain(270, shared=True, shuffled=True)
    assert max(batch.shape[1] for batch in Complement(Layout(problem)).tree.batches) < 80
    solved(problem, value)


@pytest.mark.parametrize(("free", "version"), [(2, 1), (250, 3)])
def test_split_variables_stay_free(free, version):
    trace, certificate = solved(*chain(270, free=free))
    assert Method.WHOLE_PROBLEM not in trace.chosen and certificate["format"] == version


@pytest.mark.parametrize(("off", "link"), [(fmpq(0), Independent), (TINY, Separation)])
def test_a_constraint_that_repeats_others_exactly_or_nearly(off, link):
    trace, _ = solved(*chain(270, redundant=off), digits=12)
    assert trace.reductions == [link]


def test_opposite_inequalities():
    """Each link becomes one inequality in either direction."""
    problem, value = chain(200)
    A, b, last, extra = list(problem.A), list(problem.b), len(problem.blocks), 0
    for i in range(200, 399):
        A.append((*A[i], (last, extra + 1, extra + 1, fmpq(-1))))
        A[i], extra = (*A[i], (last, extra, extra, fmpq(1))), extra + 2
        b.append(b[i])
    solved(problem.replaced(blocks=(*problem.blocks, -extra), A=A, b=b), value, 12)


@pytest.mark.parametrize("free", [0, 250])
@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
def test_rays(free, status):
    problem, _ = chain(270, free=free)
    if status == "primal_infeasible":  # the last link cannot be that large
        problem = problem.replaced(b=(*problem.b[:-2], fmpq(10**3), problem.b[-1]))
    else:  # a new scalar multiplies b, and its cost is so low that it grows without end
        new, pairs = len(problem.blocks), zip(problem.A, problem.b, strict=True)
        A = [(*A_i, (new, 0, 0, -b_i)) for A_i, b_i in pairs]
        C = (*problem.C, (new, 0, 0, fmpq(-(10**5))))
        problem = problem.replaced(blocks=(*problem.blocks, -1), C=C, A=A)
    ledger, trace = traced(problem)
    assert ledger.infeasible_status() == status and Method.SCHUR_COMPLEMENT not in trace.chosen
    assert verdicts(problem, write_certificate(ledger, ledger.claim(30))) == (True, True)


def test_a_checkpoint_resumes_with_free_variables(tmp_path, capsys):
    (problem, value), path = chain(160, free=100), tmp_path / "checkpoint.json"
    certntipm.solve(problem, 10, checkpoint=path, verbose=True)
    first = capsys.readouterr().err.count("iteration ")
    result = certntipm.solve(problem, 12, checkpoint=path, verbose=True)
    assert result.status == "optimal" and abs(float(result.lower) - float(value)) < 1e-8
    assert 2 * capsys.readouterr().err.count("iteration ") < first


def test_the_event_describes_the_tree():
    _, trace = traced(chain(270)[0], 3)
    (event,) = (e for e in trace.of(Chosen) if e.method is Method.SPARSE_COMPLEMENT)
    assert "m = 540" in event.detail and "fronts" in event.detail


def test_a_rounded_repetition_is_diagnosed_and_repaired():
    """A third of the sum of the links, in doubles, is one more equation of pure rounding."""
    problem, value = chain(620, redundant=fmpq(0))

    def third(number):
        return fmpq(*float(number / 3).as_integer_ratio())

    A, b = (*problem.A[:-1], mapped(third, problem.A[-1])), (*problem.b[:-1], third(problem.b[-1]))
    with pytest.warns(certntipm.InputWarning, match="dependent only up to rounding"):
        result = certntipm.solve(problem.replaced(A=A, b=b), 8, rounded=True, time_limit=100)
    assert result.status == "optimal" and result.fragile
    assert abs(float(result.lower) - float(value)) < 1e-7 * abs(float(value))


def test_rational_constraints_are_sifted_beside_an_irrational_cost():
    problem, _ = chain(620, redundant=fmpq(0))
    root = certntipm.Problem([[sympy.sqrt(2)]], [[[1]]], [1]).C
    (weights,) = dependencies_of(problem.replaced(C=root)).values()
    assert len(weights) == 619 and set(map(abs, weights.values())) == {1}
