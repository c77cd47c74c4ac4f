"""`optuna:method=`: Optuna's samplers, asked and told one trial at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.library import Library
from algorithms.peers.peer import Seen
from algorithms.solver import Ending, Start
from suites.options import option
from suites.problem import Feature

_METHODS = {
    **dict.fromkeys(("TPESampler", "GPSampler", "NSGAIISampler", "NSGAIIISampler"), frozenset(Feature)),
    # These take no notice of values, so an adapter would only cost them evaluations.
    **dict.fromkeys(("QMCSampler", "RandomSampler"), frozenset(Feature)),
    "CmaEsSampler": frozenset([Feature.INTEGERS]),
}


@dataclass(frozen=True)
class AnyOptuna(Library):
    packages: ClassVar[tuple[str, ...]] = ("optuna",)
    module: ClassVar[str] = "optuna"
    refused: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("GridSampler", "BruteForceSampler"), "it needs a finite search space"),
        "PartialFixedSampler": "it only wraps another sampler",
    }

    method: str = option("TPESampler", "a class in optuna.samplers")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        return _METHODS

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        import optuna

        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)  # or it logs every trial
        try:
            sampler = getattr(optuna.samplers, self.method)(**{"seed": seed} | self.options)
            directions: Any = ["minimize"] * (1 if seen.both is None else 2)
            _search(optuna.create_study(sampler=sampler, directions=directions), seen, start)
        finally:
            optuna.logging.set_verbosity(verbosity)
        return Ending.LIMIT


def _search(study: Any, seen: Seen, start: Start) -> None:
    from optuna.distributions import FloatDistribution, IntDistribution

    whole = np.zeros(len(start.x0), bool) if start.integrality is None else start.integrality
    space = {
        f"x{j}": IntDistribution(math.ceil(low), math.floor(high))
        if whole[j]
        else FloatDistribution(low, high)
        for j, (low, high) in enumerate(zip(start.lower.tolist(), start.upper.tolist()))
    }
    x0 = np.clip(start.x0, start.lower, start.upper).tolist()
    study.enqueue_trial({name: round(x0[j]) if whole[j] else x0[j] for j, name in enumerate(space)})
    for _ in range(start.budget):
        trial = study.ask(space)
        x = np.array([trial.params[name] for name in space], float)
        values = [seen.f(x)] if seen.both is None else seen.both(x).tolist()
        for i, value in enumerate(() if seen.constraints is None else seen.constraints(x).tolist()):
            trial.set_constraint(f"g{i}", value)
        study.tell(trial, values)
