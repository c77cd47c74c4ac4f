"""Particle swarm optimization in its original form, the baseline of Pujol and Poli (2007, 4.3.2)."""

import math
from dataclasses import dataclass

import numpy as np

from algorithms.numerics.population import clip, replace
from algorithms.numerics.sampling import Rng, sample_box
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option
from suites.tools.errors import InputError

Box = tuple[Vector, Vector]  # its lower and upper ends

DEFAULT_SPEED = 0.01  # of the box's width


@dataclass(frozen=True)
class Pso(Solver):
    population: int = option(20, "particles", low=1, high=1_000_000)
    max_speed: float | None = option(None, "the longest step in a coordinate; by default 1% of the box")
    inertia: float = option(1.0, "the share of its velocity that a particle keeps", low=0, high=1)
    attraction: float = option(2.0, "the cognitive and the social factor", low=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_speed is not None and self.max_speed <= 0:
            raise InputError(f"max_speed must be above 0, not {self.max_speed}.")

    def solve(self, f: Objective, start: Start) -> Ending:
        width = start.upper - start.lower
        speed = DEFAULT_SPEED * width if self.max_speed is None else np.full(len(width), self.max_speed)
        settings = (min(self.population, start.budget), speed, self.inertia, self.attraction)
        swarm(f.handle, (start.lower, start.upper), start.limits, *settings, start.rng)
        return Ending.STOPPED


@kernel
def swarm(
    f: Handle, box: Box, limits: Box, size: int, speed: Vector, inertia: float, attraction: float, rng: Rng
) -> None:
    n = len(speed)
    positions, velocities = np.empty((size, n)), np.zeros((size, n))
    for i in range(size):
        sample_box(rng, box[0], box[1], positions[i])
    bests, best_values = positions.copy(), np.full(size, math.inf)
    leader, started = 0, False

    while running(f):
        for i in range(size):
            if started:  # the first sweep only evaluates the particles where they are
                for j in range(n):
                    cognitive = rng.random() * (bests[i, j] - positions[i, j])
                    social = rng.random() * (bests[leader, j] - positions[i, j])
                    velocity = inertia * velocities[i, j] + attraction * (cognitive + social)
                    velocities[i, j] = min(max(velocity, -speed[j]), speed[j])
                    positions[i, j] += velocities[i, j]
                clip(positions[i], limits[0], limits[1])
            value = evaluate(f, positions[i])
            if value < best_values[i]:
                replace(bests, best_values, i, positions[i], value)
                if value < best_values[leader]:
                    leader = i  # at once, not after the sweep
        started = True
