"""The test problems of Moré, Garbow and Hillstrom, ACM TOMS 7(1), 1981."""

from suites.builtin.mgh.selections import Fajfar, Rojec
from suites.builtin.mgh.standard import Mgh, problem

__all__ = ["Fajfar", "Mgh", "Rojec", "problem"]
