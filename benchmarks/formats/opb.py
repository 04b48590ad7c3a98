"""Reads OPB and WBO exactly, old syntax included, into linear rows over 0-1 columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

# A hyphen belongs to a name, unless it starts the coefficient of the next term.
_NAME = r"[~A-Za-z_](?:[^\s*<>=;+-]|-(?!\d+[\s*]+[~A-Za-z_]))*"
_TOKEN = re.compile(rf"[<>]?=|[+-]?\s*\d+|{_NAME}|[^\s*]")
_LABEL = re.compile(r"\s*(?:(min|max|soft)\s*:|\[\s*\+?(\d+)\s*\])?")
_RELATIONS = (">=", "<=", "=")

Literal = tuple[int, bool]
"""A column, and whether it is taken as it is (True) or negated."""


@dataclass
class Row:
    """`lower <= terms <= upper`. A soft row need hold only while its column `unless` is 0."""

    terms: dict[int, int]
    lower: int | None
    upper: int | None
    unless: int | None = None

    def holds(self, values: Sequence[int]) -> bool:
        """Whether the sum is within its bounds."""
        total = sum(weight * values[column] for column, weight in self.terms.items())
        return (self.lower is None or total >= self.lower) and (
            self.upper is None or total <= self.upper
        )


@dataclass
class Problem:
    """Each product of literals and each soft row has a column of its own."""

    columns: int = 0
    rows: list[Row] = field(default_factory=list)
    products: dict[int, tuple[Literal, ...]] = field(default_factory=dict)
    sense: str = ""
    objective: dict[int, int] = field(default_factory=dict)
    offset: int = 0

    def evaluate(self, point: Sequence[float]) -> int | None:
        """The exact objective at the rounded point, or None if that is infeasible."""
        values = [round(value) for value in point]
        for column, literals in self.products.items():
            values[column] = all(bool(values[factor]) == sign for factor, sign in literals)
        for row in self.rows:
            if row.unless is not None:
                values[row.unless] = not row.holds(values)
        if not all(row.holds(values) for row in self.rows if row.unless is None):
            return None
        return self.offset + sum(cost * values[column] for column, cost in self.objective.items())

    def largest_coefficient(self) -> int:
        """The largest absolute coefficient in the rows and the objective."""
        sums = [self.objective, *(row.terms for row in self.rows)]
        return max((abs(weight) for terms in sums for weight in terms.values()), default=0)

    def product_rows(self) -> list[Row]:
        """The standard linearization of the products."""
        rows = []
        for column, literals in self.products.items():
            all_hold = {column: 1}
            for factor, sign in literals:
                rows.append(Row({column: 1, factor: -1 if sign else 1}, None, 0 if sign else 1))
                all_hold[factor] = all_hold.get(factor, 0) + (-1 if sign else 1)
            rows.append(Row(all_hold, 1 - sum(sign for _, sign in literals), None))
        return rows

    def big_m_rows(self) -> list[Row]:
        """The rows, each soft one made hard with the smallest big-M."""
        rows = []
        for row in self.rows:
            if row.unless is None:
                rows.append(row)
                continue
            if row.lower is not None:
                least = sum(min(weight, 0) for weight in row.terms.values())
                rows.append(Row(row.terms | {row.unless: row.lower - least}, row.lower, None))
            if row.upper is not None:
                most = sum(max(weight, 0) for weight in row.terms.values())
                rows.append(Row(row.terms | {row.unless: row.upper - most}, None, row.upper))
        return rows


def parse(text: str) -> Problem:
    """The problem that `text` states."""
    reader = _Reader()
    for statement in re.sub(r"(?m)^[ \t]*\*.*", "", text).split(";"):
        if statement.strip():
            reader.statement(statement)
    problem = reader.problem
    if reader.top is not None:
        problem.rows.append(Row(dict(problem.objective), None, reader.top - 1))
    return problem


class _Reader:
    def __init__(self) -> None:
        self.problem = Problem()
        self.top: int | None = None
        self._columns: dict[str | tuple[Literal, ...], int] = {}

    def statement(self, text: str) -> None:
        label = _LABEL.match(text)
        assert label is not None, "the pattern matches the empty string"
        tokens = ["".join(token.split()) for token in _TOKEN.findall(text, label.end())]
        if label[1] == "soft":
            self.problem.sense = "min"
            self.top = int(tokens[0]) if tokens else None
        elif label[1]:
            self.problem.sense = label[1]
            self.problem.objective, self.problem.offset = self._sum(tokens)
        elif len(tokens) >= 2 and tokens[-2] in _RELATIONS:
            terms, constant = self._sum(tokens[:-2])
            side = int(tokens[-1]) - constant
            row = Row(
                terms, None if tokens[-2] == "<=" else side, None if tokens[-2] == ">=" else side
            )
            if label[2]:
                row.unless = self._new_column()
                self.problem.objective[row.unless] = int(label[2])
            self.problem.rows.append(row)
        else:
            raise ValueError(f"not a constraint: {text.strip()[:60]}")

    def _sum(self, tokens: list[str]) -> tuple[dict[int, int], int]:
        monomials: list[tuple[int, set[Literal]]] = []
        for token in tokens:
            if token[0] in "+-0123456789":
                monomials.append((int(token), set()))
            elif monomials and (token[0].isalpha() or token[0] in "~_"):
                monomials[-1][1].add((self._column(token.lstrip("~")), token[0] != "~"))
            else:
                raise ValueError(f"expected a coefficient, found {token}")
        terms: dict[int, int] = {}
        constant = 0
        for weight, literals in monomials:
            if not literals:
                constant += weight
                continue
            column, sign = literals.pop() if len(literals) == 1 else self._product(literals)
            terms[column] = terms.get(column, 0) + (weight if sign else -weight)
            constant += 0 if sign else weight
        return terms, constant

    def _product(self, literals: set[Literal]) -> Literal:
        key = tuple(sorted(literals))
        column = self._column(key)
        self.problem.products[column] = key
        return column, True

    def _column(self, key: str | tuple[Literal, ...]) -> int:
        if key not in self._columns:
            self._columns[key] = self._new_column()
        return self._columns[key]

    def _new_column(self) -> int:
        self.problem.columns += 1
        return self.problem.columns - 1
