"""Reads DIMACS CNF and both styles of WCNF."""

from benchmarks.formats.opb import Problem, Row

Clause = tuple[int | None, list[int]]
"""A weight, or None for a hard clause, and the literals."""


def clauses(text: str, *, weighted: bool) -> list[Clause]:
    """The clauses that `text` states."""
    top, tokens = None, []
    for line in text.partition("\n%")[0].splitlines():
        words = line.split()
        if words[:1] == ["p"]:
            top = int(words[4]) if words[4:] else None
        elif words and not words[0].startswith("c"):
            tokens += words
    found: list[Clause] = []
    stream = iter(tokens)
    for first in stream:
        weight = int(first) if weighted and first != "h" else None
        literals = [] if weighted else [int(first)]
        while literals[-1:] != [0]:
            literals.append(int(next(stream, "0")))
        is_hard = weight is None or (top is not None and weight >= top)
        found.append((None if is_hard else weight, literals[:-1]))
    return found


def problem(stated: list[Clause], *, weighted: bool) -> Problem:
    """The clauses as rows. Variable n is column n - 1."""
    columns = max((abs(literal) for _, literals in stated for literal in literals), default=0)
    result = Problem(columns, sense="min" if weighted else "")
    for weight, literals in stated:
        row = Row({}, 1 - sum(literal < 0 for literal in set(literals)), None)
        for literal in set(literals):
            column = abs(literal) - 1
            row.terms[column] = row.terms.get(column, 0) + (1 if literal > 0 else -1)
        if weight is not None:
            row.unless, result.objective[result.columns] = result.columns, weight
            result.columns += 1
        result.rows.append(row)
    return result
