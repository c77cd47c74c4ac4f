"""MA-BBOB and CEC 2022, through IOHprofiler's package `ioh`."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from suites.measures.indicator import Indicator
from suites.problem import Function, Problem
from suites.suite import Selection, Suite, pick

FINAL_TARGET = 1e-8
CEC_OFFSET = 1000  # ioh's ids are 1001 to 1012
# Name, group and optimal value.
CEC_FUNCTIONS = {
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
MA_BBOB = "ManyAffine"
_MAX_DIMENSION, _MAX_INSTANCE = 100, 100_000

_recent = threading.local()


@dataclass(frozen=True)
class _Source:
    function: int  # ioh's id, which is 0 for MA-BBOB
    dimension: int
    instance: int

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        # Runs on one problem follow each other, and building it can cost more than a short run.
        if getattr(_recent, "source", None) != self:
            _recent.source, _recent.problem = self, self._build()
        yield Function(_recent.problem)

    def _build(self) -> Any:
        import ioh

        if not self.function:
            return ioh.problem.ManyAffine(self.instance, self.dimension)
        return ioh.get_problem(self.function, self.instance, self.dimension, ioh.ProblemClass.CEC2022)


@dataclass(frozen=True)
class _Ioh(Suite):
    packages: ClassVar[tuple[str, ...]] = ("ioh",)
    restarts: ClassVar[bool] = True


@dataclass(frozen=True)
class MaBbob(_Ioh):
    """Each instance is another affine mix of the bbob functions, with its optimum anywhere in the box."""

    def problems(self, selection: Selection) -> list[Problem]:
        selection.function_numbers({MA_BBOB: 1})
        return [
            Problem(
                function=1,
                name=MA_BBOB,
                instance=instance,
                x0=np.zeros(n),
                source=_Source(0, n, instance),
                box=(-5.0, 5.0),
                f_opt=0.0,
                precision=FINAL_TARGET,
                indicator=Indicator.ERROR,
            )
            for n in pick("dimension", selection.dims or (2, 5), range(2, _MAX_DIMENSION + 1))
            for instance in pick("instance", selection.instances or range(1, 51), range(1, _MAX_INSTANCE + 1))
        ]


@dataclass(frozen=True)
class Cec2022(_Ioh):
    budget: ClassVar[str] = "10000D"

    def problems(self, selection: Selection) -> list[Problem]:
        problems = [
            Problem(
                function=number,
                name=name,
                group=group,
                x0=np.zeros(n),
                source=_Source(CEC_OFFSET + number, n, 1),
                box=(-100.0, 100.0),
                bounded=True,
                f_opt=f_opt,
                precision=FINAL_TARGET,
                indicator=Indicator.ERROR,
            )
            for n in (2, 10, 20)
            for number, (name, group, f_opt) in CEC_FUNCTIONS.items()
            if n > 2 or group != "hybrid"
        ]
        functions = selection.functions and tuple(
            f - CEC_OFFSET if isinstance(f, int) and f > CEC_OFFSET else f for f in selection.functions
        )
        return replace(selection, functions=functions, dims=selection.dims or (10, 20)).among(problems)
