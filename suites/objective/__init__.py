"""The Objective: a problem's function for one run, counted, stopped at the budget, and traced."""
