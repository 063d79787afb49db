"""The client's hold on the members of a team: it sends them orders, and collects their replies."""

import asyncio
import pickle
import queue
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import distributed

from certntipm.interfaces.cluster import member
from certntipm.interfaces.cluster.options import Workers
from certntipm.interfaces.parallel import connect
from certntipm.support.clock import GRACE_SECONDS, GRACE_SHARE, TimeUp, check_clock, time_limit
from certntipm.support.limits import DEFAULTS, limit

Listener = Callable[[int, str, Any], None]  # gets a rank, and the kind and content of its reply

_POLL_SECONDS, _WATCH_SECONDS = 0.05, 0.5
_PATIENCE_SECONDS = 60  # for a cluster that has no worker
_SILENCE_SECONDS = 600  # after which a worker that does not answer is lost


class WorkerLost(Exception):
    """Or the scheduler."""


@contextmanager
def client_for(workers: Workers) -> Iterator[Any]:
    """Local workers listen only on the loopback address."""
    jobs, scheduler = workers.jobs, workers.scheduler
    with ExitStack() as stack:
        if scheduler is None:
            from certntipm.interfaces.cluster.local import local_cluster

            yield stack.enter_context(local_cluster(jobs or 1))
        elif isinstance(scheduler, distributed.Client):
            yield scheduler
        else:
            client = connect(distributed, scheduler)
            stack.callback(close_quietly, client)
            yield client


def close_quietly(client: Any) -> None:
    """A scheduler that is lost would be waited for."""
    with suppress(Exception):
        client.close(timeout=1)


class Crew:
    """One member on each worker, up to `jobs`. Any fault of the cluster raises `WorkerLost`."""

    def __init__(self, client: Any, jobs: int | None) -> None:
        self._client, self._key = client, f"certntipm-{uuid.uuid4().hex}"
        self._replies: queue.Queue[tuple[int, bytes | BaseException]] = queue.Queue()
        self._tasks: list[Any] = []
        self._collectors: list[Any] = []
        self._began, self._end = time.monotonic(), time_limit().end
        self._is_interrupted, self._loss = False, ""
        while not (addresses := sorted(self._call(client.nthreads))[:jobs]):
            if time.monotonic() > self._began + _PATIENCE_SECONDS:
                raise WorkerLost("the cluster has no worker")
            check_clock()
            time.sleep(_POLL_SECONDS)
        self.addresses: list[str] = addresses

    def __enter__(self) -> "Crew":
        names = {address: f"{self._key}-{k}" for k, address in enumerate(self.addresses)}
        self._call(self._client.run, member.open_desk, names, workers=self.addresses)
        return self

    def start(self) -> None:
        bounds = {name: limit(name) for name in DEFAULTS}
        for rank, address in enumerate(self.addresses):
            arguments = self._key, rank, self.addresses, bounds
            try:
                task = self._client.submit(member.serve, *arguments, workers=[address], pure=False)
            except Exception as error:
                raise WorkerLost(str(error)) from None
            self._tasks.append(task)
            self._collectors.append(self._on_loop(self._collect(rank)))
        self._collectors.append(self._on_loop(self._watch()))

    def __exit__(self, *_: object) -> None:
        for collector in self._collectors:
            collector.cancel()
        for task in self._tasks:
            task.release()

    def _on_loop(self, coroutine: Any) -> Any:
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    def _call(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """A method of the client, which could otherwise outlast the time limit."""

        async def call() -> Any:
            return await asyncio.wait_for(method(*arguments, **options), _SILENCE_SECONDS)

        answer = self._on_loop(call())
        while not answer.done():
            self._require_going()
            with suppress(TimeoutError):
                answer.exception(_POLL_SECONDS)
        if error := answer.exception():
            raise WorkerLost(repr(error))
        return answer.result()

    async def _collect(self, rank: int) -> None:
        address, name = self.addresses[rank], f"{self._key}-{rank}"
        try:
            while True:
                call = self._client.run(member.collect, name, workers=[address])
                if reply := (await asyncio.wait_for(call, _SILENCE_SECONDS))[address]:
                    self._replies.put((rank, reply))
        except Exception as error:
            self._replies.put((rank, error))

    async def _watch(self) -> None:
        """A call to a worker that has died would keep trying to connect."""
        with suppress(Exception):
            while not (lost := set(self.addresses) - set(await self._client.nthreads())):
                await asyncio.sleep(_WATCH_SECONDS)
            self._loss = f"the worker at {min(lost)} is lost"

    def _require_going(self) -> None:
        if time.monotonic() > self._end:
            raise KeyboardInterrupt if self._is_interrupted else TimeUp
        if self._loss or self._client.status != "running":
            raise WorkerLost(self._loss or "the scheduler is lost")

    def send(self, rank: int, order: Callable[..., Any], *arguments: Any) -> None:
        self._deliver(rank, pickle.dumps((order, arguments), pickle.HIGHEST_PROTOCOL))

    def _deliver(self, rank: int, message: bytes | None) -> None:
        name, workers = f"{self._key}-{rank}", [self.addresses[rank]]
        self._call(self._client.run, member.deliver, name, message, workers=workers)

    def done(self, listen: Listener | None = None) -> tuple[int, Any]:
        """The next order that a member has carried out, and its result. Its error is raised."""
        while True:
            self._require_going()
            try:
                rank, reply = self._replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(reply, BaseException):
                raise WorkerLost(f"the worker at {self.addresses[rank]} is lost")
            kind, content = pickle.loads(reply)
            if kind == "error":
                raise content
            if kind == "done":
                return rank, content
            if listen:
                listen(rank, kind, content)

    def each(
        self,
        order: Callable[..., Any],
        arguments: Sequence[tuple[Any, ...]],
        listen: Listener | None = None,
    ) -> list[Any]:
        """The results, by rank. The first members get the order, one for each tuple."""
        for rank, own in enumerate(arguments):
            self.send(rank, order, *own)
        results = dict(self.done(listen) for _ in arguments)
        return [results[rank] for rank in range(len(arguments))]

    @contextmanager
    def passing_on_interrupts(self) -> Iterator[None]:
        """After a first Ctrl-C, the members have a short grace to prove what they have found."""

        def interrupt(*_: object) -> None:
            now, was_interrupted = time.monotonic(), self._is_interrupted
            grace = 0 if was_interrupted else GRACE_SECONDS + GRACE_SHARE * (now - self._began)
            self._is_interrupted, self._end = True, min(self._end, now + grace)
            name, workers = f"{self._key}-0", self.addresses[:1]

            async def tell() -> None:
                await self._client.run(member.deliver, name, None, workers=workers)

            self._on_loop(tell())

        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
