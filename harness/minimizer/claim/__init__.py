"""The test of a solver's claim that it has found a local minimum. It trusts nothing that the solver says.

It measures the noise and sets a standard, steps along each axis until f rises, and then runs a short descent
of its own, which finds the ways down between the axes. One point that is clearly lower refutes the claim.
"""

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.claim.axes import search_axes, try_pairs_of_integers, widen
from harness.minimizer.claim.box import Box
from harness.minimizer.claim.descent import descend
from harness.minimizer.claim.standard import COLLAPSED, Standard
from harness.minimizer.claim.surroundings import Decided, Setting, Slack, Surroundings
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector

__all__ = ["Setting", "Slack", "judge"]


def judge(setting: Setting, scale: Vector) -> Outcome:
    """The outcome for the best point so far, which must be feasible and have a value."""
    around = Surroundings(setting, scale)
    if not around.free.any():
        return outcomes.CONVERGED
    try:
        _try_zero(around)
        around = Surroundings(setting, scale)  # of the best point, which that may have changed
        standard = Standard(around, setting.slack)
        steps, changes = search_axes(standard)
        if not changes.any() and not _sought_feasibility_alone(around):
            return outcomes.FLAT
        try_pairs_of_integers(standard)
        if around.real.any():
            descend(Box(standard, *widen(standard, steps, changes)))
    except Decided as decided:
        return decided.outcome
    return outcomes.CONVERGED


def _try_zero(around: Surroundings) -> None:
    """From 1e9, x = 10 may be a minimum at 0 in small units, or a miss of one at 3 after a far start.

    Only the first passes a test at the size of x, once x has been given the chance to be 0 exactly.
    """
    collapsed = around.real & (COLLAPSED * np.abs(around.x0) > np.maximum(1.0, np.abs(around.x)))
    around.f(np.where(collapsed, np.clip(0.0, around.lower, around.upper), around.x))


def _sought_feasibility_alone(around: Surroundings) -> bool:
    """A constant f is the usual way to ask for any feasible point."""
    return around.first.violation > 0 and around.first.value == around.value
