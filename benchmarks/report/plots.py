"""Cactus and scatter plots. They are left out where matplotlib is not installed."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from benchmarks import scores
from benchmarks.results import Run

AVAILABLE = find_spec("matplotlib") is not None
SHORTEST = 0.001
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("solid", "dashed", "dotted")
# Names stay text, even with a dollar sign, and the same runs give the same file.
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "imt", "text.parse_math": False, "font.size": 9}


@dataclass(frozen=True)
class Plot:
    """A picture, and a name for its file."""

    name: str
    svg: str


def cactus(title: str, runs: Sequence[Run], palette: Sequence[str]) -> Plot:
    """Each solver's solved files in order of time. Its place in `palette` picks its style."""
    files = len({run.instance for run in runs})
    solvers = scores.by_solver(runs)
    axes = _axes(title, f"files solved, of {files}", "seconds for a file", width=5)
    axes.set_xlim(0, files)
    axes.locator_params(axis="x", integer=True)
    _time_scale(axes, "y", max(run.time_limit for run in runs))
    names = sorted(solvers, key=lambda name: -scores.solved_count(solvers[name]))
    for name in names:
        lap, place = divmod(palette.index(name), len(COLOURS))
        times = sorted(max(run.seconds, SHORTEST) for run in solvers[name] if run.solved)
        style = {"color": COLOURS[place], "linestyle": DASHES[lap % len(DASHES)], "clip_on": False}
        axes.plot(range(1, len(times) + 1), times, marker=".", markevery=slice(-1, None), **style)
    labels = [f"{name} ({scores.solved_count(solvers[name])})" for name in names]
    axes.figure.legend(axes.get_lines(), labels, loc="outside right upper", frameon=False)
    return Plot(f"{title}-cactus", _svg(axes))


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
    axes = _axes(title, f"{theirs} (s)", f"{ours} (s)", width=3.4)
    for direction in "xy":
        _time_scale(axes, direction, 2 * limit)
    axes.plot([SHORTEST, 2 * limit], [SHORTEST, 2 * limit], color="#aaa")
    axes.plot([SHORTEST, limit, limit], [limit, limit, SHORTEST], color="#aaa", linestyle="dotted")
    y, x = ([max(scores.par2([run]), SHORTEST) for run in own] for own in zip(*pairs, strict=True))
    colours = [COLOURS["unsat" in (run.status, rival.status)] for run, rival in pairs]
    axes.scatter(x, y, s=14, c=colours, alpha=0.6, linewidths=0, clip_on=False)
    return Plot(f"{title}-{ours}-against-{theirs}", _svg(axes))


def _axes(title: str, x: str, y: str, width: float) -> Any:
    import matplotlib.figure

    matplotlib.rcParams.update(STYLE)
    axes = matplotlib.figure.Figure(figsize=(width, 3.4), layout="constrained").add_subplot()
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontweight="bold")
    axes.grid(color="#e2e2e2")
    return axes


def _time_scale(axes: Any, direction: str, longest: float) -> None:
    limits = (SHORTEST, max(longest, 10 * SHORTEST))
    axes.set(**{f"{direction}scale": "log", f"{direction}lim": limits})
    axis = getattr(axes, f"{direction}axis")
    axis.set_major_formatter("{x:g}")
    axis.minorticks_off()


def _svg(axes: Any) -> str:
    """The picture without its XML prologue, so that it can also stand inside a page."""
    text = io.StringIO()
    axes.figure.savefig(
        text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    return text.getvalue()[text.getvalue().index("<svg") :]
