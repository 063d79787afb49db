"""The options that spread one problem over Dask workers. Dask is loaded only if it is used."""

import numbers
import os
from dataclasses import dataclass
from typing import Any

from certntipm.formats.reading import is_polynomial_file
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support.errors import InputError, excerpt, import_extra
from certntipm.support.team import NotShared


@dataclass(frozen=True)
class Workers:
    """`jobs` local ones, or those of the `scheduler`, and then at most `jobs` of them."""

    jobs: int | None
    scheduler: Any

    @classmethod
    def asked(cls, jobs: Any, scheduler: Any) -> "Workers | None":
        """One local job is the calling process."""
        is_count = (
            isinstance(jobs, numbers.Integral) and not isinstance(jobs, bool) and int(jobs) > 0
        )
        if jobs is not None and not is_count:
            raise InputError(f"jobs must be a positive whole number, not {excerpt(jobs)}")
        if scheduler is None and jobs in (None, 1):
            return None
        import_extra("distributed", "dask")
        return cls(jobs and int(jobs), scheduler)


def program_in(source: Any) -> str | PolynomialProblem:
    """What the workers can share. Raises `NotShared` for anything else."""
    if isinstance(source, PolynomialProblem):
        return source
    if isinstance(source, str | os.PathLike) and is_polynomial_file(path := os.fsdecode(source)):
        return path
    raise NotShared("only a polynomial matrix program, not read from a pipe, is shared")


def alone_warning(cause: NotShared) -> str:
    return f"{cause}, so this process does the work alone"
