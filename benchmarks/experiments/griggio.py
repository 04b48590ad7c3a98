"""Griggio, figures 2 and 3: a layered solver for linear integer arithmetic."""

from collections.abc import Sequence

from benchmarks import scores
from benchmarks.experiments.base import (
    NOT_MEASURED,
    SMT_PEERS,
    Experiment,
    Setting,
    comparison,
    of,
    share,
    shares,
    solver_table,
)
from benchmarks.results import Run
from benchmarks.runner import Job
from benchmarks.tables import Table

QUICK_COUNT = 5
ENGINE = "imt-exact-engine"
FAMILIES = {
    "BV": "bit-vectors",
    "CAV09": "random-systems",
    "CUT_LEMMAS": "cut-lemmas",
    "RINGS": "rings",
}
# The first three are the paper's configurations; its "no eq." includes tightening.
ABLATIONS = {
    "no-equalities": ["diophantine", "tightening"],
    "no-internal-branching": ["internal-branching"],
    "baseline": ["diophantine", "tightening", "internal-branching"],
    "no-diophantine": ["diophantine"],
    "no-tightening": ["tightening"],
    "no-redundancy-removal": ["redundancy-removal"],
    "no-cuts-from-proofs": ["cuts-from-proofs"],
    "no-gomory": ["gomory"],
    "no-unit-cube": ["unit-cube"],
}


def plan(setting: Setting) -> list[Job]:
    """The solvers on the four families, and the clause learner with each layer switched off."""
    files = [
        file
        for label, stand_in in FAMILIES.items()
        for file in setting.family(label, stand_in, QUICK_COUNT)
    ]
    jobs = setting.jobs(["imt", ENGINE, *SMT_PEERS], files)
    for name, layers in ABLATIONS.items():
        jobs += setting.without(ENGINE, name, layers, files)
    return jobs


def compare(runs: Sequence[Run]) -> list[Table]:
    """What section 5 states in words; its counts are only in the plots."""
    cut_lemmas = [run for run in runs if run.suite in ("CUT_LEMMAS", "generated-cut-lemmas")]
    rows = [
        ["Solved, against Yices", "about 38% more", _lead(of(runs, ENGINE), of(runs, "yices"))],
        [
            "Cut lemmas",
            "the one family that it does not lead",
            shares(cut_lemmas, [ENGINE, "yices"]),
        ],
        ["All layers", "the best configuration overall", share(of(runs, ENGINE))],
        ["No equality elimination", "worse", share(of(runs, "no-equalities"))],
        ["No internal branch and bound", "worse", share(of(runs, "no-internal-branching"))],
        ["Neither", "worse", share(of(runs, "baseline"))],
        ["Cuts in the internal search", "9 more of CAV09's 600, worse overall", NOT_MEASURED],
    ]
    note = (
        "The layered solver is MathSAT5 in the paper, at 600 s and 2 GB on a 2.6 GHz Xeon,"
        " and imt --engine exact here. The paper's counts are only in its plots."
    )
    return [
        comparison(rows, note),
        solver_table("Solvers (figure 2)", runs, ["imt", ENGINE, *SMT_PEERS]),
        solver_table("Layers of the clause learner (figure 3)", runs, [ENGINE, *ABLATIONS]),
    ]


def _lead(ours: Sequence[Run], theirs: Sequence[Run]) -> str:
    if not ours or not theirs:
        return NOT_MEASURED
    solved, rival = scores.solved_count(ours), scores.solved_count(theirs)
    return f"{solved} against {rival}" + (f" ({solved / rival - 1:+.0%})" if rival else "")


EXPERIMENT = Experiment(
    name="griggio",
    title="Layers for linear integer arithmetic",
    source="Griggio, A Practical Approach to SMT(LA(Z)), figures 2 and 3",
    plan=plan,
    compare=compare,
    pairs=[(ENGINE, other) for other in (*SMT_PEERS, "baseline")],
)
