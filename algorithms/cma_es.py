"""CMA-ES with the active update, by the equations of Hansen's tutorial (arXiv:1604.00772).

It samples through a Cholesky factor of C and not its square root (Krause, Arbonès and Igel 2016), which
needs no eigendecomposition. Restarts double the population (IPOP), or alternate with small ones (BIPOP).
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from algorithms.numerics.cholesky import factorise
from algorithms.numerics.sampling import Rng
from algorithms.solver import Ending, Solver, Start, count_search, first_steps
from suites.compiled import Indices, Matrix, Vector, kernel
from suites.handle import Handle, evaluate_batch, running
from suites.objective.counted import Objective
from suites.objective.folding import fold_along, folds_for, unfold
from suites.options import option

MAX_DOUBLINGS = 9
TOL_F = 1e-11  # of the range of recent values, as a share of min(1, the first generation's range)
TOL_X = 1e-12  # of the steps, as a share of the first
MAX_CONDITION = 1e15
MAX_GROWTH = 1e20  # of the steps
OUTLOOK = 30.0  # see `cma_search`
CONVERGED, STALLED, DIVERGED = range(3)
_ENDINGS = (Ending.CONVERGED, Ending.STALLED, Ending.DIVERGED)


class Rates(NamedTuple):
    """The tutorial's Table 1."""

    weights: Vector  # by rank: the better half's are positive and sum to 1
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    expected_norm: float  # of N(0, I)


def rates_for(n: int, population: int) -> Rates:
    raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))  # (49)
    good, bad = raw[raw > 0], raw[raw < 0]
    mu_eff, mu_eff_bad = good.sum() ** 2 / (good**2).sum(), bad.sum() ** 2 / (bad**2).sum()
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
    d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
    c_mu = min(1 - c_1, 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((n + 2) ** 2 + mu_eff))  # (58)
    # The negative weights sum to the least of (50) to (52), which keeps C positive definite.
    negative = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_bad / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
    weights = np.where(raw > 0, raw / good.sum(), negative * raw / -bad.sum())  # (53)
    expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
    return Rates(weights, float(mu_eff), c_sigma, d_sigma, c_c, c_1, c_mu, expected_norm)


def default_population(n: int) -> int:
    return 4 + int(3 * math.log(n))  # (48)


class Distribution(NamedTuple):
    """Points are mean + sigma * scale * N(0, C), folded into the limits."""

    mean: Vector
    scale: Vector
    covariance: Matrix  # only its upper triangle is kept up to date
    folds: Vector
    path_sigma: Vector
    path_c: Vector


class Found(NamedTuple):
    x: Vector
    value: float
    ending: Ending
    covariance: Matrix  # the shape that the search learnt, in units of its scale


def cma_search(
    f: Objective,
    start: Start,
    x0: Vector,
    sigma: float,
    population: int,
    covariance: Matrix | None = None,
    record: float = math.inf,
    outlook: float = math.inf,
) -> Found:
    """One search. `record` is the best value of earlier searches.

    It gives up once it is behind the record by `outlook` times the spread of a generation's values.
    """
    n, best = len(x0), x0.copy()
    folds = folds_for(start.limits, start.region)
    covariance = np.eye(n) if covariance is None else covariance.copy()
    shape = Distribution(unfold(x0, folds), first_steps(start), covariance, folds.ravel(), *np.zeros((2, n)))
    rates = rates_for(n, population)
    value, ending = _search(f.handle, shape, sigma, rates, record, outlook, start.rng, best)
    learnt = np.triu(shape.covariance) + np.triu(shape.covariance, 1).T
    return Found(best, value, _ENDINGS[ending], learnt)


@dataclass(frozen=True)
class CmaEs(Solver):
    """A run's notes hold the number of `starts`."""

    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True

    sigma: float = option(1.0, "the first step size, in fifths of the box (2 on bbob)", low=1e-300)
    population: int | None = option(None, "of the first search; by default 4 + 3 ln n", low=4, high=100_000)
    restart: Literal["ipop", "bipop"] = option("ipop", "how populations change from one search to the next")

    def solve(self, f: Objective, start: Start) -> Ending:
        state, before = start.state, f.evaluations
        if count_search(start) == 1:
            f(start.x0)
        usual, doublings = self.population or default_population(len(start.x0)), state.get("doublings", 0)
        # BIPOP (Hansen 2009) takes whichever regime has spent less.
        small = self.restart == "bipop" and state.get("small", 0) < state.get("large", 0) and doublings > 1
        if small:
            u, v = start.rng.random(2)
            population, sigma = int(usual * (2.0 ** (doublings - 2)) ** (u**2)), self.sigma * 10 ** (-2 * v)
        else:
            population, sigma = usual * 2**doublings, self.sigma
            state["doublings"] = min(doublings + 1, MAX_DOUBLINGS)
        record = state.get("record", math.inf)
        found = cma_search(f, start, start.x0, sigma, population, None, record, OUTLOOK)
        state["record"] = min(record, found.value)
        regime = "small" if small else "large"
        state[regime] = state.get(regime, 0) + f.evaluations - before
        return found.ending


