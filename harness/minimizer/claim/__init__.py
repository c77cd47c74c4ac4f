"""The test of a solver's claim that it has found a local minimum. It trusts nothing that the solver says.

It measures the noise and sets a standard, steps along each axis until f rises, and then runs a short descent
of its own, which finds the ways down between the axes. One point that is clearly lower refutes the claim.
"""

from harness.minimizer import outcomes
from harness.minimizer.claim.axes import search_axes, try_pairs_of_integers, widen
from harness.minimizer.claim.box import Box
from harness.minimizer.claim.descent import descend
from harness.minimizer.claim.standard import Standard
from harness.minimizer.claim.surroundings import Decided, Setting, Surroundings
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector

__all__ = ["Setting", "judge"]


def judge(setting: Setting, scale: Vector) -> Outcome:
    """The outcome for the best point so far, which must be feasible and have a value."""
    around = Surroundings(setting, scale)
    if not around.free.any():
        return outcomes.CONVERGED
    try:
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


def _sought_feasibility_alone(around: Surroundings) -> bool:
    """A constant f is the usual way to ask for any feasible point."""
    return around.first.violation > 0 and around.first.value == around.value
