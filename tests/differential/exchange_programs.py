"""Exchanges LP, MPS and OPB files with SCIP and HiGHS. Exits with 1 if one is misread.

Each seed gives a small program with awkward names, whose optimum is found by enumeration.

1. `imt` solves it and converts it.
2. Each peer solves what `imt` wrote, and writes the problem and its solution.
3. `imt` solves the peer's problem, and `imt check` judges the peer's solution.
"""

import argparse
import itertools
import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import highspy
import pyscipopt

AWKWARD = r"""
    min max Minimize maximum st s.t. subject to such that lazy user cuts constraints bound Bounds
    gen general Generals int integer bin binary semi semis continuous sos SOS1 end End free pwl
    NAME name OBJSENSE objsense OBJNAME ROWS COLUMNS RHS rhs RANGE RANGES BOUND BOUNDS ENDATA
    QSECTION QMATRIX INDICATORS MARKER 'MARKER' INTORG S1 S2 s1 IF UP FR N G obj no_objective
    nan NaN nano inf Inf infinity inflow e E e1 E2 e1x ex 0 1 1e5 2x .5 0x1 x1 x2 x10 c1
    Objective Columns objective v s o solution indslack_c x-1 x+y a/b a;b a:b a*b a^2 a<b a=b x[1]
    x[-1,2] x(1) {a} $a a$ #a %a @a ~a !a &a "a" a\b _ é 変数 plain other
"""
NAMES = [*AWKWARD.split(), "long" * 70]
TOLERANCE = 1e-6
HIGHS_STYLES = {"raw": 0, "table": 1, "sparse": 4}


@dataclass
class Column:
    """A variable. A `semi` one may be 0 besides the values between its bounds."""

    name: str
    lower: Fraction
    upper: Fraction
    integer: bool
    semi: bool
    cost: int
    #: The sense of a row that states one bound in the column's place.
    loose: str = ""

    def values(self) -> set[Fraction]:
        """Enough values to hold an optimum, since all numbers that meet a real are halves."""
        step = Fraction(1, 1 if self.integer else 2)
        steps = range(math.ceil(self.lower / step), math.floor(self.upper / step) + 1)
        return {count * step for count in steps} | ({Fraction(0)} if self.semi else set())


@dataclass
class Row:
    """A row of MPS, with its range as `width`, and the column and value that switch it on."""

    name: str
    parts: dict[int, int]
    sense: str
    side: Fraction
    width: int | None = None
    indicator: tuple[int, int] | None = None

    def holds(self, point: tuple[Fraction, ...]) -> bool:
        """Whether the point meets the row."""
        if self.indicator and point[self.indicator[0]] != self.indicator[1]:
            return True
        excess = sum(point[at] * factor for at, factor in self.parts.items()) - self.side
        width = math.inf if self.width is None else self.width
        return {"L": -width <= excess <= 0, "G": 0 <= excess <= width, "E": excess == 0}[self.sense]


@dataclass
class OrderedSet:
    """A special ordered set of columns."""

    name: str
    order: int
    members: list[int]

    def holds(self, point: tuple[Fraction, ...]) -> bool:
        """Whether the members other than 0 are few enough, and neighbours."""
        used = [place for place, at in enumerate(self.members) if point[at]]
        return not used or used[-1] - used[0] < self.order


@dataclass
class Program:
    """A problem that is small enough to enumerate."""

    maximize: bool
    constant: int
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)

    def optimum(self) -> Fraction | None:
        """The best value, or `None` if there is no solution."""
        values = [
            sum(column.cost * value for column, value in zip(self.columns, point, strict=True))
            for point in itertools.product(*(column.values() for column in self.columns))
            if all(row.holds(point) for row in self.rows)
            and all(each.holds(point) for each in self.sets)
        ]
        best = (max if self.maximize else min)(values, default=None)
        return None if best is None else Fraction(best + self.constant)

    def mps(self) -> str:
        """The program in free MPS, which allows every name."""
        lines = ["NAME", "OBJSENSE", "  MAX" if self.maximize else "  MIN", "ROWS", " N  goal"]
        lines += [f" {row.sense}  {row.name}" for row in self.rows] + ["COLUMNS"]
        bounds = []
        for at, column in enumerate(self.columns):
            lines.append(f"    {column.name} goal {column.cost}")
            lines += [
                f"    {column.name} {r.name} {r.parts[at]}" for r in self.rows if at in r.parts
            ]
            upper = [["UP", "UI"], ["SC", "SI"]][column.semi][column.integer]
            low = "-1e30" if column.loose == "G" else float(column.lower)
            high = "1e30" if column.loose == "L" else float(column.upper)
            bounds += [f" LO limits {column.name} {low}", f" {upper} limits {column.name} {high}"]
        lines += ["RHS", f"    sides goal {-self.constant}"]
        lines += [f"    sides {row.name} {float(row.side)}" for row in self.rows] + ["RANGES"]
        lines += [f"    widths {row.name} {row.width}" for row in self.rows if row.width]
        lines += ["BOUNDS", *bounds, "SOS"]
        for each in self.sets:
            lines.append(f" S{each.order} {each.name} 1")
            lines += [f"    {self.columns[at].name} {n}" for n, at in enumerate(each.members, 1)]
        lines.append("INDICATORS")
        for row in self.rows:
            if row.indicator:
                at, value = row.indicator
                lines.append(f" IF {row.name} {self.columns[at].name} {value}")
        return "\n".join([*lines, "ENDATA", ""])


