"""The table of runs, `results.csv`."""

import contextlib
import csv
import fcntl
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

from benchmarks.errors import HarnessError

FILE = "results.csv"
SCHEMA = "2"

# A spreadsheet would take a cell that starts like this for a formula.
_FORMULA = re.compile(r"(?!-[\d.]+(e[+-]?\d+)?\Z)[=+\-@\t\r']")


@dataclass
class Run:
    """One solver on one instance. docs/benchmarking.md describes the columns."""

    instance: str
    solver: str
    verdict: str = ""
    status: str = ""
    objective: str = ""
    expected: str = ""
    optimum: str = ""
    seconds: float = 0.0
    wall: float = 0.0
    cpu: float = 0.0
    memory_mib: float | None = None
    nodes: int | None = None
    cuts: int | None = None
    conflicts: int | None = None
    evidence: str = ""
    format: str = ""
    sense: str = ""
    time_limit: float = 0.0
    memory_limit: int = 0
    jobs: int = 1
    version: str = ""
    machine: str = ""
    note: str = ""
    incumbents: str = ""

    @property
    def suite(self) -> str:
        """The first folder of the instance's name."""
        return self.instance.split("/")[0]

    @property
    def family(self) -> str:
        """The first two folders of the instance's name."""
        return "/".join(self.instance.split("/")[:-1][:2])

    @property
    def solved(self) -> bool:
        """Whether the answer is complete, in time and uncontradicted."""
        return self.verdict == "solved"


HEADER = ["schema", *(column.name for column in fields(Run))]
# Schema 1 lacks the last column.
HEADERS = {"1": HEADER[:-1], SCHEMA: HEADER}


def load(folder: Path) -> list[Run]:
    """The runs in `folder`. A last line that a crash cut short is left out."""
    path = folder / FILE
    if not path.is_file():
        raise HarnessError(f"{path} does not exist")
    text = path.read_bytes().decode(errors="surrogateescape")
    rows = list(csv.reader(io.StringIO(text, newline="")))
    if not text.endswith("\n"):
        rows = rows[:-1]
    schema = next((name for name, header in HEADERS.items() if rows[:1] == [header]), None)
    if schema is None or any(row[:1] != [schema] for row in rows[1:]):
        raise HarnessError(f"{path} is not a results table of schema {' or '.join(HEADERS)}")
    missing = [""] * (len(HEADER) - len(rows[0]))
    try:
        return [_decode(row[1:] + missing) for row in rows[1:]]
    except ValueError as error:
        raise HarnessError(f"{path} has a damaged row: {error}") from error


def save(folder: Path, runs: Iterable[Run]) -> None:
    """Replaces the table in one step."""
    draft = folder / f"{FILE}.new"
    _write(draft, "w", [HEADER, *map(_encode, runs)])
    draft.replace(folder / FILE)


def append(folder: Path, run: Run) -> None:
    """Adds one run to the table."""
    _write(folder / FILE, "a", [_encode(run)])


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Creates `folder` and keeps other harnesses from writing to it."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("w") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise HarnessError(f"another run is writing to {folder}") from error
        yield


def _write(path: Path, mode: str, rows: list[list[str]]) -> None:
    with path.open(mode, newline="", encoding="utf-8", errors="surrogateescape") as file:
        csv.writer(file).writerows(rows)


def _encode(run: Run) -> list[str]:
    cells = ["" if value is None else str(value) for value in astuple(run)]
    return [SCHEMA, *("'" + cell if _FORMULA.match(cell) else cell for cell in cells)]


def _decode(cells: list[str]) -> Run:
    values: list[Any] = []
    for column, cell in zip(fields(Run), cells, strict=True):
        if column.type is str:
            values.append(cell.removeprefix("'"))
        elif not cell and column.default is None:
            values.append(None)
        else:
            values.append(int(cell) if column.type in (int, int | None) else float(cell))
    return Run(*values)
