"""A generated SMT-LIB script, and what is in scope at each of its checks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Objective:
    """A term to optimize."""

    term: str
    maximize: bool


@dataclass(frozen=True)
class Check:
    """One check, with objectives that last for it alone."""

    objectives: tuple[Objective, ...] = ()
    box: bool = False
    assumptions: tuple[str, ...] = ()

    def text(self, after: str) -> str:
        """The commands, with `after` right behind the check."""
        check = f"(check-sat-assuming ({' '.join(self.assumptions)}))"
        check = (check if self.assumptions else "(check-sat)") + after
        if not self.objectives:
            return check
        goals = "".join(
            f"({'max' if o.maximize else 'min'}imize {o.term})" for o in self.objectives
        )
        return f"(set-option :opt.priority {'box' if self.box else 'lex'})(push){goals}{check}(pop)"


PUSH, POP = "(push)", "(pop)"

Step = str | Check
"""`PUSH`, `POP`, a formula to assert, or a check."""


@dataclass(frozen=True)
class Script:
    """Declarations, and then steps."""

    declarations: str
    steps: tuple[Step, ...]
    sorts: str = ""
    """The declarations of sorts, which come first."""

    def text(self, after_check: str = "") -> str:
        """The script in SMT-LIB."""
        lines = [self.sorts + self.declarations]
        for step in self.steps:
            if isinstance(step, Check):
                lines.append(step.text(after_check))
            else:
                lines.append(step if step in (PUSH, POP) else f"(assert {step})")
        return "\n".join(lines) + "\n"

    def checks(self) -> Iterator[tuple[Check, list[str]]]:
        """Each check with the formulas that hold in it."""
        scopes: list[list[str]] = [[]]
        for step in self.steps:
            if isinstance(step, Check):
                yield step, [*(formula for scope in scopes for formula in scope), *step.assumptions]
            elif step == PUSH:
                scopes.append([])
            elif step == POP:
                scopes.pop()
            else:
                scopes[-1].append(step)

    def smaller(self) -> Iterator["Script"]:
        """The scripts that lack one assertion or check."""
        for at, step in enumerate(self.steps):
            if step not in (PUSH, POP):
                yield replace(self, steps=self.steps[:at] + self.steps[at + 1 :])
