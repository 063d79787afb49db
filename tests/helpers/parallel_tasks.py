"""Tasks that worker processes can import."""

import os
import signal
import time
from pathlib import Path


def square_or_die(number):
    print("noise on standard output")
    if number == 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def wait_for_release(folder):
    """Leave the ids of this process and its parent in the folder, and stay until told to go."""
    Path(folder, f"{os.getpid()} {os.getppid()}").touch()
    while not Path(folder, "release").exists():
        time.sleep(0.02)
    return os.getppid()


def surroundings(_):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    from certntipm.support.limits import limit

    return {pool["num_threads"] for pool in threadpool_info()} or {1}, limit("digits")


def standard_input(_):
    """Whether standard input is the null device, on which no thread can wait."""
    return os.path.samestat(os.fstat(0), os.stat(os.devnull))
