"""Solver entries: read from TOML, found on this machine, turned into command lines."""

import hashlib
import importlib.metadata
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.errors import HarnessError
from benchmarks.instances import Traits

ROOT = Path(__file__).resolve().parent.parent
BUILT_IN = Path(__file__).with_name("solvers.toml")
OUTPUTS = ("smtlib", "json")

# A driver keeps the time limit itself once its model is built; this bounds the building.
DRIVER_ALLOWANCE = 120.0


@dataclass(frozen=True)
class Solver:
    """One entry of the configuration file. `locate` fills in `executable` and `version`."""

    name: str
    formats: Sequence[str]
    program: str = ""
    variable: str = ""
    fallback: str = ""
    driver: str = ""
    package: str = ""
    arguments: Sequence[str] = ("{file}",)
    options: Sequence[str] = ()
    incremental_arguments: Sequence[str] = ()
    synthesis_arguments: Sequence[str] = ()
    log_arguments: Sequence[str] = ()
    version_arguments: Sequence[str] = ("--version",)
    output: str = "smtlib"
    optimizes: bool = True
    plain_input: bool = True
    minimize_soft_groups: bool = False
    fingerprint: bool = False
    grace: float = 0.0
    executable: str = ""
    version: str = ""

    def command(self, file: Path, traits: Traits, time_limit: float) -> list[str]:
        """The command line that solves `file`."""
        options = [*self.options, *(self.incremental_arguments if traits.incremental else ())]
        if traits.sense and traits.format not in ("smt2", "synthesis"):
            options += self.log_arguments
        limit = f"{time_limit:g}"
        if self.driver:
            module = f"benchmarks.drivers.{self.driver}"
            return [self.executable, "-m", module, str(file), limit, *options]
        head = self.synthesis_arguments if traits.format == "synthesis" else ()
        arguments = [
            argument.replace("{time_limit}", limit).replace("{file}", str(file))
            for argument in self.arguments
        ]
        return [self.executable, *head, *arguments, *options]

    def deadline(self, time_limit: float) -> float:
        """Seconds after which the process is killed."""
        return time_limit + (DRIVER_ALLOWANCE if self.driver else self.grace)


def load(extra: Path | None = None) -> dict[str, Solver]:
    """The built-in entries, with those of `extra` added or laid over them."""
    entries = _read(BUILT_IN)
    for name, entry in (_read(extra) if extra else {}).items():
        entries[name] = entries.get(name, {}) | entry
    return {name: _build(name, _inherit(name, entries, ())) for name in entries}


def locate(solver: Solver) -> Solver | None:
    """The entry with its executable and version, or None if it is not installed."""
    if solver.driver:
        try:
            version = importlib.metadata.version(solver.package)
        except importlib.metadata.PackageNotFoundError:
            return None
        return replace(solver, executable=sys.executable, version=f"{solver.package} {version}")
    executable = _find(solver)
    if executable is None:
        return None
    return replace(solver, executable=executable, version=_version(solver, executable))


def _read(path: Path) -> dict[str, dict[str, Any]]:
    try:
        entries = tomllib.loads(path.read_text(encoding="utf-8"))
    except tomllib.TOMLDecodeError as error:
        raise HarnessError(f"{path}: {error}") from error
    for name, entry in entries.items():
        if not isinstance(entry, dict):
            raise HarnessError(f"{path}: {name} must be a table")
    return entries


def _inherit(
    name: str, entries: Mapping[str, dict[str, Any]], trail: tuple[str, ...]
) -> dict[str, Any]:
    if name in trail:
        raise HarnessError(f"solver {name} extends itself")
    if name not in entries:
        raise HarnessError(f"solver {trail[-1]} extends {name}, which has no entry")
    entry = dict(entries[name])
    parent = entry.pop("extends", None)
    return _inherit(parent, entries, (*trail, name)) | entry if parent else entry


def _build(name: str, entry: dict[str, Any]) -> Solver:
    try:
        solver = Solver(name=name, **entry)
    except TypeError as error:
        raise HarnessError(f"solver {name}: {str(error).partition('() ')[2]}") from error
    for key, value in entry.items():
        is_list = isinstance(value, list) and all(isinstance(item, str) for item in value)
        if key.endswith(("arguments", "options", "formats")) and not is_list:
            raise HarnessError(f"solver {name}: {key} must be a list of strings")
    if not solver.program and not (solver.driver and solver.package):
        raise HarnessError(f"solver {name} needs a program, or a driver and its package")
    if solver.output not in OUTPUTS:
        raise HarnessError(f"solver {name}: output must be one of {', '.join(OUTPUTS)}")
    return solver


def _find(solver: Solver) -> str | None:
    if chosen := os.environ.get(solver.variable):
        found = shutil.which(chosen)
        if found is None:
            raise HarnessError(f"${solver.variable} names {chosen}, which is not an executable")
    else:
        # The interpreter's own folder goes first: a version manager's shim on the PATH
        # takes longer to start than many files take to solve.
        found = (
            shutil.which(solver.program, path=sysconfig.get_path("scripts"))
            or shutil.which(solver.program)
            or (shutil.which(ROOT / solver.fallback) if solver.fallback else None)
        )
    return str(Path(found).absolute()) if found else None


def _version(solver: Solver, executable: str) -> str:
    try:
        done = subprocess.run(
            [executable, *solver.version_arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=20,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise HarnessError(f"{solver.name} does not start: {error}") from error
    version = (done.stdout or done.stderr).strip().partition("\n")[0]
    if solver.fingerprint:
        with Path(executable).open("rb") as binary:
            version += f" ({hashlib.file_digest(binary, 'sha256').hexdigest()[:8]})"
    return version
