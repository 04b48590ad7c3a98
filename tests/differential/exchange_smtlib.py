"""Exchanges SMT-LIB with Z3 and Yices, on seeded random problems with awkward names.

`programs`: imt converts an MPS file, and both solvers must judge points of the script as the
program does. `scripts`: imt writes assertions and a model of a script with sorts, functions and
arrays, and both solvers must find them right. In both, `imt check` must accept each model that a
solver prints, and refuse one that it prints for a point that is no solution.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

# Functions may have these names in every solver, in bars where need be.
FREE = """
exit assert push pop reset echo check-sat get-model define-fun declare-sort minimize NUMERAL DECIMAL
STRING BINARY HEXADECIMAL par model function type sat error Int Real Bool Array oo epsilon
-5 +5 -x 1.5 1st #x1 :a a:b a;b x[1,2] f(x) é x!0 k!0 a"b a'b ) x X
"""
# A program's columns may also have these.
TAKEN = r"""
_ ! as let forall exists match lambda true false and or not ite abs div mod to_real + - / = <= =>
select store distinct implies iff rem pi exp bvadd concat if ~ a|b a\b @x .x ?!7 |x|
"""
SOLVERS = {
    "z3": ["z3", "-in"],
    "yices": ["yices-smt2", "--incremental"],
    "yices as SMT-LIB": ["yices-smt2", "--incremental", "--smt2-model-format"],
}
READERS = ["z3", "yices"]
START = "(set-option :produce-models true)(set-logic ALL)\n"


class Disagreement(Exception):
    """What went wrong, with the texts that show it."""


def run(command: list[str], text: str = "") -> str:
    """Everything that a command prints."""
    try:
        done = subprocess.run(
            command, input=text, capture_output=True, encoding="utf-8", check=False, timeout=30
        )
    except subprocess.TimeoutExpired as late:
        raise Disagreement(f"{command} did not answer\n{text}") from late
    return done.stdout + done.stderr


def require(holds: bool, *evidence: str) -> None:
    """Fails with the evidence unless the claim holds."""
    if not holds:
        raise Disagreement("\n-----\n".join(evidence))


def numeral(value: Fraction, real: bool) -> str:
    """A number as a term of sort `Real` or `Int`."""
    size = abs(value)
    text = f"(/ {size.numerator}.0 {size.denominator}.0)" if real else str(size)
    return f"(- {text})" if value < 0 else text


class Program:
    """Bounded columns, rows that a planted point satisfies, and an objective."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.names = rng.sample((FREE + TAKEN).split(), rng.randint(1, 6))
        share = rng.choice([0, 0.5, 1])
        self.real = [rng.random() < share for _ in self.names]
        self.planted = self.point(2)
        self.costs = self.weights()
        self.rows = []
        for _ in range(rng.randint(1, 3)):
            weights, sense = self.weights(), rng.choice("LLGGE")
            slack = {"L": 1, "G": -1, "E": 0}[sense] * rng.randint(0, 6)
            self.rows.append((weights, sense, self.dot(weights, self.planted) + slack))

    def weights(self) -> list[Fraction]:
        """A random coefficient for each column."""
        return [Fraction(self.rng.randint(-9, 9), self.rng.choice([1, 1, 4])) for _ in self.names]

    def point(self, most: int) -> list[Fraction]:
        """A random point with numerators up to `most`."""
        return [Fraction(self.rng.randint(-most, most), 2 if real else 1) for real in self.real]

    @staticmethod
    def dot(weights: list[Fraction], point: list[Fraction]) -> Fraction:
        """The weighted sum."""
        return sum((w * x for w, x in zip(weights, point, strict=True)), Fraction(0))

    def admits(self, point: list[Fraction]) -> bool:
        """Whether the point satisfies the rows and the bounds."""
        gaps = [(sense, self.dot(weights, point) - side) for weights, sense, side in self.rows]
        rows = all({"L": gap <= 0, "G": gap >= 0, "E": gap == 0}[sense] for sense, gap in gaps)
        return rows and all(abs(value) <= 2 for value in point)

    def mps(self) -> str:
        """The program in free MPS."""
        lines = ["NAME p", "ROWS", " N cost"]
        lines += [f" {sense} r{at}" for at, (_, sense, _) in enumerate(self.rows)]
        lines.append("COLUMNS")
        for column, name in enumerate(self.names):
            lines.append(f" {name} cost {float(self.costs[column])}")
            lines += [f" {name} r{at} {float(row[0][column])}" for at, row in enumerate(self.rows)]
        lines += ["RHS", *(f" rhs r{at} {float(row[2])}" for at, row in enumerate(self.rows))]
        lines.append("BOUNDS")
        for name, real in zip(self.names, self.real, strict=True):
            low, high = ("LO", "UP") if real else ("LI", "UI")
            lines += [f" {low} bnd {name} -2", f" {high} bnd {name} 2"]
        return "\n".join([*lines, "ENDATA\n"])


