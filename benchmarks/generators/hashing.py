"""QF_UFLIA problems about injective functions, in the manner of SMT-LIB's Hash family."""

from itertools import combinations
from random import Random

from benchmarks.generators.script import Generated, script


def hash_chain(random: Random, level: int) -> Generated:
    """Functions permute a set of keys. Even levels ask for an image, odd ones for a collision."""
    keys = [f"key{index}" for index in range(4 + level // 2)]
    tables = {f"hash{index}": random.sample(keys, len(keys)) for index in range(3 + level % 3)}
    assertions = [f"(<= 0 {key} {len(keys)})" for key in keys]
    assertions += [f"(distinct {left} {right})" for left, right in combinations(keys, 2)]
    for function in tables:
        images = [f"({function} {key})" for key in keys]
        assertions += [f"(distinct {left} {right})" for left, right in combinations(images, 2)]
        for image in images:
            assertions.append(f"(or {' '.join(f'(= {image} {key})' for key in keys)})")
    first, second = random.sample(keys, 2)
    planted = first
    for function in random.choices(list(tables), k=3):
        first, second = f"({function} {first})", f"({function} {second})"
        planted = tables[function][keys.index(planted)]
    collision = level % 2 == 1
    assertions.append(f"(= {first} {second if collision else planted})")
    return Generated(script("QF_UFLIA", keys, assertions, tables), "unsat" if collision else "sat")
