"""The solvers on a single function, in this process, with SciPy's conventions."""

from harness.minimizer.for_scipy import scipy_method
from harness.minimizer.solving import minimize

__all__ = ["minimize", "scipy_method"]
