"""A child process that runs pickled calls, one at a time, for the process that started it.

Unlike `multiprocessing`, it never imports the caller's main script, and its death harms no other.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module

from certntipm.support.errors import InputError, MissingExtraError

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@dataclass(frozen=True)
class TaskFailure:
    """Stands for the result of a task that raised an error or whose process died."""

    reason: str
    bad_input: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "TaskFailure":
        if isinstance(error, InputError | MissingExtraError):
            return cls(str(error), bad_input=True)
        return cls("out of memory" if isinstance(error, MemoryError) else repr(error))

    def __str__(self) -> str:
        return self.reason


def child_process(code: str, stderr: int | None = None) -> "subprocess.Popen[bytes]":
    """A new interpreter with this one's path, one BLAS thread, and pipes for input and output."""
    start = f"import sys; sys.path[:] = sys.argv[1:]; {code}"
    return subprocess.Popen(
        [sys.executable, "-c", start, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | _ONE_THREAD,
        # Ctrl-C goes to the parent alone, which then ends the child.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # on Windows
    )


class Worker:
    """The parent's handle on one child."""

    def __init__(self) -> None:
        self._process = child_process(f"from {__name__} import serve; serve()")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: bytes) -> bytes:
        """Send a pickled (function, argument); get a pickled result or `TaskFailure`."""
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return bytes(pickle.load(process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=5)
            self.close()
        code = process.returncode
        how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        return pickle.dumps(TaskFailure(f"its process {how}"))

    def kill(self) -> None:
        """From any thread. A `call` in progress then returns a failure."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self._process.__exit__(None, None, None)


def serve() -> None:
    """The child's loop."""
    # On Windows, loading NumPy or SciPy hangs while another thread waits on standard input. So the
    # requests move to a descriptor of their own, and NumPy is loaded before anything waits.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a task prints must stay out of the replies
    import_module("numpy")
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            os._exit(0)  # the parent is gone, so even a running task is of no use

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, argument = pickle.loads(requests.get())
            reply = pickle.dumps(function(argument))
        except Exception as error:
            reply = pickle.dumps(TaskFailure.of(error))
        except BaseException:
            os._exit(1)
        pickle.dump(reply, replies)
        replies.flush()