@kernel
def _search(
    f: Handle,
    shape: Distribution,
    sigma: float,
    rates: Rates,
    record: float,
    outlook: float,
    rng: Rng,
    best_x: Vector,
) -> tuple[float, int]:
    """Returns the least value, whose point is put in `best_x`, and why the search ended."""
    n, population = len(shape.mean), len(rates.weights)
    z, y, x = np.empty((population, n)), np.empty((population, n)), np.empty((population, n))
    values, factor = np.empty(population), np.empty((n, n))
    # C changes slowly in many variables, so it is factorised only so often.
    period = max(1, int(1 / (10 * n * (rates.c_1 + rates.c_mu))))
    history = np.full(10 + 30 * n // population, np.inf)  # the best values of the last generations
    patience = 100 + int(100 * n**1.5 / population)  # generations without a better median
    best, first_sigma, tolerance = np.inf, sigma, 0.0
    best_median, idle, flat, behind, generation = np.inf, 0, 0, 0, 0
    while running(f):
        if generation % period == 0:
            factor[:] = shape.covariance
            factorise(factor, n)
        for k in range(population):
            _sample(shape, sigma, factor, rng, z[k], y[k], x[k])
        evaluate_batch(f, x, values)
        for k in range(population):
            if values[k] < best:
                best, best_x[:] = values[k], x[k]
        order = np.argsort(values)
        least, median = values[order[0]], values[order[population // 2]]
        if generation == 0:
            tolerance = TOL_F * min(1.0, median - least) if median < np.inf else 0.0
        history[generation % len(history)] = least
        generation += 1

        length = _move(shape, sigma, rates, order, z, y, generation)
        sigma *= math.exp(
            min(1.0, rates.c_sigma / rates.d_sigma * (length / rates.expected_norm - 1))
        )  # (44)

        flat = flat + 1 if least == values[order[3 * population // 4]] else 0
        idle, best_median = (0, median) if median < best_median else (idle + 1, best_median)
        behind = behind + 1 if best - record > outlook * (median - least) else 0
        widest, narrowest = 0.0, np.inf
        for j in range(n):
            widest, narrowest = max(widest, shape.covariance[j, j]), min(narrowest, factor[j, j] ** 2)
        spread = max(history.max(), values[order[-1]]) - history.min()
        if spread <= max(tolerance, 1e-15 * abs(least)) or sigma * math.sqrt(widest) < TOL_X * first_sigma:
            return best, CONVERGED
        if not sigma * math.sqrt(widest) < MAX_GROWTH:
            return best, DIVERGED
        if flat > 2 or idle > patience or behind > 2 or not widest < MAX_CONDITION * narrowest:
            break
    return best, STALLED


@kernel
def _sample(
    shape: Distribution, sigma: float, factor: Matrix, rng: Rng, z: Vector, y: Vector, x: Vector
) -> None:
    """(38) to (40), with C = U'U."""
    n = len(x)
    y[:] = 0.0
    for i in range(n):
        z[i] = rng.standard_normal()
        for j in range(i, n):
            y[j] += z[i] * factor[i, j]
    for j in range(n):
        x[j] = fold_along(shape.mean[j] + sigma * shape.scale[j] * y[j], shape.folds, j)


@kernel
def _move(
    shape: Distribution, sigma: float, rates: Rates, order: Indices, z: Matrix, y: Matrix, generation: int
) -> float:
    """Update the mean, both paths and C. Returns the length of the step size's path."""
    n, weights, covariance = len(shape.mean), rates.weights, shape.covariance
    path_sigma, path_c = shape.path_sigma, shape.path_c
    step, squares = np.zeros(n), 0.0
    for j in range(n):
        mean_z = 0.0
        for rank in range(len(order) // 2):
            step[j] += weights[rank] * y[order[rank], j]  # (41)
            mean_z += weights[rank] * z[order[rank], j]
        shape.mean[j] += sigma * shape.scale[j] * step[j]  # (42)
        path_sigma[j] *= 1 - rates.c_sigma
        path_sigma[j] += math.sqrt(rates.c_sigma * (2 - rates.c_sigma) * rates.mu_eff) * mean_z  # (43)
        squares += path_sigma[j] ** 2
    length = math.sqrt(squares)
    # While sigma grows fast, the other path pauses, or C would grow too.
    unbiased_length = length / math.sqrt(1 - (1 - rates.c_sigma) ** (2.0 * generation))
    steady = unbiased_length < (1.4 + 2 / (n + 1)) * rates.expected_norm
    variance = rates.c_c * (2 - rates.c_c)
    for j in range(n):
        path_c[j] *= 1 - rates.c_c
        path_c[j] += steady * math.sqrt(variance * rates.mu_eff) * step[j]  # (45)

    kept = 1 + rates.c_1 * (not steady) * variance - rates.c_1 - rates.c_mu * weights.sum()
    for i in range(n):  # (47)
        for j in range(i, n):
            covariance[i, j] = kept * covariance[i, j] + rates.c_1 * path_c[i] * path_c[j]
    for rank in range(len(order)):
        k, weight = order[rank], rates.c_mu * weights[rank]
        if weight < 0:  # (46)
            norm = 0.0
            for j in range(n):
                norm += z[k, j] ** 2
            weight *= n / norm
        for i in range(n):
            weighted = weight * y[k, i]
            for j in range(i, n):
                covariance[i, j] += weighted * y[k, j]
    return length
