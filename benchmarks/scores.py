"""Counts and times over groups of runs, as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from benchmarks.results import Run
from benchmarks.tables import Table

PAR2_NOTE = (
    "Time sums the solved files. PAR-2 adds twice the time limit for each other file."
    " Disputed answers contradict each other where no expected answer decides."
)


def group(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    """The runs by key, in order of key."""
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(sorted(groups.items()))


def by_solver(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """The runs of each solver that accepted any of the files."""
    return {
        solver: own
        for solver, own in group(runs, lambda run: run.solver).items()
        if any(run.verdict != "unsupported" for run in own)
    }


def solved_count(runs: Iterable[Run]) -> int:
    """The number of solved runs."""
    return sum(run.solved for run in runs)


def solved_time(runs: Iterable[Run]) -> float:
    """The seconds of the solved runs."""
    return sum(run.seconds for run in runs if run.solved)


def par2(runs: Iterable[Run]) -> float:
    """The total time, with twice the limit for each run that is not solved."""
    return sum(run.seconds if run.solved else 2 * run.time_limit for run in runs)


def suite_table(runs: Sequence[Run]) -> Table:
    """One line for each suite and solver, the best first."""
    counted = ("solved", "wrong", "disputed", "error", "unsupported")
    rows = []
    for suite, members in group(runs, lambda run: run.suite).items():
        ranked = sorted(
            by_solver(members).items(), key=lambda item: (-solved_count(item[1]), par2(item[1]))
        )
        for solver, own in ranked:
            counts = [str(sum(run.verdict == verdict for run in own)) for verdict in counted]
            times = [f"{solved_time(own):.2f}", f"{par2(own):.2f}"]
            rows.append([suite, solver, str(len(own)), *counts, *times])
    header = ["Suite", "Solver", "Files", *map(str.capitalize, counted), "Time (s)", "PAR-2 (s)"]
    return Table("Suites", header, rows, labels=2, note=PAR2_NOTE)


def family_table(suite: str, runs: Sequence[Run]) -> Table:
    """One line for each family of a suite, one column for each solver."""
    solvers = list(by_solver(runs))
    rows = []
    for family, members in group(runs, lambda run: run.family).items():
        files = len({run.instance for run in members})
        own = by_solver(members)
        rows.append([family, str(files), *(cell(own.get(name, []), files) for name in solvers)])
    return Table(f"{suite}: solved (PAR-2 in seconds)", ["Family", "Files", *solvers], rows)


def trouble_table(runs: Sequence[Run]) -> Table:
    """Every wrong or disputed answer and every error."""
    rows = [
        [
            run.verdict,
            run.solver,
            run.instance,
            f"{run.status} {run.objective}".strip(),
            f"{run.expected} {run.optimum}".strip(),
            run.note,
        ]
        for verdict in ("wrong", "disputed", "error")
        for run in sorted(runs, key=lambda run: (run.instance, run.solver))
        if run.verdict == verdict
    ]
    header = ["Verdict", "Solver", "Instance", "Answer", "Expected", "Note"]
    return Table("Wrong answers, disputes and errors", header, rows, labels=len(header))


def cell(runs: Sequence[Run], files: int = 0) -> str:
    """The solved count and PAR-2, marked if the runs cover fewer than `files` files."""
    if not runs:
        return "-"
    partial = f" of {len(runs)}" if len(runs) < files else ""
    return f"{solved_count(runs)}{partial} ({par2(runs):.2f})"