def generate(rng: random.Random) -> Program:
    """At most one column is real, with coefficients of 1 and -1, so optima lie on halves."""
    program = Program(rng.random() < 0.5, rng.choice([0, 0, -3, 2]))
    boolean, logical = rng.random() < 0.25, rng.random() < 0.4
    for at, name in enumerate(rng.sample(NAMES, rng.randint(1, 4))):
        lower = Fraction(rng.randint(-6, 5), 2)
        upper = lower + Fraction(rng.choice([-1, 0, 2, 3, 4, 5, 6, 7, 8, 8]), 2)
        integer, semi = at > 0 or rng.random() < 0.4, rng.random() < 0.3
        if boolean or rng.random() < 0.25:
            lower, upper, integer, semi = Fraction(0), Fraction(1), True, False
        program.columns.append(Column(name, lower, upper, integer, semi, rng.randint(-4, 4)))
    columns = list(enumerate(program.columns))
    binaries = [at for at, c in columns if c.integer and c.lower == 0 and c.upper == 1]
    point = [rng.choice(sorted(column.values()) or [Fraction(0)]) for _, column in columns]
    names = rng.sample(NAMES, 4)
    for name in names[1 : rng.randint(1, 4)]:
        parts = {
            at: rng.choice([-3, -2, -1, 1, 2, 3] if column.integer else [-1, 1])
            for at, column in rng.sample(columns, rng.randint(0, len(columns)))
        }
        side = Fraction(sum(point[at] * factor for at, factor in parts.items()))
        row = Row(name, parts, rng.choice("LLGGE"), side + rng.choice([0] * 8 + [-1, 1]))
        if row.sense != "E" and rng.random() < 0.25:
            row.width = rng.randint(1, 3)
        if logical and binaries and rng.random() < 0.6:
            row.indicator = (rng.choice(binaries), rng.randint(0, 1))
        program.rows.append(row)
    for at, column in columns:
        if at not in binaries and rng.random() < 0.3:
            column.loose = rng.choice("LG")
            side = column.upper if column.loose == "L" else column.lower
            # The row holds at 0 too, and the range keeps its side of 0.
            if column.semi and (column.lower > column.upper or (side < 0) == (column.loose == "L")):
                column.loose = ""
            else:
                program.rows.append(Row(f"limit{at}", {at: 1}, column.loose, side))
    if logical and not boolean and rng.random() < 0.6:
        members = rng.sample(range(len(columns)), rng.randint(1, len(columns)))
        program.sets.append(OrderedSet(names[0], rng.randint(1, 2), members))
    return program


@dataclass
class Outcome:
    """A peer's optimum of a file, or else its complaint, and the files that it wrote."""

    optimum: float | str | None
    problems: list[Path] = field(default_factory=list)
    solutions: list[Path] = field(default_factory=list)


def run_scip(path: Path) -> Outcome:
    """Solves a file with SCIP."""
    model = pyscipopt.Model()
    model.hideOutput()
    try:
        model.readProblem(str(path))
    except OSError as error:
        return Outcome(str(error))
    outcome = Outcome(None)
    # SCIP leaves semi-continuity out of the files that it writes.
    if all(each.getConshdlrName() != "bounddisjunction" for each in model.getConss()):
        suffixes = [".opb"] if path.suffix == ".opb" else [".lp", ".mps"]
        # Names that only MPS allows make its LP files unreadable, for SCIP too.
        for suffix in suffixes[path.suffix == ".mps" :]:
            outcome.problems.append(path.with_name(f"{path.name}.scip{suffix}"))
            model.writeProblem(str(outcome.problems[-1]), verbose=False)
    model.optimize()
    if model.getStatus() == "optimal":
        outcome.optimum = model.getObjVal()
        outcome.solutions.append(path.with_name(f"{path.name}.scip.sol"))
        model.writeBestSol(str(outcome.solutions[0]))
    elif model.getStatus() != "infeasible":
        outcome.optimum = model.getStatus()
    return outcome


