"""ILP Modulo Theories, figure 2: an SMT core against ILP cores on synthesis instances."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks import instances
from benchmarks.errors import HarnessError
from benchmarks.experiments.base import NOT_MEASURED, Experiment, Setting, comparison, of, share
from benchmarks.results import Run
from benchmarks.runner import Job
from benchmarks.tables import Table

QUICK_COUNT = 6
FULL_COUNT = 60


def plan(setting: Setting) -> list[Job]:
    """The 0-1 programs for SCIP and `imt`, and both SMT-LIB encodings for Z3."""
    folder = _generate(setting, FULL_COUNT if setting.smtlib else QUICK_COUNT)
    jobs = []
    for found in instances.discover(sorted(folder.glob("*.opb")))[:: setting.every]:
        # One name for all three files lets their answers be compared.
        program = replace(found, name=f"synthetic/{found.path.stem}")
        jobs += setting.jobs(["imt", "imt-1", "scip"], [program])
        for encoding in ("direct", "boolean"):
            encoded = replace(
                program, path=found.path.with_suffix(f".{encoding}.smt2"), format="smt2"
            )
            for z3, file in setting.jobs(["z3"], [encoded]):
                jobs.append((replace(z3, name=f"z3-{encoding}"), file))
    return jobs


def compare(runs: Sequence[Run]) -> list[Table]:
    """The counts of section 4.1."""
    boolean = of(runs, "z3-boolean")
    satisfiable = [run for run in boolean if run.expected == "sat"]
    unsatisfiable = [run for run in boolean if run.expected == "unsat"]
    rows = [
        ["SCIP", "60 of 60", share(of(runs, "scip"))],
        ["CPLEX", "57 of 60", NOT_MEASURED],
        ["Z3, Boolean encoding, satisfiable", "5 of 13", share(satisfiable)],
        ["Z3, Boolean encoding, unsatisfiable", "30 of 47", share(unsatisfiable)],
        ["Z3, direct encoding", '"could not solve"', share(of(runs, "z3-direct"))],
        ["imt", "-", share(of(runs, "imt"))],
        ["imt, one thread", "-", share(of(runs, "imt-1"))],
    ]
    note = (
        "The paper's instances derive from Boeing's data; ours are synthetic."
        " The paper's text gives no time limit."
    )
    return [comparison(rows, note)]


def _generate(setting: Setting, count: int) -> Path:
    folder = setting.workshop / f"synthetic-{count}"
    if folder.exists():
        return folder
    setting.workshop.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=setting.workshop) as scratch:
        draft = Path(scratch, "family")
        draft.mkdir()
        imt = setting.solvers["imt"].executable
        command = [imt, "generate", "family", str(draft), "--count", str(count)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise HarnessError(f"`imt generate family` failed: {done.stderr.strip()}")
        draft.rename(folder)
    return folder


EXPERIMENT = Experiment(
    name="synthesis",
    title="SMT and ILP cores on synthesis instances",
    source="Manolios and Papavasileiou, ILP Modulo Theories, figure 2",
    plan=plan,
    compare=compare,
    pairs=[("scip", "z3-boolean"), ("imt", "z3-boolean"), ("imt", "z3-direct"), ("imt", "scip")],
)
