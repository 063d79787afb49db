"""What the searches hand back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from certntipm.checker.errors import Rejected
from certntipm.checker.theorem.certificate import Certificate, check_theorem
from certntipm.model.field import Algebraic, NumberField
from certntipm.proving.record import Record
from certntipm.support.clock import TimeUp, overtime

LIMITS = (TimeUp, KeyboardInterrupt, MemoryError)
_REASONS = {
    "time": "the time limit was reached",
    "interrupted": "interrupted",
    "memory": "going further would not fit in memory",
    "size": "the next identity is too large for the time that is left",
    "degree": "no identity was found up to the highest degree",
    "not_exact": "no closed form was proved",
}


@dataclass(frozen=True)
class Answer:
    """The status is the checker's, for this certificate. The rest is diagnosis."""

    certificate: Certificate
    status: str = "unknown"
    stop: str | None = None  # why less than was asked is proved, in one word
    reason: str | None = None
    tried: tuple[str, ...] = ()

    def stopped(self, stop: str) -> "Answer":
        return replace(self, stop=stop, reason=_REASONS[stop])

    def cut_short(self, limit: BaseException) -> "Answer":
        """For one of the `LIMITS`."""
        words = {TimeUp: "time", KeyboardInterrupt: "interrupted"}
        return self.stopped(words.get(type(limit), "memory"))


class Reporter:
    """Has each gain checked, and passes it on at once, as the process may be killed later."""

    def __init__(self, blank: Certificate, send: Callable[[Answer], None]) -> None:
        self.answer, self.record, self._send = Answer(blank), Record(), send
        self._refusal: str | None = None

    def offer(self, certificate: Certificate) -> None:
        try:
            with overtime():
                status = check_theorem(certificate)
        except Rejected as refusal:
            self._refusal = f"the checker rejected what was found: {refusal}"
            return
        self.answer = Answer(certificate, status, tried=self.record.lines())
        self._refusal = None
        self._send(self.answer)

    def run(self, search: Callable[[], str | None]) -> Answer:
        """`search` returns why it fell short, if it did."""
        try:
            stop = search()
            answer = self.answer if stop is None else self.answer.stopped(stop)
        except LIMITS as limit:
            answer = self.answer.cut_short(limit)
        if self._refusal is not None:
            answer = replace(answer, stop="refused", reason=self._refusal)
        return replace(answer, tried=self.record.lines())


def field_of(numbers: Any) -> NumberField | None:
    return next((number.field for number in numbers if isinstance(number, Algebraic)), None)
