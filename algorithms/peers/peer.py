"""What the peers have in common: they start at x0, see a well-scaled problem, and survive failures."""

import importlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from algorithms.peers.outputs import Constraints, Values
from algorithms.peers.view import View
from algorithms.solver import Ending, Solver, Start, note_help
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.problem import Feature
from suites.region import TINY

Callback = Callable[[Vector], float]

RESCALED_VARIABLES, RESTARTS = "rescaled variables", "restarts after an infeasible end"


class Seen(NamedTuple):
    """A problem's functions, in a peer's own coordinates."""

    f: Callback
    constraints: Constraints | None = None
    constraint_count: int = 0
    both: Callable[[Vector], Vector] | None = None  # in place of f, where there are two objectives


class _Diverged(Exception):
    """The peer asked for a point that is not finite."""


@dataclass(frozen=True)
class Peer(Solver):
    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True
    far_probes_from: ClassVar[int] = 100  # by itself it pays for none, so they may take 2% of the budget

    module: ClassVar[str]
    rescaled: ClassVar[bool] = True
    # Whether its own first steps take no notice of a box, and suit variables of about size 1.
    is_local: ClassVar[bool] = False
    # Whether it fits a model or takes differences, which one infinite value would ruin.
    needs_values: ClassVar[bool] = False

    def prepare(self) -> None:
        with warnings.catch_warnings(action="ignore"):
            importlib.import_module(self.module)

    def solve(self, f: Objective, start: Start) -> Ending:
        best = f(start.x0)
        if np.array_equal(start.lower, start.upper):
            return Ending.CONVERGED
        values = Values(f, start, best, repairs=self.needs_values)
        strayed = unshrunk = False
        while True:
            view = View(start, self.rescaled, self.is_local, closer=strayed, unshrunk=unshrunk)
            ending, g = self._search_in_view(values, f, start, view)
            invented = values.invented or (g is not None and g.invented)
            # On a constraint that is steep in its variables, COBYQA can lose its penalty and settle outside.
            strayed = self.is_local and start.has_any_units and g is not None and g.last_violation > TINY
            too_flat = values.magnify_if_flat()
            # Each of those makes a search stop early, so a new one goes on from the best point.
            stopped_early = invented or strayed or too_flat
            x, value = values.best_x, values.least
            if Feature.CONSTRAINTS in start.features:
                x, value = f.counter.seen_scorer.best()
            if x is not None and stopped_early and (value < best or too_flat):
                if strayed:
                    note_help(start, RESTARTS)
            elif x is not None and self.is_local and start.has_any_units and view.shrinks:
                # A large x0 may be an offset, as in a map's coordinates, and the view then too coarse.
                unshrunk, values.unit = True, min(values.unit, 1.0)
            else:
                return Ending.STALLED if stopped_early else ending
            best, values.invented, start = value, False, start._replace(x0=x)

    def _search_in_view(
        self, values: Values, f: Objective, start: Start, view: View
    ) -> tuple[Ending, Constraints | None]:
        """How one search ended, and the constraints as it saw them."""
        if view.is_rescaled:
            note_help(start, RESCALED_VARIABLES)

        def point(y: Vector) -> Vector:
            if not np.isfinite(y).all():
                raise _Diverged
            return view.point(y)

        seen, g = Seen(lambda y: values(point(y))), None
        if Feature.CONSTRAINTS in start.features:
            g = Constraints(f, start, point)
            seen = seen._replace(constraints=g, constraint_count=f.constraint_count)
        if Feature.OBJECTIVES in start.features:
            seen = seen._replace(both=lambda y: f.both(point(y)))
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                ending = self.search(seen, view.start)
        except _Diverged:
            ending = Ending.DIVERGED
        return ending, g

    def search(self, seen: Seen, start: Start) -> Ending:
        raise NotImplementedError
