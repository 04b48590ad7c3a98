"""Problems in files."""

from __future__ import annotations

import os
import time
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from . import _imt
from ._answer import Answer
from ._query import Goal, Options, Query, Settings, checked
from ._solver import Solver
from ._terms import Function

if TYPE_CHECKING:
    from typing_extensions import Unpack

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]


def located(source: Source) -> tuple[str | os.PathLike[str], bytes | None]:
    """The path, or for an open file its name and its content."""
    if isinstance(source, (str, os.PathLike)):
        return source, None
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    name, content = getattr(source, "name", None), source.read()
    encoded = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    return name if isinstance(name, str) else "<text>", encoded


def _solver_of(document: _imt.Document, settings: Any) -> Solver:
    solver = Solver(**settings)
    solver._core, solver._priority = document.core(), document.priority or "lex"
    solver._goals = [Goal(*goal) for goal in document.goals()]
    for name, symbol in document.symbols():
        made = Function(symbol) if isinstance(symbol, _imt.Symbol) else symbol
        solver._names.made.append((name, made))
    return solver


def read(
    source: Source,
    format: str | None = None,
    *,
    objectives: bool = True,
    **settings: Unpack[Settings],
) -> Solver:
    """A solver with the problem of a file, to be changed and solved.

    `solver["x"]` is a variable, and `solver.check()` optimizes the file's objectives, unless they
    are left out. Of a script, the problem is what holds at its last check.
    """
    solver = _solver_of(_imt.read(*located(source), format, None, True), settings)
    if not objectives:
        solver._goals = []
    return solver


def solve_file(
    source: Source,
    format: str | None = None,
    *,
    maximize: bool | None = None,
    **options: Unpack[Options],
) -> Answer:
    """Solves a file of any format, as the `imt` command does. `answer["x"]` is a value.

    For MPS and LP, `maximize` overrides the sense, and `duals=True` fills `duals` and
    `reduced_costs`. The other options are those of a `Solver`'s search, with a start given by
    names.
    """
    began, given = time.monotonic(), checked(options, Options)
    if "assuming" in given:
        raise TypeError("assumptions need terms; get them from `imt.read`")
    document = _imt.read(*located(source), format, maximize, given.get("start") is not None)
    if given.get("duals") and not document.is_matrix():
        raise _imt.Error("duals by name are for linear MPS and LP files")
    solver = _solver_of(document, {})
    if (given.get("time_limit") or 0) > 0:
        given["time_limit"] = max(0, given["time_limit"] - (time.monotonic() - began))
    query = Query(solver, [], given)
    query.search.follow(document)
    return query.solve()
