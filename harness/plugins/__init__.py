"""Users' own solvers and problems: loading them, identifying them, and sending them to workers."""
