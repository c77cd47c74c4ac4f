"""Other packages' solvers, for comparison. Each package has one file."""
