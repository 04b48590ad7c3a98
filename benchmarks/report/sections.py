"""Decides what a report shows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import primal, results, scores, verdicts
from benchmarks.errors import HarnessError
from benchmarks.experiments.base import Experiment
from benchmarks.experiments.catalogue import EXPERIMENTS
from benchmarks.report import plots
from benchmarks.report.plots import Plot
from benchmarks.results import Run
from benchmarks.tables import Table

PEERS = {
    "z3": "Z3",
    "yices": "Yices",
    "cvc5": "cvc5",
    "scip": "SCIP",
    "highs": "HiGHS",
    "cpsat": "CP-SAT",
    "mathsat": "MathSAT",
    "optimathsat": "OptiMathSAT",
}
READING = (
    "Times are wall-clock; for solvers run as Python modules they leave out the start of Python"
    " and the translation of OPB and WBO. In a scatter plot, unsatisfiable files are orange, a"
    " dot below the diagonal is a win for the solver on the vertical axis, and a dot beyond the"
    " dashed line was not solved."
)


@dataclass(frozen=True)
class Section:
    """A heading with what stands under it."""

    title: str
    text: str = ""
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)


def build(folder: Path, solvers: Collection[str] = ()) -> list[Section]:
    """The report on a folder of results or of experiments, optionally for some solvers only."""
    sections, everything = [], []
    if (folder / results.FILE).exists():
        everything += _load(folder, solvers)
        sections += _suites(everything)
    for name, experiment in EXPERIMENTS.items():
        if (folder / name / results.FILE).exists() and (runs := _load(folder / name, solvers)):
            everything += runs
            sections.append(_experiment(experiment, runs))
    if not everything:
        raise HarnessError(f"{folder} holds no results to report")
    return [*sections, _checks(everything), _setup(everything)]


def _load(folder: Path, solvers: Collection[str]) -> list[Run]:
    runs = results.load(folder)
    verdicts.judge(runs)
    return [run for run in runs if not solvers or run.solver in solvers]


def _suites(runs: Sequence[Run]) -> list[Section]:
    overview = [scores.suite_table(runs), primal.table(runs)]
    note = "" if plots.AVAILABLE else "There are no plots, since matplotlib is not installed."
    sections = [Section("Overview", note, [table for table in overview if table.rows])]
    palette = _palette(runs)
    for suite, members in scores.group(runs, lambda run: run.suite).items():
        if names := _palette(members):
            pairs = [(names[0], other) for other in names[1:]]
            pictures = _pictures({suite: members}, palette, suite, pairs)
            sections.append(Section(suite, "", [scores.family_table(suite, members)], pictures))
    return sections


def _experiment(experiment: Experiment, runs: Sequence[Run]) -> Section:
    suites = scores.group(runs, lambda run: run.suite)
    text = f"{experiment.source}. Measured here at {runs[0].time_limit:g} s a file."
    if all(suite.startswith("generated-") for suite in suites):
        text += " The instances are generated stand-ins, not the paper's: compare trends only."
    pictures = _pictures(suites, _palette(runs), experiment.name, experiment.pairs)
    tables = experiment.compare(runs)
    if len(suites) == 1:
        tables.append(scores.suite_table(runs))
    return Section(experiment.title, text, tables, pictures)


def _pictures(
    suites: Mapping[str, Sequence[Run]],
    palette: Sequence[str],
    title: str,
    pairs: Sequence[tuple[str, str]],
) -> list[Plot]:
    """A cactus plot for each suite, and a scatter plot of all for each pair of solvers."""
    if not plots.AVAILABLE:
        return []
    runs = [run for members in suites.values() for run in members]
    pictures = [plots.cactus(suite, members, palette) for suite, members in suites.items()]
    return pictures + [plot for pair in pairs if (plot := plots.scatter(title, runs, *pair))]


def _palette(runs: Sequence[Run]) -> list[str]:
    """The solvers that ran, `imt` and its variants first."""
    return sorted(scores.by_solver(runs), key=lambda name: (not name.startswith("imt"), name))


def _checks(runs: Sequence[Run]) -> Section:
    trouble = scores.trouble_table(runs)
    if trouble.rows:
        return Section("Checks", tables=[trouble])
    return Section("Checks", "No answer was wrong or disputed, and no run ended in an error.")


def _setup(runs: Sequence[Run]) -> Section:
    solvers = scores.by_solver(runs)
    setups: dict[tuple[str, ...], list[str]] = {}
    for name, own in solvers.items():
        for setup in sorted(set(map(_conditions, own))):
            setups.setdefault(setup, []).append(name)
    rows = [[", ".join(names), *setup] for setup, names in setups.items()]
    header = ["Solver", "Version", "Limits", "Machine"]
    measured = {name.partition("-")[0] for name in solvers}
    missing = ", ".join(title for name, title in PEERS.items() if name not in measured)
    text = f"Not measured: {missing}. {READING}" if missing else READING
    return Section("Setup", text, [Table("Solvers", header, rows, labels=len(header))])


def _conditions(run: Run) -> tuple[str, ...]:
    limits = f"{run.time_limit:g} s, {run.memory_limit} MiB, {run.jobs} at a time"
    return run.version, limits, run.machine
