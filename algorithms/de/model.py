"""`de-model`: differential evolution steered by a local quadratic model.

It keeps the thesis's idea, that a model picks one of several trials and Kendall's tau says among
how many. But the model is fitted to a window of the best points, it is never given up, and its
minimiser is tried too. Restarts alternate between a small, fast population and a broad one.
The settings were tuned on bbob's instances 1 to 5.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from algorithms.de import local_model
from algorithms.de.kendall import kendall_tau
from algorithms.de.local_model import LocalModel, Window, coefficients, displace, empty_model, remember
from algorithms.numerics.population import Population, clip, replace
from algorithms.numerics.sampling import Rng, below, sample_box
from algorithms.solver import Ending, Solver, Start, Unsupported, count_search
from suites.compiled import Indices, Matrix, Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

MAX_DIMENSION = 50  # a fit costs n^6
_MARGIN = 0.1  # the share of the box, on each side, that a new population leaves empty
_MIN_MEMBERS = 8
_MAX_DOUBLINGS = 5  # of the broad population, over restarts
_MAX_WINDOW_GROWTH = 4  # keeps the fit under 400 MB in 50 variables
# Trust in the model rises from 0 at this tau to 1 at tau = 1. It is below 0 because the trials were all
# picked as good, and so are hard to rank.
_USELESS_TAU = -0.4
_FIRST_TRUST = 0.5
_FLAT = 1e-14  # a population has converged when its values differ by this share of their size
_PROGRESS = 0.05  # a generation makes progress if the median falls by this share of its distance to the best
_SHORTEST_STEP = 1e-14  # the squared length below which the model's minimiser is the best point itself
_DESCENTS = 4  # at most this many minimisers in a row, for each variable


class Regime(NamedTuple):
    """The settings of one search."""

    members: float  # per variable
    window: float  # points per coefficient of the model
    fits: int  # per generation
    radius: float  # of the minimiser's step, in root-mean-square distances of the window
    candidates: int  # per trial, at tau = 1
    elite: float  # the share of members that a trial may be pulled towards
    pull: float  # that pull, as a multiple of F
    least_weight: float  # F is uniform between these two
    most_weight: float
    jitter: float  # normal noise on a trial, in the model's coordinates
    axial: float  # the share of trials that change one coordinate only
    greed: float  # the chance that a trial competes with the worst member, not with its parent
    patience: int  # generations without progress before the search ends
    outlook: float  # it also ends when behind the record by this many times the spread of its values


FAST = Regime(
    members=3.0,
    window=1.7,
    fits=6,
    radius=0.6,
    candidates=60,
    elite=0.25,
    pull=1.5,
    least_weight=0.3,
    most_weight=0.6,
    jitter=0.42,
    axial=0.08,
    greed=0.4,
    patience=10,
    outlook=1.0,
)
BROAD = Regime(
    members=8.0,
    window=7.0,
    fits=1,
    radius=0.8,
    candidates=40,
    elite=0.6,
    pull=1.3,
    least_weight=0.55,
    most_weight=0.8,
    jitter=0.0,
    axial=0.35,
    greed=0.75,
    patience=11,
    outlook=5.0,
)


@dataclass(frozen=True)
class ModelDE(Solver):
    """A run's notes hold the number of `starts`, and the `record`: the best value of those that ended."""

    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True

    scale: float = option(
        1.0, "a factor on population sizes: more is slower and more global", low=0.1, high=100
    )

    def solve(self, f: Objective, start: Start) -> Ending:
        n = len(start.x0)
        if n > MAX_DIMENSION:
            raise Unsupported(f"Its full quadratic model is too costly above {MAX_DIMENSION} variables.")
        starts = count_search(start)
        record = start.state.get("record", math.inf)
        value = model_search(f, start, starts, record, self.scale).value
        if value < record:
            start.notes["record"] = start.state["record"] = value
        return Ending.STALLED


class Searched(NamedTuple):
    x: Vector
    value: float
    window: Matrix  # the best points, which have taken the shape of the function's contours
    cut_short: bool


