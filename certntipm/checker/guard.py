"""What a hint is shown, so that a careless one cannot change what the checker goes on to prove."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    shown = array.view()
    shown.flags.writeable = False
    return shown


def hinted(hint: Callable[..., Any], array: NDArray[Any], *others: Any) -> Any:
    """The hint's guess. If it tries to write, there is none, and another proof is sought."""
    try:
        return hint(read_only(array), *others)
    except ValueError:
        return None
