"""Plain records of runs and budgets. They do no input or output, and everything else builds on them."""
