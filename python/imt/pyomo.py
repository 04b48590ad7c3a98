"""A solver for Pyomo: after `import imt.pyomo`, `SolverFactory("imt")` gives it."""

from __future__ import annotations

import math
import time
from typing import Any

import pyomo.environ as environ
from pyomo.common.collections import Bunch
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import (
    OptSolver,
    ProblemFormat,
    ResultsFormat,
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from . import __version__, _log
from ._answer import Answer
from ._files import solve_file

_ENDS = {
    "optimal": TerminationCondition.optimal,
    "unsat": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    # Pyomo's optimum is one within the solver's tolerances.
    "gap limit": TerminationCondition.optimal,
    "time limit": TerminationCondition.maxTimeLimit,
    "memory limit": TerminationCondition.resourceInterrupt,
}


@SolverFactory.register("imt", doc="ILP Modulo Theories, with answers checked exactly")
class IMT(OptSolver):
    """Solves a Pyomo model, by the rule for float data.

    `solve` takes Pyomo's `tee`, `logfile`, `timelimit`, `warmstart` and `load_solutions`, and fills
    the suffixes `dual` and `rc`. Its `options` are those of `imt.solve_file`. Afterwards `answer`
    is the exact `Answer`.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(type="imt", **settings)
        self._valid_problem_formats = [ProblemFormat.cpxlp]
        self._problem_format, self._results_format = ProblemFormat.cpxlp, ResultsFormat.soln
        kinds = ["linear", "integer", "sos1", "sos2", "quadratic_objective", "quadratic_constraint"]
        self._capabilities = Bunch(**dict.fromkeys(kinds, True))
        self.answer: Answer | None = None

    def _get_version(self) -> tuple[int, ...]:
        return (*(int(part) for part in __version__.split(".") if part.isdigit()), 0)

    def warm_start_capable(self) -> bool:
        """It is."""
        return True

    def solve(self, *models: Any, **settings: Any) -> Any:
        """Solves a model, and returns Pyomo's results."""
        self._is_warm, self._model = settings.pop("warmstart", False), models[0]
        keep = settings.pop("keepfiles", False)
        TempfileManager.push()
        try:
            return super().solve(*models, **settings)
        finally:
            TempfileManager.pop(remove=not keep)
            self._model = None

    def _apply_solver(self) -> Any:
        wants_duals = bool({"dual", "rc"} & set(self._suffixes))
        options = {"time_limit": self._timelimit, "duals": wants_duals, **self.options}
        if self._is_warm:
            symbols = self._model.solutions.symbol_map[self._smap_id].bySymbol.items()
            columns = ((name, it) for name, it in symbols if it.ctype is environ.Var)
            options["start"] = {name: it.value for name, it in columns if it.value is not None}
        began = time.monotonic()
        try:
            with _log.shown(self._tee, self._log_file):
                self.answer = solve_file(self._problem_files[0], "lp", **options)
        except KeyboardInterrupt as interrupt:
            self.answer = getattr(interrupt, "answer", None)
            raise
        self.results = self._results_of(self.answer)
        self.results.solver.wallclock_time = time.monotonic() - began
        return Bunch(rc=0, log="")

    def _results_of(self, answer: Answer) -> Any:
        end = _ENDS.get(answer.reason or answer.status, TerminationCondition.unknown)
        is_optimal = end == TerminationCondition.optimal
        is_found = answer.status in ("optimal", "sat")
        results = SolverResults()
        results.solver.name, results.solver.termination_condition = "imt", end
        results.solver.termination_message = answer.reason or answer.status
        # Pyomo refuses to load an aborted search that has no solution.
        stopped = SolverStatus.aborted if is_found else SolverStatus.warning
        results.solver.status = SolverStatus.ok if is_optimal else stopped
        objective = next(self._model.component_data_objects(environ.Objective, active=True), None)
        if objective is not None:
            worst = math.inf * objective.sense
            value = float(answer.objective) if is_found and answer.objective is not None else worst
            bound = -worst if answer.bound is None else float(answer.bound)
            results.problem.sense = objective.sense
            sides = (bound, value) if objective.is_minimizing() else (value, bound)
            results.problem.lower_bound, results.problem.upper_bound = sides
        if is_found:
            results.solution.insert(_solution(answer, is_optimal))
        return results


def _solution(answer: Answer, is_optimal: bool) -> Any:
    solution = Solution()
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.objective["__default_objective__"] = {"Value": float(answer.objective or 0)}
    if answer.objective is not None and answer.bound is not None:
        solution.gap = abs(float(answer.objective - answer.bound))
    for name, value in answer.model.items():
        solution.variable[name] = {"Value": value if isinstance(value, int) else float(value)}
    for name, cost in (answer.reduced_costs or {}).items():
        solution.variable[name]["Rc"] = float(cost)
    for name, price in (answer.duals or {}).items():
        # A range is written as two rows, of which at most one has a price.
        label = "r_l_" + name[4:] if name.startswith("r_u_") else name
        solution.constraint.setdefault(label, {"Dual": 0.0})["Dual"] += float(price)
    return solution
