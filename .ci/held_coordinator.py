"""`imt-cluster` for `.ci/cluster`, with a search that cannot end before the script allows it.

The coordinator does not search by itself. Once its checkpoint has a closed cube and enough open
ones, each further cube waits on its worker until the file /tmp/go exists there.
"""

import json
import math
import os
import time

from distributed import get_worker

from imt import _cluster_command, _dask

# The three cubes that are running may still close, which leaves one for each of the three workers.
LEAST_OPEN = 6


def _search_when_allowed(*arguments: object) -> None:
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    while task.state == "executing":
        if os.path.exists("/tmp/go"):
            # On the worker, this is still the real task.
            _dask.search(*arguments)
            return
        time.sleep(_dask.PULSE)


class _Session(_dask.Session):
    def _submit(self, number: int, order: str) -> None:
        states = map(json.loads, self._checkpoint.searches.values())
        is_due = any(it["closed"]["count"] and len(it["open"]) >= LEAST_OPEN for it in states)
        if (self.saved or is_due) and _dask.search is not _search_when_allowed:
            _dask.search = _search_when_allowed
            os.write(2, b"holding the cubes\n")
        super()._submit(number, order)


_dask.SAVING = 0
_cluster_command.Session = _Session
_cluster_command._Host.rest = staticmethod(lambda _slots: math.inf)
_cluster_command.main()
