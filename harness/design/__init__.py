"""Designing solvers: evolving a tree, and tuning options."""
