"""The test problems of Moré, Garbow and Hillstrom, ACM TOMS 7(1), 1981."""

from suites.mgh.selections import Fajfar, Rojec
from suites.mgh.standard import Mgh, problem

__all__ = ["Fajfar", "Mgh", "Rojec", "problem"]
