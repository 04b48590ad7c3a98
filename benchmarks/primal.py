"""How good the solutions are, and how early: the primal gap and its integral (Berthold, 2013)."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from statistics import fmean

from benchmarks import scores
from benchmarks.results import Run
from benchmarks.tables import Table

# A row keeps the last solution of each of so many parts of the time limit.
PARTS = 1000
# Values this close are equal. Next to an optimum of 0, rounding would otherwise be a gap of 1.
NOISE = 1e-9
NOTE = (
    "Means over the files with an objective and a known solution. The gap is against the expected"
    " optimum, or else the best value found, and 100% without a solution. The integral is the"
    " gap's mean over the time limit."
)


def encode(incumbents: Iterable[tuple[float, float]], time_limit: float) -> str:
    """The column `incumbents`, from the time and the value of each better solution."""
    kept = {math.ceil(PARTS * time / time_limit): (time, value) for time, value in incumbents}
    return " ".join(f"{time:.3f}:{value:.12g}" for time, value in kept.values())


def history(run: Run) -> list[tuple[float, float]]:
    """The time and the value of each solution, with that of the answer last."""
    if run.verdict in ("wrong", "error"):
        return []
    pairs = (entry.partition(":") for entry in run.incumbents.split())
    found = [(float(time), float(value)) for time, _, value in pairs]
    return [*found, (run.seconds, _float(run.objective))] if run.objective else found


def gap(value: float, optimum: float) -> float:
    """From 0 at the optimum to 1 at the wrong sign."""
    if value == optimum or abs(value - optimum) <= NOISE:
        return 0.0
    return min(1.0, abs(value - optimum) / max(abs(value), abs(optimum)))


def final_gap(run: Run, optimum: float) -> float:
    """The gap of the last solution."""
    found = history(run)
    return gap(found[-1][1], optimum) if found else 1.0


def integral(run: Run, optimum: float) -> float:
    """The mean of the gap over the time limit."""
    total, since, current = 0.0, 0.0, 1.0
    for time, value in history(run):
        now = min(max(time, since), run.time_limit)
        total += current * (now - since)
        since, current = now, gap(value, optimum)
    return (total + current * (run.time_limit - since)) / run.time_limit


def reference(runs: Sequence[Run]) -> float | None:
    """What the runs on one file are measured against, if it has one objective and a solution."""
    sense = next((run.sense for run in runs if run.sense), "")
    statuses = {status for run in runs for status in (run.expected, run.status)}
    if not sense or "unbounded" in statuses or len(runs[0].expected.split()) > 1:
        return None
    if runs[0].optimum:
        return _float(runs[0].optimum)
    values = [value for run in runs for _, value in history(run)[-1:]]
    return (max if sense == "max" else min)(values, default=None)


def table(runs: Sequence[Run]) -> Table:
    """One line for each suite and solver, the best first."""
    files = scores.group(runs, lambda run: run.instance)
    optima = {name: best for name, own in files.items() if (best := reference(own)) is not None}
    measured = [run for run in runs if run.instance in optima]
    rows = []
    for suite, members in scores.group(measured, lambda run: run.suite).items():
        lines = []
        for solver, own in scores.by_solver(members).items():
            means = [
                fmean(measure(run, optima[run.instance]) for run in own)
                for measure in (final_gap, integral)
            ]
            counts = [len(own), sum(not history(run) for run in own)]
            lines.append((means, [suite, solver, *map(str, counts)]))
        rows += [[*cells, *(f"{mean:.1%}" for mean in means)] for means, cells in sorted(lines)]
    header = ["Suite", "Solver", "Files", "No solution", "Primal gap", "Primal integral"]
    return Table("Solutions", header, rows, labels=2, note=NOTE)


def _float(text: str) -> float:
    largest = Fraction(10**300)
    return float(max(-largest, min(Fraction(text), largest)))
