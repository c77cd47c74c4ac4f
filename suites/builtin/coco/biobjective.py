"""COCO's bi-objective suites: pairs of bbob functions."""

import re
import tempfile
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path
from typing import ClassVar

from suites.builtin.coco import bbob, mixint
from suites.builtin.coco.library import CocoSource, observer_options
from suites.measures.indicator import NO_REFERENCE, Indicator
from suites.problem import Problem
from suites.suite import Selection

_FIRST_PAIRS = list(combinations_with_replacement((1, 2, 6, 8, 13, 14, 15, 17, 20, 21), 2))
# The extension adds the other pairs within each of bbob's groups. It leaves out f16.
_GROUPS = ((1, 2, 3, 4, 5), (6, 7, 8, 9), (10, 11, 12, 13, 14), (15, 17, 18, 19), (20, 21, 22, 23, 24))
_MORE_PAIRS = [
    pair
    for group in _GROUPS
    for pair in combinations_with_replacement(group, 2)
    if pair[0] != pair[1] and pair not in _FIRST_PAIRS
]


def _named(pairs: list[tuple[int, ...]]) -> dict[int, tuple[str, str]]:
    described = (zip(*(bbob.FUNCTIONS[function] for function in pair)) for pair in pairs)
    return {
        number: (" / ".join(names), " / ".join(groups)) for number, (names, groups) in enumerate(described, 1)
    }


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
        return [
            self._problem(place, *facts[place], references[place])
            for place in ((f, n, instance) for n in dims for f in functions for instance in instances)
        ]

    def _problem(
        self, place: tuple[int, int, int], parts: str, nadir: tuple[float, ...], reference: float
    ) -> Problem:
        name, group = self.functions[place[0]]
        pairs = [(int(f), int(instance)) for f, instance in re.findall(r"_f(\d+)_i(\d+)", parts)]
        return Problem(
            function=place[0],
            name=name,
            group=group,
            instance=place[2],
            x0=self.x0(*place),
            source=CocoSource(self.name, *place),
            box=(-5.0, 5.0),  # COCO states ±100, but both optima and nearly all of the Pareto set lie here
            objectives=2,
            ideal=tuple(self.scales.get(f, 1) * bbob.optimum(f, instance) for f, instance in pairs),
            nadir=nadir,
            indicator=self.indicator,
            f_opt=-reference,
            precision=None if reference == NO_REFERENCE else float(self.indicator.targets[-1]),
        )


def _references(folder: Path) -> dict[tuple[int, int, int], float]:
    found = {}
    for path in folder.rglob("*_hyp.dat"):
        function, dimension = map(int, re.findall(r"_f(\d+)_d(\d+)_", path.name)[0])
        for instance, value in re.findall(
            r"instance = (\d+), reference value = (\S+)", path.read_text("ascii")
        ):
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
        return [
            mixint.with_integers(problem, self.start == "random") for problem in super().problems(selection)
        ]
