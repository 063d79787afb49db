"""Independent tasks, on local processes or on an existing Dask cluster."""

import numbers
import os
import pickle
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from certntipm.interfaces.worker import TaskFailure as TaskFailure
from certntipm.interfaces.worker import Worker
from certntipm.support.errors import InputError, excerpt, import_extra
from certntipm.support.limits import DEFAULTS, limit, limits

Task = TypeVar("Task")
Value = TypeVar("Value")
Requests = Iterator[tuple[int, bytes]]
Replies = Generator[tuple[int, bytes], None, None]

_CLUSTER_BACKLOG = 64  # tasks sent ahead, so that a cluster that grows finds work
_POLL_SECONDS = 0.2


def run_tasks(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    *,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Generator[tuple[int, Value | TaskFailure], None, None]:
    """Yield (index, function(task) or a `TaskFailure`) as the tasks finish, `jobs` at a time.

    `function` must be importable, and tasks and results must pickle. Tasks are drawn as they are
    needed. Each runs under the caller's limits, in a process with one BLAS thread. `scheduler` is
    the address of a Dask scheduler, or a `distributed.Client`.
    """
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError(f"jobs must be a positive whole number, not {excerpt(jobs)}")
    call = partial(_call_within, {name: limit(name) for name in DEFAULTS}, function)
    requests = enumerate(pickle.dumps((call, task)) for task in tasks)
    if scheduler is None:
        replies = _run_locally(requests, jobs or _usable_cores())
    else:
        replies = _run_on_cluster(requests, jobs, scheduler)
    return _unpickled(replies)


def _unpickled(replies: Replies) -> Generator[tuple[int, Any], None, None]:
    with closing(replies):  # a caller that stops early ends the workers
        for index, reply in replies:
            yield index, pickle.loads(reply)


def _call_within(bounds: dict[str, int], function: Callable[[Task], Value], task: Task) -> Value:
    with limits(**bounds):
        return function(task)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_locally(requests: Requests, jobs: int) -> Replies:
    idle: list[Worker] = []
    running: dict[Future[bytes], tuple[int, Worker]] = {}
    # The workers are closed first, which releases the threads that wait for them.
    with ThreadPoolExecutor(jobs) as threads, ExitStack() as workers:
        while True:
            for index, request in islice(requests, jobs - len(running)):
                idle = [worker for worker in idle if worker.alive]
                worker = idle.pop() if idle else workers.enter_context(closing(Worker()))
                running[threads.submit(worker.call, request)] = index, worker
            if not running:
                return
            # On Windows, Ctrl-C does not end a wait that has no limit.
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                idle.append(worker)
                yield index, future.result()


def _run_in_child(request: bytes) -> bytes:
    """On a Dask worker. A crash there would count against every task that shares the worker.

    Dask cannot stop a running task, but marks it once nobody waits for it. That ends the child.
    """
    host = import_extra("distributed", "dask").get_worker()
    task = host.state.tasks.get(host.get_current_task())
    with closing(Worker()) as worker, ThreadPoolExecutor(1) as thread:
        reply = thread.submit(worker.call, request)
        while wait([reply], _POLL_SECONDS).not_done:
            if task is not None and task.state == "cancelled":
                worker.kill()
        return reply.result()


def _run_on_cluster(requests: Requests, jobs: int | None, scheduler: Any) -> Replies:
    distributed = import_extra("distributed", "dask")
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(connect(distributed, scheduler))
        window = jobs or sum(client.nthreads().values()) + _CLUSTER_BACKLOG
        running: dict[Any, int] = {}
        stack.callback(lambda: [future.release() for future in running])
        finished = distributed.as_completed(loop=client.loop)
        while True:
            for index, request in islice(requests, window - len(running)):
                try:
                    future = client.submit(_run_in_child, request, pure=False)
                except Exception as error:
                    yield index, _cluster_failure(error)
                    continue
                running[future] = index
                finished.add(future)
            if not running:
                yield from ((index, _cluster_failure("it closed")) for index, _ in requests)
                return
            # A task that was sent after the scheduler was lost never ends, not even in failure.
            while not finished.has_ready() and client.status != "closed":
                time.sleep(_POLL_SECONDS / 4)
            if not finished.has_ready():
                lost = [*running.values(), *(index for index, _ in requests)]
                yield from ((index, _cluster_failure("its scheduler was lost")) for index in lost)
                return
            future = next(finished)
            try:
                reply = future.result()
            except (Exception, distributed.CancelledError) as error:
                reply = _cluster_failure(error)
            future.release()
            yield running.pop(future), reply


def connect(distributed: Any, address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address or a Dask client, not {excerpt(address)}")
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _cluster_failure(cause: object) -> bytes:
    return pickle.dumps(TaskFailure(f"the cluster did not run it: {cause}"))
