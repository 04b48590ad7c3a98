"""Cactus and scatter plots."""

from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks import scores
from benchmarks.report.canvas import Axis, Canvas
from benchmarks.results import Run

SHORTEST = 0.001
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("", "6 3", "2 2")
CHARACTER_WIDTH = 7


@dataclass(frozen=True)
class Plot:
    """A picture, and a name for its file."""

    name: str
    svg: str


def cactus(title: str, runs: Sequence[Run], palette: Sequence[str]) -> Plot:
    """Each solver's solved files in order of time. Its place in `palette` picks its style."""
    files = len({run.instance for run in runs})
    solvers = scores.by_solver(runs)
    labels = {name: f"{name} ({scores.solved_count(own)})" for name, own in solvers.items()}
    canvas = Canvas(
        title,
        Axis(f"files solved, of {files}", 0, files),
        _time_axis("seconds for a file", max(run.time_limit for run in runs)),
        size=(300, 260),
        margin=45 + CHARACTER_WIDTH * max(map(len, labels.values()), default=0),
    )
    for name in sorted(solvers, key=lambda name: -scores.solved_count(solvers[name])):
        lap, place = divmod(palette.index(name), len(COLOURS))
        colour, dashes = COLOURS[place], DASHES[lap % len(DASHES)]
        times = sorted(run.seconds for run in solvers[name] if run.solved)
        if times:
            canvas.line(enumerate(times, start=1), colour, dashes)
            canvas.dot(len(times), times[-1], colour, labels[name])
        canvas.legend(labels[name], colour, dashes)
    return Plot(f"{title}-cactus", canvas.svg())


def scatter(title: str, runs: Sequence[Run], ours: str, theirs: str) -> Plot | None:
    """One dot for each file that both solvers accepted, or None if there is no such file."""
    rivals = {run.instance: run for run in runs if run.solver == theirs}
    pairs = [
        (run, rival)
        for run in runs
        if run.solver == ours
        and (rival := rivals.get(run.instance))
        and "unsupported" not in (run.verdict, rival.verdict)
    ]
    if not pairs:
        return None
    limit = max(run.time_limit for run in runs)
    x, y = _time_axis(f"{theirs} (s)", 2 * limit), _time_axis(f"{ours} (s)", 2 * limit)
    canvas = Canvas(title, x, y, size=(260, 260), margin=16)
    canvas.line([(x.low, y.low), (x.high, y.high)], "#aaa")
    canvas.line([(x.low, limit), (limit, limit), (limit, y.low)], "#aaa", "3 3")
    for run, rival in pairs:
        colour = COLOURS[1] if "unsat" in (run.status, rival.status) else COLOURS[0]
        tip = f"{run.instance}: {_outcome(run)}, {_outcome(rival)}"
        canvas.dot(scores.par2([rival]), scores.par2([run]), colour, tip)
    return Plot(f"{title}-{ours}-against-{theirs}", canvas.svg())


def _time_axis(label: str, longest: float) -> Axis:
    return Axis(label, SHORTEST, max(longest, 10 * SHORTEST), logarithmic=True)


def _outcome(run: Run) -> str:
    return f"{run.solver} {f'{run.seconds:g} s' if run.solved else run.verdict}"
