"""What a search gives back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ._imt import Error, Model, Term
from ._names import View
from ._terms import Function, Operand

Number: TypeAlias = int | Fraction


_Result = TypeVar("_Result")
_STATUSES = ("sat", "optimal", "unsat", "unbounded", "unknown")


def returned(result: _Result, interrupt: BaseException | None) -> _Result:
    """The result of a search. If Ctrl-C has stopped that, it is raised with the result instead."""
    if interrupt is not None:
        vars(interrupt)["answer"] = result
        raise interrupt
    return result


class Outcome:
    """Has a status, and refuses to be mistaken for it."""

    def __eq__(self, other: object) -> bool:
        # z3py's `sat` is an object that prints as a status.
        if isinstance(other, (str, int, float, Fraction)) or repr(other) in _STATUSES:
            raise TypeError(f"an answer is never {other!r}; compare its `status` or `objective`")
        return NotImplemented

    def __hash__(self) -> int:
        return id(self)


class Optimum(NamedTuple):
    """What is known of one objective.

    No model is better than `bound`. For the status "optimal" that is the optimum, which differs
    from `value` only if models come arbitrarily close to it and none reaches it.
    """

    status: str
    value: Number | None
    bound: Number | None


class Statistics(NamedTuple):
    """The work of all engines."""

    nodes: int
    cuts: int
    conflicts: int
    pivots: int


@dataclass(frozen=True)
class ArrayValue:
    """The value of an array: `entries` at their indices, and `default` at all others."""

    default: Any
    entries: dict[Any, Any]
    __iter__ = None

    def __getitem__(self, index: Any) -> Any:
        return self.entries.get(index, self.default)

    def __hash__(self) -> int:
        return hash((self.default, frozenset(self.entries.items())))


@dataclass(frozen=True)
class FunctionValue:
    """The value of a function, which can be called.

    `entries` has the points that the model lists. `default` is the value at all others, or `None`
    where axioms make that a formula.
    """

    entries: dict[tuple[Any, ...], Any]
    default: Any
    _function: Function = field(repr=False, compare=False)
    _answer: Answer = field(repr=False, compare=False)

    def __call__(self, *arguments: Operand) -> Any:
        return self._answer[self._function(*arguments)]


@dataclass(frozen=True, eq=False)
class Explanation(Outcome):
    """Why there is no model.

    For the status "unsat", the formulas of `conflict` cannot hold together. Unless there is a
    `reason`, none of them can be left out.
    """

    status: str
    evidence: str
    reason: str | None
    conflict: list[Term]


class Answer(Outcome):
    """The result of a search. `answer[term]` is a value in the best model, which is exact.

    Attributes:
        status: "sat", "optimal", "unsat", "unbounded" or "unknown".
        reason: Why the search ended early, such as "time limit" or "interrupted".
        evidence: What a verdict or a bound rests on: "exact" or "floating-point".
        objective: The value of the call's first objective in the best model.
        bound: No model is better than this in that objective.
        objectives: An `Optimum` for each objective, in the order of their priority.
        core: For "unsat", assumptions that cannot hold together with the constraints.
        engine, worker: Who ended the search, or else found the model.
        start_warning: Why the start could not be used as it was.
        violation, violated: If it rests on the tolerance, the largest miss and its place.
        duals, reduced_costs: For a file, by the names of its rows and columns.
    """

    __iter__ = None

    def __init__(
        self,
        fields: dict[str, Any],
        assumptions: Sequence[Term],
        names: View,
        headline: int,
    ) -> None:
        self._model: Model | None = fields["model"]
        self._names = names
        self.status: str = fields["status"]
        self.reason: str | None = fields["reason"]
        self.evidence: str = fields["evidence"]
        self.engine: str = fields["engine"]
        self.worker: str = fields["worker"]
        self.statistics = Statistics(*fields["statistics"])
        self.objectives = [Optimum(*optimum) for optimum in fields["objectives"]]
        first = [*self.objectives[headline:], Optimum("", None, None)][0]
        self.objective: Number | None = first.value
        self.bound: Number | None = first.bound
        self.core = [assumptions[at] for at in fields["core"]]
        self.start_warning: str | None = fields["start_warning"]
        self.violation: Number | None
        self.violated: str | None
        self.violation, self.violated = fields["violation"] or (None, None)
        self.duals: dict[str, Number] | None
        self.reduced_costs: dict[str, Number] | None
        self.duals, self.reduced_costs = (
            map(dict, fields["duals"]) if fields["duals"] else (None, None)
        )

    def __repr__(self) -> str:
        shown: dict[str, object] = {
            "objective": self.objective,
            "reason": self.reason,
            "core": self.core or None,
        }
        shown["bound"] = None if self.bound == self.objective else self.bound
        shown["evidence"] = None if self.evidence == "exact" else self.evidence
        rest = "".join(f", {name}={value!r}" for name, value in shown.items() if value is not None)
        return f"Answer({self.status!r}{rest})"

    def __bool__(self) -> bool:
        raise TypeError("an answer has no truth value; test `answer.status` or `answer.has_model`")

    @property
    def has_model(self) -> bool:
        """Whether values can be read."""
        return self._model is not None

    def _found(self) -> Model:
        if self._model is None:
            raise Error(f"the answer is {self.status!r}, and has no model")
        return self._model

    def __getitem__(self, key: Any) -> Any:
        """The value of a term, a function or a name, or the values of a list or a dictionary."""
        model = self._found()
        if isinstance(key, str):
            return self[self._names.find(key)]
        if isinstance(key, Function):
            points, default = model.function(key._symbol)
            return FunctionValue({tuple(at): value for at, value in points}, default, key, self)
        if isinstance(key, Mapping):
            return dict(zip(key, self[key.values()], strict=True))
        if not isinstance(key, Iterable):
            return model.values([key])[0]
        keys = list(key)
        if all(isinstance(each, Term) for each in keys):
            return model.values(keys)
        return [self[each] for each in keys]

    @property
    def model(self) -> dict[str, Any]:
        """The value of every variable and function, by its key in `Solver.symbols`."""
        values: dict[str, Any] = self[self._names.listed()]
        return values

    def dual(self, term: Term) -> Number:
        """The first objective's change for one more unit of whatever `term` is compared with.

        For the sum in a row that is its shadow price, and for a variable its reduced cost. The
        search must have been given `duals=True`.
        """
        return self._found().dual(term)
