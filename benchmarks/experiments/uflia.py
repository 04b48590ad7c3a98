"""ILP Modulo Theories, figure 3 and section 4.3: BC(T) on QF_UFLIA."""

from collections.abc import Sequence

from benchmarks.experiments.base import (
    SMT_PEERS,
    Experiment,
    Setting,
    comparison,
    of,
    share,
    shares,
)
from benchmarks.results import Run
from benchmarks.runner import Job
from benchmarks.tables import Table

QUICK_COUNT = 16
WITHOUT_RANGES = "no-range-propagation"


def plan(setting: Setting) -> list[Job]:
    """BC(T) with and without range propagation, and the SMT solvers."""
    files = setting.family("QF_UFLIA", "hash", QUICK_COUNT)
    return [
        *setting.jobs(["imt", "imt-scip", *SMT_PEERS], files),
        *setting.without("imt-scip", WITHOUT_RANGES, ["range-propagation"], files),
    ]


def compare(runs: Sequence[Run]) -> list[Table]:
    """The counts of section 4.3."""
    ours = of(runs, "imt-scip")
    counted = [run for run in ours if run.solved and run.cuts is not None]
    rows = [
        ["BC(T) solves", "562 of 562", share(ours)],
        ["BC(T) in under 1 s", "338 of 562", _under(ours, 1)],
        ["BC(T) in under 10 s", "462 of 562", _under(ours, 10)],
        ["BC(T) in under 100 s", "528 of 562", _under(ours, 100)],
        ["BC(T) without range propagation", "490 of 562", share(of(runs, WITHOUT_RANGES))],
        ["BC(T), wrong answers", "0 of 562", share(ours, lambda run: run.verdict == "wrong")],
        ["Solved with no cut", "362 of 562", _cuts(counted, 0, 0)],
        ["Solved with 1 cut", "126 of 562", _cuts(counted, 1, 1)],
        ["Solved with 2 cuts", "61 of 562", _cuts(counted, 2, 2)],
        ["Solved with 3 to 9 cuts", "13 of 562", _cuts(counted, 3, 9)],
        ["Solved with more cuts", "0 of 562", _cuts(counted, 10, float("inf"))],
        ["Z3 solves", "562 of 562", share(of(runs, "z3"))],
        ["MathSAT solves", "562 of 562", share(of(runs, "mathsat"))],
        ["Others solve", "-", shares(runs, ["imt", "yices", "cvc5"])],
    ]
    note = (
        "BC(T) is Inez in the paper and imt --engine scip here. The paper's text gives no time"
        " limit, and 34 of its runs took 100 s or more."
    )
    return [comparison(rows, note)]


def _under(runs: Sequence[Run], seconds: float) -> str:
    if any(run.time_limit < seconds and not run.solved for run in runs):
        return f"at least {share(runs)} (the limit was {runs[0].time_limit:g} s)"
    return share(runs, lambda run: run.solved and run.seconds < seconds)


def _cuts(runs: Sequence[Run], least: int, most: float) -> str:
    return share(runs, lambda run: least <= (run.cuts or 0) <= most)


EXPERIMENT = Experiment(
    name="uflia",
    title="BC(T) on QF_UFLIA",
    source="Manolios and Papavasileiou, ILP Modulo Theories, figure 3 and section 4.3",
    plan=plan,
    compare=compare,
    pairs=[("imt-scip", other) for other in (*SMT_PEERS, WITHOUT_RANGES)],
)
