"""Seeded generators of products, datatypes, Z3's spellings and quantifiers."""

from collections.abc import Callable
from random import Random

from generate import numeral
from script import POP, PUSH, Check, Objective, Script, Step

ARRAYS = {
    "(Array Color Int)": (("Color",), "Int"),
    "(Array Int Opt)": (("Int",), "Opt"),
    "(Array Int Int Int)": (("Int", "Int"), "Int"),
    "(Array Int Int)": (("Int",), "Int"),
}
CONSTRUCTORS: dict[str, dict[str, tuple[tuple[str, str], ...]]] = {
    "Color": {"red": (), "green": (), "blue": ()},
    "Opt": {"none": (), "some": (("val", "Int"),), "tint": (("hue", "Color"), ("lit", "Bool"))},
    "Rec": {"rec": (("key", "Int"), ("opt", "Opt"), ("row", "(Array Color Int)"))},
    "(Pair Color Bool)": {"pair": (("fst", "Color"), ("snd", "Bool"))},
}
DATATYPES = (
    "(declare-datatypes ((Opt 0) (Color 0)) "
    "(((none) (some (val Int)) (tint (hue Color) (lit Bool))) ((red) (green) (blue))))"
    "(declare-datatypes () ((Rec (rec (key Int) (opt Opt) (row (Array Color Int))))))"
    "(declare-datatype Pair (par (A B) ((pair (fst A) (snd B)))))"
)
FUNCTIONS = {
    "f": (("Int",), "Int"),
    "ok": (("Int",), "Bool"),
    "price": (("Color",), "Int"),
    "find": (("Int", "Opt"), "Opt"),
    "rank": (("(Pair Color Bool)",), "Int"),
    "next": (("U",), "U"),
    "near": (("U", "U"), "Bool"),
}
NUMBERS = ("Int", "Real", "Bool")


class Language:
    """Terms of a few sorts, drawn by their sort. A subclass says which, and adds its own forms."""

    sorts: tuple[str, ...] = NUMBERS
    functions: tuple[str, ...] = ()
    preamble = ""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.depth = self.random.choice([1, 2, 2, 3])
        self.variables = {
            sort: [f"v{at}_{number}" for number in range(3 if sort == "Int" else 2)]
            for at, sort in enumerate(self.sorts)
        }
        self.names = 0

    def small(self) -> str:
        """An integer near 0."""
        return numeral(self.random.randint(-4, 6))

    def under(self, bound: list[tuple[str, str]], body: Callable[[], str]) -> str:
        """A term that is likely to use these names of these sorts."""
        before = self.variables
        self.variables = {sort: list(names) for sort, names in before.items()}
        for name, sort in bound:
            self.variables[sort] += [name] * 4
        text, self.variables = body(), before
        return text

    def name(self) -> str:
        """A new name."""
        self.names += 1
        return f"n{self.names}"

    def forms(self, sort: str) -> list[tuple[str, ...]]:
        """Templates for a term of a sort, each with the sorts of its holes."""
        forms: list[tuple[str, ...]] = []
        if sort == "Bool":
            forms += [("(= {} {})", own, own) for own in self.sorts]
            forms += [(f"({it} {{}} {{}})", "Bool", "Bool") for it in ("and", "or", "=>")]
            forms += [(f"({it} {{}} {{}})", "Int", "Int") for it in ("<", "<=", "=")]
            forms += [("(not {})", "Bool"), ("(< {} {})", "Real", "Real")]
            forms += [("(distinct {} {} {})", *[self.random.choice(self.sorts)] * 3)]
        elif sort in NUMBERS:
            forms += [("(+ {} {})", sort, sort), (f"(* {self.small()} {{}})", sort)]
            forms += [(f"(+ {{}} {self.small()})", sort)]
        for name in self.functions:
            parameters, result = FUNCTIONS[name]
            forms += [(f"({name}{' {}' * len(parameters)})", *parameters)] * 2 * (result == sort)
        for array in (own for own in self.sorts if own in ARRAYS):
            indices, element = ARRAYS[array]
            holes = " {}" * len(indices)
            forms += [(f"(select {{}}{holes})", array, *indices)] * (element == sort)
            forms += [(f"(store {{}}{holes} {{}})", array, *indices, element)] * (array == sort)
        return [*forms, ("(ite {} {} {})", "Bool", sort, sort)]

    def term(self, sort: str, depth: int) -> str:
        """A term of a sort."""
        random = self.random
        if depth <= 0 or (sort != "Bool" and random.random() < 0.3):
            if sort == "Int" and random.random() < 0.25:
                return self.small()
            return random.choice(self.variables[sort])
        template, *holes = random.choice(self.forms(sort))
        return template.format(*(self.term(hole, depth - 1) for hole in holes))

    def formula(self) -> str:
        """One to assert."""
        return self.term("Bool", self.depth)

    def facts(self) -> list[str]:
        """What holds in every check."""
        return []

    def objectives(self) -> tuple[Objective, ...]:
        """Those of the first check."""
        goal = Objective(self.term("Int", 2), self.random.random() < 0.5)
        return (goal,) if self.random.random() < 0.25 else ()

    def script(self) -> Script:
        """A check, and at times more in and after a scope."""
        random = self.random
        steps: list[Step] = [*self.facts(), *(self.formula() for _ in range(random.randint(1, 5)))]
        steps.append(Check(self.objectives()))
        if random.random() < 0.25:
            steps += [PUSH, self.formula(), Check(), POP, Check(assumptions=("v2_0",))]
        declared = [
            f"(declare-const {name} {sort})"
            for sort, names in self.variables.items()
            for name in names
        ]
        for name in self.functions:
            parameters, result = FUNCTIONS[name]
            declared.append(f"(declare-fun {name} ({' '.join(parameters)}) {result})")
        return Script("".join(declared), tuple(steps), self.preamble)


