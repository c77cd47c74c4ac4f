"""COCO's constrained suite: nine objectives, each under six sets of inequality constraints."""

from dataclasses import dataclass
from typing import ClassVar

from suites.builtin.coco.bbob import FINAL_TARGET, Bbob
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
FUNCTIONS = dict(
    enumerate(
        ((f"{name} with {a} active", group) for name, group in _OBJECTIVES.items() for a in _ACTIVE), start=1
    )
)


@dataclass(frozen=True)
class BbobConstrained(Bbob):
    name: ClassVar[str] = "bbob-constrained"
    needs_adapters: ClassVar[bool] = True
    variants: ClassVar[bool] = True
    functions: ClassVar[dict[int, tuple[str, str]]] = FUNCTIONS
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))
    indicator: ClassVar[Indicator] = Indicator.VIOLATION

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        source = CocoSource(self.name, function, dimension, instance)
        problem, _owner = load(self.name, function, dimension, instance)
        name, group = self.functions[function]
        return Problem(
            function=function,
            name=name,
            group=group,
            instance=instance,
            # COCO gives each problem a feasible start, since the origin rarely is one.
            x0=problem.initial_solution if self.start == "origin" else self.x0(function, dimension, instance),
            source=source,
            box=(-5.0, 5.0),
            constrained=True,
            indicator=self.indicator,
            f_opt=source.best_value(),
            precision=FINAL_TARGET,
        )
