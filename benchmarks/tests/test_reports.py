import csv
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks import results
from benchmarks.errors import HarnessError
from benchmarks.results import Run

HOSTILE = "=1+1<b>&|/a,\"'\n.smt2"
# A table as imt 0.1.0 wrote it. It must keep opening, so it is never written again.
RELEASED = Path(__file__).with_name("schema-1")


def rows():
    return [
        Run(HOSTILE, name, status="sat", expected=expected, objective="-5", note="'x", time_limit=1)
        for name, expected in (("imt", "sat"), ("@z3", "unsat"))
    ]


def test_csv_keeps_text_as_text(tmp_path):
    results.save(tmp_path, rows())
    assert results.load(tmp_path) == rows()
    with (tmp_path / results.FILE).open(newline="") as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["instance"], last["solver"], last["objective"]) == ("'" + HOSTILE, "'@z3", "-5")


def test_a_table_of_schema_1_keeps_every_field():
    runs = results.load(RELEASED)
    assert runs[0] == Run(
        instance="suite/blend.mps", solver="imt", verdict="solved", status="optimal",
        objective="65/3", expected="optimal", optimum="65/3", seconds=0.0387, wall=0.0387,
        cpu=0.0178, memory_mib=28.4, nodes=11, cuts=0, conflicts=1, evidence="exact", format="mps",
        sense="min", time_limit=10.0, memory_limit=4096, jobs=1,
        version="imt 0.1.0 (SCIP 10.0.2) (701d438b)",
        machine="Intel(R) Xeon(R) Processor @ 2.00GHz, 2 cores",
    )  # fmt: skip
    assert (runs[1].solver, runs[1].memory_mib, runs[1].nodes) == ("@z3", None, None)
    assert runs[2].instance == 'suite/lia/gap, "odd".smt2'
    assert [run.note for run in runs[5:]] == ["line 2 column 8: unknown constant y"]


def test_a_table_of_schema_2_is_saved_again_as_it_was(tmp_path):
    released = RELEASED.with_name("schema-2")
    runs = results.load(released)
    assert (runs[0].instance, runs[0].objective) == ("examples/blend.mps", "65/3")
    results.save(tmp_path, runs)
    assert (tmp_path / results.FILE).read_text() == (released / results.FILE).read_text()


def test_a_table_of_schema_1_is_summed_up_and_reported(harness):
    shutil.copytree(RELEASED, harness.out)
    lines = [line.split()[:4] for line in harness.call("summary", "out").splitlines()]
    assert ["suite", "imt", "3", "2"] in lines
    assert ["suite", "@z3", "3", "1"] in lines
    harness.call("report", "out")
    assert "unknown constant y" in (harness.out / "report.html").read_text()


def test_a_torn_last_line_is_dropped_and_another_schema_refused(tmp_path):
    results.save(tmp_path, rows())
    with (tmp_path / results.FILE).open("a") as file:
        file.write("9,suite/b")
    assert results.load(tmp_path) == rows()
    with (tmp_path / results.FILE).open("a") as file:
        file.write("\n")
    with pytest.raises(HarnessError, match="schema"):
        results.load(tmp_path)


def test_report_keeps_text_as_text_in_every_form(harness):
    harness.out.mkdir()
    results.save(harness.out, rows())
    harness.call("report", "out", "--svg", "plots", "--markdown", "tables.md")
    page = (harness.out / "report.html").read_text()
    assert "<b>" not in page
    assert "=1+1&lt;b&gt;&amp;|" in page
    assert "MathSAT" in page.partition("Not measured:")[2]
    assert r"=1+1\<b\>\&\|" in (harness.folder / "tables.md").read_text()
    pictures = [ElementTree.parse(path).getroot() for path in harness.folder.glob("plots/*.svg")]
    assert ["=1+1<b>&|" in picture.itertext() for picture in pictures] == [True] * 2
