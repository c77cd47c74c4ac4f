"""Seeded variants of any continuous classic suite."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from suites.options import Configurable, option
from suites.problem import Distortion, Feature, Problem, Space
from suites.tools.errors import InputError


@dataclass(frozen=True)
class Variant(Configurable):
    """Starts and rotations are the same for every solver; noise and failures follow a run's seed."""

    noise: float = option(0.0, "Gaussian noise with this deviation relative to |f|", low=0)
    absolute_noise: float = option(0.0, "Gaussian noise with this deviation", low=0)
    perturb: float = option(0.0, "move each start by Gaussian steps of this size times max(1, |x0|)", low=0)
    rotate: bool = option(False, "rotate each problem at random about its start")
    fail: float = option(0.0, "the share of evaluations that give no value", low=0, high=1)
    seed: int = option(0, "the seed of the perturbed starts and the rotations", low=0)

    def apply(self, problem: Problem) -> Problem:
        if problem.space is not Space.CONTINUOUS:
            raise InputError(f"Variants need continuous problems, and {problem.name} is {problem.space}.")
        if more := problem.features - {Feature.BOUNDS}:
            raise InputError(
                f"Variants are not defined for {problem.name}, which has {' and '.join(sorted(more))}."
            )
        identity = [self.seed, problem.function, problem.dimension, problem.instance]
        start_rng, rotation_rng = np.random.default_rng(identity).spawn(2)
        n, x0, rotation = problem.dimension, problem.x0, None
        if self.perturb:
            x0 = x0 + self.perturb * np.maximum(1.0, np.abs(x0)) * start_rng.standard_normal(n)
            x0 = np.clip(x0, *problem.limits) if problem.bounded else x0
        if self.rotate:
            if problem.bounded:
                raise InputError(
                    f"{problem.name} has bounds and cannot be rotated. Leave it out with --functions."
                )
            q, r = np.linalg.qr(rotation_rng.standard_normal((n, n)))
            rotation = q * np.sign(np.diag(r))  # the signs make it uniform over all rotations
        distortion = Distortion(self.noise, self.absolute_noise, self.fail, rotation)
        return dataclasses.replace(problem, x0=x0, distortion=distortion)
