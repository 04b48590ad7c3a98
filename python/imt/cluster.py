"""Searches on the workers of a Dask cluster. It needs `pip install 'imt-solver[cluster]'`.

Whoever can reach a Dask scheduler can run code on it and on its workers. `local` starts a
cluster that nobody else can use.
"""

from __future__ import annotations

import contextlib
import io
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._answer import Answer
from ._checkpoint import Checkpoint
from ._dask import Session
from ._files import Source, located, solve_file
from ._synthesis import Synthesis, plain, synthesize

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["Cluster", "local", "solve"]


class Cluster:
    """The value of the setting `cluster`, with which any search uses the workers of a client."""

    head_start = 0.1
    """The seconds for which a search stays in this process, since most are over by then."""

    def __init__(self, client: Client) -> None:
        if not hasattr(client, "subscribe_topic") or client.asynchronous:
            raise TypeError(f"expected a synchronous dask.distributed.Client, not {client!r}")
        self._client, self._checkpoint = client, Checkpoint()

    @staticmethod
    def rest(slots: int) -> float:
        """How many times as long as it has worked this process rests, beside so many workers.

        Some problems suffer from splitting, so it goes on with the whole. But a few workers are
        likely to need its core.
        """
        return 3 if 1 <= slots <= 3 else 0

    def open(self, job: str) -> Session:
        """Begins a search. The solver calls it."""
        return Session(lambda: self._client, job, self._checkpoint)


@contextlib.contextmanager
def local(workers: int) -> Iterator[Client]:
    """Runs that many workers on this machine for the length of a `with` block, and gives a client.

    The cluster has credentials of its own, and no dashboard. Each worker is a process that imports
    the main module, so a script needs `if __name__ == "__main__":`.
    """
    from . import _local

    if workers < 1:
        raise ValueError(f"workers must be 1 or more, not {workers}")
    with tempfile.TemporaryDirectory(prefix="imt-") as folder:
        client = _local.start(workers, folder)
        with client.cluster, client:
            yield client


def solve(
    client: Client,
    problem: Source | Mapping[str, Any],
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Answer | Synthesis:
    """Does what `imt.solve_file` does, on the workers of a client.

    For a dictionary, or a file that ends in .json or .toml, it does what `imt.synthesize` does.
    The state of the search is kept in `checkpoint`, and resumed from there if that exists.
    """
    cluster = Cluster(client)
    if isinstance(problem, Mapping):
        name, content = "Architecture.json", json.dumps(dict(problem), default=plain).encode()
    else:
        path, given = located(problem)
        name, content = os.fspath(path), Path(path).read_bytes() if given is None else given
    cluster._checkpoint = Checkpoint(checkpoint, content)
    source = io.BytesIO(content)
    source.name = name
    options = {"threads": 1, **options, "cluster": cluster}
    if name.lower().endswith((".json", ".toml")):
        return synthesize(source, **options)
    return solve_file(source, **options)
