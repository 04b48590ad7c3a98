"""Solves OPB, WBO, MPS and LP files with plain SCIP."""

from typing import Any

import pyscipopt

from benchmarks.drivers.protocol import Task
from benchmarks.formats import opb

STATUSES = {"optimal": "optimal", "infeasible": "unsat", "unbounded": "unbounded"}


def build(model: Any, problem: opb.Problem) -> list[Any]:
    """Loads the problem, with SCIP's own constraint for products. Returns the columns."""
    columns = [
        model.addVar(vtype="B", obj=float(problem.objective.get(column, 0)))
        for column in range(problem.columns)
    ]
    if problem.sense == "max":
        model.setMaximize()
    negations: dict[int, Any] = {}
    for column, literals in problem.products.items():
        for factor, sign in literals:
            if not sign and factor not in negations:
                negations[factor] = model.addVar(vtype="B")
                model.addCons(negations[factor] + columns[factor] == 1)
        factors = [columns[factor] if sign else negations[factor] for factor, sign in literals]
        model.addConsAnd(factors, columns[column])
    for row in problem.big_m_rows():
        total = pyscipopt.quicksum(float(weight) * columns[j] for j, weight in row.terms.items())
        lower, upper = (None if side is None else float(side) for side in (row.lower, row.upper))
        model.addCons(pyscipopt.ExprCons(total, lhs=lower, rhs=upper))
    return columns


def main() -> None:
    """Solves the file and prints the answer."""
    task = Task()
    problem = task.pseudo_boolean()
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", task.time_limit)
    if problem and model.isInfinity(float(min(problem.largest_coefficient(), 10**300))):
        task.answer("unsupported", reason="a coefficient that SCIP takes for infinite")
        return
    columns = build(model, problem) if problem else []
    task.start()
    if not problem:
        model.readProblem(str(task.file))
    model.attachEventHandlerCallback(
        lambda *_: task.found(model.getSolObjVal(model.getBestSol())),
        [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND],
    )
    model.optimize()
    task.stop()
    status = STATUSES.get(model.getStatus(), "sat" if model.getNSols() else "unknown")
    if status not in ("optimal", "sat"):
        task.answer(status, reason=model.getStatus())
    elif problem:
        best = model.getBestSol()
        task.answer_point(problem, status, [model.getSolVal(best, column) for column in columns])
    else:
        task.answer(status, model.getObjVal())


if __name__ == "__main__":
    main()
