"""Standard ways to run a plain solver on a problem with integers, constraints or two objectives."""
