"""The built-in suites by name. A new suite is one file and one line here."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from suites.definitions.variants import Variant
from suites.options import Numbers, changed, configure, declared, join_spec, known_key, split_spec
from suites.problem import Problem
from suites.suite import Selection, Suite
from suites.tools.errors import InputError
from suites.tools.extras import versions


class Entry(NamedTuple):
    """Where a class lives, so that it is imported only when used, and the options its name stands for."""

    path: str
    summary: str
    options: Mapping[str, Any] = {}

    def load(self) -> Any:
        module, _, name = self.path.partition(":")
        return getattr(importlib.import_module(module), name)


_COCO = "suites.builtin.coco"
SUITES = {
    "bbob": Entry(f"{_COCO}.bbob:Bbob", "COCO's 24 noiseless functions, 2 to 40 variables"),
    "bbob-boxed": Entry(f"{_COCO}.bbob:BbobBoxed", "bbob with its box as a constraint"),
    "bbob-largescale": Entry(f"{_COCO}.bbob:BbobLargeScale", "bbob in 20 to 640 variables"),
    "bbob-noisy": Entry(f"{_COCO}.noisy:BbobNoisy", "COCO's 30 noisy functions, scored without noise"),
    "bbob-mixint": Entry(f"{_COCO}.mixint:BbobMixint", "bbob with four fifths of the variables whole"),
    "bbob-constrained": Entry(
        f"{_COCO}.constrained:BbobConstrained", "54 functions with inequality constraints"
    ),
    "bbob-biobj": Entry(f"{_COCO}.biobjective:BbobBiobj", "55 pairs of bbob functions"),
    "bbob-biobj-ext": Entry(f"{_COCO}.biobjective:BbobBiobjExt", "92 pairs of bbob functions"),
    "bbob-biobj-mixint": Entry(f"{_COCO}.biobjective:BbobBiobjMixint", "those 92 with whole variables"),
    "mgh": Entry("suites.builtin.mgh:Mgh", "the 35 problems of Moré, Garbow and Hillstrom"),
    "mgh-fajfar": Entry("suites.builtin.mgh:Fajfar", "the 38 problems of Fajfar et al. 2017"),
    "mgh-rojec": Entry("suites.builtin.mgh:Rojec", "the 46 MGH problems of Rojec et al. 2022"),
    "gao-han": Entry("suites.builtin.gao_han:GaoHan", "40 modified quadratics, 10 to 100 variables"),
    "cuter": Entry("suites.builtin.cuter:Cuter", "the 83 further problems of Rojec et al. 2022"),
    "more-wild": Entry("suites.builtin.more_wild.problems:MoreWild", "the 53 problems of Moré and Wild 2009"),
    "cutest": Entry("suites.builtin.cutest:Cutest", "CUTEst through S2MPJ, by type, size and name"),
    "ma-bbob": Entry("suites.builtin.from_ioh:MaBbob", "affine mixes of the bbob functions"),
    "cec2022": Entry("suites.builtin.cec2022.problems:Cec2022", "the 12 functions of CEC 2022"),
    "dejong": Entry("suites.builtin.dejong:DeJong", "De Jong's extended set, f1 to f7"),
    "dejong-shifted": Entry("suites.builtin.dejong:ShiftedDeJong", "the same with shifted optima"),
    "schwefel": Entry("suites.builtin.schwefel:Schwefel", "Schwefel's function in any dimension"),
    "nk": Entry("suites.builtin.nk.landscapes:Nk", "NK landscapes, on bit strings"),
    "tsp": Entry("suites.builtin.tsp:Tsp", "small travelling salesman problems, on permutations"),
}
# The functions that were corrected after a release, with their revisions. Revision 1 was ioh's code.
REVISED = {"cec2022": {3: 2, 5: 2, 9: 2}}


@dataclass(frozen=True)
class Choice:
    """A suite with its options and variant. `label` is the canonical text that runs are stored under."""

    label: str
    suite: Suite
    variant: Variant

    @classmethod
    def of(cls, name: str, suite: Suite, options: Mapping[str, Any]) -> "Choice":
        """The suite with a user's options. Those that it does not declare choose the variant."""
        versions(name, suite.packages)
        of_suite = [field.name for field, _ in declared(type(suite))]
        of_variant = [field.name for field, _ in declared(Variant)] if suite.variants else []
        varying = [key for key in of_variant if key not in of_suite]
        names = of_suite + varying
        given = {known_key(key, names, f"option of {name}"): value for key, value in options.items()}
        if chosen := {key: value for key, value in given.items() if key not in varying}:
            suite = configure(type(suite), name, chosen)
        variant = configure(Variant, name, {key: value for key, value in given.items() if key in varying})
        return cls(join_spec(name, changed(suite) | changed(variant)), suite, variant)

    def problems(self, selection: Selection) -> list[Problem]:
        try:
            problems = self.suite.problems(selection)
            return problems if self.variant == Variant() else [self.variant.apply(p) for p in problems]
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None


def choose(spec: str) -> Choice:
    """The built-in suite that `name:option=value,...` stands for."""
    name, options = split_spec(spec)
    name = known_key(name, SUITES, "suite")
    return Choice.of(name, SUITES[name].load()(), options)


def get(
    spec: str,
    *,
    functions: Numbers | None = None,
    dims: Numbers | None = None,
    instances: Numbers | None = None,
) -> list[Problem]:
    """The problems of a built-in suite.

    Parameters
    ----------
    spec
        The suite's name with any options, such as "bbob" or "mgh:noise=1e-3".
    functions, dims, instances
        Each is text such as "1-5,8", a number, or a list. Functions may also be named. Default: the suite's.

    Returns
    -------
    list of Problem

    Examples
    --------
    >>> import suites
    >>> [(p.function, p.dimension) for p in suites.get("bbob", functions=8, dims=[2, 5], instances=1)]
    [(8, 2), (8, 5)]
    """
    return choose(spec).problems(Selection.parse(functions, dims, instances))
