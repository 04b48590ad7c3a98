"""What an experiment is, and the setting in which it runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import instances, scores
from benchmarks.experiments import library
from benchmarks.generators import families
from benchmarks.instances import Instance
from benchmarks.results import Run
from benchmarks.runner import Job
from benchmarks.solvers import Solver
from benchmarks.tables import Table

SMT_PEERS = ("z3", "yices", "cvc5", "mathsat")
NOT_MEASURED = "not measured"


@dataclass(frozen=True)
class Setting:
    """The quick profile has no `smtlib` folder, and generates stand-ins into `workshop`."""

    solvers: Mapping[str, Solver]
    workshop: Path
    smtlib: Path | None
    every: int
    seed: int

    def family(self, label: str, stand_in: str, count: int) -> list[Instance]:
        """The SMT-LIB family `label`, or `count` generated instances."""
        if self.smtlib:
            return library.family(self.smtlib, label)[:: self.every]
        paths = families.generate(stand_in, self.workshop, count, self.seed)
        return instances.discover(paths)[:: self.every]

    def jobs(self, names: Iterable[str], files: Iterable[Instance]) -> list[Job]:
        """Each of the named solvers that is installed, on each file."""
        present = [self.solvers[name] for name in names if name in self.solvers]
        return [(solver, file) for file in files for solver in present]

    def without(
        self, base: str, name: str, layers: Iterable[str], files: Iterable[Instance]
    ) -> list[Job]:
        """The `imt` entry `base` with `layers` switched off, under the name `name`."""
        switches = [part for layer in layers for part in ("--disable", layer)]
        return [
            (replace(solver, name=name, options=[*solver.options, *switches]), file)
            for solver, file in self.jobs([base], files)
        ]


@dataclass(frozen=True)
class Experiment:
    """`plan` lists the runs, `compare` sets them beside the paper, `pairs` get scatter plots."""

    name: str
    title: str
    source: str
    plan: Callable[[Setting], list[Job]]
    compare: Callable[[Sequence[Run]], list[Table]]
    pairs: Sequence[tuple[str, str]]


def of(runs: Iterable[Run], solver: str) -> list[Run]:
    """The runs of one solver."""
    return [run for run in runs if run.solver == solver]


def share(runs: Sequence[Run], counts: Callable[[Run], bool] = lambda run: run.solved) -> str:
    """How many of the runs count, as "3 of 5"."""
    return f"{sum(map(counts, runs))} of {len(runs)}" if runs else NOT_MEASURED


def shares(runs: Sequence[Run], solvers: Iterable[str]) -> str:
    """The solved share of each of the solvers that ran."""
    cells = [f"{name}: {share(of(runs, name))}" for name in solvers if of(runs, name)]
    return "; ".join(cells) or NOT_MEASURED


def solver_table(title: str, runs: Sequence[Run], solvers: Iterable[str]) -> Table:
    """One line for each solver, one column for each family."""
    suites = scores.group(runs, lambda run: run.suite) | {"All": list(runs)}
    rows = [
        [name, *(scores.cell(of(members, name)) for members in suites.values())]
        for name in solvers
        if of(runs, name)
    ]
    header = [f"{suite} ({len({run.instance for run in own})})" for suite, own in suites.items()]
    return Table(f"{title}: solved (PAR-2 in seconds)", ["Solver", *header], rows)


def comparison(rows: list[list[str]], note: str) -> Table:
    """Published figures beside ours."""
    return Table("Published and measured", ["", "Published", "Here"], rows, labels=3, note=note)
