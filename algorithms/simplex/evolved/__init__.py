"""Simplex solvers as trees (Fajfar, Puhan and Bűrmen 2017): their language, and those published."""
