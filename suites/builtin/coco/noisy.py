"""COCO's noisy suite. A solver sees noisy values; its run is scored on the noise-free ones.

Only COCO's observer knows those, so each run is observed into a private folder and read back.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from suites.builtin.coco.bbob import Bbob, optimum
from suites.builtin.coco.library import load, observer_options
from suites.evaluator import Evaluator, Routine
from suites.measures.trace import EMPTY, LEVELS, RESOLUTION, Trace
from suites.problem import Problem
from suites.suite import Selection, numbers_of_f

_FIRST = 101
_NOISES = ("Gaussian", "uniform", "Cauchy")
# Each comes with the three noises. The number is the bbob function whose optimum it shares.
_BASES = (
    ("Sphere", 1, "moderate noise"),
    ("Rosenbrock", 8, "moderate noise"),
    ("Sphere", 1, "severe noise"),
    ("Rosenbrock", 8, "severe noise"),
    ("Step ellipsoid", 7, "severe noise"),
    ("Ellipsoid", 10, "severe noise"),
    ("Different powers", 14, "severe noise"),
    ("Schaffer F7", 17, "multimodal, severe noise"),
    ("Griewank-Rosenbrock", 19, "multimodal, severe noise"),
    ("Gallagher 101", 21, "multimodal, severe noise"),
)
FUNCTIONS = {
    _FIRST + 3 * i + j: (f"{name} {'moderate ' if group == 'moderate noise' else ''}{noise}", group)
    for i, (name, _, group) in enumerate(_BASES)
    for j, noise in enumerate(_NOISES)
}

# The most draws that a run skips in each of COCO's two streams of noise, at 2 µs a draw.
_MAX_SHIFT = 8192
# So many triggers in a decade that the observer logs, in effect, every improvement.
_EVERY_IMPROVEMENT = "number_target_triggers: 100000"


@dataclass(frozen=True)
class NoisySource:
    function: int
    dimension: int
    instance: int

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        import cocoex

        # Noise comes from two counters that the process shares, and building a Suite resets them.
        # So build them all first, and then move the counters by this run's own amounts.
        spare = [load("bbob-noisy", index, 2, 1) for index in (1, 2)]  # one draws from each stream
        problem, _owner = load("bbob-noisy", self.function - _FIRST + 1, self.dimension, self.instance)
        origin = np.zeros(2)
        for (other, _), shift in zip(spare, np.random.default_rng(seed).integers(_MAX_SHIFT, size=2)):
            for _ in range(shift):
                other(origin)

        with tempfile.TemporaryDirectory(prefix="dfo-noisy-") as folder:
            cocoex.log_level("warning")  # or it prints the folder's name
            observer = cocoex.Observer("bbob", observer_options(folder, _EVERY_IMPROVEMENT))
            problem.observe_with(observer)

            def true_trace() -> Trace:
                problem.free()  # writes the last line; a second call does nothing
                return _read_trace(Path(folder), _optimum(self.function, self.instance))

            try:
                yield Evaluator(Routine(problem), true_trace=true_trace)
            finally:
                problem.free()
                del observer  # the problem must go first


def _read_trace(folder: Path, f_opt: float) -> Trace:
    """The noise-free improvements in the observer's log, thinned as every trace is."""
    lines = [line.split() for log in folder.rglob("*.dat") for line in log.read_text("ascii").splitlines()]
    rows = [(int(line[0]), float(line[2])) for line in lines if line and line[0] != "%"]
    if not rows:
        return EMPTY
    evaluations, gaps = map(np.array, zip(*rows))
    values = f_opt + gaps
    improved = values < np.append(np.inf, np.fmin.accumulate(values)[:-1])
    evaluations, values = evaluations[improved], values[improved]
    level = np.searchsorted(-LEVELS, f_opt - values, side="right")
    span = np.floor(np.log(evaluations) / np.log(RESOLUTION))
    kept = (np.diff(level, prepend=-1) > 0) | (np.diff(span, append=np.inf) > 0)
    return Trace(evaluations[kept], values[kept])


def _optimum(function: int, instance: int) -> float:
    return optimum(_BASES[(function - _FIRST) // 3][1], instance)


@dataclass(frozen=True)
class BbobNoisy(Bbob):
    """The 30 noisy functions, f101 to f130."""

    name: ClassVar[str] = "bbob-noisy"
    functions: ClassVar[dict[int, tuple[str, str]]] = FUNCTIONS
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))

    def problems(self, selection: Selection) -> list[Problem]:
        # cocoex selects these functions as 1 to 30, so its users will too.
        wanted = selection.functions or ()
        given = (n for f in wanted for n in (isinstance(f, str) and numbers_of_f(f)) or [f])
        functions = tuple(f + _FIRST - 1 if isinstance(f, int) and f <= len(FUNCTIONS) else f for f in given)
        return super().problems(Selection(functions or None, selection.dims, selection.instances))

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        # COCO adds 1.01e-8 to every noisy value, so no lucky draw can end a run at the final target.
        place = function, dimension, instance
        return self.problem_at(place, source=NoisySource(*place), f_opt=_optimum(function, instance))
