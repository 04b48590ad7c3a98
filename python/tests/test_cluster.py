"""Searches on a real Dask cluster on the loopback address, against brute force."""

import contextlib
import json
import logging
import math
import os
import random
import re
import signal
import socket
import ssl
import subprocess
import sys
import threading
import time
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import numpy
import psutil
import pytest
from distributed import Security

import imt
import imt.cluster
from imt._checkpoint import Checkpoint

COMMAND = [sys.executable, "-m", "imt._cluster_command"]
# SCIP is as quick in a build for debugging, and needs some seconds for this.
SCIP = {"engine": "scip", "time_limit": 100}


def split_rows(columns, seed=0):
    chance = random.Random(seed)
    rows = [[chance.randrange(100) for _ in range(columns)] for _ in range(5)]
    return [(row, sum(row) // 2) for row in rows]


def least_miss(rows):
    sums = numpy.array([[-side for _, side in rows]], dtype=numpy.int16)
    for column in numpy.array([row for row, _ in rows], dtype=numpy.int16).T:
        sums = numpy.concatenate([sums, sums + column])
    return int(abs(sums).sum(axis=1).min())


def write_split(path, rows):
    lines = ["min", " + ".join(f"u{at} + v{at}" for at in range(len(rows))), "st"]
    for at, (row, side) in enumerate(rows):
        parts = " + ".join(f"{factor} x{column}" for column, factor in enumerate(row))
        lines.append(f"{parts} + u{at} - v{at} = {side}")
    lines += ["binary", *(f"x{column}" for column in range(len(rows[0][0]))), "end", ""]
    path.write_text("\n".join(lines))
    return path


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    rows = split_rows(22)
    return write_split(tmp_path_factory.mktemp("split") / "split.lp", rows), least_miss(rows)


@pytest.fixture
def endless(tmp_path):
    return write_split(tmp_path / "endless.lp", split_rows(44))


@pytest.fixture(scope="module")
def client():
    with imt.cluster.local(2) as client:
        yield client


@pytest.fixture(autouse=True)
def _no_race(monkeypatch):
    """Keeps the coordinator from searching by itself."""
    monkeypatch.setattr(imt.cluster.Cluster, "rest", lambda *_: math.inf)
    monkeypatch.setattr(imt.cluster.Cluster, "head_start", 0)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def busy_worker(client):
    return next((address for address, keys in client.processing().items() if keys), None)


def closed_cubes(checkpoint):
    states = json.loads(checkpoint.read_text())["searches"].values() if checkpoint.exists() else []
    return sum(json.loads(state)["closed"]["count"] for state in states)


def test_the_workers_find_the_optimum(client, split, caplog):
    with caplog.at_level(logging.INFO, "imt"):
        answer = imt.cluster.solve(client, split[0], **SCIP)
    assert (answer.status, answer.objective) == ("optimal", split[1])
    assert "decided: optimal by cubes" in caplog.text
    assert "cubes: 100.0% closed" in caplog.text


def test_functions_tables_and_axioms_reach_the_workers(client, caplog):
    rows, solver = split_rows(12, seed=1), imt.Solver(**SCIP)
    taken = [solver.bool(f"t{at}") for at in range(12)]
    misses = sum(abs(imt.dot([row], taken)[0] - side) for row, side in rows)
    rising, x = solver.function("rising", imt.Int, imt.Int), solver.int("x", 0, 999)
    a, b, thirds = solver.int("a"), solver.int("b"), solver.table([[3 * it] for it in range(300)])
    solver.add(imt.ForAll([a, b], imt.Implies(a <= b, rising(a) <= rising(b))))
    solver.add(rising(0) == 0, rising(x) >= 7, thirds.contains(x))
    solver.add(rising(-at) <= -at for at in range(1, 80))
    solver.add(rising(x + at) <= 99 for at in range(1, 14))
    with caplog.at_level(logging.INFO, "imt"):
        answer = solver.minimize(misses + x, threads=1, cluster=imt.cluster.Cluster(client))
    assert (answer.status, answer.objective) == ("optimal", least_miss(rows) + 3)
    assert "decided: optimal by cubes" in caplog.text


def test_a_synthesis_runs_on_the_workers(client, tmp_path, caplog):
    model = tmp_path / "model.json"
    words = ["generate", "model", "--cabinets", "16", str(model)]
    subprocess.run([sys.executable, "-m", "imt", *words], check=True)
    with caplog.at_level(logging.INFO, "imt"):
        found = imt.cluster.solve(client, model, time_limit=100)
    assert found.status == "sat"
    assert "solution by cubes" in caplog.text


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "silent"])
def test_a_lost_worker_loses_no_part_of_the_search(client, split, fate, caplog):
    client.wait_for_workers(2)
    processes, struck = client.run(os.getpid), []

    def strike():
        struck.append(processes[wait_for(lambda: busy_worker(client))])
        os.kill(struck[0], fate)

    wait_for(lambda: not busy_worker(client))
    threading.Thread(target=strike).start()
    try:
        with caplog.at_level(logging.INFO, "imt"):
            answer = imt.cluster.solve(client, split[0], **SCIP)
    finally:
        if fate == signal.SIGSTOP:
            os.kill(struck[0], signal.SIGCONT)
    assert (answer.status, answer.objective, len(struck)) == ("optimal", split[1], 1)
    assert "decided: optimal by cubes" in caplog.text


