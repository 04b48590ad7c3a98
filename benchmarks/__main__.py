"""The command line: `python3 -m benchmarks`."""

import argparse
import sys
from pathlib import Path

from benchmarks import instances, results, runner, scores, solvers, verdicts
from benchmarks.attempt import Limits
from benchmarks.errors import HarnessError


def main() -> int:
    """Runs one command."""
    parser = argparse.ArgumentParser(prog="python3 -m benchmarks")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run")
    run.add_argument("folders", nargs="+", type=Path)
    run.add_argument("--solvers", required=True)
    run.add_argument("--time-limit", type=float, default=10.0)
    run.add_argument("--memory-limit", type=int, default=4096)
    run.add_argument("--jobs", type=int, default=1)
    run.add_argument("--every", type=int, default=1)
    run.add_argument("--redo", default="")
    run.add_argument("--out", type=Path, required=True)
    commands.add_parser("summary").add_argument("out", type=Path)
    options = parser.parse_args()
    try:
        if options.command == "run":
            known = solvers.load()
            found = [solvers.locate(known[name]) for name in options.solvers.split(",")]
            files = instances.discover(options.folders, options.every)
            jobs = [(solver, file) for file in files for solver in found if solver]
            limits = Limits(options.time_limit, options.memory_limit, options.jobs)
            runs = runner.run_all(jobs, limits, options.out, options.redo.split(","))
        else:
            runs = results.load(options.out)
            verdicts.judge(runs)
        print(scores.summary(runs, families=options.command == "summary"))
    except (HarnessError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