def model_search(
    f: Objective,
    start: Start,
    number: int,
    record: float,
    scale: float = 1.0,
    spread: Matrix | None = None,
    trials: float = math.inf,
    pace: float = math.inf,
) -> Searched:
    """One search. With an odd `number` it is fast; with an even one it is broad, and grows with the number.

    With `spread`, the members are x0 + z @ spread for normal z, and not uniform in the box. The search is
    cut short after `trials` trials, or after `pace` trials in which the spread of its values has not
    shrunk tenfold.
    """
    n, regime, growth = len(start.x0), FAST, scale
    if number % 2 == 0:
        regime, growth = BROAD, scale * 2 ** min((number // 2 - 1) / 2, _MAX_DOUBLINGS)
    size = max(min(int(growth * regime.members * n), start.budget), _MIN_MEMBERS)
    places = max(int(min(max(growth, 1), _MAX_WINDOW_GROWTH) * regime.window * coefficients(n)), size)
    window = Window(np.empty((places, n)), np.full(places, np.inf))
    population = Population(np.empty((size, n)), np.empty(size), *start.limits)
    margin = _MARGIN * (start.upper - start.lower)
    population.members[0] = start.x0
    for member in population.members[1:]:
        sample_box(start.rng, start.lower + margin, start.upper - margin, member)
    if spread is not None:
        steps = start.rng.standard_normal((size - 1, n)) @ spread
        population.members[1:] = np.clip(start.x0 + steps, *start.limits)

    cut_short = search(f.handle, population, window, regime, record, float(trials), float(pace), start.rng)
    filled = window.points[np.isfinite(window.values)]
    return Searched(window.points[0].copy(), float(window.values[0]), filled, cut_short)


@kernel
def search(
    f: Handle,
    population: Population,
    window: Window,
    regime: Regime,
    record: float,
    trials: float,
    pace: float,
    rng: Rng,
) -> bool:
    """Evolve the population until it has converged, has stalled, or cannot hope to beat the record.

    Returns whether it ran out of `trials`, or fell behind its `pace`, before that.
    """
    members, values = population.members, population.values
    size, n = members.shape
    for i in range(size):
        values[i] = evaluate(f, members[i])
        remember(window, members[i], values[i])
    model, trial, predicted, actual = empty_model(n), np.empty(n), np.empty(size), np.empty(size)
    ranking, fitted, trust = np.arange(size), False, _FIRST_TRUST
    milestone, idle = np.inf, 0
    next_spread, slow_trials = np.inf, 0

    while running(f) and idle < regime.patience:
        if trials <= 0 or slow_trials >= pace:
            return True
        trials -= size
        for i in range(size):
            if i % math.ceil(size / regime.fits) == 0:
                fitted = _descend(f, population, window, model, regime.radius * np.sqrt(n))
                ranking = np.argsort(values)
            k = 1 + int((regime.candidates - 1) * trust) if fitted else 1
            predicted[i] = _best_of(k, population, ranking, i, model, fitted, regime, rng, trial)
            actual[i] = evaluate(f, trial)
            remember(window, trial, actual[i])
            rival = int(np.argmax(values)) if rng.random() < regime.greed else i
            if actual[i] <= values[rival]:
                replace(members, values, rival, trial, actual[i])
        # A model that ranks badly chooses among fewer trials, down to one. It is still fitted and
        # tested in every generation, so it can regain its trust.
        tau = kendall_tau(predicted, actual)
        trust = (tau - _USELESS_TAU) / (1 - _USELESS_TAU) if tau > _USELESS_TAU else 0.0

        best, median = window.values[0], values[np.argsort(values)[size // 2]]
        spread = median - best
        if spread <= _FLAT * abs(best) or best - record > regime.outlook * spread:
            return False
        slow_trials += size
        if spread < next_spread:
            next_spread, slow_trials = spread / 10, 0
        idle += 1
        if median < milestone - _PROGRESS * spread:
            milestone, idle = median, 0
    return False


@kernel
def _descend(f: Handle, population: Population, window: Window, model: LocalModel, radius: float) -> bool:
    """Fit the model and try its minimiser, again while that sets records. Returns whether it is fitted."""
    for attempt in range(_DESCENTS * len(model.origin)):
        if not (running(f) and local_model.fit(model, window)):
            return False
        step, x, best = local_model.minimising_step(model, radius), model.origin.copy(), window.values[0]
        if not step @ step > _SHORTEST_STEP:
            break
        displace(model, step, x)
        clip(x, population.lower_limit, population.upper_limit)
        value = evaluate(f, x)
        remember(window, x, value)
        # The first minimiser replaces the worst member. Later ones replace the best, which is usually
        # the minimiser before: if each took a new place, the population would soon be one point.
        rival = int(np.argmin(population.values) if attempt else np.argmax(population.values))
        if value < population.values[rival]:
            replace(population.members, population.values, rival, x, value)
        if not value < best:
            break
    return True


@kernel
def _best_of(
    k: int,
    population: Population,
    ranking: Indices,
    parent: int,
    model: LocalModel,
    fitted: bool,
    regime: Regime,
    rng: Rng,
    trial: Vector,
) -> float:
    """Make `trial` the most promising of k current-to-pbest/1 trials, and return its prediction."""
    members = population.members
    size, n = members.shape
    candidate, z = np.empty(n), np.empty(n)
    axial, elite = rng.random() < regime.axial, max(int(regime.elite * size), 2)
    least = np.inf
    for attempt in range(k):
        leader, a = ranking[below(rng, elite)], below(rng, size)
        b = (a + 1 + below(rng, size - 1)) % size
        weight = regime.least_weight + (regime.most_weight - regime.least_weight) * rng.random()
        axis = below(rng, n)
        for j in range(n):
            x = members[parent, j]
            step = regime.pull * (members[leader, j] - x) + members[a, j] - members[b, j]
            candidate[j] = x if axial and j != axis else x + weight * step
        if fitted and regime.jitter > 0:
            for j in range(n):
                z[j] = regime.jitter * rng.standard_normal()
            displace(model, z, candidate)
        clip(candidate, population.lower_limit, population.upper_limit)
        prediction = local_model.predict(model, candidate, z) if fitted else 0.0
        if attempt == 0 or prediction < least:
            least = prediction
            for j in range(n):
                trial[j] = candidate[j]
    return least
