"""Machine arithmetic written with integers, in the manner of Griggio's BV and RINGS."""

from random import Random

from benchmarks.generators.script import Generated, script


class _Circuit:
    """Words of one width, each with its value under planted inputs."""

    def __init__(self, width: int) -> None:
        self.modulus = 1 << width
        self.values: dict[str, int] = {}
        self.assertions: list[str] = []

    def variable(self, value: int, limit: int) -> str:
        name = f"w{len(self.values)}"
        self.values[name] = value
        self.assertions.append(f"(and (<= 0 {name}) (< {name} {limit}))")
        return name

    def split(self, term: str, value: int, divisor: int, limit: int) -> tuple[str, str]:
        """The quotient, which is below `limit`, and the remainder."""
        high = self.variable(value // divisor, limit)
        low = self.variable(value % divisor, divisor)
        self.assertions.append(f"(= {term} (+ (* {divisor} {high}) {low}))")
        return high, low

    def add(self, left: str, right: str) -> str:
        total = f"(+ {left} {right})"
        word = self.variable((self.values[left] + self.values[right]) % self.modulus, self.modulus)
        self.assertions.append(f"(or (= {word} {total}) (= {word} (- {total} {self.modulus})))")
        return word

    def scale(self, word: str, factor: int) -> str:
        return self.split(f"(* {factor} {word})", factor * self.values[word], self.modulus, factor)[
            1
        ]

    def shift_right(self, word: str, bits: int) -> str:
        return self.split(word, self.values[word], 1 << bits, self.modulus >> bits)[0]

    def text(self) -> str:
        return script("QF_LIA", self.values, self.assertions)


def bit_vectors(random: Random, level: int) -> Generated:
    """Asks for inputs that lead a random 32-bit program down the path of a planted run."""
    circuit = _Circuit(32)
    words = [circuit.variable(random.getrandbits(32), circuit.modulus) for _ in range(4 + level)]
    for _ in range(12 + 8 * level):
        left, right = random.sample(words, 2)
        match random.randrange(3):
            case 0:
                word = circuit.add(left, right)
            case 1:
                word = circuit.scale(left, random.choice((2, 3, 5, 8, 256)))
            case _:
                word = circuit.shift_right(left, random.choice((1, 4, 8, 16)))
        relation = "<" if circuit.values[word] < circuit.values[right] else ">="
        circuit.assertions.append(f"({relation} {word} {right})")
        words.append(word)
    return Generated(circuit.text(), "sat")


def rings(random: Random, level: int) -> Generated:
    """Denies that Horner's rule and a sum of shifted words agree modulo a power of two."""
    circuit = _Circuit(random.randint(8, 16))
    words = [circuit.variable(0, circuit.modulus) for _ in range(3 + level)]
    direct, horner = words[0], words[-1]
    for place, word in enumerate(words[1:], start=1):
        direct = circuit.add(direct, circuit.scale(word, 1 << place))
    for word in reversed(words[:-1]):
        horner = circuit.add(circuit.scale(horner, 2), word)
    circuit.assertions.append(f"(distinct {direct} {horner})")
    return Generated(circuit.text(), "unsat")
