"""What runs on a Dask worker: one long task that holds a share of the problem and obeys the client.

The client's orders and the member's replies pass through the scheduler. The members talk among
themselves over Dask's own connections between workers, along a binomial tree.
"""

import asyncio
import pickle
import queue
import time
import traceback
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import distributed

from certntipm.model.polynomial_matrix import PolynomialMatrix
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.clock import TimeUp, time_limit
from certntipm.support.garbage import rare_collections
from certntipm.support.limits import limits, one_input
from certntipm.support.threads import one_thread

T = TypeVar("T")
_POLL_SECONDS = 0.2


class Dismissed(BaseException):
    """The client has let the team go, or has gone itself."""


@dataclass
class _Desk:
    """What the worker's event loop and the member's thread share."""

    orders: "queue.Queue[bytes]" = field(default_factory=queue.Queue)
    replies: "asyncio.Queue[bytes]" = field(default_factory=asyncio.Queue)
    posts: dict[int, "queue.Queue[tuple[bytes, Future[bytes]]]"] = field(
        default_factory=lambda: defaultdict(queue.Queue)
    )
    interrupted: bool = False


_desks: dict[str, _Desk] = {}  # by team and rank


def open_desk(names: dict[str, str], dask_worker: Any) -> None:
    """This and the next three run on the worker's event loop. `names` goes by address."""
    _desks[names[dask_worker.address]] = _Desk()
    dask_worker.handlers["certntipm_post"] = _post


def deliver(name: str, order: bytes | None) -> None:
    """None stands for Ctrl-C."""
    if order is None:
        _desks[name].interrupted = True
    else:
        _desks[name].orders.put(order)


async def collect(name: str) -> bytes | None:
    try:
        return await asyncio.wait_for(_desks[name].replies.get(), _POLL_SECONDS)
    except TimeoutError:
        return None


async def _post(name: str, sender: int, value: bytes) -> bytes:
    answer: Future[bytes] = Future()
    _desks[name].posts[sender].put((value, answer))
    return await asyncio.wrap_future(answer)


class Member:
    """It is the link of `support.team`. An order is a function, which gets it as first argument."""

    def __init__(self, key: str, rank: int, addresses: list[str]) -> None:
        self._key, self.rank, self._addresses, self.size = key, rank, addresses, len(addresses)
        self._desk = _desks[f"{key}-{rank}"]
        self._host: Any = distributed.get_worker()
        self._task = self._host.state.tasks.get(self._host.get_current_task())
        self._unanswered: list[Future[bytes]] = []
        self.matrices: list[PolynomialMatrix] = []
        self.problem: PolynomialProblem | None = None
        self.sent_bytes = self.exchanges = 0

    def reply(self, kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL)
        self._host.loop.add_callback(self._desk.replies.put_nowait, message)

    def obey(self) -> None:
        while True:
            order, arguments = pickle.loads(self._awaited(self._desk.orders.get))
            try:
                self.reply("done", order(self, *arguments))
            except (Exception, KeyboardInterrupt) as error:
                error.add_note("".join(traceback.format_tb(error.__traceback__)))
                self.reply("error", error)
            order = arguments = None

    def _awaited(self, get: Callable[..., T]) -> T:
        """Dask cannot stop a running task, but marks it once nobody waits for it."""
        while self._task is None or self._task.state != "cancelled":
            with suppress(queue.Empty, TimeoutError):
                return get(timeout=_POLL_SECONDS)
        raise Dismissed

    def reduce(
        self, value: Any, merge: Callable[[Any, Any], Any], finish: Callable[[Any], Any]
    ) -> Any:
        step = 1
        while not self.rank & step and self.rank + step < self.size:
            posted, answer = self._awaited(self._desk.posts[self.rank + step].get)
            self._unanswered.append(answer)
            value, step = merge(value, pickle.loads(posted)), 2 * step
        if self.rank:
            message = self._posted_up(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        else:
            value = self._awaited(lambda timeout: self._stop()) or finish(value)
            message = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self.exchanges += 1
        while self._unanswered:
            self._unanswered.pop().set_result(message)
            self.sent_bytes += len(message)
        return pickle.loads(message)

    def _stop(self) -> team.Failure | None:
        if self._desk.interrupted:
            self._desk.interrupted = False
            return team.Failure(KeyboardInterrupt())
        return team.Failure(TimeUp()) if time.monotonic() > time_limit().deadline else None

    def _posted_up(self, value: bytes) -> bytes:
        parent = self.rank & (self.rank - 1)
        self.sent_bytes += len(value)

        async def post() -> bytes:
            peer = self._host.rpc(self._addresses[parent])
            name = f"{self._key}-{parent}"
            return bytes(await peer.certntipm_post(name=name, sender=self.rank, value=value))

        answer = asyncio.run_coroutine_threadsafe(post(), self._host.loop.asyncio_loop)
        try:
            return self._awaited(lambda timeout: _result(answer, timeout))
        finally:
            answer.cancel()

    def leave(self) -> None:
        """Those below it in the tree hear of that at once."""
        del _desks[f"{self._key}-{self.rank}"]
        for posts in list(self._desk.posts.values()):
            while not posts.empty():
                self._unanswered.append(posts.get()[1])
        for answer in self._unanswered:
            if not answer.done():
                answer.set_result(b"")


def _result(answer: Future[bytes], timeout: float) -> bytes:
    if answer.exception(timeout) or not answer.result():  # the parent is lost, or has left
        raise Dismissed
    return answer.result()


def serve(key: str, rank: int, addresses: list[str], bounds: dict[str, int]) -> None:
    """The task. It gives up its thread's slot, so that two teams cannot wait for each other."""
    member = Member(key, rank, addresses)
    distributed.secede()
    try:
        with suppress(Dismissed), limits(**bounds), one_input(), one_thread(), rare_collections():
            member.obey()
    finally:
        member.leave()
