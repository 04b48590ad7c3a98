"""Finds instances, their expected answers, and the traits that decide how they are run."""

import bz2
import gzip
import json
import lzma
import os
import re
import subprocess
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

from benchmarks.errors import HarnessError
from benchmarks.formats import mip, smtlib

EXPECTED = "EXPECTED.tsv"
FORMATS = {
    ".smt2": "smt2",
    ".opb": "opb",
    ".wbo": "wbo",
    ".cnf": "cnf",
    ".wcnf": "wcnf",
    ".mps": "mps",
    ".lp": "lp",
    ".json": "synthesis",
}
STATUSES = {"sat", "unsat", "optimal", "unbounded", "unknown", "?"}
COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst")

Expectations = dict[str, tuple[str, str]]
"""The status and the optimum, by path."""


@dataclass(frozen=True)
class Instance:
    """A file. `name` is its path within its collection, and starts with the suite."""

    path: Path
    name: str
    format: str
    expected: str = ""
    optimum: str = ""


@dataclass(frozen=True)
class Traits:
    """What a look inside a file tells. `sense` is "min", "max" or, with no objective, empty."""

    format: str
    sense: str = ""
    checks: int = 1
    incremental: bool = False


def unpacked_name(path: Path) -> str:
    """The file's name without a compression suffix."""
    return path.stem if path.suffix in COMPRESSIONS else path.name


def discover(folders: Iterable[Path], every: int = 1) -> list[Instance]:
    """Every `every`th instance of each folder, in order of name. A folder may be one file."""
    found: dict[str, Instance] = {}
    tables = cache(_expectations)
    for given in folders:
        folder = Path(os.path.abspath(given))
        if not folder.exists():
            raise HarnessError(f"{given} does not exist")
        files = sorted(folder.rglob("*")) if folder.is_dir() else [folder]
        files = [path for path in files if _format(path) and path.is_file()]
        if not files:
            raise HarnessError(f"{given} holds no instance ({', '.join(FORMATS)})")
        for path in files[::every]:
            instance = _describe(path, folder if folder.is_dir() else folder.parent, tables)
            other = found.setdefault(instance.name, instance)
            if other.path != path:
                raise HarnessError(f"{other.path} and {path} would share the name {other.name}")
    return list(found.values())


def read(path: Path) -> str:
    """The file's text, unpacked. Latin-1 maps bytes one to one, so any encoding survives."""
    data = path.read_bytes()
    try:
        match path.suffix:
            case ".gz":
                data = gzip.decompress(data)
            case ".bz2":
                data = bz2.decompress(data)
            case ".xz":
                data = lzma.decompress(data)
            case ".zst":
                data = subprocess.run(
                    ["zstd", "-dc"], input=data, capture_output=True, check=True
                ).stdout
    except (EOFError, zlib.error, lzma.LZMAError, subprocess.CalledProcessError) as error:
        raise ValueError(f"cannot unpack: {error}") from error
    return data.decode("latin-1")


def inspect(format_name: str, text: str) -> Traits:
    """The traits of a file's text."""
    match format_name:
        case "smt2":
            heads = [head for head, _ in smtlib.commands(text)]
            checks = sum(head in smtlib.CHECKS for head in heads)
            sense = next((smtlib.SENSES[head] for head in heads if head in smtlib.SENSES), "")
            scoped = not smtlib.INCREMENTAL.isdisjoint(heads)
            return Traits(format_name, sense, checks, incremental=scoped or checks > 1)
        case "opb" | "wbo":
            goal = re.search(r"^\s*(min|max|soft)\s*:", text, re.MULTILINE)
            return Traits(format_name, goal[1].replace("soft", "min") if goal else "")
        case "cnf" | "wcnf":
            return Traits(format_name, "min" if format_name == "wcnf" else "")
        case "mps":
            return Traits(format_name, mip.mps_sense(text))
        case "lp":
            return Traits(format_name, mip.lp_sense(text))
        case _:
            return Traits(format_name, "min" if "minimize" in json.loads(text) else "")


def _format(path: Path) -> str:
    return FORMATS.get(Path(unpacked_name(path)).suffix.lower(), "")


def _describe(path: Path, folder: Path, tables: Callable[[Path], Expectations]) -> Instance:
    name = path.relative_to(folder.parent).as_posix()
    for root in path.parents:
        table = tables(root)
        relative = path.relative_to(root)
        entry = table.get(relative.as_posix()) or table.get(
            relative.with_name(unpacked_name(path)).as_posix()
        )
        if entry:
            # Naming from the table's folder gives a file one name however it was reached.
            if root in folder.parents or (root == folder and len(relative.parts) > 1):
                name = relative.as_posix()
            return Instance(path, name, _format(path), *entry)
    return Instance(path, name, _format(path))


def _expectations(root: Path) -> Expectations:
    if not (root / EXPECTED).is_file():
        return {}
    table = {}
    lines = (root / EXPECTED).read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    for number, line in enumerate(lines, start=1):
        cells = ["" if cell.strip() == "?" else cell.strip() for cell in line.split("\t")]
        path, status, optimum, *_ = [*cells, "", ""]
        if (number, path) == (1, "path"):
            continue
        try:
            Fraction(optimum or 0)
        except (ValueError, ZeroDivisionError) as error:
            raise HarnessError(f"{root / EXPECTED}:{number}: {optimum} is no number") from error
        if unknown := set(status.split()) - STATUSES:
            raise HarnessError(f"{root / EXPECTED}:{number}: {min(unknown)} is no status")
        table[path] = (status, optimum)
    return table
