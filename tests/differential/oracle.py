"""Judges answers with Z3. Its optimizer is sometimes wrong, so only satisfiability is asked."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import z3

from generate import numeral
from script import Check, Objective

FAR = Fraction(10**120)
"""Beyond any finite optimum of a generated problem."""


@dataclass(frozen=True)
class Answer:
    """One answer of `imt`."""

    status: str
    optima: tuple[Fraction | None, ...] = ()
    attained: bool = True
    reason: str = ""


Claim = tuple[list[str], bool]
"""Further formulas, and whether they can hold together with the problem."""


def compare(goal: Objective, relation: str, value: Fraction) -> str:
    """The formula that the objective is `<` (better than), `<=` or `=` the value."""
    number = f"(/ {numeral(value.numerator)} {value.denominator})"
    sides = (number, goal.term) if goal.maximize else (goal.term, number)
    return f"({relation} {' '.join(sides)})"


def claims(check: Check, answer: Answer) -> Iterator[Claim]:
    """What an answer asserts, as questions of satisfiability."""
    yield [], answer.status != "unsat"
    if answer.status not in ("optimal", "unbounded"):
        return
    fixed: list[str] = []
    for goal, value in zip(check.objectives, answer.optima, strict=True):
        worse = -1 if goal.maximize else 1
        if value is None:
            yield [*fixed, compare(goal, "<", -worse * FAR)], True
            if not check.box:
                return
            continue
        yield [*fixed, compare(goal, "<", value)], False
        if answer.attained:
            yield [*fixed, compare(goal, "=", value)], True
        else:
            yield [*fixed, compare(goal, "<", value + worse / FAR)], True
            if len(check.objectives) == 1:
                yield [compare(goal, "=", value)], False
            if not check.box:
                # The answer does not say which objective it is that ends the series.
                return
        if not check.box:
            fixed.append(compare(goal, "=", value))


class Oracle:
    """Z3, with a memory, since the engines mostly make the same claims."""

    def __init__(self, milliseconds: int) -> None:
        self.milliseconds = milliseconds
        self.known: dict[str, bool | None] = {}

    def satisfiable(self, declarations: str, formulas: list[str]) -> bool | None:
        """`None` if Z3 cannot tell."""
        text = declarations + "".join(f"(assert {formula})" for formula in formulas)
        if text not in self.known:
            solver = z3.SimpleSolver()
            solver.set("timeout", self.milliseconds)
            solver.from_string(text)
            self.known[text] = {"sat": True, "unsat": False}.get(str(solver.check()))
        return self.known[text]

    def judge(self, declarations: str, formulas: list[str], check: Check, answer: Answer) -> str:
        """`agreed`, `open` if Z3 cannot tell, or what is wrong."""
        for further, expected in claims(check, answer):
            found = self.satisfiable(declarations, formulas + further)
            if found is None:
                return "open"
            if found != expected:
                return f"{answer}, but Z3 says {'sat' if found else 'unsat'} with {further}"
        return "agreed"

    def judge_model(self, model: str, formulas: list[str]) -> str:
        """The same for a printed model, which must define every symbol."""
        definitions = model.strip().removeprefix("(").removesuffix(")")
        try:
            refuted = self.satisfiable(definitions, [f"(not (and true {' '.join(formulas)}))"])
        except z3.Z3Exception as error:
            return f"Z3 cannot read the model: {error}"
        return {None: "open", False: "agreed", True: f"Z3 refutes the model {model}"}[refuted]
