"""Solves pseudo-Boolean and DIMACS files with Exact."""

from typing import Any

import exact

from benchmarks.drivers.protocol import Task


def main() -> None:
    """Solves the file and prints the answer."""
    task = Task()
    problem = task.pseudo_boolean()
    assert problem is not None, "solvers.toml names only such formats"
    solver: Any = exact.Exact([("verbosity", "0")])
    names = [f"x{column}" for column in range(problem.columns)]
    for name in names:
        solver.addVariable(name)

    def total(terms: dict[int, int]) -> list[tuple[int, str]]:
        return [(weight, names[column]) for column, weight in terms.items() if weight]

    for row in problem.product_rows() + problem.big_m_rows():
        sides = (row.lower is not None, row.lower or 0, row.upper is not None, row.upper or 0)
        solver.addConstraint(total(row.terms), *sides)
    if problem.objective:
        solver.setObjective(total(problem.objective), problem.sense != "max")
    task.start()
    outcome = solver.runFull(bool(problem.objective), task.time_limit)
    task.stop()
    if solver.hasSolution():
        status = "sat" if outcome == "TIMEOUT" else "optimal"
        task.answer_point(problem, status, solver.getLastSolutionFor(names))
    else:
        task.answer("unsat" if outcome == "UNSAT" else "unknown", reason=outcome)


if __name__ == "__main__":
    main()
