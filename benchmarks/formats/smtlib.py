"""SMT-LIB scripts: their commands, a form that every solver accepts, and the responses."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

Expression: TypeAlias = "str | list[Expression]"

CHECKS = frozenset({"check-sat", "check-sat-assuming", "check-sat-using"})
INCREMENTAL = frozenset({"push", "pop", "check-sat-assuming", "reset-assertions"})
SENSES = {"minimize": "min", "maximize": "max", "assert-soft": "min"}

_QUOTED = r';[^\n]*|"[^"]*"|\|[^|]*\|'
_STRUCTURE = re.compile(rf"{_QUOTED}|[()]")
_TOKEN = re.compile(rf'{_QUOTED}|[()]|[^\s();"|]+')
_HEAD = re.compile(r"\(\s*([^\s()]*)")
_MEANINGFUL_OPTION = re.compile(r":(global-decl|opt\.priority)")
_SOFT_GROUP = re.compile(r":id\s+(\|[^|]*\||[^\s()]+)")
_STATUS = re.compile(r":status\s+(sat|unsat)\b")


def commands(text: str) -> Iterator[tuple[str, str]]:
    """The name and the text of each command."""
    depth = start = 0
    for token in _STRUCTURE.finditer(text):
        if token[0] == "(":
            if depth == 0:
                start = token.start()
            depth += 1
        elif token[0] == ")" and depth > 0:
            depth -= 1
            if depth == 0 and (head := _HEAD.match(text, start)):
                if head[1] == "exit":
                    return
                yield head[1], text[start : token.end()]


def declared_status(text: str) -> str:
    """One status for each check, from `(set-info :status ...)`; empty if none is declared."""
    statuses, current = [], "?"
    for head, command in commands(text):
        if head == "set-info" and (status := _STATUS.match(command[1:].partition(head)[2].strip())):
            current = status[1]
        elif head in CHECKS:
            statuses.append(current)
            current = "?"
    return " ".join(statuses) if set(statuses) - {"?"} else ""


def plain(text: str, *, minimize_soft_groups: bool = False) -> str:
    """The script without hints, queries and other solvers' options, asking for its objectives.

    OptiMathSAT minimizes a group of soft constraints only when told to: `minimize_soft_groups`.
    """
    kept: list[str] = []
    has_logic = has_objective = False
    groups: dict[str, bool] = {}
    for head, command in commands(text):
        if head.startswith("get-") or head in ("set-info", "echo", "eval"):
            continue
        if head == "set-option" and not _MEANINGFUL_OPTION.search(command):
            continue
        if not has_logic and head not in ("set-option", "set-logic"):
            kept.append("(set-logic ALL)")
        has_logic = head != "reset" and (has_logic or head != "set-option")
        has_objective = has_objective or head in SENSES
        if head == "assert-soft" and minimize_soft_groups:
            group = _SOFT_GROUP.search(command)
            groups.setdefault(group[1] if group else "I", False)
        if head in CHECKS:
            kept += [f"(minimize {group})" for group, done in groups.items() if not done]
            groups = dict.fromkeys(groups, True)
        kept.append(command)
        if head in CHECKS and has_objective:
            kept.append("(get-objectives)")
    return "\n".join(kept) + "\n"


def expressions(text: str) -> list[Expression]:
    """The complete expressions of a solver's output; one that was cut short is left out."""
    stack: list[list[Expression]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            if len(stack) > 1:
                finished = stack.pop()
                stack[-1].append(finished)
        elif not token.startswith(";"):
            stack[-1].append(token)
    return stack[0]


def objective_value(value: Expression) -> Fraction:
    """A printed optimum, less any infinitesimal. Infinity raises OverflowError."""
    match value:
        case "oo" | "+oo" | "-oo":
            raise OverflowError
        case "epsilon":
            return Fraction(0)
        case str():
            return Fraction(value)
        case ["to_real", operand]:
            return objective_value(operand)
        case ["-", operand]:
            return -objective_value(operand)
        case ["-", left, right]:
            return objective_value(left) - objective_value(right)
        case ["+", *operands]:
            return sum(map(objective_value, operands), Fraction(0))
        case ["*", left, right]:
            return objective_value(left) * objective_value(right)
        case ["/", left, right]:
            return objective_value(left) / objective_value(right)
    raise ValueError(f"not an optimum: {value}")
