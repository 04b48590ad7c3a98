"""Converts an LP file to MPS with SCIP: `python -m benchmarks.drivers.lp_to_mps IN OUT`."""

import sys

import pyscipopt

if __name__ == "__main__":
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(sys.argv[1])
    model.writeProblem(sys.argv[2], genericnames=True, verbose=False)
