"""Solves OPB, WBO, MPS and LP files with CP-SAT on one thread."""

import re
import subprocess
import sys
from typing import Any

from ortools.linear_solver.python import model_builder_helper
from ortools.sat.python import cp_model

from benchmarks.drivers.protocol import Task
from benchmarks.formats import opb

STATUSES = {"OPTIMAL": "optimal", "FEASIBLE": "sat", "INFEASIBLE": "unsat"}
LARGEST_SUM = 2**62
# CP-SAT's default for `mip_max_bound`, to which it cuts every wider domain.
LARGEST_BOUND = 1e7
SOLUTION = re.compile(r"#\d+ +\S+ +best:(\S+)")


def follow_log(task: Task, line: str) -> None:
    """Passes on a solution from the log."""
    if solution := SOLUTION.match(line):
        task.found(float(solution[1]))


def build(problem: opb.Problem) -> tuple[Any, list[Any]]:
    """The model, with clauses for products and enforcement literals for soft rows."""
    model: Any = cp_model.CpModel()
    columns = [model.new_bool_var("") for _ in range(problem.columns)]

    def total(terms: dict[int, int]) -> Any:
        if sum(map(abs, terms.values())) >= LARGEST_SUM:
            raise OverflowError
        return cp_model.LinearExpr.weighted_sum([columns[j] for j in terms], list(terms.values()))

    for column, literals in problem.products.items():
        factors = [columns[factor] if sign else ~columns[factor] for factor, sign in literals]
        model.add_bool_and(factors).only_enforce_if(columns[column])
        model.add_bool_or([columns[column], *(~factor for factor in factors)])
    for row in problem.rows:
        lower = -LARGEST_SUM if row.lower is None else row.lower
        upper = LARGEST_SUM if row.upper is None else row.upper
        if max(abs(lower), abs(upper)) > LARGEST_SUM:
            raise OverflowError
        constraint = model.add_linear_constraint(total(row.terms), lower, upper)
        if row.unless is not None:
            constraint.only_enforce_if(~columns[row.unless])
    if problem.sense:
        (model.maximize if problem.sense == "max" else model.minimize)(total(problem.objective))
    return model, columns


def solve_pseudo_boolean(task: Task, problem: opb.Problem) -> None:
    """Solves with CP-SAT's own integer interface."""
    try:
        model, columns = build(problem)
    except OverflowError:
        task.answer("unsupported", reason="coefficients beyond 64 bits")
        return
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = task.time_limit
    solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
    solver.log_callback = lambda line: follow_log(task, line)
    task.start()
    outcome = solver.status_name(solver.solve(model))
    task.stop()
    status = STATUSES.get(outcome, "unknown")
    if status in ("optimal", "sat"):
        task.answer_point(problem, status, [solver.value(column) for column in columns])
    else:
        task.answer(status, reason=outcome)


def solve_mip(task: Task) -> None:
    """Solves through the MIP interface, which makes every variable a bounded integer."""
    file = task.file
    if file.suffix == ".lp":
        # OR-Tools has no reader for this LP format. It links a SCIP of its own, so
        # the conversion by PySCIPOpt needs another process.
        file = task.file.with_suffix(".mps")
        module = "benchmarks.drivers.lp_to_mps"
        subprocess.run([sys.executable, "-m", module, task.file, file], check=True)
    model: Any = model_builder_helper.ModelBuilderHelper()
    solver: Any = model_builder_helper.ModelSolverHelper("sat")
    solver.set_time_limit_in_seconds(task.time_limit)
    solver.set_solver_specific_parameters("num_workers:1")
    task.start()
    if not model.import_from_mps_file(str(file)):
        task.answer("unsupported", reason="OR-Tools refuses the model")
        return
    solver.solve(model)
    task.stop()
    approximate = any(
        not model.var_is_integral(j)
        or max(-model.var_lower_bound(j), model.var_upper_bound(j)) > LARGEST_BOUND
        for j in range(model.num_variables())
    )
    outcome = solver.status().name
    status = STATUSES.get(outcome, "unknown")
    objective = solver.objective_value() if status in ("optimal", "sat") else None
    evidence = "approximation" if approximate else ""
    task.answer(status, objective, evidence=evidence, reason=outcome)


def main() -> None:
    """Solves the file and prints the answer."""
    task = Task()
    if problem := task.pseudo_boolean():
        solve_pseudo_boolean(task, problem)
    else:
        solve_mip(task)


if __name__ == "__main__":
    main()
