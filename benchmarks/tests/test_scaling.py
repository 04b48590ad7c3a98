import dask
import pytest
from distributed import LocalCluster

from benchmarks import results
from benchmarks.scaling.simulation import LATENCY, Cube, replay


def test_a_replay_keeps_to_the_workers_and_the_dependencies():
    times = [(1, 0, 1), (2, 1, 4), (3, 1, 2), (4, 3, 1), (5, 3, 3)]
    cubes = [Cube(number, parent, seconds - LATENCY) for number, parent, seconds in times]
    assert [replay(cubes, workers) for workers in (1, 2, 99)] == pytest.approx([11, 7, 6])


def test_runs_spread_over_a_cluster(harness, monkeypatch):
    monkeypatch.setenv("IMT", str(harness.mock))
    for number in range(6):
        harness.instance(f"{number}.smt2", "answer('sat')", "sat" if number else "unsat")
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "threads_per_worker": 2, "scheduler_kwargs": http}
    no_pages = {f"distributed.{node}.http.routes": [] for node in ("scheduler", "worker")}
    with (
        dask.config.set(no_pages),
        LocalCluster(n_workers=1, security=True, **options) as cluster,
    ):
        for name in ("ca_file", "client__cert", "client__key"):
            text = getattr(cluster.security, f"tls_{name.replace('__', '_')}")
            monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name.upper()}", text)
        harness.run("--scheduler", cluster.scheduler_address)
        harness.instance("late.smt2", "answer('sat')", "sat")
        harness.mock = harness.folder / "other"
        harness.mock.write_text("#!/bin/sh\necho another version\n")
        harness.mock.chmod(0o755)
        runs = results.load(harness.out)
        words = ["run", "suite", "--out", "more", "--solvers", "imt"]
        output = harness.call(*words, "--scheduler", cluster.scheduler_address, status=1)
    assert sorted(run.verdict for run in runs) == ["solved"] * 5 + ["wrong"]
    assert {run.jobs for run in runs} == {2}
    assert "imt is another version" in output
