"""What stands between a solver and a problem during a run: views, the counter, the evaluation, the scorer."""
