"""Programs that give solvers shipped as Python modules a command line."""
