"""How one kernel gives both a sum of squares and its residuals.

Such a kernel has a third argument `r`, which it fills with its m residuals. A call without `r` is compiled
separately, and stores nothing.
"""

from suites.compiled import Vector, without_refcounts


@without_refcounts
def squared(residual: float, r: Vector | None, i: int) -> float:
    """The square of residual i, which is kept in `r` if there is one."""
    if r is not None:
        r[i] = residual
    return residual**2
