"""The ways in which `minimize` can end."""

from typing import NamedTuple


class Outcome(NamedTuple):
    status: int
    message: str


CONVERGED = Outcome(0, "The search converged.")
BUDGET_SPENT = Outcome(1, "The budget was spent.")
UNTESTED = Outcome(1, "The solver stopped, but the budget was spent before its point could be tested.")
NO_VALUE = Outcome(2, "No point with a finite value was found.")
SOLVERS_LIMIT = Outcome(3, "The solver reached a limit of its own before it converged.")
ITERATION_LIMIT = Outcome(3, "The search reached maxiter before it converged.")
DIVERGED = Outcome(4, "The search ran off to infinity. f may have no minimum: give bounds.")
NO_MINIMUM = Outcome(5, "The solver stopped at a point that is no minimum. Start again from x.")
FLAT = Outcome(5, "The solver stopped where f is flat, or hidden by its noise. Start elsewhere.")
CALLBACK_STOPPED = Outcome(99, "`callback` raised `StopIteration`.")


def infeasible(violation: float) -> Outcome:
    return Outcome(6, f"No feasible point was found. x violates a constraint by {violation:.2g}.")
