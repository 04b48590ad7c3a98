"""Bromberger's flipping: some integer variables of a linear problem become rational."""

import re
from random import Random

from benchmarks.formats import smtlib
from benchmarks.generators.script import Generated

PROBABILITY = 0.2

_SYMBOL = r"\|[^|]*\||[^\s()|;]+"
_INTEGER = re.compile(rf"\(\s*declare-(?:fun|const)\s+({_SYMBOL})\s*(?:\(\s*\))?\s*Int\s*\)")


def flip(random: Random, original: Generated) -> Generated:
    """A relaxation of a QF_LIA script without `div` and `mod`: only `sat` carries over."""
    lines = ["(set-logic QF_LIRA)"]
    integers = set()

    def as_real(token: re.Match[str]) -> str:
        if token[0].strip("|") in integers:
            return f"(to_real {token[0]})"
        return f"{token[0]}.0" if token[0].isdigit() else token[0]

    for head, command in smtlib.commands(original.text):
        declared = _INTEGER.fullmatch(command)
        if declared and random.random() < PROBABILITY:
            lines.append(f"(declare-fun {declared[1]} () Real)")
        elif declared:
            integers.add(declared[1].strip("|"))
            lines.append(command)
        elif head == "assert":
            lines.append(re.sub(_SYMBOL, as_real, command))
        elif head not in ("set-logic", "set-info"):
            lines.append(command)
    return Generated("\n".join(lines) + "\n", "sat" if original.status == "sat" else "?")
