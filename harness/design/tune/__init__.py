"""`tune`: searching for a solver's best options."""
