"""Conjunctions of inequalities over integers without bounds."""

from collections.abc import Sequence
from random import Random

from benchmarks.generators.script import Generated, linear, number, script

Inequality = tuple[list[int], int]
"""Coefficients, and the upper bound of their sum."""


def random_system(random: Random, level: int) -> Generated:
    """Twice as many sparse rows as variables around a planted point, like CAV09."""
    size = 10 + 5 * level
    point = [random.randint(-20, 20) for _ in range(size)]
    rows = [_row(random, size, 50) for _ in range(2 * size)]
    system = [(row, _dot(row, point) + random.randint(0, 60)) for row in rows]
    return Generated(_script(system), "sat")


def cut_lemma(random: Random, level: int) -> Generated:
    """Rows with rational solutions and two Chvátal-Gomory cuts that contradict each other."""
    return Generated(_script(_opposed_cuts(random, 10 + 4 * level)), "unsat")


def slacked(random: Random, level: int) -> Generated:
    """A cut lemma with each variable split into the difference of two non-negative ones."""
    size = 6 + 2 * level
    system = [(row + [-entry for entry in row], side) for row, side in _opposed_cuts(random, size)]
    for column in range(2 * size):
        system.append(([-int(index == column) for index in range(2 * size)], 0))
    return Generated(_script(system), "unsat")


def random_unbounded(random: Random, level: int) -> Generated:
    """Thin slabs around a planted point, all parallel to a ray that no other row stops."""
    size = 10 + 5 * level
    point = [random.randint(-1000, 1000) for _ in range(size)]
    ray = [*(random.randint(-3, 3) for _ in range(size - 1)), 1]
    system = []
    for index in range(size):
        row = _row(random, size, 20)
        row[-1] -= _dot(row, ray)
        if index < size // 2:
            system.append(([-entry for entry in row], random.randint(0, 3) - _dot(row, point)))
        else:
            row[-1] -= random.randint(1, 20)
        system.append((row, _dot(row, point) + random.randint(0, 3)))
    random.shuffle(system)
    return Generated(_script(system), "sat")


def _opposed_cuts(random: Random, size: int) -> list[Inequality]:
    """Rows that hold at a half-integral point and confine `cut` to between two integers."""
    doubled_point = [1, *(random.randint(-20, 20) for _ in range(size - 1))]
    cut = _row(random, size, 3)
    cut[0] += 1 - _dot(cut, doubled_point) % 2
    rows = []
    for sign in (1, -1):
        weights = [random.randint(1, 3) for _ in range(size // 2)]
        # With the last row, the weighted rows add up to `divisor * sign * cut`. Rounding their
        # sides up adds less than `divisor / 2` in all, so `cut` moves by less than a half.
        divisor = sum(weights) + 2
        last = [divisor * sign * entry for entry in cut]
        for weight in weights:
            rows.append(_row(random, size, 5))
            last = [rest - weight * entry for rest, entry in zip(last, rows[-1], strict=True)]
        rows.append(last)
    random.shuffle(rows)
    return [(row, (_dot(row, doubled_point) + 1) // 2) for row in rows]


def _row(random: Random, size: int, largest: int) -> list[int]:
    row = [0] * size
    for column in random.sample(range(size), max(3, size // 3)):
        row[column] = random.choice((-1, 1)) * random.randint(1, largest)
    return row


def _dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _script(system: Sequence[Inequality]) -> str:
    names = [f"x{index}" for index in range(len(system[0][0]))]
    rows = [f"(<= {linear(row, names)} {number(side)})" for row, side in system]
    return script("QF_LIA", names, rows)
