"""PuLP, Pyomo and pySMT, each by its own conventions."""

import logging
import os
import random
import signal
from fractions import Fraction

import pulp
import pyomo.environ as pyo
import pytest
from pysmt import shortcuts as smt
from pysmt.exceptions import ConvertExpressionError
from pysmt.typing import INT, REAL, ArrayType, FunctionType, Type

import imt.pulp
import imt.pyomo
import imt.pysmt

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def random_rows(seed):
    chance = random.Random(seed)
    return [[chance.uniform(0.5, 9) for _ in range(5)] for _ in range(4)]


@pytest.mark.parametrize("seed", range(6))
def test_pulp_gets_the_values_duals_and_slacks_that_cbc_gives(seed):
    costs, *rows = random_rows(seed)
    problem = pulp.LpProblem("p", pulp.LpMinimize)
    x = [pulp.LpVariable(f"x[{at}]", -1, 6) for at in range(5)]
    problem += pulp.lpDot(costs, x) - 9 * x[0] + 3
    constraints = [pulp.lpDot(rows[0], x) >= 30, pulp.lpDot(rows[1], x) <= 40, x[1] + x[2] == 2]
    problem.extend(constraints)

    def figures(solver):
        assert problem.solve(solver) == pulp.LpStatusOptimal
        of_rows = [figure for row in constraints for figure in (row.pi, row.slack)]
        return [
            pulp.value(problem.objective),
            *(it.varValue for it in x),
            *(it.dj for it in x),
            *of_rows,
        ]

    ours = figures(imt.pulp.IMT(msg=False))
    assert ours == pytest.approx(figures(pulp.PULP_CBC_CMD(msg=False)), abs=1e-4)
    assert problem.solverModel.objective == pytest.approx(ours[0])


def test_pulp_statuses_and_rounded_numbers():
    problem, x = pulp.LpProblem("p", pulp.LpMaximize), pulp.LpVariable("x", cat="Integer")
    solver = imt.pulp.IMT(msg=False)
    assert problem.solve(solver) == pulp.LpStatusOptimal
    problem += x
    assert problem.solve(solver) == pulp.LpStatusUnbounded
    problem += 2 * x <= 2 * 10**14 + 3
    problem.solve(solver)
    assert (problem.sol_status, x.varValue) == (pulp.LpSolutionOptimal, 10**14 + 1)
    problem.solve(imt.pulp.IMT(msg=False, mip=False))
    assert x.varValue == 10**14 + 1.5
    problem += (0.1 + 0.2) * x <= 3
    problem.solve(solver)
    assert x.varValue == 10
    problem += x >= 11
    assert (problem.solve(solver), x.varValue) == (pulp.LpStatusInfeasible, None)


def test_pulp_limits_starts_sets_and_log(market_split, tmp_path, capsys):
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x = [pulp.LpVariable(f"x{at}", cat="Binary") for at in range(70)]
    problem += pulp.lpSum(pulp.lpDot(row, x) for row, _ in market_split)
    problem.extend([pulp.lpDot(row, x) <= side for row, side in market_split])
    assert problem.solve(imt.pulp.IMT(msg=False, timeLimit=0)) == pulp.LpStatusNotSolved
    problem.solve(imt.pulp.IMT(msg=False, gapRel=0.2))
    assert (problem.status, problem.sol_status) == (pulp.LpStatusOptimal, 2)
    problem.solve(imt.pulp.IMT(timeLimit=2, warmStart=True, logPath=tmp_path / "log"))
    assert "from the start" in (tmp_path / "log").read_text() == capsys.readouterr().out
    problem.sos1["one"] = {column: at for at, column in enumerate(x)}
    problem.solve(imt.pulp.IMT(msg=False))
    assert sum(column.varValue for column in x) == 1


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("seed", range(3))
def test_pyomo_gets_the_values_and_duals_that_highs_gives(sense, seed):
    costs, *rows = random_rows(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), bounds=(-1, 6))
    model.cost = pyo.Objective(expr=pyo.sum_product(costs, model.x) + 3, sense=sense)
    model.rows = pyo.Constraint(
        range(3), rule=lambda _, at: (20, pyo.sum_product(rows[at], model.x), 50)
    )
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))

    def figures(name):
        results = pyo.SolverFactory(name).solve(model)
        assert pyo.check_optimal_termination(results)
        of_columns = [figure for x in model.x.values() for figure in (x.value, model.rc[x])]
        return [results.problem.upper_bound, *of_columns, *map(model.dual.get, model.rows.values())]

    assert figures("imt") == pytest.approx(figures("highs"), abs=1e-6)


def test_pyomo_statuses_and_rounded_numbers():
    model, solver = pyo.ConcreteModel(), pyo.SolverFactory("imt")
    model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.cost, model.rows = pyo.Objective(expr=model.x, sense=pyo.maximize), pyo.ConstraintList()
    assert solver.solve(model).solver.termination_condition == "unbounded"
    model.rows.add(model.x * (0.1 + 0.2) <= 3)
    results = solver.solve(model, load_solutions=False, symbolic_solver_labels=True)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert model.x.value == 10
    solver.solve(model, options={"tolerance": 0})
    assert model.x.value == 9
    model.rows.add(model.x >= 11)
    assert solver.solve(model).solver.termination_condition == "infeasible"


