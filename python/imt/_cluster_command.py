"""The `imt-cluster` command."""

from __future__ import annotations

import importlib.util
import logging
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from . import _imt
from ._checkpoint import Checkpoint
from ._dask import PULSE, Session
from .cluster import Cluster

if TYPE_CHECKING:
    from distributed import Client


class _Host:
    """The command's cluster. A local one is started only when a search lasts."""

    head_start, rest = Cluster.head_start, staticmethod(Cluster.rest)

    def __init__(
        self, file: Path | None, scheduler: str | None, workers: int, checkpoint: Path | None
    ) -> None:
        for module in ["distributed"] if scheduler else ["distributed", "cryptography"]:
            if importlib.util.find_spec(module) is None:
                remedy = "install it with: pip install 'imt-solver[cluster]'"
                raise _imt.Error(f"the package {module} is missing; {remedy}")
        if file and checkpoint and not os.path.isfile(file):
            raise _imt.Error(f"{file}: no such regular file")
        problem = Path(file).read_bytes() if file and checkpoint else b""
        self._checkpoint, self._workers = Checkpoint(checkpoint, problem), workers
        self._lock, self._scratch = threading.Lock(), ""
        self._client = _join(scheduler) if scheduler is not None else None

    def _connect(self) -> Client:
        with self._lock:
            if self._client is None:
                from . import _local

                # The workers are killed in the end, and so leave their semaphores to Python.
                os.environ["PYTHONWARNINGS"] = "ignore"
                self._scratch = tempfile.mkdtemp(prefix="imt-")
                self._client = _local.start(self._workers, self._scratch)
            return self._client

    def open(self, job: str) -> Session:
        return Session(self._connect, job, self._checkpoint)

    def close(self) -> None:
        """A scheduler of the user's cancels the tasks when the connection ends."""
        logging.disable()
        if self._client and not self._scratch:
            # The last session is still deleting its variables there.
            time.sleep(PULSE)
        for process in multiprocessing.active_children():
            process.kill()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _join(address: str) -> Client:
    from distributed import Client

    try:
        return Client(address, timeout=10)
    except Exception as error:
        raise _imt.Error(f"cannot reach the scheduler {address}: {error}") from error


def main() -> None:
    """Runs the command, and ends the process."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _imt.cluster_command(["imt-cluster", *sys.argv[1:]], _Host)


if __name__ == "__main__":
    main()
