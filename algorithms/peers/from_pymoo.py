"""pymoo's algorithms, asked and told one population at a time: any as `pymoo:method=`, and two presets."""

import importlib
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any, ClassVar, NamedTuple

import numpy as np

from algorithms.peers.library import Library
from algorithms.peers.peer import Peer, Seen
from algorithms.solver import Ending, Start
from suites.compiled import Vector
from suites.options import option
from suites.problem import Feature

_WORST = 1e100  # pymoo cannot rank infinite values
_DIRECTIONS = 100  # for the methods that need reference directions: as many as NSGA-II has members


class _Method(NamedTuple):
    module: str  # within pymoo.algorithms
    constraints: bool = True
    integers: bool = False  # whether it takes a repair of its offspring

    @property
    def objectives(self) -> int:
        return 2 if self.module.startswith("moo") else 1

    @property
    def features(self) -> frozenset[Feature]:
        handled = (self.constraints, self.integers, self.objectives == 2)
        return frozenset(compress((Feature.CONSTRAINTS, Feature.INTEGERS, Feature.OBJECTIVES), handled))


_METHODS = {
    "GA": _Method("soo.nonconvex.ga", integers=True),
    "DE": _Method("soo.nonconvex.de", integers=True),
    "PSO": _Method("soo.nonconvex.pso"),
    "ES": _Method("soo.nonconvex.es"),
    "SRES": _Method("soo.nonconvex.sres"),
    "ISRES": _Method("soo.nonconvex.isres"),
    "G3PCX": _Method("soo.nonconvex.g3pcx"),
    "NicheGA": _Method("soo.nonconvex.ga_niching"),
    "CMAES": _Method("soo.nonconvex.cmaes", constraints=False),
    "NelderMead": _Method("soo.nonconvex.nelder"),
    "NSGA2": _Method("moo.nsga2", integers=True),
    "NSGA3": _Method("moo.nsga3", integers=True),
    "UNSGA3": _Method("moo.unsga3", integers=True),
    "SMSEMOA": _Method("moo.sms", integers=True),
    "SPEA2": _Method("moo.spea2", integers=True),
    "AGEMOEA": _Method("moo.age", integers=True),
    "AGEMOEA2": _Method("moo.age2", integers=True),
    "GDE3": _Method("moo.gde3"),
    "CTAEA": _Method("moo.ctaea"),
    "RVEA": _Method("moo.rvea"),
    "MOEAD": _Method("moo.moead", constraints=False),
}


@dataclass(frozen=True)
class _Pymoo(Peer):
    packages: ClassVar[tuple[str, ...]] = ("pymoo",)
    module: ClassVar[str] = "pymoo.core.algorithm"


@dataclass(frozen=True)
class AnyPymoo(Library, _Pymoo):
    refused: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("RNSGA2", "RNSGA3", "PINSGA2"), "it needs a decision maker's preferences"),
        **dict.fromkeys(("DNSGA2", "KGB"), "it is for problems that change over time"),
        "PatternSearch": "it draws from a generator that cannot be seeded",
        "BRKGA": "it needs a decoder of its keys",
    }

    method: str = option("DE", "a class in pymoo.algorithms")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        return {name: method.features for name, method in _METHODS.items()}

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        return _search(self.method, self.options, seen, start, seed)


@dataclass(frozen=True)
class Nsga2(_Pymoo):
    method = "NSGA2"
    handles: ClassVar[frozenset[Feature]] = Peer.handles | _METHODS[method].features

    population: int = option(100, "members", low=4, high=100_000)

    def search(self, seen: Seen, start: Start) -> Ending:
        seed = int(start.rng.integers(2**31))
        return _search(self.method, {"pop_size": self.population}, seen, start, seed)


@dataclass(frozen=True)
class SmsEmoa(Nsga2):
    method = "SMSEMOA"


def _search(name: str, options: dict[str, Any], seen: Seen, start: Start, seed: int) -> Ending:
    from pymoo.core.problem import ElementwiseProblem

    count, g = _METHODS[name].objectives, seen.constraints

    class Counted(ElementwiseProblem):
        def _evaluate(self, x: Vector, out: dict[str, Any], *_: Any, **__: Any) -> None:
            # On one objective, an algorithm for two gets it twice.
            out["F"] = np.minimum([seen.f(x)] * count if seen.both is None else seen.both(x), _WORST)
            if g is not None:
                out["G"] = g(x)

    sizes = {"n_var": len(start.x0), "n_obj": count, "n_ieq_constr": seen.constraint_count}
    problem, algorithm = Counted(**sizes, xl=start.lower, xu=start.upper), _algorithm(name, options, start)
    # RVEA tunes itself by how much of this limit is spent. The other methods only stop there.
    algorithm.setup(problem, termination=("n_eval", start.budget + 1), seed=seed)
    first = True
    while algorithm.has_next() and (asked := algorithm.ask()) is not None:
        if first:
            (asked[0] if np.ndim(asked) else asked).set("X", np.clip(start.x0, start.lower, start.upper))
        first = False
        algorithm.evaluator.eval(problem, asked)
        algorithm.tell(infills=asked)
    return Ending.STALLED


def _algorithm(name: str, options: dict[str, Any], start: Start) -> Any:
    from pymoo.core.repair import Repair

    class Rounding(Repair):
        """pymoo's way with integers: every new point is repaired, so that duplicates are seen as such."""

        def _do(self, problem: Any, X: Any, **_: Any) -> Any:
            whole = np.clip(np.round(X), np.ceil(start.lower), np.floor(start.upper))
            return np.where(start.integrality, whole, X)

    cls = getattr(importlib.import_module(f"pymoo.algorithms.{_METHODS[name].module}"), name)
    takes = _keywords(cls.__mro__[:-1])
    # pymoo swallows a misspelt keyword. Some go to helpers in the same module, such as DE's Variant.
    helpers = filter(inspect.isclass, vars(inspect.getmodule(cls)).values())
    if misspelt := options.keys() - takes - _keywords(helpers):
        raise TypeError(f"{name} takes no {', '.join(sorted(misspelt))}")
    defaults: dict[str, Any] = {} if start.integrality is None else {"repair": Rounding()}
    if "ref_dirs" in takes:
        shares = np.linspace(0, 1, options.get("pop_size") or _DIRECTIONS)
        defaults["ref_dirs"] = np.column_stack([shares, 1 - shares])
    if "x0" in takes:
        defaults["x0"] = np.clip(start.x0, start.lower, start.upper)
    return cls(**defaults | options)


def _keywords(classes: Iterable[Any]) -> set[str]:
    return {key for cls in classes for key in inspect.signature(cls.__init__).parameters}
