"""Runs the cases of a table of faults that have a plain command and a plain answer.

Usage: python3 tests/faults.py IMT FOLDER [SUBFOLDER ...]. The folder's CASES.tsv has the columns
`file`, `command` and `right`, the last two in prose such as `imt FILE (also --exact)` and
`optimal 3, or an error`. With subfolders, only their cases run.
"""

import csv
import json
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

COMMAND = re.compile(r"imt ((?:[\w.-]+ )*FILE(?: [\w.-]+)*?)(?: \(also ([\w -]+)\))?")
REMARK = re.compile(r"\s*\((?:[^()]|\([^()]*\))*\)")
WORDS = {"sat", "unsat", "unknown", "feasible", "infeasible", "undecided", "verified"}
SECONDS = 120


def commands(text: str) -> list[list[str]]:
    """The lists of arguments that a command stands for; none if it is not plain."""
    match = COMMAND.fullmatch(text)
    if not match:
        return []
    return [match[1].split(), *([match[1].split() + match[2].split()] if match[2] else [])]


def answers(text: str) -> set[str]:
    """The answers that are right; none if one of them is not plain."""
    found = set()
    text = REMARK.sub("", text.replace("(or unknown after the refusal)", "or unknown"))
    for answer in re.split(r",? or ", text.replace("SATISFIABLE", "sat").partition(";")[0]):
        if answer in WORDS:
            found.add(answer)
        elif answer.startswith("an error"):
            found.add("error")
        elif optimum := re.fullmatch(r"(?:optimal )?(-?[\d.]+)", answer):
            found.add(f"optimal {float(optimum[1]):.5g}")
        else:
            return set()
    return found


def run(imt: Path, arguments: list[str], file: Path) -> str:
    """What the command answers, in the words of `answers`."""
    arguments = [file.name if word == "FILE" else word for word in arguments]
    is_check = arguments[0] == "check"
    done = subprocess.run(
        [imt, *arguments, *([] if is_check else ["--json"])],
        cwd=file.parent,
        capture_output=True,
        text=True,
        timeout=SECONDS,
        check=False,
    )
    if is_check:
        return re.split(r"\W", done.stdout)[0] or "error"
    results = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    last = next((result for result in reversed(results) if "status" in result), None)
    if last is None or last["status"] == "error":
        return "error" if done.returncode in (1, 2) else f"exit status {done.returncode}"
    if last["status"] == "optimal":
        return f"optimal {float(Fraction(last['objective'])):.5g}"
    return str(last["status"])


def main() -> int:
    """Prints each failure and the counts."""
    imt, folder = (Path(argument).absolute() for argument in sys.argv[1:3])
    passed = failed = skipped = 0
    with (folder / "CASES.tsv").open(encoding="utf-8", newline="") as table:
        cases = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    wanted = tuple(f"{name}/" for name in sys.argv[3:]) or ""
    for case in (case for case in cases if case["file"].startswith(wanted)):
        right, lines = answers(case["right"]), commands(case["command"])
        if not (right and lines):
            skipped += 1
            continue
        if case.get("today", "").startswith("--engine scip only"):
            lines.append([*lines[0], "--engine", "scip"])
        for arguments in lines:
            answer = run(imt, arguments, folder / case["file"])
            if answer in right:
                passed += 1
            else:
                failed += 1
                print(f"{case['file']}: imt {' '.join(arguments)}: {answer}, not {case['right']}")
    print(f"faults: {passed} passed, {failed} failed, {skipped} skipped")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main())