def exchange_program(imt: str, rng: random.Random, folder: Path) -> str:
    """Tries one converted program."""
    program = Program(rng)
    source, target = folder / "a.mps", folder / "a.smt2"
    source.write_text(program.mps(), encoding="utf-8")
    target.unlink(missing_ok=True)
    notes = run([imt, "convert", str(source), str(target)])
    require(target.exists(), program.mps(), notes)
    script = target.read_text(encoding="utf-8")
    names = re.findall(r"^\(declare-const (.*) \w+\)$", script, re.MULTILINE)
    require(len(names) == len(program.names), program.mps(), script)

    def fixing(point: list[Fraction]) -> str:
        values = map(numeral, point, program.real)
        return "".join(f"(assert (= {n} {v}))" for n, v in zip(names, values, strict=True))

    # Yices does not optimize, so the objective is judged as a term.
    problem, goal = re.split(r"^\(minimize (.*)\)$", script, flags=re.MULTILINE)[:2]
    outside = [Fraction(3), *program.planted[1:]]
    points = [program.planted, outside, *(program.point(3) for _ in range(10))]
    questions, expected = problem, []
    for point in points:
        cost = program.dot(program.costs, point)
        value = numeral(cost, cost.denominator > 1)
        questions += f"(push 1){fixing(point)}(check-sat)"
        questions += f"(assert (distinct {goal} {value}))(check-sat)(pop 1)\n"
        expected += ["sat" if program.admits(point) else "unsat", "unsat"]
    for solver in READERS:
        answers = run(SOLVERS[solver], questions)
        require(answers.split() == expected, solver, questions, answers, str(expected))
    optimized = run(SOLVERS["z3"], script)
    require(optimized.startswith("sat") and "(error" not in optimized, script, optimized)

    declarations = re.sub(r"^\(assert .*$", "", problem, flags=re.MULTILINE)
    for text, verdict in [(problem, "feasible"), (declarations + fixing(outside), "infeasible")]:
        check_models(imt, target, text, verdict)
    return "agreed"


def check_models(imt: str, problem: Path, script: str, verdict: str) -> None:
    """Has `imt check` judge, against the problem, each solver's model of the script."""
    for solver, command in SOLVERS.items():
        model = run(command, script + "(check-sat)(get-model)")
        judged = run([imt, "check", str(problem), "-"], model)
        require(judged.startswith(verdict + "\n"), solver, script, model, judged)


