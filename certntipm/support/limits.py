"""Adjustable limits that turn absurd input into a quick refusal."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from certntipm.support.errors import InputError, LimitError, excerpt

DEFAULTS = {
    "block_size": 20_000,  # rows of one semidefinite block
    "entries": 500_000_000,  # numbers in one block-diagonal matrix
    "dimension": 10_000_000,  # sum of the block sizes
    "constraints": 1_000_000,
    "digits": 1_000_000,  # asked for, or in one number
    "exponent": 100_000,  # decimal, in one number
    "exponent_sum": 100_000_000,  # of the huge exponents in one file, or one line of a log
    "field_degree": 64,  # of a number field
    "field_digits": 2_000,  # in one coefficient of its polynomial
    "export_entries": 1_000_000,  # of a matrix that `export` writes, or of a system that it solves
    "nesting": 64,  # of JSON, or of a formula
    "file_bytes": 2**31,  # after decompression
    "expansion": 200,  # decompressed bytes for each compressed byte, past the first 64 MB
}

_FREE_EXPANSION_BYTES = 64 << 20

_overrides: ContextVar[dict[str, int] | None] = ContextVar("limits", default=None)
_exponent_sum: ContextVar[int | None] = ContextVar("exponent_sum", default=None)


def _variable(name: str) -> str:
    return f"CERTNTIPM_MAX_{name.upper()}"


def limit(name: str) -> int:
    """The limit in force: from `limits`, else from the environment, else the default."""
    overrides = _overrides.get() or {}
    if name in overrides:
        return overrides[name]
    text = os.environ.get(_variable(name))
    if text is None:
        return DEFAULTS[name]
    if not text.isdecimal() or len(text) > 100:
        raise InputError(f"{_variable(name)} must be a whole number, not {excerpt(text)}")
    return int(text)


def require_within(name: str, amount: int, what: str) -> None:
    """Refuse an `amount` above the limit `name`. `what` names the place and the quantity."""
    if amount > limit(name):
        shown = str(amount) if amount < 10**30 else "more than 10^30"
        raise LimitError(
            f"{what} is {shown}, above the limit of {limit(name)}; "
            f"set {_variable(name)} to raise it"
        )


@contextmanager
def one_input() -> Iterator[None]:
    """The numbers read inside share one `exponent_sum`. It also serves as a decorator."""
    token = _exponent_sum.set(0)
    try:
        yield
    finally:
        _exponent_sum.reset(token)


def count_exponent(amount: int, where: str) -> None:
    """The eight bytes `1e100000` take 40 kB once read, so a short file could fill memory."""
    if (earlier := _exponent_sum.get()) is not None:
        _exponent_sum.set(earlier + amount)
        require_within(
            "exponent_sum", earlier + amount, f"{where}: the sum of the exponents so far"
        )


def require_expansion(unpacked: int, packed: int, what: str) -> None:
    """Refuse data that decompresses to too many times its size."""
    if unpacked > _FREE_EXPANSION_BYTES:
        require_within("expansion", unpacked // packed, what)


@contextmanager
def limits(**values: int) -> Iterator[None]:
    """Change limits inside a `with` block, for example `limits(block_size=50_000)`."""
    for name in values.keys() - DEFAULTS.keys():
        raise InputError(f"there is no limit {name!r}; the limits are {', '.join(DEFAULTS)}")
    for name, value in values.items():
        if not isinstance(value, Integral) or value < 0:
            raise InputError(f"the limit {name} must be a whole number, not {excerpt(value)}")
    token = _overrides.set({**(_overrides.get() or {}), **values})
    try:
        yield
    finally:
        _overrides.reset(token)