class Products(Language):
    """Products, quotients and powers. The first two integers and the first real have bounds."""

    functions = ("f",)

    def factor(self) -> str:
        """An integer term with finitely many values."""
        x, y = self.random.sample(["v0_0", "v0_1"], 2)
        others = [f"(- {x} {y})", f"(* {x} {y})", f"(+ {x} 1)", "(mod v0_2 3)", f"(abs {x})"]
        return self.random.choice([x, x, x, x, *others])

    def forms(self, sort: str) -> list[tuple[str, ...]]:
        """The common templates and its own."""
        own: list[tuple[str, ...]] = []
        if sort == "Int":
            own += [(f"({it} {{}} {self.factor()})", "Int") for it in ("*", "*", "div", "mod")]
            own += [(f"(rem {{}} {self.factor()})", "Int"), ("(+ {} {})", "Bool", "Bool")]
            own += [(f"(** {self.factor()} {self.random.randint(1, 3)})",)]
            own += [("(if {} {} {})", "Bool", "Int", "Int"), ("(* {} {})", "Bool", "Int")]
        elif sort == "Real":
            own += [(f"({it} {{}} v1_0)", "Real") for it in "*/"]
            own += [(f"({it} {{}} (to_real {self.factor()}))", "Real") for it in "*/"]
        return super().forms(sort) + own

    def facts(self) -> list[str]:
        """The bounds of the factors."""
        random, facts = self.random, ["(or (= v1_0 0.0) (= v1_0 1.5) (= v1_0 (- 2.0)))"]
        for name in ("v0_0", "v0_1"):
            low = random.choice([0, 0, 1, -3, -20])
            high = numeral(low + random.choice([0, 1, 1, 5, 14, 40]))
            listed = " ".join(f"(= {name} {self.small()})" for _ in range(3))
            within = f"(<= {numeral(low)} {name} {high})"
            facts.append(random.choice([within, within, f"(or {listed})"]))
        return facts + ["(< (- 9) v0_2 30)"] * random.randint(0, 1)


