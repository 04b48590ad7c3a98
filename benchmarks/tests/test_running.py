import gzip
import signal
import time
from pathlib import Path

import pytest

from benchmarks import results

COUNTED = "open('calls', 'a').write('x'); answer('sat')"


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_each_outcome_gets_its_verdict(harness):
    harness.instance("right.smt2", "answer('sat', stats={'cuts': 3})", "sat")
    harness.instance("wrong.smt2", "answer('sat')", "unsat")
    harness.instance("declared.smt2", "answer('sat')", text="(set-info :status unsat)(check-sat)")
    harness.instance("crash.smt2", "sys.exit('broken')")
    harness.instance("short.smt2", "answer('sat')", text="(check-sat)(check-sat)")
    harness.instance(
        "late.smt2", "answer('sat'); answer('sat')", "sat unsat", text="(check-sat)" * 2
    )
    harness.run("--jobs", "2")
    rows = harness.rows()
    assert {name: run.verdict for name, run in rows.items()} == {
        "right": "solved",
        "wrong": "wrong",
        "declared": "wrong",
        "crash": "error",
        "short": "error",
        "late": "wrong",
    }
    assert rows["right"].cuts == 3
    assert rows["right"].version.startswith("mock 1.0")
    assert "broken" in rows["crash"].note


def test_strict_fails_only_on_a_fault(harness):
    harness.instance("open.smt2", "answer('unknown')", "sat")
    harness.run("--strict")
    harness.instance("wrong.smt2", "answer('sat')", "unsat")
    assert "1 of the runs" in harness.run("--strict", status=1)


def test_time_limit(harness):
    harness.instance("slow.smt2", "import time; time.sleep(60)")
    harness.run("--time-limit", "0.1")
    row = harness.rows()["slow"]
    assert (row.status, row.verdict) == ("timeout", "unsolved")
    assert row.cpu < row.wall < 10


def test_memory_limit(harness):
    harness.instance("large.smt2", "import time; data = b'x' * 200_000_000; time.sleep(60)")
    harness.run("--memory-limit", "100", "--time-limit", "30")
    assert harness.rows()["large"].status == "memout"
    assert harness.rows()["large"].memory_mib > 100


def test_compressed_files_are_unpacked_and_damaged_ones_are_errors(harness):
    path = harness.instance("packed.smt2", "answer('unsat')", "unsat")
    path.with_name("packed.smt2.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.rename(path.with_name("damaged.smt2.xz"))
    harness.run()
    rows = harness.rows()
    assert (rows["packed.smt2"].verdict, rows["packed.smt2"].expected) == ("solved", "unsat")
    assert rows["damaged.smt2"].verdict == "error"


def test_synthesis_models_go_through_synth(harness):
    harness.instance("other.smt2", "answer('sat', reason=sys.argv[1])")
    (harness.folder / "suite/model.json").write_text("{}")
    harness.mock.write_text(
        harness.mock.read_text().replace("stats=", "reason=sys.argv[1], stats=")
    )
    harness.run()
    assert harness.rows()["model"].note == "synth"
    assert harness.rows()["other"].note.endswith(".smt2")


def test_every_resume_and_redo(harness):
    for name in "abcd":
        harness.instance(f"{name}.smt2", COUNTED)
    calls = harness.folder / "calls"
    harness.run("--every", "2")
    assert sorted(harness.rows()) == ["a", "c"]
    harness.run(solvers="imt,imt-1")
    assert len(calls.read_text()) == 8
    harness.run("--redo", "imt-1", solvers="imt,imt-1")
    assert len(calls.read_text()) == 12
    assert len(results.load(harness.out)) == 8


def test_resuming_refuses_other_limits_and_another_binary(harness):
    harness.instance("a.smt2", COUNTED)
    harness.run()
    assert "limited to 10 s" in harness.run("--time-limit", "5", status=1)
    harness.mock.write_text(harness.mock.read_text() + "# rebuilt\n")
    assert "--redo imt" in harness.run(status=1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_interruption_kills_the_solver_and_forgets_its_run(harness, number):
    harness.instance("a.smt2", COUNTED)
    hang = "import os, time; Path('pid').write_text(str(os.getpid())); time.sleep(60)"
    harness.instance("b.smt2", hang)
    process = harness.start("run", "suite", "--out", "out", "--solvers", "imt")
    pid = harness.folder / "pid"
    wait_for(lambda: pid.exists() and pid.read_text() and harness.rows())
    assert "another run" in harness.run(status=1)
    process.send_signal(number)
    process.communicate(timeout=30)
    wait_for(lambda: not is_running(pid.read_text()))
    assert list(harness.rows()) == ["a"]
    harness.instance("b.smt2", COUNTED)
    harness.run()
    assert (harness.folder / "calls").read_text() == "xx"


def test_killing_the_harness_leaves_no_idle_worker(harness):
    harness.instance("a.smt2", "import time; Path('started').touch(); time.sleep(60)")
    process = harness.start("run", "suite", "--out", "out", "--solvers", "imt", "--jobs", "2")
    wait_for((harness.folder / "started").exists)
    process.kill()
    # The workers hold the pipe, so it closes only when all of them have ended.
    process.communicate(timeout=10)
    assert harness.rows() == {}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('[mine]\nextends = "mine"', "extends itself"),
        ('[mine]\nextends = "z3"\nflags = []', "flags"),
        ('[mine]\nextends = "z3"\noptions = "-v"', "list of strings"),
        ("[other]\nextends = 'z3'", "no solver is called mine"),
        ("[mine", "mine.toml"),
    ],
)
def test_bad_configuration_is_explained(harness, entry, message):
    (harness.folder / "mine.toml").write_text(entry)
    assert message in harness.run("--config", "mine.toml", solvers="mine", status=1)
