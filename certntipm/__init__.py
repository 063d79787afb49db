"""Semidefinite programs in arbitrary precision, with every reported bound proved."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Names load on first use: commands start fast, and `verify` loads no solver code.
_HOMES = {
    "AuditResult": "report.audit_result",
    "BatchResult": "report.batch_result",
    "Bisection": "report.bisection",
    "CertifyResult": "report.certify_result",
    "CvxpySolver": "interfaces.cvxpy_solver",
    "Exported": "report.exported",
    "InputError": "support.errors",
    "InputWarning": "support.errors",
    "Model": "modelling.model",
    "Optimum": "report.theorem_result",
    "Problem": "model.problem",
    "Result": "report.result",
    "RunResult": "report.run_result",
    "Statement": "auditing.statement",
    "Theorem": "report.theorem_result",
    "Verification": "report.verification",
    "audit": "interfaces.audit",
    "batch": "interfaces.batch",
    "bisect": "interfaces.bisect",
    "certify": "interfaces.certify",
    "export": "interfaces.export",
    "limits": "support.limits",
    "maximize": "interfaces.prove",
    "minimize": "interfaces.prove",
    "prove": "interfaces.prove",
    "read_problem": "formats.reading",
    "run": "interfaces.run",
    "solve": "interfaces.solve",
    "verify": "interfaces.verify",
    "write_sdpa": "formats.sdpa_writer",
}
# `import *` must work without the optional CVXPY.
__all__ = sorted(_HOMES.keys() - {"CvxpySolver"})

if TYPE_CHECKING:
    from certntipm.auditing.statement import Statement as Statement
    from certntipm.formats.reading import read_problem as read_problem
    from certntipm.formats.sdpa_writer import write_sdpa as write_sdpa
    from certntipm.interfaces.audit import audit as audit
    from certntipm.interfaces.batch import batch as batch
    from certntipm.interfaces.bisect import bisect as bisect
    from certntipm.interfaces.certify import certify as certify
    from certntipm.interfaces.cvxpy_solver import CvxpySolver as CvxpySolver
    from certntipm.interfaces.export import export as export
    from certntipm.interfaces.prove import maximize as maximize
    from certntipm.interfaces.prove import minimize as minimize
    from certntipm.interfaces.prove import prove as prove
    from certntipm.interfaces.run import run as run
    from certntipm.interfaces.solve import solve as solve
    from certntipm.interfaces.verify import verify as verify
    from certntipm.model.problem import Problem as Problem
    from certntipm.modelling.model import Model as Model
    from certntipm.report.audit_result import AuditResult as AuditResult
    from certntipm.report.batch_result import BatchResult as BatchResult
    from certntipm.report.bisection import Bisection as Bisection
    from certntipm.report.certify_result import CertifyResult as CertifyResult
    from certntipm.report.exported import Exported as Exported
    from certntipm.report.result import Result as Result
    from certntipm.report.run_result import RunResult as RunResult
    from certntipm.report.theorem_result import Optimum as Optimum
    from certntipm.report.theorem_result import Theorem as Theorem
    from certntipm.report.verification import Verification as Verification
    from certntipm.support.errors import InputError as InputError
    from certntipm.support.errors import InputWarning as InputWarning
    from certntipm.support.limits import limits as limits

if "sympy" in sys.modules:  # It learns to take FLINT's polynomials, as a `Model` does.
    import_module("certntipm.modelling.symbols")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'certntipm' has no attribute {name!r}")
    return getattr(import_module(f"certntipm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
