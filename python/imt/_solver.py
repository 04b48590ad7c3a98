"""The solver: its variables, constraints, theories, objectives and scopes."""

from __future__ import annotations

import builtins
import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _imt
from ._answer import Answer, Explanation
from ._imt import Term, flat
from ._matrix import dot, listed
from ._names import Names
from ._query import Goal, Maximize, Minimize, Options, Prefer, Query, Settings, checked
from ._table import Table
from ._terms import Array, Bool, Function, Int, Nested, Operand, Real, Sort, names_of
from ._theory import Attached, Theory

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Scope(NamedTuple):
    theories: builtins.int
    soft: builtins.int
    symbols: builtins.int
    # Of the variables that were made in it, which outlive it.
    bounds: list[Term]


class Solver:
    """A problem and the means to solve it.

    >>> solver = Solver()
    >>> x, y = solver.int("x", 0), solver.int("y", 0)
    >>> solver.add(3 * x + 5 * y <= 19)
    >>> solver.maximize(2 * x + 3 * y)
    Answer('optimal', objective=12)

    Settings, given here for all searches or to one search:
        time_limit: In seconds.
        memory_limit: Of the process, in mebibytes.
        gap, absolute_gap: Stop once the bound is this close to the best value.
        engine: "auto", "scip" or "exact".
        exact: Read floats literally, and accept only exact evidence from any engine.
        inexact: Let SCIP's unchecked verdict end the search.
        tolerance: How far a row may be missed; by default 1e-6 with float data, and else 0.
        threads, seed: With one thread, the seed decides the answer.
        disable: The names of techniques not to use.

    Further options of one search:
        assuming: Formulas that hold in this search alone.
        minimal_core: Shrink the core until no member can be left out.
        start: An earlier answer, values by variable, or formulas that a first model satisfies.
        duals: Also compute the values of `Answer.dual`.
        callback: Is called with each better answer.

    Ctrl-C stops a search and raises `KeyboardInterrupt`, whose `answer` is the best so far.
    """

    def __init__(self, **settings: Unpack[Settings]) -> None:
        self.settings = checked(settings, Settings)
        _imt.Settings(**self.settings)
        self._core = _imt.Core()
        self._names = Names()
        self._theories: list[Attached] = []
        self._scopes: list[_Scope] = []
        self._soft: list[tuple[str, Term, Operand]] = []
        # Those of the file that it was read from.
        self._goals: list[Goal] = []
        self._priority = "lex"

    def __repr__(self) -> str:
        symbols, scopes = len(self._names.made), len(self._scopes)
        return f"<imt.Solver with {symbols} symbols and {scopes} open scopes>"

    def __getitem__(self, name: str) -> Any:
        """The variable or function of this name. `symbols` has the keys of those that share one."""
        return self._names.view().find(name)

    @property
    def symbols(self) -> dict[str, Term | Function]:
        """The variables and functions, by name. Two of one name are `x#1` and `x#2`."""
        return self._names.view().listed()

    @property
    def constraints(self) -> list[Term]:
        """The formulas that are in force, with the bounds of variables."""
        return self._core.constraints()

    @property
    def objectives(self) -> list[Goal]:
        """Those of its file and of its soft constraints. They rank before those of a search."""
        groups: dict[str, list[tuple[Term, Operand]]] = {}
        for group, formula, weight in self._soft:
            groups.setdefault(group, []).append((formula, weight))
        return self._goals + [Prefer(pairs) for pairs in groups.values()]

    def variable(
        self, name: str, sort: Sort, lower: Operand | None = None, upper: Operand | None = None
    ) -> Term:
        """A new variable of any sort, different from all others whatever its name."""
        term = self._core.variable(name, names_of(sort))
        bounds = self._core.restrict([(term, lower, upper)])
        if self._scopes:
            self._scopes[-1].bounds.extend(bounds)
        self._names.made.append((name, term))
        return term

    def int(self, name: str, lower: Operand | None = None, upper: Operand | None = None) -> Term:
        """A new integer variable. A bound that is not given is infinite."""
        return self.variable(name, Int, lower, upper)

    def real(self, name: str, lower: Operand | None = None, upper: Operand | None = None) -> Term:
        """A new real variable. A bound that is not given is infinite."""
        return self.variable(name, Real, lower, upper)

    def bool(self, name: str) -> Term:
        """A new Boolean variable. Among numbers it counts as 0 or 1."""
        return self.variable(name, Bool)

    def array(self, name: str, index: Sort, element: Sort) -> Term:
        """A new array variable."""
        return self.variable(name, Array(index, element))

    def function(self, name: str, *sorts: Sort) -> Function:
        """A new uninterpreted function, with the sorts of its parameters and then of its result."""
        if len(sorts) < 2:
            raise TypeError("a function needs the sorts of its parameters and of its result")
        *parameters, result = map(names_of, sorts)
        function = Function(self._core.function(name, parameters, result))
        self._names.made.append((name, function))
        return function

    def constant(self, value: Operand, sort: Sort | None = None) -> Term:
        """A value as a term. For an array sort, it is the array that holds the value everywhere."""
        return self._core.constant(value, None if sort is None else names_of(sort))

    def table(self, rows: Any, columns: Sequence[str] | None = None) -> Table:
        """A table of rows, which hold numbers or numeric terms.

        `columns` names them. Of a data frame or of rows that are dictionaries, it picks them.
        """
        if hasattr(rows, "columns"):
            names = list(rows.columns if columns is None else columns)
            rows = zip(*(listed(rows[name].to_numpy()) for name in names), strict=True)
            columns = list(map(str, names))
        cells = list(listed(rows))
        if cells and isinstance(cells[0], Mapping):
            columns = columns or list(cells[0])
            cells = [[row[name] for name in columns] for row in cells]
        cells = [flat([row]) for row in cells]
        if columns is None and not cells:
            raise ValueError("a table without rows needs the names of its columns")
        heads: Sequence[str | None] = [None] * len(cells[0]) if columns is None else columns
        return Table(_imt.Relation(self._core, len(heads), cells), heads)

    def table_from_csv(
        self, path: str | os.PathLike[str], columns: Sequence[str], sort: Sort = Int
    ) -> Table:
        """The table of the named columns of a CSV file. Only `imt.Real` allows fractions."""
        if sort not in (Int, Real):
            raise TypeError(f"a table holds imt.Int or imt.Real, not {sort!r}")
        return self.table(_imt.read_csv(path, columns, sort == Int), columns)

    def add(self, *constraints: Nested) -> None:
        """Adds formulas, or collections of them, to the current scope."""
        self._core.add(flat(constraints))

    def add_matrix(
        self, matrix: Any, vector: Iterable[Nested], lower: Any = None, upper: Any = None
    ) -> list[Term]:
        """Adds `lower <= matrix @ vector <= upper`, and returns the sum of each row.

        A side is a number, or has one for each row. `None` and an infinity mean no limit.
        """
        sums, sides = dot(matrix, vector), []
        for side in map(listed, (lower, upper)):
            sides.append(flat(side) if isinstance(side, Iterable) else [side] * len(sums))
            if len(sides[-1]) != len(sums):
                raise ValueError(f"{len(sides[-1])} limits are given for {len(sums)} rows")
        self._core.restrict(list(zip(sums, sides[0], sides[1], strict=True)))
        return sums

    def add_soft(self, formula: Operand, weight: Operand = 1, group: str = "") -> None:
        """Adds a formula that may fail, at a cost. Each group is one objective."""
        Prefer([(term := self.constant(formula), weight)])
        self._core.add([])
        self._soft.append((group, term, weight))

    def attach(self, theory: Theory, watched: Iterable[Nested]) -> None:
        """Adds a theory over these numeric or Boolean terms to the current scope."""
        terms = [self.constant(term) for term in flat([watched])]
        attached = Attached(theory, terms)
        self._core.attach(len(self._theories), terms, attached.hooks())
        self._theories.append(attached)

    def push(self) -> None:
        """Opens a scope."""
        self._core.push()
        self._scopes.append(_Scope(len(self._theories), len(self._soft), len(self._names.made), []))

    def pop(self) -> None:
        """Drops what was added in the innermost scope. Variables stay, with their bounds."""
        self._core.pop()
        scope = self._scopes.pop()
        del self._theories[scope.theories :], self._soft[scope.soft :]
        self._names.close(scope.symbols)
        self._core.add(scope.bounds)
        if self._scopes:
            self._scopes[-1].bounds.extend(scope.bounds)

    @contextlib.contextmanager
    def scope(self) -> Iterator[None]:
        """A scope for a `with` block."""
        self.push()
        try:
            yield
        finally:
            self.pop()

    def check(self, *assumptions: Nested, **options: Unpack[Options]) -> Answer:
        """Looks for a model in which the assumptions hold; with soft constraints, for the best."""
        assuming = [assumptions, options.get("assuming", ())]
        return Query(self, [], {**options, "assuming": assuming}).solve()

    def minimize(self, *terms: Operand, **options: Unpack[Options]) -> Answer:
        """Looks for a model with the least value of a term, and of further ones in turn."""
        return self.optimize(*map(Minimize, terms), **options)

    def maximize(self, *terms: Operand, **options: Unpack[Options]) -> Answer:
        """Looks for a model with the greatest value of a term, and of further ones in turn."""
        return self.optimize(*map(Maximize, terms), **options)

    def optimize(
        self, *goals: Goal, independently: builtins.bool = False, **options: Unpack[Options]
    ) -> Answer:
        """Optimizes each objective among the best models of those before it, or by itself."""
        return Query(self, goals, options, "box" if independently else None).solve()

    def pareto(self, *goals: Goal, **options: Unpack[Options]) -> Iterator[Answer]:
        """An answer for each model that none beats in one objective without losing in another.

        Each takes a search. One that is neither "optimal" nor within the gap is the last.
        """
        return Query(self, goals, options, "pareto").series()

    def solutions(self, *goals: Goal, **options: Unpack[Options]) -> Iterator[Answer]:
        """The models that differ in an integer or Boolean variable, best first.

        Each takes a search. One that has a `reason` or is "unbounded" is the last.
        """
        query = Query(self, goals, options, "lex")
        query.search.rank()
        return query.series()

    def explain(self, *assumptions: Nested, **settings: Unpack[Settings]) -> Explanation:
        """Looks for constraints and assumptions that conflict, none of which can be left out."""
        return Query(self, [], {**checked(settings, Settings), "assuming": assumptions}).explain()

    def interrupt(self) -> None:
        """Ends the running search with its best model, from a callback or any thread."""
        self._core.interrupt()

    def write(self, path: str | os.PathLike[str], *goals: Goal, format: str | None = None) -> None:
        """Writes the problem to a file, whose name gives the format and the compression."""
        Query(self, goals, {}).search.write(path, format)

    def to_text(self, format: str = "smt2", *goals: Goal) -> str:
        """The problem in "smt2", "opb", "wbo", "cnf", "wcnf", "mps" or "lp"."""
        return Query(self, goals, {}).search.write(None, format) or ""
