"""`evolve`: breeding a simplex solver by genetic programming."""
