"""Progress on standard error: a bar in a terminal or a notebook, or lines for a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LAYOUT = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
_DELAY_SECONDS = 0.3  # quick work shows no bar


def verbose_lines() -> Callable[[str], None]:
    """A function that prints a line at once, after the seconds since this call."""
    start = time.monotonic()
    return lambda line: print(
        f"{time.monotonic() - start:8.2f} s  {line}", file=sys.stderr, flush=True
    )


def _is_watched() -> bool:
    """A notebook's stream is no terminal, but it redraws a line as one does."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(
    description: str, total: float, wanted: bool = True
) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the amount done so far. The bar is erased at the end."""
    if not (wanted and _is_watched()):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=description,
        total=total,
        leave=False,
        delay=_DELAY_SECONDS,
        miniters=0,
        smoothing=0,  # the average rate: `done` may stand still between its jumps
        bar_format=_LAYOUT,
    ) as bar:

        def show(done: float) -> None:
            bar.update(min(max(done, 0), total) - bar.n)

        yield show
