"""The geometric Nelder-Mead algorithm of Moraglio and Johnson (2010), and the spaces that it searches."""

from algorithms.geometric.geometry import Geometry
from algorithms.geometric.nelder_mead import GeometricNelderMead

__all__ = ["GeometricNelderMead", "Geometry"]
