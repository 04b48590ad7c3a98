"""A Dask cluster on this machine that only the process that starts it can use.

Whoever can talk to a scheduler, a worker or a worker's nanny can run code there. So each listens on
one port of the loopback address, and asks for a TLS key that is made for this cluster alone.
"""

from __future__ import annotations

import logging
from typing import Any

from distributed import Client, Nanny, Scheduler, Security, SpecCluster, Worker


class _WithoutHttp:
    """Dask opens an HTTP port that asks for no key, even when its dashboard is switched off."""

    def start_http_server(self, *_arguments: Any, **_options: Any) -> None:
        pass


class _Scheduler(_WithoutHttp, Scheduler):
    pass


class _Worker(_WithoutHttp, Worker):
    pass


def start(workers: int, folder: str) -> Client:
    """Starts that many processes with one thread each. Dask keeps its own files in `folder`."""
    security = Security.temporary()
    node = {
        "host": "127.0.0.1",
        "protocol": "tls://",
        "security": security,
        "dashboard": False,
        "local_directory": folder,
    }
    worker = {
        **node,
        "worker_class": _Worker,
        "nthreads": 1,
        # Dask takes a number up to 1 as a share of the machine's memory.
        "memory_limit": 1 / workers,
        "silence_logs": logging.CRITICAL,
    }
    cluster = SpecCluster(
        scheduler={"cls": _Scheduler, "options": {**node, "port": 0}},
        workers={at: {"cls": Nanny, "options": worker} for at in range(workers)},
        security=security,
        silence_logs=logging.CRITICAL,
    )
    return Client(cluster)
