"""The 12 problems. Nine come from IOHprofiler's package `ioh`, which has the competition's values there."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from suites.builtin.cec2022 import corrected
from suites.builtin.from_ioh import FINAL_TARGET, MAX_INSTANCE, IohSource, IohSuite
from suites.evaluator import Source
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Problem
from suites.suite import Selection, pick
from suites.tools.errors import InputError

IOH_OFFSET = 1000  # ioh's ids are 1001 to 1012
BOX = (-100.0, 100.0)
# Name, group and optimal value.
FUNCTIONS = {
    1: ("Zakharov", "unimodal", 300.0),
    2: ("Rosenbrock", "basic", 400.0),
    3: ("Schaffer F7", "basic", 600.0),
    4: ("Rastrigin", "basic", 800.0),
    5: ("Levy", "basic", 900.0),
    6: ("Hybrid 1", "hybrid", 1800.0),
    7: ("Hybrid 2", "hybrid", 2000.0),
    8: ("Hybrid 3", "hybrid", 2200.0),
    9: ("Composition 1", "composition", 2300.0),
    10: ("Composition 2", "composition", 2400.0),
    11: ("Composition 3", "composition", 2600.0),
    12: ("Composition 4", "composition", 2700.0),
}


def dimensions(function: int) -> tuple[int, ...]:
    return (10, 20) if FUNCTIONS[function][1] == "hybrid" else (2, 10, 20)


@dataclass(frozen=True)
class Cec2022(IohSuite):
    """With random starts, each instance is the same function from another start."""

    budget: ClassVar[str] = "10000D"

    start: Literal["origin", "random"] = option("origin", "x0: the origin, or a uniform point of the box")

    def problems(self, selection: Selection) -> list[Problem]:
        instances = pick("instance", selection.instances or (1,), range(1, MAX_INSTANCE + 1))
        if self.start == "origin" and instances != [1]:
            raise InputError(
                "There is only instance 1 here. For more runs, give --repeats, or start=random, "
                "with which each instance has another start."
            )
        functions = selection.functions and tuple(
            f - IOH_OFFSET if isinstance(f, int) and f > IOH_OFFSET else f for f in selection.functions
        )
        defined = [self.problem(f, n, 1) for n in (2, 10, 20) for f in FUNCTIONS if n in dimensions(f)]
        chosen = replace(selection, functions=functions, dims=selection.dims or (10, 20), instances=None)
        return [
            self.problem(first.function, first.dimension, instance)
            for first in chosen.among(defined)
            for instance in instances
        ]

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        name, group, f_opt = FUNCTIONS[function]
        is_corrected = function in corrected.KERNELS
        source: Source = IohSource("CEC2022", IOH_OFFSET + function, dimension, 1)
        if is_corrected:
            source = corrected.source(function, dimension, f_opt)
        x0 = np.zeros(dimension)
        if self.start == "random":  # it belongs to the problem, and is the same for every solver and repeat
            x0 = np.random.default_rng([function, dimension, instance]).uniform(*BOX, dimension)
        return Problem(
            function=function,
            name=name,
            group=group,
            instance=instance,
            x0=x0,
            source=source,
            box=BOX,
            bounded=True,
            f_opt=f_opt,
            precision=FINAL_TARGET,
            indicator=Indicator.ERROR,
            revision=2 if is_corrected else 1,  # revision 1 was ioh's function
        )
