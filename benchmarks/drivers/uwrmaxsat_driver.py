"""Solves WCNF files with UWrMaxSat."""

from typing import Any

from hermax.core import urmaxsat_py

from benchmarks.drivers.protocol import Task
from benchmarks.formats import dimacs

# The results of IPAMIR.
UNSATISFIABLE, OPTIMUM = 20, 30


def main() -> None:
    """Solves the file and prints the answer."""
    task = Task()
    clauses = dimacs.clauses(task.file.read_text(encoding="latin-1"), weighted=True)
    problem = dimacs.problem(clauses, weighted=True)
    solver: Any = urmaxsat_py.UWrMaxSAT()
    for _ in range(problem.columns):
        solver.newVar()
    # The interface takes soft literals only, and one weight for each.
    weights: dict[int, int] = {}
    for (weight, literals), row in zip(clauses, problem.rows, strict=True):
        if weight is None or row.unless is None:
            solver.addClause(literals, None)
        elif len(literals) == 1:
            weights[literals[0]] = weights.get(literals[0], 0) + weight
        else:
            solver.addClause([*literals, row.unless + 1], None)
            weights[-row.unless - 1] = weight
    for literal, weight in weights.items():
        if weight:
            solver.addClause([literal], weight)
    task.start(grace=0)
    outcome = solver.solve()
    task.stop()
    if outcome == OPTIMUM:
        point = [bool(solver.getValue(column + 1)) for column in range(problem.columns)]
        task.answer_point(problem, "optimal", point)
    else:
        task.answer("unsat" if outcome == UNSATISFIABLE else "unknown", reason=str(outcome))


if __name__ == "__main__":
    main()