def test_the_workers_stop_with_the_search(client, endless):
    answer = imt.cluster.solve(client, endless, time_limit=3)
    assert (answer.status, answer.reason) == ("sat", "time limit")

    def cubes():
        names = (task / "comm" for task in Path("/proc/self/task").iterdir())
        return sum(name.read_text() == "cube\n" for name in names)

    wait_for(lambda: set(client.run(cubes, on_error="ignore").values()) == {0})


def test_a_killed_coordinator_resumes(client, split, tmp_path, monkeypatch):
    for name in ("ca_file", "client__cert", "client__key"):
        text = getattr(client.security, f"tls_{name.replace('__', '_')}")
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name.upper()}", text)
    checkpoint = tmp_path / "state"
    words = [*COMMAND, split[0], "--scheduler", client.scheduler.address, "--engine", "scip"]
    words += ["--checkpoint", checkpoint, "--json", "-v"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as first:
        closed = wait_for(lambda: closed_cubes(checkpoint))
        first.kill()
    assert list(tmp_path.iterdir()) == [checkpoint]
    second = subprocess.run(words, capture_output=True, text=True, check=True)
    answer = json.loads(second.stdout)
    assert (answer["status"], answer["objective"]) == ("optimal", str(split[1]))
    resumed = second.stderr.partition("resuming with")[2].partition("closed by ")[2]
    assert int(resumed.partition(",")[0]) >= closed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: {**it, "problem": "0"}, "belongs to another problem"),
        (lambda it: {**it, "version": 2}, "has version 2"),
        (lambda it: {**it, "searches": {"a": "b"}}, "is damaged"),
        (lambda it: [it], "is no checkpoint"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(client, root, tmp_path, change, message):
    checkpoint, problem = tmp_path / "state", root / "examples/workshop.lp"
    imt.cluster.solve(client, problem, checkpoint=checkpoint)
    checkpoint.write_text(text := json.dumps(change(json.loads(checkpoint.read_text()))))
    with pytest.raises(imt.Error, match=message):
        imt.cluster.solve(client, problem, checkpoint=checkpoint)
    assert checkpoint.read_text() == text


def test_a_model_from_a_checkpoint_is_checked(client, split, tmp_path):
    checkpoint = tmp_path / "state"
    imt.cluster.solve(client, split[0], checkpoint=checkpoint, engine="scip", time_limit=1)
    kept = Checkpoint(checkpoint, split[0].read_bytes())
    [(search, state)] = [(key, json.loads(text)) for key, text in kept.searches.items()]
    state["open"], state["best"]["value"] = [], "-1"
    kept.keep(search, json.dumps(state))
    answer = imt.cluster.solve(client, split[0], checkpoint=checkpoint, **SCIP)
    assert (answer.status, answer.objective) == ("optimal", split[1])


def test_a_checkpoint_of_the_first_release_resumes(client, tmp_path, caplog):
    released = Path(__file__).with_name("released")
    (checkpoint := tmp_path / "state").write_bytes((released / "split.state").read_bytes())
    with caplog.at_level(logging.INFO, "imt"):
        answer = imt.cluster.solve(client, released / "split.lp", checkpoint=checkpoint)
    assert "resuming with 31.2% closed by 5" in caplog.text
    assert (answer.status, answer.objective) == ("optimal", 12)


def test_cubes_that_rest_on_scip_are_searched_again_without_inexact(client, tmp_path, caplog):
    checkpoint, problem = tmp_path / "state", Path(__file__).with_name("released") / "split.lp"
    imt.cluster.solve(client, problem, checkpoint=checkpoint, inexact=True)
    kept = Checkpoint(checkpoint, problem.read_bytes())
    [(search, state)] = [(key, json.loads(text)) for key, text in kept.searches.items()]
    # As if SCIP had closed the whole problem as one cube.
    state["open"], state["closed"]["trusted"] = [], [[[], "12"]]
    kept.keep(search, json.dumps(state))
    for inexact, closed, evidence in [(True, "100.0%", "floating-point"), (False, "0.0%", "exact")]:
        caplog.clear()
        with caplog.at_level(logging.INFO, "imt"):
            answer = imt.cluster.solve(client, problem, checkpoint=checkpoint, inexact=inexact)
        assert f"resuming with {closed} closed" in caplog.text
        assert (answer.status, answer.objective, answer.evidence) == ("optimal", 12, evidence)


def test_the_command_prints_what_imt_prints(root):
    def answers(*words):
        done = subprocess.run([*words, "--json", "--threads=1"], capture_output=True, check=True)
        return [{**json.loads(line), "seconds": 0} for line in done.stdout.splitlines()]

    for name in ("lookup.smt2", "workshop.lp", "blend.mps"):
        file = root / "examples" / name
        assert answers(*COMMAND, file) == answers(sys.executable, "-m", "imt", file)


@pytest.mark.parametrize(
    "words",
    [
        ["--checkpoint", "endless.lp"],
        ["--checkpoint", "new", "--solution", "new"],
        ["--checkpoint", "new", "--proof", "link"],
        ["--solution", "endless.lp"],
    ],
)
def test_the_command_lets_no_file_replace_another(endless, tmp_path, words):
    (tmp_path / "link").symlink_to("new")
    text, words = endless.read_text(), [*COMMAND, endless, "--time-limit=5", *words]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, "would overwrite" in done.stderr) == (2, True)
    assert (endless.read_text(), (tmp_path / "new").exists()) == (text, False)


