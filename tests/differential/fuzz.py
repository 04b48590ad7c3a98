"""Compares `imt` with Z3 on generated problems. Exits with 1 if they disagree.

Each batch of scripts goes to one process for each engine. A script with a wrong answer or a crash
is cut down and saved.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from generate import Arithmetic, Extended
from language import Data, Language, Products, Quantified, QuantifiedGoals
from oracle import Answer, Oracle
from script import Script

GENERATORS: dict[str, Callable[[int], Arithmetic | Language]] = {
    "arithmetic": Arithmetic,
    "extended": Extended,
    "products": Products,
    "datatypes": Data,
    "quantifiers": Quantified,
    "objectives": QuantifiedGoals,
}
BATCH = 50
HARMLESS = ("agreed", "open", "unknown")
END = "end-of-check"


def parse(line: str) -> Answer:
    """An answer from a line of JSON."""
    fields = json.loads(line)
    values = fields.get("objectives", [fields["objective"]])
    optima = tuple(None if value is None else Fraction(value) for value in values)
    return Answer(fields["status"], optima, fields.get("attained", True), fields.get("reason", ""))


@dataclass(frozen=True)
class Trial:
    """One way to run `imt`: for its answers, or for its printed models."""

    program: str
    engine: str
    models: bool
    oracle: Oracle

    def outputs(self, scripts: list[Script]) -> list[str] | str:
        """What was printed for each check, or how the run failed."""
        after = f'(get-model)(echo "{END}")' if self.models else ""
        limit = f"(set-option :timeout {self.oracle.milliseconds})\n"
        text = "(reset)\n".join(limit + script.text(after) for script in scripts)
        count = sum(1 for script in scripts for _ in script.checks())
        command = [self.program, "--engine", self.engine, *([] if self.models else ["--json"])]
        patience = 30 + count * self.oracle.milliseconds / 500
        try:
            run = subprocess.run(
                command, input=text, capture_output=True, text=True, timeout=patience, check=False
            )
        except subprocess.TimeoutExpired:
            return "the run did not end"
        parts = run.stdout.replace(f'"{END}"', END).split(END if self.models else "\n")[:-1]
        # Asking for a model where there is none is an error, which the exit status shows.
        if len(parts) != count or run.returncode not in ((0, 1) if self.models else (0,)):
            return f"exit status {run.returncode}: {run.stderr[-500:]}"
        return parts

    def verdicts(self, scripts: list[Script]) -> list[list[str]]:
        """For each script, the verdict on each of its checks."""
        outputs = self.outputs(scripts)
        if isinstance(outputs, str):
            if len(scripts) == 1:
                return [[outputs]]
            apart = [self.verdicts([script])[0] for script in scripts]
            if not any(map(fault, apart)):
                apart[0].append(f"only as the first of its batch: {outputs}")
            return apart
        remaining, verdicts = iter(outputs), list[list[str]]()
        for script in scripts:
            verdicts.append([])
            for (check, formulas), output in zip(script.checks(), remaining, strict=False):
                if self.models:
                    status, _, model = output.strip().partition("\n")
                    if status == "sat":
                        verdicts[-1].append(self.oracle.judge_model(model, formulas))
                elif (answer := parse(output)).status == "unknown" or answer.reason:
                    verdicts[-1].append(f"unknown: {answer.reason}")
                else:
                    declarations = script.sorts + script.declarations
                    verdict = self.oracle.judge(declarations, formulas, check, answer)
                    verdicts[-1].append(verdict)
        return verdicts

    def minimize(self, script: Script, wrong: str) -> tuple[Script, str]:
        """A part of the script that still fails, and how."""
        for smaller in script.smaller():
            if still := fault(self.verdicts([smaller])[0]):
                return self.minimize(smaller, still)
        return script, wrong


def fault(verdicts: list[str]) -> str | None:
    """The first verdict that shows a fault."""
    return next((verdict for verdict in verdicts if not verdict.startswith(HARMLESS)), None)


def main() -> int:
    """Runs the comparison and prints its tally."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the imt binary")
    parser.add_argument("--mode", choices=GENERATORS, default="arithmetic")
    parser.add_argument("--engines", nargs="+", default=["exact", "scip", "auto"])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500, help="how many scripts")
    parser.add_argument("--milliseconds", type=int, default=1000, help="the limit for one check")
    parser.add_argument("--models", action="store_true", help="judge printed models instead")
    parser.add_argument("--out", type=Path, default=Path("target/differential"))
    options = parser.parse_args()

    tally: Counter[tuple[str, str]] = Counter()
    seeds = range(options.first, options.first + options.count)
    for batch in (seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)):
        scripts = [GENERATORS[options.mode](seed).script() for seed in batch]
        oracle = Oracle(options.milliseconds)
        for engine in options.engines:
            trial = Trial(options.program, engine, options.models, oracle)
            for seed, script, verdicts in zip(batch, scripts, trial.verdicts(scripts), strict=True):
                tally.update((engine, v if v.startswith(HARMLESS) else "WRONG") for v in verdicts)
                if wrong := fault(verdicts):
                    small, wrong = trial.minimize(script, wrong)
                    path = options.out / f"{options.mode}-{seed}-{engine}.smt2"
                    options.out.mkdir(parents=True, exist_ok=True)
                    path.write_text(f"; {' '.join(wrong.split())}\n{small.text()}")
                    print(f"{path}: {wrong[:300]}", flush=True)
    for (engine, verdict), count in sorted(tally.items()):
        print(f"{count:7} {engine:6} {verdict}")
    return int(any(verdict == "WRONG" for _, verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