def test_pyomo_limits_and_starts(market_split, capsys):
    model, solver = pyo.ConcreteModel(), pyo.SolverFactory("imt")
    model.x = pyo.Var(range(70), domain=pyo.Binary, initialize=0)
    misses = [side - pyo.sum_product(row, model.x) for row, side in market_split]
    model.cost = pyo.Objective(expr=sum(misses))
    model.rows = pyo.Constraint(range(8), rule=lambda _, at: misses[at] >= 0)
    results = solver.solve(model, timelimit=2, warmstart=True, tee=True)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert results.problem.lower_bound < results.problem.upper_bound == pyo.value(model.cost)
    assert "from the start" in capsys.readouterr().out
    assert solver.solve(model, timelimit=0).problem.upper_bound == float("inf")


@pytest.fixture
def registered():
    smt.reset_env()
    imt.pysmt.register()


@pytest.mark.usefixtures("registered")
def test_pysmt_keeps_scopes_and_models():
    x, r, a = smt.Symbol("x", INT), smt.Symbol("r", REAL), smt.Symbol("a", ArrayType(INT, INT))
    f, u = smt.Symbol("f", FunctionType(INT, [Type("U")])), smt.Symbol("u", Type("U"))
    first = smt.And(smt.Equals(smt.Div(x, smt.Int(-2)), smt.Int(-3)), smt.GT(x, smt.Int(6)))
    second = smt.Equals(smt.Times(r, smt.Real(3)), smt.ToReal(x))
    with smt.Solver(name="imt") as solver:
        solver.add_assertion(first)
        solver.push()
        solver.add_assertion(second)
        solver.add_assertion(smt.Equals(a, smt.Array(INT, smt.Int(1), {smt.Int(7): smt.Int(5)})))
        solver.add_assertion(smt.Equals(smt.Function(f, [u]), smt.Select(a, x)))
        assert solver.solve()
        model = solver.get_model()
        assert not solver.solve([smt.LT(r, smt.Real(2))])
        solver.pop()
        assert solver.is_sat(smt.LT(r, smt.Real(2)))
        assert solver.is_valid(smt.Equals(x, smt.Int(7)))
    assert (model.get_py_value(r), model[smt.Function(f, [u])]) == (Fraction(7, 3), smt.Int(5))
    assert model.satisfies(second)
    assert dict(model)[a].array_value_get(smt.Int(7)) == smt.Int(5)


@pytest.mark.usefixtures("registered")
def test_pysmt_has_cores_and_quantifiers():
    x, y = smt.Symbol("x", INT), smt.Symbol("y", INT)
    clash = {smt.LT(x, y), smt.LT(y, x)}
    assert smt.get_unsat_core([*clash, smt.Symbol("p")], solver_name="imt") >= clash
    assert smt.is_valid(smt.ForAll([x], smt.Exists([y], smt.LT(x, y))), solver_name="imt")
    with pytest.raises(ConvertExpressionError):
        smt.Solver(name="imt").add_assertion(smt.Equals(smt.BV(1, 8), smt.BV(2, 8)))


@pytest.mark.usefixtures("registered")
@pytest.mark.parametrize("mode", ["named", "all"])
def test_a_core_of_pysmt_is_unsatisfiable_whatever_the_names(mode):
    x, y = smt.Symbol("x", INT), smt.Symbol("y", INT)
    cycle = [smt.LT(x, y), smt.LT(y, smt.Int(0)), smt.LT(smt.Int(0), x)]
    with smt.UnsatCoreSolver(name="imt", unsat_cores_mode=mode) as solver:
        for formula, name in zip(cycle, ["same", None, "same"], strict=True):
            solver.add_assertion(formula, named=name)
        assert not solver.solve()
        assert solver.get_unsat_core() == set(cycle)


def test_ctrl_c_ends_a_loop_over_pulp_and_leaves_the_best_values(market_split, caplog):
    problem = pulp.LpProblem("split", pulp.LpMaximize)
    x = [pulp.LpVariable(f"x{at}", cat="Binary") for at in range(70)]
    problem += pulp.lpSum(pulp.lpDot(row, x) for row, _ in market_split)
    for row, side in market_split:
        problem += pulp.lpDot(row, x) <= side

    class Press(logging.Handler):
        def emit(self, record):
            if record.getMessage().startswith("solution"):
                logging.getLogger("imt").removeHandler(self)
                os.kill(os.getpid(), signal.SIGINT)

    logging.getLogger("imt").addHandler(Press())
    with caplog.at_level(logging.INFO, "imt"), pytest.raises(KeyboardInterrupt):
        problem.solve(imt.pulp.IMT(msg=False, timeLimit=60))
    assert problem.sol_status == pulp.LpSolutionIntegerFeasible
    assert problem.objective.value() == problem.solverModel.objective
