"""A solver for PuLP: `problem.solve(imt.pulp.IMT())`."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from typing import Any

import pulp

from . import _log
from ._answer import Answer
from ._files import solve_file

_OPTIONS = {"gapRel": "gap", "gapAbs": "absolute_gap", "maxMemory": "memory_limit"}
_RELATIONS = {pulp.LpConstraintLE: "<=", pulp.LpConstraintEQ: "=", pulp.LpConstraintGE: ">="}
# PuLP calls a problem with an unproved solution optimal too, and tells them apart by the second.
_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "sat": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    "unsat": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "unknown": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


def _number(value: Any) -> str:
    if math.isnan(value):
        raise pulp.PulpSolverError("imt: the problem holds NaN")
    return str(value) if str(value).startswith("-") else f"+{value}"


def _constraints(problem: Any) -> list[Any]:
    listed = problem.constraints
    return list(listed() if callable(listed) else listed.values())


def _lines(problem: Any, names: dict[Any, str], integers: bool) -> Iterator[str]:
    """The problem in LP. PuLP's own writer keeps only twelve digits, even of integers."""

    def terms(expression: Any) -> str:
        parts = (f"{_number(factor)} {names[id(column)]}" for column, factor in expression.items())
        return " ".join(parts) or "0 x0"

    yield "Maximize" if problem.sense == pulp.LpMaximize else "Minimize"
    yield f" cost: {terms(problem.objective)} {_number(problem.objective.constant)}"
    yield "Subject To"
    for at, row in enumerate(_constraints(problem)):
        yield f" c{at}: {terms(row)} {_RELATIONS[row.sense]} {_number(-row.constant)}"
    yield "Bounds"
    for column in problem.variables():
        lower = -math.inf if column.lowBound is None else column.lowBound
        upper = math.inf if column.upBound is None else column.upBound
        yield f" {_number(lower)} <= {names[id(column)]} <= {_number(upper)}"
    if integers:
        yield "Generals"
        yield from (f" {names[id(it)]}" for it in problem.variables() if it.cat == pulp.LpInteger)
        yield "SOS"
        for order, sets in enumerate([problem.sos1, problem.sos2], 1):
            for at, members in enumerate(sets.values()):
                weights = (f"{names[id(column)]}:{weight}" for column, weight in members.items())
                yield f" s{order}_{at}: S{order}:: {' '.join(weights)}"
    yield "End"


class IMT(pulp.LpSolver):
    """Solves a PuLP problem, by the rule for float data.

    It takes PuLP's `mip`, `msg`, `timeLimit`, `gapRel`, `gapAbs`, `threads`, `maxMemory`,
    `warmStart` and `logPath`, and the options of `imt.solve_file`. Afterwards
    `problem.solverModel` is the exact `Answer`.
    """

    name = "IMT"

    def available(self) -> bool:
        """It always is."""
        return True

    def copy(self) -> IMT:
        """A solver with the same options."""
        return IMT(self.mip, self.msg, self.options, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **more: Any) -> int:
        """Solves the problem, and fills in its values, duals, slacks and status."""
        if self.options:
            raise pulp.PulpSolverError("imt: give options as keywords, as in IMT(exact=True)")
        given = {"duals": True, "time_limit": self.timeLimit, **self.optionsDict, **more}
        options = {_OPTIONS.get(name, name): value for name, value in given.items()}
        restored = lp.fixObjective()
        try:
            columns = lp.variables()
            names = {id(column): f"x{at}" for at, column in enumerate(columns)}
            text = "\n".join(_lines(lp, names, self.mip))
        finally:
            lp.restoreObjective(*restored)
        if options.pop("warmStart", False):
            known = (column for column in columns if column.varValue is not None)
            options["start"] = {names[id(column)]: column.varValue for column in known}
        try:
            with _log.shown(self.msg, options.pop("logPath", None)):
                _assign(solve_file(io.StringIO(text), "lp", **options), lp, columns)
        except KeyboardInterrupt as interrupt:
            if (answer := getattr(interrupt, "answer", None)) is not None:
                _assign(answer, lp, columns)
            raise
        status: int = lp.status
        return status

    actualResolve = actualSolve


def _assign(answer: Answer, problem: Any, columns: list[Any]) -> None:
    def entry(named: dict[str, Any] | None, name: str) -> float | None:
        return float(named[name]) if named else None

    problem.solverModel = answer
    problem.assignStatus(*_STATUSES[answer.status])
    values = answer.model if answer.has_model else None
    for at, column in enumerate(columns):
        column.varValue, column.dj = entry(values, f"x{at}"), entry(answer.reduced_costs, f"x{at}")
    for at, row in enumerate(_constraints(problem)):
        row.pi, row.slack = entry(answer.duals, f"c{at}"), -row.value() if values else None
