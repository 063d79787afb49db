import os

import pytest
from assistants import Assistant

from certntipm import export
from certntipm.exporting.coq import Coq
from certntipm.exporting.lean import Lean


@pytest.fixture(scope="session", params=["Coq", "Lean"])
def assistant(request, tmp_path_factory):
    """With its library compiled, once for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / request.param
    found = Assistant({"Coq": Coq, "Lean": Lean}[request.param], folder)
    if not found.is_installed:
        missing = f"{found.syntax.command} is not on the PATH; docs/export.md says how to get it"
        (pytest.fail if os.environ.get("CERTNTIPM_REQUIRE_ASSISTANTS") else pytest.skip)(missing)
    fcntl = pytest.importorskip("fcntl")
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        found.compile_library()
    return found


@pytest.fixture
def body(assistant, tmp_path):
    """The data and theorems that are exported for a result, or for a problem and a certificate."""

    def exported(*arguments):
        return assistant.body(export(*arguments, output=tmp_path / f"T{assistant.suffix}").path)

    return exported


@pytest.fixture
def check(assistant, tmp_path):
    return lambda *bodies: assistant.check(tmp_path / f"Batch{assistant.suffix}", *bodies)
