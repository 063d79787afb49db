"""A scheduler and some workers on this machine, for as long as one call takes.

Dask's `LocalCluster` would import the caller's main script again in each worker, and its workers
would hear the terminal's Ctrl-C.
"""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask.config
import distributed

from certntipm.interfaces.cluster.crew import WorkerLost, close_quietly
from certntipm.interfaces.worker import child_process
from certntipm.support.clock import check_clock

_HOST = "127.0.0.1"
# Nobody reads the profiles and timings of these processes, and sampling them slows the work.
_QUIET = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
_SERVE = f"from {__name__} import serve; serve()"


@contextmanager
def local_cluster(count: int) -> Iterator[Any]:
    """Its client."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        processes = [child_process(_SERVE, stderr=subprocess.DEVNULL) for _ in range(1 + count)]
        for process in processes:
            stack.enter_context(process)
            stack.callback(process.kill)
        address = _told(processes[0], "", folder).readline().decode().strip()
        for process in processes[1:]:
            _told(process, address, folder)
        if not address:
            raise WorkerLost("the local scheduler did not start")
        client = distributed.Client(address, set_as_default=False)
        stack.callback(close_quietly, client)
        while len(client.nthreads()) < sum(process.poll() is None for process in processes[1:]):
            check_clock()
            time.sleep(0.02)
        yield client


def _told(process: Any, scheduler: str, folder: str) -> Any:
    process.stdin.write(f"{scheduler}\n{folder}\n".encode())
    process.stdin.flush()
    return process.stdout


def serve() -> None:
    """Be the scheduler or, given its address, a worker. The end of the input ends the process."""
    scheduler, folder = (sys.stdin.readline().removesuffix("\n") for _ in range(2))
    logging.disable(logging.CRITICAL)
    dask.config.set(_QUIET)
    threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()

    async def run() -> None:
        common: dict[str, Any] = {"host": _HOST, "port": 0, "dashboard": False}
        common["dashboard_address"] = f"{_HOST}:0"
        if scheduler:
            node: Any = distributed.Worker(
                scheduler, nthreads=1, memory_limit=0, local_directory=folder, **common
            )
        else:
            node = distributed.Scheduler(**common, worker_ttl=None)
        async with node:
            print(node.address, flush=True)
            await node.finished()

    asyncio.run(run())
