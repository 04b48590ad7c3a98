"""Objectives, and one query with its options."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from . import _imt
from ._answer import Answer, Explanation, returned
from ._imt import Term, apply, flat
from ._terms import Bool, Nested, Not, Operand, Sum

if TYPE_CHECKING:
    from fractions import Fraction

    from ._solver import Solver
    from .cluster import Cluster


class Goal(NamedTuple):
    """An objective, from `Minimize`, `Maximize` or `Prefer`."""

    term: Operand
    maximize: bool


def Minimize(term: Operand) -> Goal:
    """The objective to make a term small."""
    return Goal(term, False)


def Maximize(term: Operand) -> Goal:
    """The objective to make a term large."""
    return Goal(term, True)


def Prefer(weighted: Mapping[Term, Operand] | Iterable[tuple[Operand, Operand]]) -> Goal:
    """Soft constraints with their weights, as one objective: the least weight that is violated."""
    pairs = weighted.items() if isinstance(weighted, Mapping) else weighted
    return Minimize(Sum(apply("*", [weight, Not(formula)]) for formula, weight in pairs))


class Settings(TypedDict, total=False):
    """How to search, and for how long. The command's options of these names say more."""

    time_limit: float | None
    memory_limit: int | None
    threads: int | None
    seed: int
    engine: str
    exact: bool
    inexact: bool
    tolerance: float | Fraction | None
    gap: float
    absolute_gap: float
    disable: Sequence[str]
    cluster: Cluster | None


class Options(Settings, total=False):
    """The settings of one search, and what else it is given."""

    assuming: Nested
    minimal_core: bool
    start: Answer | Mapping[Any, Operand] | Iterable[Operand] | None
    duals: bool
    callback: Callable[[Answer], object] | None


def checked(options: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """The options, if `kind` has them all."""
    if unknown := [name for name in options if name not in kind.__annotations__]:
        raise TypeError(f"{unknown[0]!r} is no option; there are {', '.join(kind.__annotations__)}")
    return dict(options)


class Query:
    """A search that is set up. It is the host whom the native half calls back."""

    def __init__(
        self,
        solver: Solver,
        goals: Iterable[Goal],
        options: Mapping[str, Any],
        priority: str | None = None,
    ) -> None:
        self.solver, core = solver, solver._core
        self.theories = list(solver._theories)
        given, stated, own = checked(options, Options), solver.objectives, list(goals)
        if not all(isinstance(goal, Goal) for goal in own):
            raise TypeError("an objective is `imt.Minimize(term)` or `imt.Maximize(term)`")
        self.headline = len(stated) if own else 0
        self.assumptions = [core.constant(each) for each in flat([given.pop("assuming", ())])]
        self.callback, start = given.pop("callback", None), given.pop("start", None)
        wanted = given.pop("duals", False), given.pop("minimal_core", False)
        given = {**solver.settings, **given}
        if self.theories and given.get("cluster"):
            raise _imt.Error("a theory in Python runs only in this process, not on a cluster")
        settings = _imt.Settings(**given)
        priority = priority or solver._priority
        self.search = _imt.Search(core, settings, self.assumptions, stated + own, priority)
        self.search.ask_for(*wanted)
        if isinstance(start, Answer):
            self.search.start(start._found(), [])
        elif isinstance(start, Mapping):
            terms = [solver[key] if isinstance(key, str) else key for key in start]
            pairs = zip(terms, start.values(), strict=True)
            self.search.start(None, [_assignment(term, value) for term, value in pairs])
        elif start is not None:
            self.search.start(None, flat([start]))

    def _answer(self, fields: dict[str, Any]) -> Answer:
        return Answer(fields, self.assumptions, self.solver._names.view(), self.headline)

    def improved(self, fields: dict[str, Any]) -> None:
        """Passes a better answer to the callback."""
        self.callback(self._answer(fields))

    def solve(self) -> Answer:
        """Runs the search."""
        fields = self.search.solve(self, self.callback is not None)
        return returned(self._answer(fields), self.search.take_interrupt())

    def series(self) -> Iterator[Answer]:
        """Runs it for as long as it gives further answers."""
        while (answer := self.solve()).status != "unsat":
            yield answer
            if not self.search.has_more():
                return

    def explain(self) -> Explanation:
        """Looks for an irreducible conflict."""
        stated = self.solver.constraints
        status, evidence, reason, constraints, assumptions = self.search.explain(self)
        conflict = [stated[at] for at in constraints] + [self.assumptions[at] for at in assumptions]
        found = Explanation(status, evidence, reason, conflict)
        return returned(found, self.search.take_interrupt())


def _assignment(term: Term, value: Operand) -> Term:
    is_truth = term.sort == Bool and not isinstance(value, Term) and value in (0, 1)
    return term == (bool(value) if is_truth else value)
