"""How finely f can tell the feasible points of a problem apart."""

import numpy as np

from suites.compiled import Vector
from suites.signature import EQUALITY_TOLERANCE

_FINEST, _COARSEST = 1e-10, 1e-6
_MARGIN = 10  # on the estimate of what the tolerance is worth


def resolution_from(equalities: Vector, sizes: Vector) -> float:
    """The share of |f(x0) - best value| within which values count as equal, given the equalities at x0.

    A solver can lower f by using up an equality's tolerance, and should earn no target for it. If f changes
    by that whole distance while the equality's error at x0 is removed, the tolerance is worth its own share
    of that error. On an equality whose size is below 1, the same tolerance is worth that much more.
    """
    if not len(equalities):
        return _FINEST
    sizes = np.where(sizes > 0, np.minimum(sizes, 1.0), 1.0)
    tolerance = EQUALITY_TOLERANCE / sizes.min()
    error = np.abs(equalities / sizes)[np.isfinite(equalities)].max(initial=tolerance)
    return float(np.clip(_MARGIN * tolerance / error, _FINEST, _COARSEST / sizes.min()))


def precision_of(best: float, f_start: float, start_feasible: bool, share: float = _FINEST) -> float:
    """The distance from a run's best value within which another counts as equal."""
    distance = share * abs(f_start - best)
    if start_feasible or share > _FINEST:  # an equality's tolerance is worth as much when the best value is 0
        return distance
    # At an infeasible point f may be huge, which must not make a poor design the equal of the best.
    return min(distance, _COARSEST * abs(best))
