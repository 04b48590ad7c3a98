import pytest

from benchmarks import primal
from benchmarks.results import Run


def run(solver="one", **fields):
    return Run("suite/a", solver, **{"time_limit": 10, "sense": "min"} | fields)


@pytest.mark.parametrize(
    ("value", "optimum", "gap"),
    [(8, 6, 0.25), (-6, -8, 0.25), (1, -1, 1), (3, 0, 1), (0, 0, 0), (1e-12, 0, 0)],
)
def test_the_gap(value, optimum, gap):
    assert primal.gap(value, optimum) == gap


def test_the_integral_is_the_area_under_the_gap():
    steps = run(incumbents="2:12 6:8", objective="8", seconds=10.2)
    assert primal.integral(steps, 6) == pytest.approx((2 + 4 * 0.5 + 4 * 0.25) / 10)
    assert primal.integral(run(objective="12/2", seconds=3), 6) == pytest.approx(0.3)
    assert primal.integral(run(), 6) == primal.final_gap(run(), 6) == 1
    assert primal.final_gap(run(objective="6", verdict="wrong"), 6) == 1


def test_the_best_value_stands_in_for_an_unknown_optimum():
    runs = [run(objective="4", sense="max"), run("two", objective="5", sense="max"), run("three")]
    assert [row[1:5] for row in primal.table(runs).rows] == [
        ["two", "1", "0", "0.0%"],
        ["one", "1", "0", "20.0%"],
        ["three", "1", "1", "100.0%"],
    ]
    assert not primal.table([run(status="unsat")]).rows


def test_solutions_are_read_from_the_log(harness):
    log = "print('   1.000 s  solution 8 by cdcl', file=sys.stderr) if '-v' in sys.argv else 0"
    harness.instance("a.lp", f"{log}; answer('sat')", "optimal", "6", text="Minimize\n x\nEnd")
    lines = [line.split() for line in harness.run().splitlines()]
    assert harness.rows()["a"].incumbents == "1.000:8"
    assert ["suite", "imt", "1", "0", "25.0%", "32.5%"] in lines
