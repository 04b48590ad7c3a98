"""Solves OPB, WBO, MPS and LP files with HiGHS on one thread."""

from typing import Any

import highspy

from benchmarks.drivers.protocol import Task
from benchmarks.formats import opb

STATUSES = {"kOptimal": "optimal", "kInfeasible": "unsat", "kUnbounded": "unbounded"}


def build(highs: Any, problem: opb.Problem) -> bool:
    """Loads the linearized problem. False if HiGHS refuses it, as it does huge coefficients."""
    rows = problem.big_m_rows() + problem.product_rows()
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = problem.columns, len(rows)
    model.col_cost_ = [float(problem.objective.get(j, 0)) for j in range(problem.columns)]
    model.col_lower_, model.col_upper_ = [0.0] * problem.columns, [1.0] * problem.columns
    model.integrality_ = [highspy.HighsVarType.kInteger] * problem.columns
    model.row_lower_ = [float("-inf" if row.lower is None else row.lower) for row in rows]
    model.row_upper_ = [float("inf" if row.upper is None else row.upper) for row in rows]
    if problem.sense == "max":
        model.sense_ = highspy.ObjSense.kMaximize
    starts = [0]
    for row in rows:
        starts.append(starts[-1] + len(row.terms))
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = starts
    model.a_matrix_.index_ = [column for row in rows for column in row.terms]
    model.a_matrix_.value_ = [float(weight) for row in rows for weight in row.terms.values()]
    return bool(highs.passModel(model) != highspy.HighsStatus.kError)


def main() -> None:
    """Solves the file and prints the answer."""
    task = Task()
    problem = task.pseudo_boolean()
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", task.time_limit)
    # By default HiGHS calls a solution optimal within 0.01%, unlike every other solver here.
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: task.found(event.data_out.objective_function_value)
    )
    loaded = problem is not None and build(highs, problem)
    task.start()
    if problem is None:
        loaded = highs.readModel(str(task.file)) != highspy.HighsStatus.kError
    if not loaded:
        task.answer("unsupported", reason="HiGHS refuses the model")
        return
    highs.run()
    task.stop()
    outcome = highs.getModelStatus().name
    feasible = highs.getInfo().primal_solution_status == int(highspy.kSolutionStatusFeasible)
    status = STATUSES.get(outcome, "sat" if feasible else "unknown")
    if status not in ("optimal", "sat"):
        task.answer(status, reason=outcome)
    elif problem:
        task.answer_point(problem, status, highs.getSolution().col_value)
    else:
        task.answer(status, highs.getInfo().objective_function_value)


if __name__ == "__main__":
    main()