def run_highs(path: Path) -> Outcome:
    """Solves a file with HiGHS."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return Outcome("refused")
    outcome = Outcome(None)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        outcome.optimum = highs.getObjectiveValue()
        for name, style in HIGHS_STYLES.items():
            outcome.solutions.append(path.with_name(f"{path.name}.highs-{name}.sol"))
            highs.writeSolution(str(outcome.solutions[-1]), style)
    elif status != highspy.HighsModelStatus.kInfeasible:
        outcome.optimum = highs.modelStatusToString(status)
    # This comes last, since it may rename the columns.
    for suffix in [".lp", ".mps"][path.suffix == ".mps" :]:
        outcome.problems.append(path.with_name(f"{path.name}.highs{suffix}"))
        highs.writeModel(str(outcome.problems[-1]))
    return outcome


def agrees(found: Fraction | float | str | None, optimum: Fraction | None) -> bool:
    """Whether a result is the optimum. `None` is infeasibility, and text a complaint."""
    if found is None or optimum is None or isinstance(found, str):
        return found is None and optimum is None
    return abs(float(found) - float(optimum)) <= TOLERANCE


@dataclass
class Imt:
    """The command under test."""

    program: str

    def run(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        """Runs it to its end."""
        command = [self.program, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)

    def optimum(self, path: Path) -> Fraction | str | None:
        """A file's optimum, `None` if it is infeasible, or else a complaint."""
        run = self.run(path, "--json", "--engine=exact", "--threads=1")
        if run.returncode:
            return run.stderr
        answer = json.loads(run.stdout)
        if answer["status"] == "optimal":
            # SCIP negates an objective to maximize in OPB, and says so only in a comment.
            sign = -1 if "not scaled" in run.stderr else 1
            return sign * Fraction(answer["objective"])
        # SCIP leaves an objective that is 0 out of OPB.
        return {"unsat": None, "sat": Fraction(0)}.get(answer["status"], answer["status"])

    def objective(self, problem: Path, solution: Path) -> Fraction | str:
        """The objective of a solution that `imt check` accepts, or else its complaint."""
        run = self.run("check", problem, solution)
        return run.stdout + run.stderr if run.returncode else Fraction(run.stdout.split()[-1])


def exchange(imt: Imt, program: Program, folder: Path) -> Iterator[tuple[str, str, object]]:
    """Each step, its result, and what was found."""
    optimum = program.optimum()

    def judge(step: str, found: Fraction | float | str | None) -> tuple[str, str, object]:
        return step, "agreed" if agrees(found, optimum) else "WRONG", f"{found} for {optimum}"

    source = folder / "source.mps"
    source.write_text(program.mps(), encoding="utf-8")
    yield judge("imt reads the source", imt.optimum(source))
    boolean = all(
        c.integer and not c.semi and c.lower == 0 and c.upper == 1 for c in program.columns
    )
    for suffix in [".lp", ".mps"] + [".opb"] * (boolean and not program.sets):
        path = folder / f"ours{suffix}"
        run = imt.run("convert", source, path)
        yield judge(f"imt reads its {suffix}", run.stderr if run.returncode else imt.optimum(path))
        if run.returncode:
            continue
        # HiGHS has no indicators and no ordered sets, and reads no OPB.
        text = path.read_text(encoding="utf-8")
        plain = suffix != ".opb" and not any(x in text for x in [" ->", "\nINDICATORS", "\nSOS"])
        for name, peer in [("SCIP", run_scip), ("HiGHS", run_highs)][: 1 + plain]:
            outcome = peer(path)
            yield judge(f"{name} reads our {suffix}", outcome.optimum)
            for problem in outcome.problems:
                step, result, found = judge(
                    f"imt reads {name}'s {problem.suffix}", imt.optimum(problem)
                )
                # A file that its own writer reads as another problem says nothing about `imt`.
                if result == "WRONG" and not agrees(peer(problem).optimum, optimum):
                    result = "the peer's own fault"
                yield step, result, found
            for solution in outcome.solutions:
                yield judge(f"imt checks {name}'s solution", imt.objective(path, solution))


def main() -> int:
    """Runs the exchanges, and prints a tally of the steps."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("imt", help="the command to test")
    parser.add_argument("--count", type=int, default=200, help="how many programs")
    parser.add_argument("--seed", type=int, default=0, help="that of the first program")
    parser.add_argument("--keep", type=Path, default=Path("target/differential"))
    arguments = parser.parse_args()
    tally: Counter[tuple[str, str]] = Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        with tempfile.TemporaryDirectory() as folder:
            steps = list(exchange(Imt(arguments.imt), generate(random.Random(seed)), Path(folder)))
            tally.update((step, result) for step, result, _ in steps)
            for step, _, found in (each for each in steps if each[1] == "WRONG"):
                kept = arguments.keep / f"program-{seed}"
                shutil.copytree(folder, kept, dirs_exist_ok=True)
                print(f"{kept}: {step}: {found}", flush=True)
    for (step, result), count in sorted(tally.items()):
        print(f"{count:6} {step}: {result}")
    return int(any(result == "WRONG" for _, result in tally))


if __name__ == "__main__":
    sys.exit(main())
