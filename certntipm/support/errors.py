"""The errors that reach users."""

from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """Bad input or usage. The message names the place and the cause."""


class LimitError(InputError):
    """Input beyond an adjustable limit."""


class TooLargeError(LimitError):
    """Work that would not fit in memory, refused before it starts."""


class DamagedFileError(InputError):
    """A file that opens but is cut short or corrupt."""


class InputWarning(UserWarning):
    """The problem solved may not be the one that was meant."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which is not installed. "
            f'In a checkout of certntipm, run: pip install ".[{extra}]"'
        ) from error


def excerpt(value: object, width: int = 40) -> str:
    """A value quoted for a message, cut short if it is long."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer too long, or a list too deep, to print
        return f"<{type(value).__name__}>"
    return text if len(text) <= width else text[: width - 1] + "…"


def printable(text: str) -> str:
    """With escapes for control characters, and for the bytes of a name that is not Unicode."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
