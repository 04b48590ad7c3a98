"""Carries the cubes of one search to the workers of Dask, and their news back.

The job and the cutoff lie in variables on the scheduler, where they outlive any worker. Models and
receipts come back as events, so nothing is ever fetched from a worker that may be cut off. All
messages are JSON that only the native half reads.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import queue
import threading
import time
import uuid
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _imt
from ._checkpoint import Checkpoint, digest

if TYPE_CHECKING:
    from distributed import Client, Future

TOPIC = "imt"
# In seconds: how often a task looks whether it is cancelled, how often the coordinator counts the
# workers and saves its state, and how long a worker may be silent.
PULSE = 0.05
CENSUS = 0.5
SAVING = 1.0
SILENCE = 5.0
# The tasks together ask the scheduler for the cutoff at most so often in a second.
REQUESTS = 200

_log = logging.getLogger("imt")
_sessions: weakref.WeakValueDictionary[str, Session] = weakref.WeakValueDictionary()
_loading = threading.Lock()

Step = tuple[int, list[str], list[str], list[tuple[int, str | None]], bool]


@functools.lru_cache(maxsize=2)
def _job(name: str) -> _imt.Job:
    """The variable is set before the first task, and missing only after the last."""
    from distributed import Variable

    return _imt.Job(Variable(f"{name}-job").get(timeout=CENSUS))


def search(version: str, name: str, number: int, order: str, period: float) -> None:
    """The task for one cube."""
    from distributed import Variable, get_worker

    if version != _imt.__version__:
        raise _imt.Error(f"a worker has imt {_imt.__version__}, and the coordinator {version}")
    worker, cutoff, asked = get_worker(), "null", time.monotonic()
    task = worker.state.tasks[worker.get_current_task()]
    with _loading:
        run = _job(name).start(order)
    while (receipt := run.wait(PULSE)) is None:
        # Dask cannot stop a running task, but marks it when nobody waits for it any more.
        if task.state != "executing":
            return
        if time.monotonic() >= asked + period:
            with contextlib.suppress(TimeoutError):
                cutoff = Variable(f"{name}-cutoff").get(timeout=PULSE)
            asked = time.monotonic()
        if find := run.exchange(cutoff):
            worker.log_event(TOPIC, [name, "find", number, find])
    worker.log_event(TOPIC, [name, "receipt", number, receipt])


def _deliver(event: tuple[float, Any]) -> None:
    name, *message = event[1]
    if session := _sessions.get(name):
        session.inbox.put(tuple(message))


class Session:
    """One search. `step` never waits for the network; a thread of its own does."""

    def __init__(self, connect: Callable[[], Client], job: str, checkpoint: Checkpoint) -> None:
        self._name, self._search = f"imt-{uuid.uuid4().hex}", digest(job.encode())
        self._checkpoint, self._kept = checkpoint, time.monotonic()
        self.saved = checkpoint.find(job)
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._futures: dict[int, Future] = {}
        # When the tasks ended whose receipts have not come.
        self._overdue: dict[int, float] = {}
        self._slots, self._cutoff = 0, "null"
        # Those that answer, while some do not.
        self._preferred: list[str] | None = None
        self._heard: dict[str, tuple[float, float]] = {}
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._serve, args=(connect, job), daemon=True)
        _sessions[self._name] = self

    def _serve(self, connect: Callable[[], Client], job: str) -> None:
        try:
            self._client = client = connect()
            from distributed import Variable

            client.subscribe_topic(TOPIC, _deliver)
            variables = [Variable(f"{self._name}-{it}", client) for it in ("job", "cutoff")]
            variables[0].set(job)
            sent, counted = None, 0.0
            while not self._closed.wait(PULSE / 5):
                if sent != self._cutoff:
                    variables[1].set(sent := self._cutoff)
                if time.monotonic() >= counted + CENSUS:
                    self._count_workers()
                    counted = time.monotonic()
            for variable in variables:
                variable.delete()
        except Exception as error:
            self.inbox.put(("error", 0, error))

    def _count_workers(self) -> None:
        """Dask waits five minutes for a silent worker. Its cubes go to the others sooner."""
        if self._client.status != "running":
            raise ConnectionError("the scheduler is gone")
        workers, now = self._client.scheduler_info(n_workers=-1)["workers"], time.monotonic()
        for address, worker in workers.items():
            if self._heard.get(address, (None,))[0] != worker["last_seen"]:
                self._heard[address] = worker["last_seen"], now
        # Heartbeats are rarer in a large cluster.
        patience = SILENCE + len(workers) / 25
        live = [it for it in workers if now - self._heard[it][1] < patience]
        self._slots = sum(workers[it]["nthreads"] for it in live)
        silent = list(workers.keys() - live)
        self._preferred = live if silent else None
        for keys in self._client.processing(silent).values() if silent else ():
            for name, _, number in (str(key).rpartition("-") for key in keys):
                if name == self._name:
                    self.inbox.put(("lost", int(number), None))

    def _submit(self, number: int, order: str) -> None:
        arguments = _imt.__version__, self._name, number, order, self._slots / REQUESTS
        self._futures[number] = future = self._client.submit(
            search,
            *arguments,
            key=f"{self._name}-{number}",
            workers=self._preferred,
            allow_other_workers=bool(self._preferred),
        )
        future.add_done_callback(self._note_end)

    def _note_end(self, future: Future) -> None:
        # Dask itself reruns the task of a dead worker, until it suspects the task.
        number = int(str(future.key).rpartition("-")[2])
        if future.status == "error":
            self.inbox.put(("lost", number, repr(future.exception())))
        else:
            self.inbox.put(("ended", number, None))

    def step(self, orders: list[tuple[int, str]], cutoff: str) -> Step:
        """Starts the orders, passes on the cutoff, and waits a moment for news."""
        if self._thread.ident is None:
            self._thread.start()
        self._cutoff = cutoff
        try:
            for number, order in orders:
                self._submit(number, order)
            return self._news()
        except Exception as error:
            _log.warning("warning: the search goes on without the cluster: %s", error)
            raise

    def _news(self) -> Step:
        now, messages = time.monotonic(), []
        with contextlib.suppress(queue.Empty):
            messages.append(self.inbox.get(timeout=PULSE / 5))
        messages += [self.inbox.get() for _ in range(self.inbox.qsize())]
        messages += [("lost", it, None) for it, at in self._overdue.items() if now > at + SILENCE]
        finds, receipts, missing = [], [], []
        for kind, number, content in messages:
            if kind == "error":
                raise content
            if kind == "find":
                finds.append(content)
            elif kind == "ended" and number in self._futures:
                self._overdue[number] = now
            elif future := self._futures.pop(number, None):
                future.release()
                self._overdue.pop(number, None)
                if kind == "receipt":
                    receipts.append(content)
                else:
                    missing.append((number, content))
                    if content:
                        _log.warning("warning: the task of a cube has failed: %s", content)
        is_due = self._checkpoint.path is not None and now >= self._kept + SAVING
        return self._slots, finds, receipts, missing, is_due

    def keep(self, state: str) -> None:
        """Saves the state of the search. A failure does not end the search."""
        began = time.monotonic()
        try:
            self._checkpoint.keep(self._search, state)
        except _imt.Error as error:
            _log.warning("warning: %s", error)
            self._kept = began + 60 * SAVING
        else:
            # Saving takes at most a tenth of the time.
            self._kept = began + 10 * (time.monotonic() - began)

    def close(self) -> None:
        """Cancels the tasks."""
        self._closed.set()
        while self._futures:
            self._futures.popitem()[1].release()
