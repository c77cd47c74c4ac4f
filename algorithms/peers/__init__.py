"""Other packages' solvers, for comparison."""
