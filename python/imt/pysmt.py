"""A solver for pySMT: after `imt.pysmt.register()`, `Solver(name="imt")` gives it."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

from pysmt import exceptions, logics, operators, shortcuts
from pysmt.decorators import clear_pending_pop
from pysmt.solvers import solver as interface
from pysmt.solvers.options import SolverOptions

import imt

_OPERATORS: dict[int, Callable[..., Any]] = {
    operators.AND: imt.And,
    operators.OR: imt.Or,
    operators.NOT: imt.Not,
    operators.IMPLIES: imt.Implies,
    operators.ITE: imt.If,
    operators.PLUS: imt.Sum,
    operators.TOREAL: imt.ToReal,
    operators.IFF: operator.eq,
    operators.EQUALS: operator.eq,
    operators.LE: operator.le,
    operators.LT: operator.lt,
    operators.MINUS: operator.sub,
    operators.TIMES: lambda *factors: functools.reduce(operator.mul, factors),
    operators.ARRAY_SELECT: operator.getitem,
    operators.ARRAY_STORE: imt.Term.store,
}


def _sort(kind: Any) -> imt.Sort:
    if kind.is_array_type():
        return imt.Array(_sort(kind.index_type), _sort(kind.elem_type))
    if kind.is_bv_type() or kind.is_string_type():
        raise exceptions.ConvertExpressionError(f"imt does not support {kind}", kind)
    plain = {"Bool": imt.Bool, "Int": imt.Int, "Real": imt.Real}
    return plain.get(str(kind)) or imt.Sort("_" + str(kind).encode().hex())


class _Translation:
    """The formulas of pySMT as terms of one solver."""

    def __init__(self, solver: imt.Solver) -> None:
        self.solver = solver
        self.terms: dict[Any, Any] = {}

    def __call__(self, formula: Any) -> Any:
        pending = [formula]
        while pending:
            if missing := [part for part in pending[-1].args() if part not in self.terms]:
                pending += missing
            elif (node := pending.pop()) not in self.terms:
                self.terms[node] = self.build(node, [self.terms[part] for part in node.args()])
        return self.terms[formula]

    def build(self, node: Any, parts: list[Any]) -> Any:
        kind, solver = node.node_type(), self.solver
        if kind in _OPERATORS:
            return _OPERATORS[kind](*parts)
        if node.is_symbol() and (own := node.symbol_type()).is_function_type():
            sorts = map(_sort, [*own.param_types, own.return_type])
            return solver.function(node.symbol_name(), *sorts)
        if node.is_symbol():
            return solver.variable(node.symbol_name(), _sort(node.symbol_type()))
        if node.is_function_application():
            return self(node.function_name())(*parts)
        if node.is_quantifier():
            quantify = imt.ForAll if node.is_forall() else imt.Exists
            return quantify(map(self, node.quantifier_vars()), parts[0])
        if node.is_array_value():
            array = solver.constant(parts[0], _sort(node.get_type()))
            for index, element in zip(parts[1::2], parts[2::2], strict=True):
                array = array.store(index, element)
            return array
        if node.is_constant():
            sort = _sort(node.get_type())
            return solver.constant(node.constant_value(), sort)
        if kind == operators.DIV and node.arg(1).is_constant() and not node.arg(1).is_zero():
            by = node.arg(1).constant_value()
            # SMT-LIB's quotient of integers leaves no negative remainder.
            is_integer = node.get_type().is_int_type()
            return parts[0] // abs(by) * (by // abs(by)) if is_integer else parts[0] / by
        raise exceptions.ConvertExpressionError(f"imt does not support {node}", node)


class Model(interface.Model):
    """A model, which stays valid when the solver goes on."""

    def __init__(self, environment: Any, translation: _Translation, answer: imt.Answer) -> None:
        super().__init__(environment)
        self._translation, self._answer = translation, answer
        self._symbols = [node for node in translation.terms if node.is_symbol() and node.is_term()]

    def get_value(self, formula: Any, model_completion: bool = True) -> Any:
        """The value of a formula, as a constant of pySMT's."""
        return self._constant(self._answer[self._translation(formula)], formula.get_type())

    def _constant(self, value: Any, kind: Any) -> Any:
        make = self.environment.formula_manager
        if kind.is_array_type():
            entries = {
                self._constant(index, kind.index_type): self._constant(element, kind.elem_type)
                for index, element in value.entries.items()
            }
            return make.Array(
                kind.index_type, self._constant(value.default, kind.elem_type), entries
            )
        plain = {"Bool": make.Bool, "Int": make.Int, "Real": make.Real}.get(str(kind))
        return plain(value) if plain else make.Symbol(f"{kind}!{value}", kind)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return ((symbol, self.get_value(symbol)) for symbol in self._symbols)

    def __contains__(self, symbol: Any) -> bool:
        return symbol in self._symbols


