"""Nelder-Mead and its relatives."""
