"""`auto`: a portfolio of other solvers, with the probes and the search along axes that only it uses."""