class Script:
    """Declarations over a sort, and formulas that use them."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.sort = rng.choice(["U", "|exit|", "|a sort|", "|1st|"])
        self.arrays = {
            "(Array Int Int)": ("Int", "Int"),
            f"(Array {self.sort} Real)": (self.sort, "Real"),
            "(Array Int Bool)": ("Int", "Bool"),
        }
        self.sorts = ["Bool", "Int", "Real", self.sort, *self.arrays]
        signatures: list[tuple[list[str], str]] = [([], sort) for sort in self.sorts * 2]
        for _ in range(3):
            parameters = rng.choices(self.sorts[:5], k=rng.randint(1, 2))
            signatures.append((parameters, rng.choice(self.sorts[:4])))
        names = rng.sample([*FREE.split(), "two words"], len(signatures))
        self.symbols = [(f"|{n}|", *each) for n, each in zip(names, signatures, strict=True)]

    def declarations(self) -> str:
        """The commands that declare the sort and the symbols."""
        lines = [f"(declare-fun {n} ({' '.join(p)}) {sort})" for n, p, sort in self.symbols]
        return "\n".join([f"(declare-sort {self.sort} 0)", *lines, ""])

    def term(self, sort: str, depth: int) -> str:
        """A random term of a sort."""
        rng = self.rng

        def apply(head: str, *sorts: str) -> str:
            args = " ".join(self.term(each, depth - 1) for each in sorts)
            return f"({head} {args})" if sorts else head

        symbols = [(n, *p) for n, p, result in self.symbols if result == sort and (depth or not p)]
        choices = [rng.choice(symbols)]
        if sort in ("Int", "Real"):
            value = Fraction(rng.randint(-5, 5), 1 if sort == "Int" else 3)
            constant = numeral(value, sort == "Real")
            choices.append((constant,))
            if depth:
                choices += [("+", sort, sort), (f"* {constant}", sort)]
        if depth and sort == "Bool":
            compared, number = rng.choice(self.sorts), rng.choice(["Int", "Real"])
            choices += [("=", compared, compared), ("distinct", compared, compared)]
            choices += [("<", number, number), ("or", sort, sort)]
        if depth and sort in self.arrays:
            choices.append(("store", sort, *self.arrays[sort]))
        if depth:
            choices += [("select", a, i) for a, (i, held) in self.arrays.items() if held == sort]
            choices.append(("ite", "Bool", sort, sort))
        return apply(*rng.choice(choices))


def exchange_script(imt: str, rng: random.Random, folder: Path) -> str:
    """Tries one script, and returns its status."""
    generated = Script(rng)
    formula = f"(and {' '.join(generated.term('Bool', 3) for _ in range(5))})"
    start = START + generated.declarations()
    script = f"{start}(assert {formula})\n"
    problem = folder / "b.smt2"
    problem.write_text(script, encoding="utf-8")

    written = run([imt, "-in"], script + "(get-assertions)").strip()[1:-1]
    status, _, model = run([imt, "-in"], script + "(check-sat)(get-model)").partition("\n")
    questions = f"{start}(push 1)(assert (distinct {formula} {written}))(check-sat)(pop 1)"
    questions += f"(assert {written})(check-sat)"
    for solver in READERS:
        answers = run(SOLVERS[solver], questions)
        require(answers.split() == ["unsat", status], solver, questions, answers, status)
    if status == "unsat":
        return "unsat"
    check_models(imt, problem, script, "feasible")
    denial = f"{start}(assert (not {formula}))"
    if run(SOLVERS["z3"], denial + "(check-sat)").startswith("sat"):
        check_models(imt, problem, denial, "infeasible")

    # A solver reads a model as definitions, once the elements that it names are declared. Yices
    # has no constant arrays, so only Z3 can.
    elements = sorted(set(re.findall(r"\(as (@\S+|\|@.*?\|) ", model)))
    text = f"{START}(declare-sort {generated.sort} 0)"
    text += "".join(f"(declare-const {name} {generated.sort})" for name in elements)
    if len(elements) > 1:
        text += f"(assert (distinct {' '.join(elements)}))"
    # The model has more elements than it names, at which arrays hold their defaults.
    text += f"(declare-const spare {generated.sort})"
    text += "".join(f"(assert (distinct spare {name}))" for name in elements)
    text += f"{model.strip()[1:-1]}(assert (not {formula}))(check-sat)"
    answer = run(SOLVERS["z3"], text)
    require(answer == "unsat\n", text, answer)
    return "sat"


def main() -> int:
    """Returns the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("imt", help="the command to test")
    parser.add_argument("--count", type=int, default=200, help="problems of each kind")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.seed, options.seed + options.count):
            for kind, exchange in [("programs", exchange_program), ("scripts", exchange_script)]:
                try:
                    outcome = exchange(options.imt, random.Random(seed), Path(folder))
                except Disagreement as evidence:
                    outcome = "disagreed"
                    print(f"===== {kind}, seed {seed}\n{evidence}", flush=True)
                tally[f"{kind} {outcome}"] += 1
    print(", ".join(f"{name}: {count}" for name, count in sorted(tally.items())))
    return int(any(name.endswith("disagreed") for name in tally))


if __name__ == "__main__":
    sys.exit(main())
