"""COCO's bi-objective suites: pairs of bbob functions."""

import re
import tempfile
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from pathlib import Path
from typing import ClassVar

from suites.builtin.coco import bbob, mixint
from suites.builtin.coco.library import observer_options
from suites.measures.indicator import NO_REFERENCE, Indicator
from suites.problem import Problem
from suites.suite import Selection

_FIRST_PAIRS = list(combinations_with_replacement((1, 2, 6, 8, 13, 14, 15, 17, 20, 21), 2))
# The extension adds the other pairs within each of bbob's groups. It leaves out f16.
_GROUPS = ((1, 2, 3, 4, 5), (6, 7, 8, 9), (10, 11, 12, 13, 14), (15, 17, 18, 19), (20, 21, 22, 23, 24))
_MORE_PAIRS = [pair for group in _GROUPS for pair in combinations(group, 2) if pair not in _FIRST_PAIRS]


def _named(pairs: list[tuple[int, ...]]) -> dict[int, tuple[str, str]]:
    described = (zip(*(bbob.FUNCTIONS[function] for function in pair)) for pair in pairs)
    return dict(enumerate(((" / ".join(names), " / ".join(groups)) for names, groups in described), start=1))


@dataclass(frozen=True)
class BbobBiobj(bbob.Bbob):
    name: ClassVar[str] = "bbob-biobj"
    needs_adapters: ClassVar[bool] = True
    variants: ClassVar[bool] = True
    functions: ClassVar[dict[int, tuple[str, str]]] = _named([*_FIRST_PAIRS])
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 11))  # those that have a reference
    last_instance: ClassVar[int] = 15  # COCO searches for later ones, and finds others in each dimension
    indicator: ClassVar[Indicator] = Indicator.HYPERVOLUME
    scales: ClassVar[dict[int, float]] = {}

    def problems(self, selection: Selection) -> list[Problem]:
        import cocoex

        functions, dims, instances = self.selected(selection)
        listed = [",".join(map(str, numbers)) for numbers in (instances, dims)]
        # COCO tells its reference hypervolumes only to an observer, which puts them in its files' headers.
        with tempfile.TemporaryDirectory(prefix="dfo-biobj-") as folder:
            cocoex.log_level("error")  # or it warns of each problem that has no reference
            observer = cocoex.Observer("bbob-biobj", observer_options(folder, "log_nondominated: none"))
            facts = {}
            for function in functions:  # one at a time: COCO exits the process on a long filter
                filters = f"instances:{listed[0]}", f"function_indices:{function} dimensions:{listed[1]}"
                suite = cocoex.Suite(self.name, *filters)
                for problem in suite:
                    place = (problem.id_function, problem.dimension, problem.id_instance)
                    facts[place] = problem.name, tuple(problem.largest_fvalues_of_interest.tolist())
                    problem.observe_with(observer).free()
            cocoex.log_level("warning")
            references = _references(Path(folder))
        places = [(f, n, instance) for n in dims for f in functions for instance in instances]
        return [self._problem(place, *facts[place], references[place]) for place in places]

    def _problem(self, place: bbob.Place, parts: str, nadir: tuple[float, ...], reference: float) -> Problem:
        pairs = [(int(f), int(instance)) for f, instance in re.findall(r"_f(\d+)_i(\d+)", parts)]
        # COCO states a box of ±100, but both optima and nearly all of the Pareto set lie in bbob's.
        return self.problem_at(
            place,
            objectives=2,
            ideal=tuple(self.scales.get(f, 1) * bbob.optimum(f, instance) for f, instance in pairs),
            nadir=nadir,
            f_opt=-reference,
            precision=None if reference == NO_REFERENCE else float(self.indicator.targets[-1]),
        )


def _references(folder: Path) -> dict[bbob.Place, float]:
    found = {}
    for path in folder.rglob("*_hyp.dat"):
        function, dimension = map(int, re.findall(r"_f(\d+)_d(\d+)_", path.name)[0])
        headers = re.findall(r"instance = (\d+), reference value = (\S+)", path.read_text("ascii"))
        for instance, value in headers:
            found[function, dimension, int(instance)] = float(value)
    return found


@dataclass(frozen=True)
class BbobBiobjExt(BbobBiobj):
    name: ClassVar[str] = "bbob-biobj-ext"
    functions: ClassVar[dict[int, tuple[str, str]]] = _named([*_FIRST_PAIRS, *_MORE_PAIRS])


@dataclass(frozen=True)
class BbobBiobjMixint(BbobBiobjExt):
    name: ClassVar[str] = "bbob-biobj-mixint"
    dims: ClassVar[tuple[int, ...]] = mixint.DIMS
    default_dims: ClassVar[tuple[int, ...]] = (5, 10, 20)
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))
    scales: ClassVar[dict[int, float]] = mixint.SCALES

    def problems(self, selection: Selection) -> list[Problem]:
        problems = super().problems(selection)
        return [mixint.with_integers(problem, self.start == "random") for problem in problems]
