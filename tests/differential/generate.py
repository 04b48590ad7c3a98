"""Seeded generators of small problems."""

from random import Random

from script import POP, PUSH, Check, Objective, Script, Step

INTEGERS, REALS, FLAGS = ("x", "y", "z", "w"), ("r", "s"), ("p", "q")
ARRAY = "(Array Int Int)"
DECLARATIONS = "".join(
    [
        *(f"(declare-const {name} Int)" for name in INTEGERS),
        *(f"(declare-const {name} Real)" for name in REALS),
        *(f"(declare-const {name} Bool)" for name in FLAGS),
        "(declare-fun f (Int) Int)(declare-fun g (Int Int) Int)(declare-fun h (Real) Real)",
    ]
)
ARRAY_DECLARATIONS = (
    f"(declare-const a {ARRAY})(declare-const b {ARRAY})(declare-const c {ARRAY})"
    f"(declare-const m (Array Int {ARRAY}))(declare-const n (Array Bool Int))"
    f"(declare-fun size ({ARRAY}) Int)(declare-fun row (Int) {ARRAY})"
)


def numeral(value: int) -> str:
    """An integer in SMT-LIB."""
    return str(value) if value >= 0 else f"(- {-value})"


class Arithmetic:
    """Problems of arithmetic, functions and Boolean structure. Each has its own mix of them."""

    def __init__(self, seed: int) -> None:
        self.random = random = Random(seed)
        self.integers = INTEGERS[: random.randint(1, 4)]
        self.reals = REALS[: random.choice([0, 0, 1, 2])]
        self.extreme = random.choice([0, 0, 0, 0.15, 0.5])
        self.functions = random.random() < 0.4
        self.division = random.random() < 0.3
        self.depth = random.choice([0, 1, 1, 2])

    def chance(self, probability: float) -> bool:
        """True with this probability."""
        return self.random.random() < probability

    def whole(self) -> str:
        """An integer, at times a huge one."""
        random = self.random
        if self.chance(self.extreme):
            size = random.choice([10**3, 10**6, 10**9, 2**53, 2**63, 10**25])
            return numeral(random.choice([-1, 1]) * size + random.randint(-2, 2))
        return numeral(random.randint(-7, 7))

    def fraction(self) -> str:
        """A rational, at times a tiny one."""
        below = 10 ** self.random.choice([6, 9, 15]) if self.chance(self.extreme) else 0
        return f"(/ {self.whole()} {below + self.random.randint(1, 4)})"

    def leaf(self, depth: int) -> str:
        """An integer term that is not a sum."""
        random = self.random
        if depth > 0 and self.chance(0.45):
            if self.functions and self.chance(0.6):
                first, second = self.argument(depth - 1), self.argument(depth - 1)
                return f"(f {first})" if self.chance(0.7) else f"(g {first} {second})"
            if self.division and self.chance(0.7):
                operator, divisor = random.choice(["div", "mod"]), random.choice([2, 3, 7, -3, 256])
                return f"({operator} {self.integer(depth - 1)} {numeral(divisor)})"
            if self.reals and self.chance(0.2):
                return f"(to_int {self.real(depth - 1)})"
            branches = f"{self.argument(depth - 1)} {self.integer(depth - 1)}"
            return f"(ite {self.formula(depth - 1)} {branches})"
        return random.choice(self.integers)

    def argument(self, depth: int) -> str:
        """An integer term that is likely to meet others like it."""
        leaf = self.leaf(depth)
        return self.random.choice([leaf, leaf, f"(+ {leaf} 1)", str(self.random.randint(0, 3))])

    def integer(self, depth: int) -> str:
        """An integer sum."""
        parts = [f"(* {self.whole()} {self.leaf(depth)})" for _ in range(self.random.randint(1, 3))]
        return f"(+ {' '.join(parts)} {self.whole()})"

    def real(self, depth: int) -> str:
        """A real sum."""
        leaves = [self.random.choice(self.reals) for _ in range(self.random.randint(1, 2))]
        if self.functions and depth > 0 and self.chance(0.4):
            leaves[0] = f"(h {leaves[0]})"
        parts = " ".join(f"(* {self.fraction()} {leaf})" for leaf in leaves)
        return f"(+ {parts} {f'(to_real {self.integer(depth)})' if self.chance(0.6) else '0.0'})"

    def atom(self, depth: int) -> str:
        """A comparison or a Boolean variable."""
        relation = self.random.choice(["<=", "<=", ">=", "<", ">", "=", "distinct"])
        if self.chance(0.08):
            return self.random.choice(FLAGS)
        if self.chance(0.06):
            return f"(distinct {' '.join(self.argument(depth) for _ in range(3))})"
        if self.reals and self.chance(0.5):
            return f"({relation} {self.real(depth)} {self.fraction()})"
        if self.chance(0.35):
            return f"({relation} {self.leaf(depth)} {self.argument(depth)})"
        return f"({relation} {self.integer(depth)} {self.whole()})"

    def formula(self, depth: int) -> str:
        """Any formula."""
        if depth == 0 or self.chance(0.5):
            return self.atom(depth)
        operator = self.random.choice(["or", "or", "and", "=>", "xor", "=", "not", "ite"])
        count = {"not": 1, "ite": 3, "or": self.random.randint(2, 3)}.get(operator, 2)
        return f"({operator} {' '.join(self.formula(depth - 1) for _ in range(count))})"

    def bounds(self) -> list[Step]:
        """Bounds on all variables, some or none."""
        share, steps = self.random.choice([0, 0.6, 1, 1]), list[Step]()
        for name in self.integers + self.reals:
            size = self.random.choice([1, 4, 10, 1000, 10**12 if self.extreme else 3])
            point = ".0" if name in REALS else ""
            if self.chance(share):
                steps.append(f"(>= {name} (- {self.random.choice([0, size])}{point}))")
            if self.chance(share):
                steps.append(f"(<= {name} {size}{point})")
        return steps

    def objective(self) -> Objective:
        """A term to optimize."""
        real = bool(self.reals) and self.chance(0.6)
        depth = min(self.depth, 1)
        return Objective(self.real(depth) if real else self.integer(depth), self.chance(0.5))

    def script(self) -> Script:
        """Some assertions and one check."""
        formulas = [self.formula(self.depth) for _ in range(self.random.randint(1, 6))]
        check = Check((self.objective(),) if self.chance(0.6) else ())
        return Script(DECLARATIONS, (*self.bounds(), *formulas, check))


