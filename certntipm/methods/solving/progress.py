"""What accompanies a search: its progress report and checkpoint."""

from collections.abc import Callable

from certntipm.methods.solving.checkpoint import Checkpoint
from certntipm.support.clock import TimeUp, check_clock

TIME_UP, INTERRUPTED = "the time limit was reached", "interrupted"


class Monitor:
    """Searches call `tick` often, and `note` once for each iteration or phase."""

    def __init__(
        self,
        on_digits: Callable[[float], None] | None = None,
        checkpoint: Checkpoint | None = None,
        on_note: Callable[[str], None] | None = None,
    ) -> None:
        self.checkpoint = checkpoint
        self._on_digits, self._on_note = on_digits, on_note

    def tick(self, digits: float | None = None) -> None:
        """Raises `TimeUp` after the limit. `digits` is an unproved estimate, for a progress bar."""
        if digits is not None and self._on_digits:
            self._on_digits(digits)
        check_clock()

    def note(self, line: str) -> None:
        """A line for `--verbose`. It claims nothing."""
        if self._on_note:
            self._on_note(line)


def until_stopped(search: Callable[[], str | None]) -> str | None:
    """The search's own reason for falling short, or the time limit, or Ctrl-C."""
    try:
        return search()
    except TimeUp:
        return TIME_UP
    except KeyboardInterrupt:
        return INTERRUPTED


def was_stopped(reason: str | None) -> bool:
    return reason in (TIME_UP, INTERRUPTED)
