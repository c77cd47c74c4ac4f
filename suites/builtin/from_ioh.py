"""MA-BBOB, and the way to the functions of IOHprofiler's package `ioh`."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from suites.evaluator import Evaluator, Routine
from suites.measures.indicator import Indicator
from suites.problem import Problem
from suites.suite import Selection, Suite, pick

FINAL_TARGET = 1e-8
MA_BBOB = "ManyAffine"
_MAX_DIMENSION, MAX_INSTANCE = 100, 100_000

_recent = threading.local()


@dataclass(frozen=True)
class IohSource:
    kind: str  # the name of one of ioh's problem classes, or MA_BBOB
    function: int  # ioh's id
    dimension: int
    instance: int

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        # Runs on one problem follow each other, and building it can cost more than a short run.
        if getattr(_recent, "source", None) != self:
            _recent.source, _recent.problem = self, self.build()
        yield Evaluator(Routine(_recent.problem))

    def build(self) -> Any:
        import ioh

        if self.kind == MA_BBOB:
            return ioh.problem.ManyAffine(self.instance, self.dimension)
        kind = getattr(ioh.ProblemClass, self.kind)
        return ioh.get_problem(self.function, self.instance, self.dimension, kind)


@dataclass(frozen=True)
class IohSuite(Suite):
    packages: ClassVar[tuple[str, ...]] = ("ioh",)
    restarts: ClassVar[bool] = True


@dataclass(frozen=True)
class MaBbob(IohSuite):
    """Each instance is another affine mix of the bbob functions, with its optimum anywhere in the box."""

    def problems(self, selection: Selection) -> list[Problem]:
        selection.function_numbers({MA_BBOB: 1})
        return [
            Problem(
                function=1,
                name=MA_BBOB,
                instance=instance,
                x0=np.zeros(n),
                source=IohSource(MA_BBOB, 0, n, instance),
                box=(-5.0, 5.0),
                f_opt=0.0,
                precision=FINAL_TARGET,
                indicator=Indicator.ERROR,
            )
            for n in pick("dimension", selection.dims or (2, 5), range(2, _MAX_DIMENSION + 1))
            for instance in pick("instance", selection.instances or range(1, 51), range(1, MAX_INSTANCE + 1))
        ]
