import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import results
from benchmarks.solvers import ROOT


class Harness:
    """The command line in a scratch folder, with the mock standing in for `imt`."""

    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.mock = folder / "mock"
        source = Path(__file__).with_name("mock_solver.py").read_text()
        self.mock.write_text(f"#!{sys.executable}\n{source}")
        self.mock.chmod(0o755)

    def instance(self, name, code, expected="?", optimum="", text="(check-sat)"):
        path = self.folder / "suite" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"; mock: {code}\n{text}\n")
        with (self.folder / "EXPECTED.tsv").open("a") as table:
            table.write(f"suite/{name}\t{expected}\t{optimum}\n")
        return path

    def start(self, *arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "benchmarks", *arguments],
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(ROOT), "IMT": str(self.mock)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def call(self, *arguments, status=0):
        process = self.start(*arguments)
        output, _ = process.communicate(timeout=120)
        assert process.returncode == status, output
        return output

    def run(self, *options, solvers="imt", status=0):
        return self.call(
            "run", "suite", "--out", "out", "--solvers", solvers, *options, status=status
        )

    def rows(self):
        return {Path(run.instance).stem: run for run in results.load(self.out)}


@pytest.fixture
def harness(tmp_path):
    return Harness(tmp_path)
