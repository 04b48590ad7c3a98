import csv
from xml.etree import ElementTree

import pytest

from benchmarks import results
from benchmarks.errors import HarnessError
from benchmarks.results import Run

HOSTILE = "=1+1<b>&|/a,\"'\n.smt2"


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


def test_a_torn_last_line_is_dropped_and_another_schema_refused(tmp_path):
    results.save(tmp_path, rows())
    with (tmp_path / results.FILE).open("a") as file:
        file.write("2,suite/b")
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
    assert [picture.get("aria-label") for picture in pictures] == ["=1+1<b>&|"] * 2
