import gc
import io
import itertools
import logging
import operator
import os
import signal
import threading
import time
import weakref
from fractions import Fraction

import pandas
import pytest
import z3

import imt


def test_functions_sorts_and_arrays_have_values(solver):
    person = imt.Sort("Person")
    ann, bob = solver.variable("ann", person), solver.variable("bob", person)
    floor = solver.function("floor", person, imt.Int)
    rent = solver.constant(500, imt.Array(imt.Int, imt.Int)).store(3, 800)
    solver.add(rent[floor(ann)] > rent[floor(bob)])
    answer = solver.check()
    assert answer[floor](ann) == answer[floor].entries[(answer[ann],)] == 3
    assert answer[rent] == imt.ArrayValue(500, {3: 800})
    assert solver.check(ann == bob).status == "unsat"


def test_a_variable_is_itself_outside_its_quantifier(solver):
    i, j, start = solver.int("i", 7, 7), solver.int("j"), solver.function("s", imt.Int, imt.Int)
    solver.add(imt.ForAll([i, j], imt.Implies(i < j, start(i) < start(j))), start(0) >= 8)
    assert solver.minimize(start(i)).objective == 15
    assert solver.check(imt.Exists(j, 2 * j == i)).status == "unsat"


def test_a_scope_takes_its_constraints_along_and_leaves_the_bounds(solver):
    with solver.scope(), solver.scope():
        x = solver.int("x", 0, 9)
        solver.add(x <= 4)
        solver.add_soft(x == 1)
        assert solver.maximize(x).objective == 1
    assert solver.maximize(x).objective == 9
    with pytest.raises(imt.Error, match="pop without"):
        solver.pop()


def test_cores_and_conflicts_are_terms(solver):
    x, y = solver.int("x", 0), solver.int("y", 0, 100)
    solver.add(x + y <= 10)
    answer = solver.check(x >= 6, x <= 100, y >= 5, minimal_core=True)
    assert answer.core == [x >= 6, y >= 5]
    assert solver.explain(x >= 11).conflict == [y >= 0, x + y <= 10, x >= 11]
    with pytest.raises(imt.Error, match="no model"):
        answer[x]


def test_several_objectives(solver):
    x, y = solver.int("x", 0), solver.int("y", 0)
    solver.add(x + 2 * y <= 4)
    both = imt.Maximize(y), imt.Maximize(x)

    def values(answer):
        return [optimum.value for optimum in answer.objectives]

    assert values(solver.maximize(y, x)) == [2, 0]
    assert values(solver.optimize(*both, independently=True)) == [2, 4]
    assert sorted(map(values, solver.pareto(*both))) == [[0, 4], [1, 2], [2, 0]]
    assert solver.optimize(imt.Prefer({x >= 3: 5, y >= 1: 2})).objective == 2
    ranked = [answer.objective for answer in solver.solutions(imt.Maximize(x + y))]
    assert ranked == [4, 3, 3, 2, 2, 2, 1, 1, 0]


def test_an_optimum_that_is_not_attained_is_the_bound(solver):
    r = solver.real("r")
    answer = solver.minimize(r, assuming=2 * r > 1)
    assert (answer.status, answer.bound) == ("optimal", Fraction(1, 2))
    assert answer.objective == answer[r] > answer.bound


def test_a_start_is_the_first_answer(solver):
    x, p = solver.int("x", 0, 50), solver.bool("p")
    poor = solver.check(x == 7, p)
    for start in [poor, {x: 7, "p": 1}, [x == 7, p]]:
        seen = []
        assert solver.maximize(x + p, start=start, callback=seen.append).objective == 51
        assert seen[0][x, p] == [7, True]
    assert "infeasible" in solver.maximize(x, start={x: 70}).start_warning


def test_bad_options_are_named(solver):
    for option in [{"threads": 0}, {"time_limit": -1}, {"engine": "z3"}, {"gap": float("nan")}]:
        with pytest.raises(ValueError, match=next(iter(option))):
            solver.check(**option)
    with pytest.raises(TypeError, match="time_limit"):
        solver.check(timeout=5)
    with pytest.raises(imt.Error, match="needs bounds"):
        solver.check(solver.int("x") * solver.int("y") == 91)


def test_a_limit_keeps_the_best_model(solver, hard):
    answer = solver.minimize(hard, time_limit=1)
    assert (answer.status, answer.reason) == ("sat", "time limit")
    assert answer[hard] == answer.objective


