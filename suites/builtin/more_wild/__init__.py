"""The benchmark of Moré and Wild, SIAM J. Optim. 20(1), 2009."""
