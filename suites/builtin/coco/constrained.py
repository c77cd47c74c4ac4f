"""COCO's constrained suite: nine objectives, each under six sets of inequality constraints."""

from dataclasses import dataclass
from typing import ClassVar

from suites.builtin.coco.bbob import Bbob
from suites.builtin.coco.library import CocoSource, load
from suites.measures.indicator import Indicator
from suites.problem import Problem

_OBJECTIVES = {
    "Sphere": "separable",
    "Ellipsoid separable": "separable",
    "Linear slope": "separable",
    "Ellipsoid": "ill-conditioned",
    "Discus": "ill-conditioned",
    "Bent cigar": "ill-conditioned",
    "Different powers": "ill-conditioned",
    "Rastrigin separable": "multimodal",
    "Rastrigin": "multimodal",
}
_ACTIVE = ("1", "2", "6", "6 + n/2", "6 + n", "6 + 3n")  # constraints at the optimum
_NAMED = [(f"{name} with {a} active", group) for name, group in _OBJECTIVES.items() for a in _ACTIVE]
FUNCTIONS = dict(enumerate(_NAMED, start=1))


@dataclass(frozen=True)
class BbobConstrained(Bbob):
    name: ClassVar[str] = "bbob-constrained"
    needs_adapters: ClassVar[bool] = True
    variants: ClassVar[bool] = True
    functions: ClassVar[dict[int, tuple[str, str]]] = FUNCTIONS
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))
    indicator: ClassVar[Indicator] = Indicator.VIOLATION

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        place = function, dimension, instance
        problem, _owner = load(self.name, *place)
        # COCO gives each problem a feasible start, since the origin rarely is one.
        x0 = problem.initial_solution if self.start == "origin" else self.x0(place)
        return self.problem_at(
            place, x0=x0, constrained=True, f_opt=CocoSource(self.name, *place).best_value()
        )
