"""The rule for float data in `imt.Solver` and `imt.read`, against HiGHS and against fractions."""

import io
import random
from fractions import Fraction

import numpy
import pytest
from scipy.optimize import linprog

import imt

# Shares in single precision. They sum to 1 - 1.5e-8.
SHARES = [float(numpy.float32(share)) for share in (0.1, 0.2, 0.7)]


def shared(solver):
    parts = [solver.real(f"part{at}") for at in range(3)]
    solver.add([part == share for part, share in zip(parts, SHARES, strict=True)], sum(parts) == 1)
    return parts


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("scale", [1, 1e12])
def test_shares_that_sum_to_one_get_what_highs_gives(solver, seed, scale):
    rng, size = random.Random(seed), 5
    sides = [[rng.random() for _ in range(size)] for _ in range(2)]
    give, take = (numpy.array(side) / sum(side) for side in sides)
    costs = [rng.randint(1, 9) for _ in range(size * size)]
    ones, eye = numpy.ones(size), numpy.eye(size)
    matrix, sides = numpy.vstack([numpy.kron(eye, ones), numpy.kron(ones, eye)]), [*give, *take]
    flows = [solver.real(f"flow{at}", 0) for at in range(size * size)]
    scaled = [side * scale for side in sides]
    rows = solver.add_matrix(matrix, flows, scaled, scaled)
    cost = imt.dot([costs], flows)[0]
    if seed % 2:
        cost += solver.int("spare", 0, 1)
    answer = solver.minimize(cost, duals=True)
    expected = pytest.approx(linprog(costs, A_eq=matrix, b_eq=sides).fun * scale, rel=1e-9)
    assert (answer.status, answer.evidence, float(answer.objective)) == (
        "optimal",
        "exact",
        expected,
    )
    assert (
        float(sum(answer.dual(row) * side for row, side in zip(rows, scaled, strict=True)))
        == expected
    )


def test_an_objective_can_be_fixed_at_its_last_value(solver):
    x, n = solver.real("x", 0), solver.int("n", 0)
    solver.add(17 * x + 23 * n <= 31_000_000, n <= 1000)
    profit = 41_000 * x + 70_000 * n
    best = solver.maximize(profit).objective
    solver.add(profit >= numpy.nextafter(float(best), numpy.inf))
    answer = solver.minimize(n)
    assert (answer.status, answer[n]) == ("optimal", 1000)
    assert 0 < answer.violation < 1e-12 * best
    assert solver.check(exact=True).status == solver.check(tolerance=0).status == "unsat"


def test_fractions_stay_exact_until_a_float_joins_them(solver):
    x = solver.real("x", 1)
    solver.add(x <= Fraction(9_999_999, 10**7))
    assert solver.check().status == "unsat"
    assert solver.check(x <= 2.718281828459045).status == "sat"
    assert solver.check(tolerance=1e-6).status == "sat"


def test_rows_under_conditions_and_functions_follow_the_rule(solver):
    chosen, price = solver.bool("chosen"), solver.function("price", imt.Int, imt.Real)
    n, x = solver.int("n", 0, 100), solver.real("x")
    solver.add(imt.Implies(chosen, n * 0.166666666667 <= 8), chosen | (n <= 3), price(n) >= n)
    solver.add(x <= 0.9999999, solver.int("whole") <= x)
    answer = solver.maximize(n + solver["whole"])
    assert (answer.objective, answer.violation) == (48, Fraction(16, 10**12))


def test_every_kind_of_query_keeps_to_the_rule(solver):
    parts, a, b = shared(solver), solver.int("a", 0, 2), solver.int("b", 0, 2)
    solver.add(a + b + parts[0] <= 2.5)
    assert [it.value for it in solver.maximize(a, b).objectives] == [2, 0]
    goals = imt.Maximize(a), imt.Maximize(b)
    assert [it.value for it in solver.optimize(*goals, independently=True).objectives] == [2, 2]
    assert sorted(point[a, b] for point in solver.pareto(*goals)) == [[0, 2], [1, 1], [2, 0]]
    ranked = list(solver.solutions(imt.Maximize(3 * a + b)))
    assert [it.objective for it in ranked] == [6, 4, 3, 2, 1, 0]
    assert all(0 < it.violation < 1e-7 for it in ranked)
    needs = [parts[1] >= 0.1, a >= 2, parts[2] <= 1, b >= 1]
    assert solver.check(needs, minimal_core=True).core == [a >= 2, b >= 1]
    assert solver.explain().status == "sat"
    assert set(solver.explain(parts[0] >= 0.5).conflict) >= {parts[0] >= 0.5}


def test_a_problem_keeps_its_reading_in_a_file_and_back(solver):
    parts = shared(solver)
    text = solver.to_text("lp", imt.Minimize(parts[2]))
    assert imt.solve_file(io.StringIO(text)).objective == pytest.approx(0.7)
    assert imt.read(io.StringIO(text)).check().objective == pytest.approx(0.7)
    assert imt.read(io.StringIO(text), exact=True).check().status == "unsat"
    assert imt.read(io.StringIO(solver.to_text("smt2"))).check().status == "unsat"


def test_rounding_keeps_out_no_later_objective_point_or_solution(solver):
    a, n = solver.int("a", 0, 1), solver.int("n", 47, 60)
    solver.add(n * 0.166666666667 - a <= 8, n <= 49)
    assert [it.value for it in solver.optimize(imt.Minimize(a), imt.Maximize(n)).objectives] == [
        0,
        48,
    ]
    front = solver.pareto(imt.Maximize(n), imt.Minimize(a))
    assert sorted(point[a, n] for point in front) == [[0, 48], [1, 49]]
    assert [0, 48] in [it[a, n] for it in solver.solutions(imt.Maximize(n))]
