"""The progress bar, on standard error."""

import shutil
import sys
import time
from typing import Self

from benchmarks.results import Run
from benchmarks.tables import printable

BAR_WIDTH = 24
LOG_INTERVAL = 30.0


class Progress:
    """Redraws one line on a terminal, and elsewhere writes a line now and then."""

    def __init__(self, total: int, done: int) -> None:
        self._total, self._done, self._resumed = total, done, done
        self._wrong = 0
        self._started = self._logged = time.monotonic()
        self._terminal = sys.stderr.isatty()

    def __enter__(self) -> Self:
        self._draw("")
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")
        if self._terminal:
            print(file=sys.stderr)

    def advance(self, run: Run) -> None:
        """Counts a finished run."""
        self._done += 1
        self._wrong += run.verdict == "wrong"
        now = time.monotonic()
        if self._terminal or now - self._logged >= LOG_INTERVAL:
            self._logged = now
            pace = (now - self._started) / (self._done - self._resumed)
            minutes, seconds = divmod(round(pace * (self._total - self._done)), 60)
            self._draw(f", {minutes}:{seconds:02} left  {run.solver} {printable(run.instance)}")

    def _draw(self, detail: str) -> None:
        filled = BAR_WIDTH * self._done // max(self._total, 1)
        wrong = f", {self._wrong} wrong" if self._wrong else ""
        line = f"[{'#' * filled:.<{BAR_WIDTH}}] {self._done}/{self._total}{wrong}{detail}"
        if self._terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