class Extended(Arithmetic):
    """Adds arrays, axioms, tables, scopes, assumptions and several objectives."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.theme = self.random.choice(
            ["arrays", "arrays", "axioms", "axioms", "tables", "scopes"]
        )
        self.functions |= self.theme == "axioms"
        self.depth = max(self.depth, 1)
        self.extreme *= self.chance(0.3)

    def array(self, depth: int) -> str:
        """An array of integers."""
        if depth == 0:
            return self.random.choice("abc")
        inner, index = self.array(depth - 1), self.argument(0)
        store = f"(store {inner} {index} {self.argument(depth - 1)})"
        others = [
            f"((as const {ARRAY}) {self.random.randint(0, 2)})",
            f"(ite {self.random.choice(FLAGS)} {inner} {self.array(depth - 1)})",
            f"(select (store m {self.argument(0)} {inner}) {index})",
            f"(row {index})",
        ]
        return self.random.choice([inner, store, store, self.random.choice(others)])

    def leaf(self, depth: int) -> str:
        """Also a read, or an application that an axiom speaks of."""
        if self.theme == "axioms" and depth > 0 and self.chance(0.5):
            return f"(f {self.argument(0)})"
        if self.theme != "arrays" or depth == 0 or self.chance(0.5):
            return super().leaf(depth)
        if self.chance(0.1):
            return f"(select (store n p {self.argument(0)}) {self.atom(0)})"
        array = self.array(depth)
        return f"(size {array})" if self.chance(0.15) else f"(select {array} {self.argument(0)})"

    def atom(self, depth: int) -> str:
        """Also an equation between arrays, or a table."""
        if self.theme == "arrays" and depth > 0 and self.chance(0.4):
            relation = self.random.choice(["=", "=", "distinct"])
            return f"({relation} {self.array(depth + 1)} {self.array(depth)})"
        if self.theme == "tables" and depth > 0 and self.chance(0.5):
            return self.table()
        return super().atom(depth)

    def table(self) -> str:
        """A disjunction of rows; a few are long enough for the table theory."""
        random = self.random
        columns = random.sample(INTEGERS, random.randint(2, 3))
        count, most = (2100, 60) if self.chance(0.02) else (random.choice([2, 6, 40]), 8)
        symbolic = 0.1 if count < 10 else 0

        def cell(column: str) -> str:
            value = self.argument(0) if self.chance(symbolic) else numeral(random.randint(-3, most))
            return f"(= {column} {value})"

        rows = (f"(and {' '.join(map(cell, columns))})" for _ in range(count))
        return f"(or {' '.join(rows)})"

    def axiom(self) -> str:
        """A quantified formula, mostly of a local class."""
        random = self.random
        before, order = random.choice(["<", "<="]), random.choice(["<=", ">="])
        any_order, limit = random.choice(["<=", ">=", "<", ">"]), self.argument(0)
        one, two = "(forall ((i Int))", "(forall ((i Int) (j Int))"
        axioms = [
            f"{two} (=> ({before} i j) ({order} (f i) (f j))))",
            f"{two} (=> (< i j) ({any_order} (f i) (f j))))",
            f"{two} (=> (and (<= 0 i) (< i j) (<= j 30)) ({any_order} (f i) (f j))))",
            f"{one} ({any_order} (f i) (f (+ i 1))))",
            f"{one} ({any_order} (f i) {limit}))",
            f"{one} (<= {numeral(random.randint(-5, 1))} (f i) {random.randint(0, 9)}))",
            f"{one} (=> ({any_order} i {limit}) ({order} (f i) (+ i {self.whole()}))))",
            f"{one} (=> (<= 0 i 3) ({any_order} (f i) (g i {limit}))))",
            f"{two} ({any_order} (g i j) {limit}))",
            f"(forall ((i Int) (j Int) (k Int)) (=> (<= i j) ({order} (g i k) (g j k))))",
            f"(forall ((i Int) (j Int) (k Int)) (=> (<= i j) ({order} (g k i) (g k j))))",
            f"(forall ((u Real) (v Real)) (=> (< u v) ({any_order} (h u) (h v))))",
            f"(forall ((u Real)) ({any_order} (h u) {self.fraction()}))",
        ]
        axiom = random.choice(axioms)
        return random.choice([axiom] * 5 + [f"(not {axiom})", f"(or p {axiom})", f"(= q {axiom})"])

    def check(self) -> Check:
        """A check with up to three objectives, or with assumptions."""
        objectives = tuple(self.objective() for _ in range(self.random.choice([0, 0, 1, 2, 3])))
        flags = self.random.sample(FLAGS, 0 if objectives else self.random.randint(0, 2))
        assumptions = tuple(self.random.choice([flag, f"(not {flag})"]) for flag in flags)
        return Check(objectives, self.chance(0.3), assumptions)

    def script(self) -> Script:
        """Assertions and checks in nested scopes."""
        steps, depth = self.bounds(), 0
        if self.theme == "axioms":
            steps.append(self.axiom())
        for _ in range(self.random.randint(3, 14 if self.theme == "scopes" else 8)):
            kind = self.random.random()
            if kind < 0.15:
                steps.append(PUSH)
                depth += 1
            elif kind < 0.3 and depth > 0:
                steps += [self.check(), POP]
                depth -= 1
            elif kind < 0.45 and self.theme == "arrays":
                name = self.random.choice("abc")
                cases = (f"(and (= {name} {self.array(1)}) {self.atom(1)})" for _ in range(3))
                steps.append(f"(or {' '.join(cases)})")
            elif kind < 0.45 and self.theme == "axioms":
                steps.append(self.axiom())
            else:
                steps.append(self.formula(self.depth))
        declarations = DECLARATIONS + (ARRAY_DECLARATIONS if self.theme == "arrays" else "")
        return Script(declarations, (*steps, self.check()))
