"""Which stored runs still hold for today's solvers and problems. Start at `stored_runs.py`."""