def family_of(process):
    return [parent := psutil.Process(process.pid), *parent.children(recursive=True)]


def listening(family):
    sockets = [it for process in family for it in process.net_connections()]
    return {it.laddr for it in sockets if it.status == "LISTEN"}


def answer_to_a_stranger(address):
    """The status of a page if the port speaks HTTP, or else its answer to another cluster's key."""
    http = HTTPConnection(*address, timeout=60)
    with contextlib.closing(http), contextlib.suppress(ConnectionError, HTTPException):
        http.request("GET", "/health")
        return str(http.getresponse().status)
    context = Security.temporary().get_connection_args("client")["ssl_context"]
    context.verify_mode = ssl.CERT_NONE
    # In this version a server judges the client within the handshake, and not after it.
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    with socket.create_connection(address, timeout=60) as plain:
        try:
            context.wrap_socket(plain).close()
        except ssl.SSLError as error:
            return "refused" if "UNKNOWN_CA" in str(error) else str(error)
    return "admitted"


def test_a_local_cluster_admits_no_stranger_and_ends_with_the_command(endless):
    words = [*COMMAND, endless, "--workers", "2", "-v"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        try:
            assert any("on 2 workers" in line for line in run.stderr)
            addresses = listening(family := family_of(run))
            answers = [answer_to_a_stranger(it) for it in addresses if it.ip == "127.0.0.1"]
        finally:
            run.send_signal(signal.SIGINT)
        output, log = run.communicate()
    # The scheduler has one port, and so has each worker and each worker's nanny.
    assert (len(addresses), answers) == (5, ["refused"] * 5)
    assert "interrupted" in output
    assert "Traceback" not in log
    wait_for(lambda: not any(it.is_running() and it.status() != "zombie" for it in family))


def test_the_cluster_of_the_manual_admits_no_stranger(root, endless, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (root / "docs/cluster.md").read_text(), re.DOTALL)
    script = "".join(it for it in blocks if "openssl" in it or "--host head" in it)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    local = {"head": "127.0.0.1", "$(hostname)": "127.0.0.1", "8786": port, "auto": "1"}
    for old, new in {**local, "model.mps": f"{endless} -v"}.items():
        script = script.replace(old, new)
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    options = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "start_new_session": True}
    with subprocess.Popen(["bash", "-ec", script], stderr=subprocess.PIPE, **options) as run:
        try:
            assert any(b"on 1 workers" in line for line in run.stderr)
            addresses = listening(family_of(run))
            assert {it.ip for it in addresses} == {"127.0.0.1"}
            assert sorted(map(answer_to_a_stranger, addresses)) == ["404"] * 2 + ["refused"] * 3
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    assert (tmp_path / "node.key").stat().st_mode & 0o077 == 0


def test_misuse_is_explained(client, solver, root):
    class Anything(imt.Theory):
        def check(self, values):
            return True

    with pytest.raises(TypeError, match=r"Cluster\(client\)"):
        solver.check(cluster=client)
    with pytest.raises(TypeError, match="Client"):
        imt.cluster.solve("tcp://127.0.0.1:1", root / "examples/workshop.lp")
    solver.attach(Anything(), [solver.bool("b")])
    with pytest.raises(imt.Error, match="only in this process"):
        solver.check(cluster=imt.cluster.Cluster(client))
