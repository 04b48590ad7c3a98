"""A solver that runs the Python in its input's `; mock:` comments, or else answers `sat`."""

import json
import sys
from pathlib import Path


def answer(status, **fields):
    print(json.dumps({"status": status, **fields}), flush=True)


def generate_family(folder):
    for suffix in ("opb", "direct.smt2", "boolean.smt2"):
        text = "+1 x1 >= 1;" if suffix == "opb" else "(check-sat)"
        (folder / f"one.{suffix}").write_text(text)
    (folder / "EXPECTED.tsv").write_text("path\tstatus\toptimum\none.opb\tsat\t\n")


if sys.argv[1] == "--version":
    print("mock 1.0")
elif sys.argv[1] == "generate":
    generate_family(Path(sys.argv[3]))
else:
    file = next(argument for argument in sys.argv[1:] if Path(argument).is_file())
    lines = Path(file).read_text().splitlines()
    code = [line.removeprefix("; mock: ") for line in lines if line.startswith("; mock: ")]
    exec("\n".join(code) or "answer('sat', stats={'cuts': sys.argv.count('--disable')})")