class Data(Language):
    """Datatypes, also in functions and arrays, and arrays with several indices."""

    sorts = (*NUMBERS, *CONSTRUCTORS, *ARRAYS)
    functions = ("f", "price", "find", "rank")
    preamble = DATATYPES

    def forms(self, sort: str) -> list[tuple[str, ...]]:
        """The common templates and its own."""
        own: list[tuple[str, ...]] = []
        for datatype, constructors in CONSTRUCTORS.items():
            for name, fields in constructors.items():
                made = f"({name}{' {}' * len(fields)})" if fields else name
                own += [(made, *(field[1] for field in fields))] * (datatype == sort)
                if len(constructors) > 1 and sort == "Bool":
                    own.append((f"((_ is {name}) {{}})", datatype))
                own += [(f"({it} {{}})", datatype) for it, result in fields if result == sort]
        if sort in ARRAYS:
            own.append((f"((as const {sort}) {{}})", ARRAYS[sort][1]))
        return super().forms(sort) + own

    def term(self, sort: str, depth: int) -> str:
        """At times a `match`."""
        if depth <= 0 or self.random.random() < 0.93:
            return super().term(sort, depth)
        number, rest = self.name(), self.name()
        some = self.under([(number, "Int")], lambda: self.term(sort, depth - 1))
        other = self.under([(rest, "Opt")], lambda: self.term(sort, depth - 1))
        return f"(match {self.term('Opt', depth - 1)} (((some {number}) {some}) ({rest} {other})))"


class Quantified(Language):
    """Quantifiers over numbers, a declared sort and an enumeration, at times nested."""

    preamble = "(declare-sort U 0)" + DATATYPES

    def __init__(self, seed: int) -> None:
        random = Random(-seed)
        self.sorts, self.functions = random.choice(
            [
                (NUMBERS, ()),
                (NUMBERS, ()),
                (NUMBERS, ("f", "ok")),
                ((*NUMBERS, "(Array Int Int)"), ()),
                ((*NUMBERS, "U"), ("next", "near")),
                ((*NUMBERS, "Color", "Opt"), ("price", "find")),
            ]
        )
        super().__init__(seed)

    def forms(self, sort: str) -> list[tuple[str, ...]]:
        """The common templates and its own."""
        divisor = self.random.choice(["2", "3", "(- 2)"])
        own = [(f"({self.random.choice(['div', 'mod'])} {{}} {divisor})", "Int")]
        own = [self.random.choice([*own, ("(to_int {})", "Real")])] if sort == "Int" else []
        return super().forms(sort) + own + [("(to_real {})", "Int")] * (sort == "Real")

    def quantifier(self, nesting: int) -> str:
        """A quantified formula with up to so many others inside."""
        random = self.random
        sorts = ["Int", "Int", "Real", *[it for it in self.sorts[3:] if it not in ARRAYS] * 4]
        bound = [(self.name(), random.choice(sorts)) for _ in range(random.randint(1, 2))]

        def body() -> str:
            inner = nesting > 0 and random.random() < 0.3
            last = self.quantifier(nesting - 1) if inner else self.term("Bool", self.depth)
            return f"({random.choice(['or', 'or', '=>', 'and'])} {self.term('Bool', 2)} {last})"

        binder = random.choice(["forall", "forall", "exists"])
        variables = " ".join(f"({name} {sort})" for name, sort in bound)
        return f"({binder} ({variables}) {self.under(bound, body)})"

    def formula(self) -> str:
        """Half of them have a quantifier."""
        choice = self.random.random()
        if choice < 0.5:
            return super().formula()
        return self.quantifier(2) if choice < 0.9 else f"(= v2_0 {self.quantifier(1)})"


class QuantifiedGoals(Quantified):
    """Lexicographic objectives that hold quantifiers."""

    def formula(self) -> str:
        """One that rules out little."""
        return f"(or {self.term('Bool', 1)} {self.term('Bool', 2)})"

    def facts(self) -> list[str]:
        """The bounds of the integers."""
        return [f"(<= (- 3) {name} 4)" for name in self.variables["Int"]]

    def objectives(self) -> tuple[Objective, ...]:
        """Each is a variable, plus a weight where a quantified formula holds."""
        random, goals = self.random, []
        for name in random.sample(self.variables["Int"], random.randint(1, 2)):
            weight = f"(ite {self.quantifier(1)} {self.small()} 0)"
            goals.append(Objective(f"(+ {name} {weight})", random.random() < 0.5))
        return tuple(goals)
