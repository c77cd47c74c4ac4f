"""The test of a solver's claim that it has found a local minimum. It trusts nothing that the solver says.

It measures the noise and sets a standard, steps along each axis until f rises, and along the active
constraints. Then a short descent finds the ways down between those. Last it follows walls, and valleys whose
fall is hidden by noise or rounding. One point that is clearly lower refutes the claim.

Throughout, the *fall* is f(x0) - f(x), the *variation* is f's change over a small step along an axis, the
*blur* is the change that noise or rounding could explain, and a *wall* is where f stops having a value.
"""

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.claim.axes import search_axes, try_pairs_of_integers, widen
from harness.minimizer.claim.box import Box
from harness.minimizer.claim.descent import descend
from harness.minimizer.claim.edges import follow_edges
from harness.minimizer.claim.standard import COLLAPSED, Standard
from harness.minimizer.claim.surroundings import Decided, Setting, Slack, Surroundings
from harness.minimizer.claim.valleys import follow_valleys, measure_grain
from harness.minimizer.claim.walls import follow_wall
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector

__all__ = ["Setting", "Slack", "judge"]


def judge(setting: Setting, scale: Vector) -> Outcome:
    """The outcome for the best point so far, which must be feasible and have a value."""
    around = Surroundings(setting, scale)
    if not around.free.any():
        return outcomes.CONVERGED
    try:
        # After a start at 1e9, x = 10 may be a good answer for a minimum at 0, or a poor one for a minimum
        # at 3. So x is first tested on the scale of the start. Then 0 is tried, which is the better point in
        # the first case, and the better of the two is tested on the scale of x.
        start_sizes = COLLAPSED * np.abs(around.x0)
        if (collapsed := around.real & (start_sizes > np.maximum(1.0, np.abs(around.x)))).any():
            _test(Standard(around, setting.slack, start_sizes))
            around.f(np.where(collapsed, np.clip(0.0, around.lower, around.upper), around.x))
            around = Surroundings(setting, scale)  # of the point that is now the best
        _test(Standard(around, setting.slack))
    except Decided as decided:
        return decided.outcome
    return outcomes.CONVERGED


def _test(standard: Standard) -> None:
    """Raises Decided unless the point passes."""
    steps, changes = search_axes(standard)
    if not changes.any() and not _sought_feasibility_alone(standard.around):
        raise Decided(outcomes.FLAT)
    try_pairs_of_integers(standard)
    if standard.around.real.any():
        box = Box(standard, *widen(standard, steps, changes))
        grain = measure_grain(box)
        follow_edges(box)
        descend(box)
        follow_wall(box, grain)
        follow_valleys(box, grain)


def _sought_feasibility_alone(around: Surroundings) -> bool:
    """A constant f is the usual way to ask for any feasible point."""
    return around.first.violation > 0 and around.first.value == around.value
