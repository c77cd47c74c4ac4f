"""Seeded variants of a continuous suite."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from suites.compiled import Matrix
from suites.options import Configurable, option, split_spec
from suites.problem import Distortion, Problem, Space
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
        identity = [self.seed, problem.function, problem.dimension, problem.instance]
        start_rng, rotation_rng = np.random.default_rng(identity).spawn(2)
        x0 = problem.x0
        if self.perturb:
            x0 = x0 + self.perturb * np.maximum(1.0, np.abs(x0)) * start_rng.standard_normal(len(x0))
            x0 = problem.rounded(np.clip(x0, *problem.limits) if problem.bounded else x0)
        rotation = _rotation(problem, rotation_rng) if self.rotate else None
        distortion = Distortion(self.noise, self.absolute_noise, self.fail, rotation)
        return dataclasses.replace(problem, x0=x0, distortion=distortion)


def is_variant(label: str) -> bool:
    """Whether the label of one of COCO's suites has a variant's options."""
    return any(field.name in split_spec(label)[1] for field in dataclasses.fields(Variant))


def _rotation(problem: Problem, rng: np.random.Generator) -> Matrix:
    """Integers and variables with bounds keep their axes: turned, they would be whole or bounded no more."""
    free = np.flatnonzero(problem.free_reals)
    if len(free) < min(2, problem.dimension):
        raise InputError(
            f"{problem.name} cannot be rotated: that takes two real variables without bounds, and it has "
            f"{len(free)}. Leave it out with --functions or --dims."
        )
    q, r = np.linalg.qr(rng.standard_normal((len(free), len(free))))
    rotation = np.eye(problem.dimension)
    rotation[np.ix_(free, free)] = q * np.sign(np.diag(r))  # the signs make it uniform over all rotations
    return rotation
