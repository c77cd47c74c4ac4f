"""What solves it: one file per algorithm, each a `Solver`."""