def test_a_callback_runs_on_the_callers_thread_and_may_build_terms(solver, hard):
    seen, built = [], []

    def improved(answer):
        built.append(3 * hard)
        seen.append((threading.get_ident(), answer[built[-1]] // 3, answer.objective))
        with pytest.raises(RuntimeError, match="searching"):
            solver.add(hard >= 1)
        if len(seen) == 2:
            solver.interrupt()

    answer = solver.minimize(hard, callback=improved)
    assert answer.reason == "interrupted"
    assert {entry[0] for entry in seen} == {threading.get_ident()}
    assert seen[0][1] == seen[0][2] > seen[1][2] >= answer.objective
    with pytest.raises(imt.Error, match="during a search"):
        answer[built[0]]


def test_an_exception_in_a_callback_ends_the_search(solver, hard):
    with pytest.raises(ZeroDivisionError):
        solver.minimize(hard, callback=lambda answer: 1 // 0)
    assert solver.check().status == "sat"


def test_ctrl_c_keeps_the_best_model_while_other_threads_run(solver, hard):
    found, refusals = threading.Event(), []

    def meddle():
        found.wait()
        try:
            solver.check()
        except RuntimeError as refusal:
            refusals.append(refusal)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=meddle).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        solver.minimize(hard, callback=lambda answer: found.set())
    answer = raised.value.answer
    assert (answer.status, answer.reason, len(refusals)) == ("sat", "interrupted", 1)
    assert answer[hard] == answer.objective


def test_ctrl_c_reaches_a_callback_that_never_returns(solver, hard):
    def stuck(answer):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(3600)

    with pytest.raises(KeyboardInterrupt) as raised:
        solver.minimize(hard, callback=stuck)
    assert raised.value.answer.reason == "interrupted"


def test_the_log_goes_to_pythons_logger(solver, caplog):
    with caplog.at_level(logging.INFO, "imt"):
        solver.maximize(solver.int("x", 0, 42))
    assert "solution 42" in caplog.text


def test_a_solver_that_its_theory_refers_to_is_freed():
    class Anything(imt.Theory):
        def check(self, values, lemmas):
            return True

    theory = Anything()
    theory.solver = imt.Solver()
    theory.solver.attach(theory, [theory.solver.int("x")])
    theory.solver.check()
    alive = weakref.ref(theory)
    del theory
    gc.collect()
    assert alive() is None


PARTS = [(1, 30), (2, 45), (3, 20.5)]


@pytest.mark.parametrize("source", ["rows", "records", "frame", "csv"])
def test_tables_join(solver, source, tmp_path):
    frame = pandas.DataFrame(PARTS, columns=["part", "price"]).assign(note="text")
    frame.to_csv(tmp_path / "parts.csv")
    parts = {
        "rows": lambda columns: solver.table(PARTS, columns),
        "records": lambda columns: solver.table(frame.to_dict("records"), columns),
        "frame": lambda columns: solver.table(frame, columns),
        "csv": lambda columns: solver.table_from_csv(tmp_path / "parts.csv", columns, imt.Real),
    }[source](["part", "price"])
    fits = solver.table([(2, 7), (3, 8)], ["item", "machine"]).union(solver.table([(1, 7.5)]))
    joined = parts.product(fits).select(lambda row: row.part == row["item"])
    machine, price = solver.real("machine", upper=7.9), solver.real("price")
    solver.add(joined.project("machine", "price").contains(machine, price))
    assert solver.minimize(price)[machine, price] == [Fraction(15, 2), 30]
    assert solver.check(parts.select(lambda row: row[1] > 45).exists()).status == "unsat"
    assert solver.check(parts.project(0).contains(machine - 6), price == 30).status == "unsat"
    with pytest.raises(imt.Error, match="columns"):
        parts.contains(price)


def test_two_variables_of_one_name_never_hide_each_other(solver):
    first, second, own = solver.int("x", 5, 5), solver.int("x", 3, 3), solver.int("x#2", 7, 7)
    answer = solver.check()
    assert answer.model == {"x#1": 5, "x#2#": 3, "x#2": 7}
    assert [answer[key] for key in answer.model] == answer[first, second, own]
    for ambiguous in (solver, answer):
        with pytest.raises(imt.Error, match="2 symbols are named 'x'"):
            ambiguous["x"]
    for name in ("lp", "smt2"):
        assert sorted(imt.solve_file(io.StringIO(solver.to_text(name))).model.values()) == [3, 5, 7]


def test_a_name_means_the_variable_of_the_scope_that_was_open(solver):
    answers = []
    for value in range(3):
        with solver.scope():
            solver.add(solver.int("x") == value + 1)
            answers.append(solver.check())
    assert [answer["x"] for answer in answers] == [1, 2, 3]
    assert list(answers[1].model) == ["x#1", "x"]


@pytest.mark.parametrize("status", ["sat", "optimal", True, 0, z3.sat])
def test_an_answer_is_not_compared_with_a_status(solver, status):
    for answer in (solver.check(), solver.explain()):
        for compare in (operator.eq, operator.ne):
            with pytest.raises(TypeError, match="`status`"):
                compare(answer, status)
        assert answer in {answer, None}


def test_solutions_differ_in_unused_variables_as_the_commands_do(solver):
    a, b, bound = solver.bool("a"), solver.bool("b"), solver.int("i")
    solver.add(a, imt.ForAll(bound, (bound >= 0) | (bound <= 0)))
    found = [answer[a, b] for answer in itertools.islice(solver.solutions(), 5)]
    assert sorted(found) == [[True, False], [True, True]]


def test_scip_decides_only_on_request(solver):
    solver.add(solver.int("x", 0, 3) >= 1)
    assert solver.minimize(solver["x"], inexact=True).objective == 1
    with pytest.raises(ValueError, match="together"):
        solver.check(exact=True, inexact=True)
