"""bbob, and what COCO's other suites have in common with it.

Everything is validated here, because cocoex ignores a bad filter, exits the process, or segfaults.
"""

import functools
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from suites.builtin.coco.library import CocoSource
from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Problem
from suites.suite import Selection, Suite, pick
from suites.tools.errors import InputError

Place = tuple[int, int, int]  # a function, a dimension and an instance

FINAL_TARGET = 1e-8
# COCO seeds an instance with 10,000 times its number, which must fit in 32 bits on Windows.
MAX_INSTANCE = 100_000
# Random starts lie where most of the optima do.
START_RANGE = (-4.0, 4.0)

GROUPS = {
    "separable": ("Sphere", "Ellipsoid separable", "Rastrigin separable", "Bueche-Rastrigin", "Linear slope"),
    "moderate conditioning": ("Attractive sector", "Step ellipsoid", "Rosenbrock", "Rosenbrock rotated"),
    "ill-conditioned": ("Ellipsoid", "Discus", "Bent cigar", "Sharp ridge", "Different powers"),
    "multimodal": (
        "Rastrigin",
        "Weierstrass",
        "Schaffer F7",
        "Schaffer F7 ill-conditioned",
        "Griewank-Rosenbrock",
    ),
    "weakly structured": ("Schwefel", "Gallagher 101", "Gallagher 21", "Katsuura", "Lunacek bi-Rastrigin"),
}
# The name and group of each function, by number.
FUNCTIONS = dict(enumerate(((name, group) for group, names in GROUPS.items() for name in names), start=1))


@functools.cache
def optimum(function: int, instance: int) -> float:
    """f_opt of a bbob function, which is the same in every dimension and in the derived suites."""
    import cocoex

    return float(cocoex.BareProblem("bbob", function, 2, instance).best_value())


@dataclass(frozen=True)
class Bbob(Suite):
    """The 24 noiseless functions."""

    restarts: ClassVar[bool] = True
    variants: ClassVar[bool] = False

    name: ClassVar[str] = "bbob"
    functions: ClassVar[dict[int, tuple[str, str]]] = FUNCTIONS
    dims: ClassVar[tuple[int, ...]] = (2, 3, 5, 10, 20, 40)
    default_dims: ClassVar[tuple[int, ...]] = (2, 3, 5, 10, 20)
    default_instances: ClassVar[tuple[int, ...]] = (*range(1, 6), *range(71, 81))
    last_instance: ClassVar[int] = MAX_INSTANCE
    indicator: ClassVar[Indicator] = Indicator.ERROR
    bounded: ClassVar[bool] = False

    start: Literal["origin", "random"] = option("origin", "x0: COCO's own, or a uniform point of [-4, 4]^n")

    def problems(self, selection: Selection) -> list[Problem]:
        functions, dims, instances = self.selected(selection)
        return [self.problem(f, n, instance) for n in dims for f in functions for instance in instances]

    def selected(self, selection: Selection) -> tuple[list[int], list[int], tuple[int, ...]]:
        names = {name: number for number, (name, _) in self.functions.items()}
        functions = selection.function_numbers(names, {n: group for n, (_, group) in self.functions.items()})
        dims = pick("dimension", selection.dims or self.default_dims, self.dims)
        instances = selection.instances or self.default_instances
        if max(instances) > self.last_instance:
            raise InputError(f"There is no instance {max(instances)} here. Valid: 1-{self.last_instance}.")
        return functions, dims, instances

    def x0(self, place: Place) -> Vector:
        """A random start belongs to the problem, so it is the same for every solver and repeat."""
        if self.start == "origin":
            return np.zeros(place[1])
        return np.random.default_rng(place).uniform(*START_RANGE, place[1])

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        return self.problem_at((function, dimension, instance), f_opt=optimum(function, instance))

    def problem_at(self, place: Place, **changes: Any) -> Problem:
        """What all of COCO's problems have in common, with a suite's own fields."""
        name, group = self.functions[place[0]]
        usual = Problem(
            function=place[0],
            indicator=self.indicator,
            name=name,
            group=group,
            instance=place[2],
            x0=self.x0(place),
            source=CocoSource(self.name, *place),
            box=(-5.0, 5.0),
            bounded=self.bounded,
            precision=FINAL_TARGET,
        )
        return replace(usual, **changes)


@dataclass(frozen=True)
class BbobBoxed(Bbob):
    """bbob with the box as a constraint."""

    name: ClassVar[str] = "bbob-boxed"
    default_instances: ClassVar[tuple[int, ...]] = (*range(1, 6), *range(101, 111))
    bounded: ClassVar[bool] = True


@dataclass(frozen=True)
class BbobLargeScale(Bbob):
    """bbob with block-diagonal rotations, up to 640 variables."""

    budget: ClassVar[str] = "100D"
    name: ClassVar[str] = "bbob-largescale"
    dims: ClassVar[tuple[int, ...]] = (20, 40, 80, 160, 320, 640)
    default_dims: ClassVar[tuple[int, ...]] = (20, 40, 80)
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))
