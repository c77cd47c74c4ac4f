"""Users' solvers and problems: loading them, sending them to workers, and seeing which files they use."""