class _Options(SolverOptions):
    def __call__(self, solver: Any) -> None:
        """The settings are given when the solver is made."""


def _is_supported(logic: Any) -> bool:
    theory = logic.theory
    return not (theory.bit_vectors or theory.floating_point or theory.strings)


class IMT(interface.IncrementalTrackingSolver, interface.UnsatCoreSolver):
    """Decides pySMT's formulas on exact evidence. `solver_options` are `imt.Solver`'s settings."""

    LOGICS = frozenset(filter(_is_supported, logics.PYSMT_LOGICS))
    OptionsClass = _Options

    def __init__(self, environment: Any, logic: Any, **options: Any) -> None:
        super().__init__(environment, logic, **options)
        self._restart()

    def _restart(self) -> None:
        settings = {"exact": True, "seed": self.options.random_seed or 0}
        self._solver = imt.Solver(**{**settings, **self.options.solver_options})
        self._translate = _Translation(self._solver)
        self._answer: imt.Answer | None = None
        # In each scope, the assertions that a core may name, with their names.
        self._tracked: list[list[tuple[str | None, Any]]] = [[]]

    @clear_pending_pop
    def _reset_assertions(self) -> None:
        self._restart()

    @clear_pending_pop
    def _add_assertion(self, formula: Any, named: str | None = None) -> Any:
        self._assert_is_boolean(formula)
        term = self._translate(formula)
        # A core without the unnamed assertions could be satisfiable.
        if self.options.unsat_cores_mode is not None:
            self._tracked[-1].append((named, formula))
        else:
            self._solver.add(term)
        return formula

    @clear_pending_pop
    def _push(self, levels: int = 1) -> None:
        for _ in range(levels):
            self._solver.push()
            self._tracked.append([])

    @clear_pending_pop
    def _pop(self, levels: int = 1) -> None:
        for _ in range(levels):
            self._solver.pop()
            self._tracked.pop()

    @clear_pending_pop
    def _solve(self, assumptions: Any = None) -> bool:
        self._assumed = [entry for scope in self._tracked for entry in scope]
        self._assumed += [(None, formula) for formula in assumptions or ()]
        self._answer = self._solver.check(self._translate(entry[1]) for entry in self._assumed)
        if self._answer.status == "unknown":
            raise exceptions.SolverReturnedUnknownResultError(self._answer.reason)
        return self._answer.has_model

    def get_model(self) -> Model:
        """The model of the last check."""
        if self._answer is None or not self._answer.has_model:
            raise exceptions.SolverStatusError("the last check found no model")
        return Model(self.environment, self._translate, self._answer)

    def get_value(self, formula: Any) -> Any:
        """The value of a formula in that model."""
        self._assert_no_function_type(formula)
        return self.get_model().get_value(formula)

    def get_named_unsat_core(self) -> dict[str, Any]:
        """Assertions that cannot hold together, by their names."""
        self._check_unsat_core_config()
        if self._answer is None or self._answer.status != "unsat":
            raise exceptions.SolverStatusError("the last check found no conflict")
        core = set(self._answer.core)
        members = [entry for entry in self._assumed if self._translate(entry[1]) in core]
        named: dict[str, Any] = {}
        for at, (name, formula) in enumerate(members):
            key = name or f"_a_{at}"
            while key in named:
                key += f"_{at}"
            named[key] = formula
        return named

    def get_unsat_core(self) -> set[Any]:
        """The same without their names."""
        return set(self.get_named_unsat_core().values())

    def _exit(self) -> None:
        """It holds nothing but memory."""


def register(environment: Any = None) -> None:
    """Makes the solver known as "imt" in an environment, by default the current one."""
    factory = (environment or shortcuts.get_env()).factory
    factory._all_solvers["imt"] = factory._all_unsat_core_solvers["imt"] = IMT
    if "imt" not in factory.solver_preference_list:
        factory.solver_preference_list = [*factory.solver_preference_list, "imt"]
