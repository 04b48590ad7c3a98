"""Runs one command under a time and a memory limit, and measures it. Linux only."""

import contextlib
import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.05


class InterruptedRunError(Exception):
    """The run was cut short from outside, so it says nothing about the solver."""


@dataclass(frozen=True)
class Measurement:
    """`limit` is "timeout" or "memout" if the process was killed for one, and else empty."""

    stdout: str
    stderr: str
    exit_code: int
    wall: float
    cpu: float
    memory_mib: float | None
    limit: str


def measure(
    command: Sequence[str],
    seconds: float,
    memory_mib: int,
    environment: Mapping[str, str],
    interrupted: Callable[[], bool],
) -> Measurement:
    """Runs `command`. Nothing in its process group outlives the call."""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        started = time.monotonic()
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env=environment,
            start_new_session=True,
        )
        try:
            limit, sampled = _watch(child.pid, started + seconds, memory_mib, interrupted)
            wall = time.monotonic() - started
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        # The kernel starts a child's peak at its parent's, so a smaller one shows only in samples.
        peak = usage.ru_maxrss / 1024
        memory = max(peak, sampled) if peak > _peak_mib(os.getpid()) + 1 else sampled
        stdout.seek(0)
        stderr.seek(0)
        return Measurement(
            stdout=stdout.read().decode(errors="replace"),
            stderr=stderr.read().decode(errors="replace"),
            exit_code=child.returncode,
            wall=wall,
            cpu=usage.ru_utime + usage.ru_stime,
            memory_mib=memory or None,
            limit=limit or ("memout" if memory > memory_mib else ""),
        )


def _watch(
    pid: int, deadline: float, memory_mib: int, interrupted: Callable[[], bool]
) -> tuple[str, float]:
    """Waits for the end of the process or a limit. Returns the limit and the peak memory seen."""
    peak, pause = 0.0, 0.002
    descriptor = os.pidfd_open(pid)
    try:
        while (left := deadline - time.monotonic()) > 0:
            if select.select([descriptor], [], [], min(pause, left))[0]:
                return "", peak
            if interrupted():
                raise InterruptedRunError
            peak = max(peak, sum(map(_peak_mib, _family(pid))))
            if peak > memory_mib:
                return "memout", peak
            pause = min(2 * pause, POLL_SECONDS)
        return "timeout", peak
    finally:
        os.close(descriptor)


def _family(pid: int) -> list[int]:
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        children = []
    return [pid, *(member for child in children for member in _family(int(child)))]


def _peak_mib(pid: int) -> float:
    try:
        status = Path(f"/proc/{pid}/status").read_bytes()
    except OSError:
        return 0.0
    _, found, rest = status.partition(b"VmHWM:")
    return int(rest.split()[0]) / 1024 if found else 0.0
