"""What the peers have in common."""

import importlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.solver import Solver, Start
from suites.compiled import Vector
from suites.objective import Objective

Function = Callable[[Vector], float]


class _Diverged(Exception):
    """The peer asked for a point that is not finite."""


@dataclass(frozen=True)
class Peer(Solver):
    module: ClassVar[str]

    def prepare(self) -> None:
        with warnings.catch_warnings(action="ignore"):
            importlib.import_module(self.module)

    def solve(self, f: Objective, start: Start) -> None:
        def function(x: Vector) -> float:
            if not np.isfinite(x).all():
                raise _Diverged
            return float(f(np.clip(x, *start.limits) if start.bounded else x))  # peers round past bounds

        if np.array_equal(start.lower, start.upper):
            f(start.x0)
            return
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                self.search(function, start)
        except _Diverged:
            return

    def search(self, f: Function, start: Start) -> None:
        raise NotImplementedError


def first_steps(start: Start) -> Vector:
    """A step for each variable: a fifth of the problem's box, which is 2 on bbob, or else by x0."""
    steps = (start.upper - start.lower) / 5 if start.has_box else 0.2 * np.maximum(1.0, np.abs(start.x0))
    return np.where(steps > 0, steps, 1.0)
