"""Runs solvers side by side and reports on them. See docs/benchmarking.md."""
