"""What each command does."""

import sys
from argparse import Namespace
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from benchmarks import instances, primal, results, runner, scores, solvers, verdicts
from benchmarks.attempt import Limits
from benchmarks.errors import HarnessError
from benchmarks.experiments import catalogue
from benchmarks.experiments.base import SMT_PEERS, Setting
from benchmarks.generators import families
from benchmarks.report import output, plots, sections
from benchmarks.results import Run
from benchmarks.runner import Job
from benchmarks.solvers import Solver

EXPERIMENT_SOLVERS = (
    *("imt", "imt-1", "imt-scip", "imt-exact-engine"),
    *("scip", "highs", "optimathsat", *SMT_PEERS),
)


def run(options: Namespace) -> None:
    """Runs solvers on folders of instances."""
    installed = _installed(options.config, options.solvers or options.redo)
    files = instances.discover(options.folders, options.every)
    jobs = [(solver, file) for file in files for solver in installed.values()]
    _check_redo(options.redo, jobs)
    limits = Limits(options.time_limit, options.memory_limit, options.jobs, options.scheduler)
    runs = runner.run_all(jobs, limits, options.out, options.redo)
    print(_summary(runs, families=False))
    _write_page(options.out)
    if options.strict:
        _refuse_faults(runs)


def experiments(options: Namespace) -> None:
    """Runs the named experiments in the quick or the full profile."""
    installed = _installed(options.config, EXPERIMENT_SOLVERS)
    if "imt" not in installed:
        raise HarnessError("the experiments need imt: set $IMT, or put it on the PATH")
    setting = Setting(
        installed, options.out / "instances", options.smtlib, options.every, options.seed
    )
    plans = {name: catalogue.EXPERIMENTS[name].plan(setting) for name in options.only}
    plans = {name: jobs for name, jobs in plans.items() if jobs}
    if not plans:
        raise HarnessError(f"{options.smtlib} holds none of the families of these experiments")
    _check_redo(options.redo, (job for jobs in plans.values() for job in jobs))
    limits = Limits(options.time_limit, options.memory_limit, options.jobs, options.scheduler)
    done = []
    for name, jobs in plans.items():
        experiment = catalogue.EXPERIMENTS[name]
        print(f"== {experiment.title}", flush=True)
        runs = runner.run_all(jobs, limits, options.out / name, options.redo)
        done += runs
        for table in (*experiment.compare(runs), scores.trouble_table(runs)):
            if table.rows:
                print(table.text(), end="\n\n", flush=True)
    _write_page(options.out)
    if options.strict:
        _refuse_faults(done)


def summary(options: Namespace) -> None:
    """Prints the tables by suite and by family."""
    runs = results.load(options.folder)
    verdicts.judge(runs)
    shown = [run for run in runs if not options.solvers or run.solver in options.solvers]
    print(_summary(shown, families=True))


def report(options: Namespace) -> None:
    """Writes the page, and on request the plots and the tables as files."""
    content = sections.build(options.folder, options.solvers)
    if options.svg:
        if not plots.AVAILABLE:
            raise HarnessError("--svg needs matplotlib; install it with pip")
        output.write_plots(content, options.svg)
    if options.markdown:
        output.write_markdown(content, options.markdown)
    output.write_page(content, options.folder / output.PAGE)
    print(f"Report: {options.folder / output.PAGE}")


def generate(options: Namespace) -> None:
    """Writes the generated families."""
    for family in options.only:
        paths = families.generate(family, options.folder, options.count, options.seed)
        print(f"{paths[0].parent}: {len(paths)} files")


def list_solvers(options: Namespace) -> None:
    """Prints each entry with its version."""
    for name, entry in solvers.load(options.config).items():
        found = solvers.locate(entry)
        print(f"{name:<18}{found.version if found else 'not installed'}")


def _summary(runs: Sequence[Run], *, families: bool) -> str:
    tables = [scores.suite_table(runs), primal.table(runs)]
    if families:
        suites = scores.group(runs, lambda run: run.suite)
        tables += [scores.family_table(*item) for item in suites.items()]
    tables.append(scores.trouble_table(runs))
    return "\n\n".join(table.text() for table in tables if table.rows)


def _installed(config: Path | None, names: Collection[str]) -> dict[str, Solver]:
    known = solvers.load(config)
    installed = {}
    for name in names or known:
        if name not in known:
            raise HarnessError(f"no solver is called {name}; there are {', '.join(known)}")
        if found := solvers.locate(known[name]):
            installed[name] = found
        else:
            print(f"{name} is not installed, so it is not measured", file=sys.stderr)
    if not installed:
        raise HarnessError("none of the solvers is installed")
    return installed


def _refuse_faults(runs: Iterable[Run]) -> None:
    if faults := sum(run.verdict in ("wrong", "disputed", "error") for run in runs):
        raise HarnessError(f"{faults} of the runs were wrong, disputed or ended in an error")


def _check_redo(redo: Collection[str], jobs: Iterable[Job]) -> None:
    if idle := set(redo) - {solver.name for solver, _ in jobs}:
        raise HarnessError(
            f"--redo names {', '.join(sorted(idle))}, which this command does not run"
        )


def _write_page(folder: Path) -> None:
    output.write_page(sections.build(folder), folder / output.PAGE)
    print(f"Report: {folder / output.PAGE}")
