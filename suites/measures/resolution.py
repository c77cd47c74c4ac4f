"""How finely f can tell the feasible points of a problem apart."""

import numpy as np

from suites.compiled import Vector

# Floats rarely meet an equality exactly, so it counts as met within this.
EQUALITY_TOLERANCE = 1e-8
FINEST, _COARSEST = 1e-10, 1e-6
_MARGIN = 10  # on the estimate of what the tolerance is worth


def resolution_from(g: Vector) -> float:
    """The share of |f(x0) - best value| within which values count as equal, given the constraints at x0.

    A solver can lower f by using up an equality's tolerance, and should earn no target for it. If f changes
    by that whole distance while the equality's error at x0 is removed, the tolerance is worth its own share
    of that error.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        # An equality h comes as two neighbours: h and -h, each less the tolerance.
        rounding = 4 * np.spacing(np.maximum(np.abs(g[1:]), EQUALITY_TOLERANCE))
        is_equality = np.abs(g[:-1] + g[1:] + 2 * EQUALITY_TOLERANCE) <= rounding
    if not is_equality.any():
        return FINEST
    error = np.abs(g[1:][is_equality] + EQUALITY_TOLERANCE).max()
    return float(np.clip(_MARGIN * EQUALITY_TOLERANCE / max(error, EQUALITY_TOLERANCE), FINEST, _COARSEST))
