"""Runs an SMT-LIB script with the cvc5 module."""

import cvc5

from benchmarks.drivers.protocol import Task


def main() -> None:
    """Answers each check of the script."""
    task = Task()
    task.start(grace=0.0)
    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    # The module's default is incremental, which is slower than the command's default.
    solver.setOption("incremental", "true" if "--incremental" in task.options else "false")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(task.file))
    symbols = parser.getSymbolManager()
    while not (command := parser.nextCommand()).isNull():
        response = command.invoke(solver, symbols).strip()
        task.lap()
        if response.startswith("(error"):
            task.answer("error", reason=response)
            return
        if command.getCommandName().startswith("check-sat"):
            task.answer(response.split()[0])
    task.stop()


if __name__ == "__main__":
    main()
