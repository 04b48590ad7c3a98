"""What the drivers share: arguments, the clock, and answers in the JSON of `imt`."""

import json
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.formats import dimacs, opb

# Time to hand over the best solution after the solver's own limit has passed.
GRACE = 1.0


class Task:
    """One run: `python -m DRIVER FILE TIME_LIMIT [OPTION...]`."""

    def __init__(self) -> None:
        self.file = Path(sys.argv[1])
        self.time_limit = float(sys.argv[2])
        self.options = sys.argv[3:]
        self._started = time.monotonic()
        self._seconds = 0.0
        self._offset = 0

    def pseudo_boolean(self) -> opb.Problem | None:
        """The problem, unless the file is MPS or LP."""
        if self.file.suffix in (".mps", ".lp"):
            return None
        text, weighted = self.file.read_text(encoding="latin-1"), self.file.suffix == ".wcnf"
        if weighted or self.file.suffix == ".cnf":
            return dimacs.problem(dimacs.clauses(text, weighted=weighted), weighted=weighted)
        problem = opb.parse(text)
        self._offset = problem.offset
        return problem

    def start(self, grace: float = GRACE) -> None:
        """Starts the clock. SIGALRM ends a solver that overruns its limit."""
        signal.setitimer(signal.ITIMER_REAL, self.time_limit + grace)
        self._started = time.monotonic()

    def lap(self) -> None:
        """Reads the clock for the next answer."""
        self._seconds = time.monotonic() - self._started

    def stop(self) -> None:
        """Reads the clock for the last answer."""
        self.lap()
        signal.setitimer(signal.ITIMER_REAL, 0)

    def found(self, objective: float) -> None:
        """Logs a better solution, as `imt -v` does. No solver is told the constant of OPB."""
        seconds, value = time.monotonic() - self._started, objective + self._offset
        print(f"{seconds:.3f} s  solution {value} by the solver", file=sys.stderr, flush=True)

    def answer(self, status: str, objective: float | None = None, **fields: object) -> None:
        """Prints one answer."""
        value = None if objective is None else str(objective)
        line = {"status": status, "objective": value, "seconds": self._seconds, **fields}
        print(json.dumps(line), flush=True)

    def answer_point(self, problem: opb.Problem, status: str, point: Sequence[float]) -> None:
        """Prints an answer with a solution, which is checked and valued exactly."""
        objective = problem.evaluate(point)
        if objective is None:
            self.answer("invalid", reason="the solution violates a constraint")
        elif problem.sense:
            self.answer(status, objective)
        else:
            self.answer("sat")
