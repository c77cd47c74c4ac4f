"""How often `minimize` is wrong about `success`, over the whole catalogue and some users' solvers.

Each run draws a problem, a disguise (units, offsets, wide bounds, noise or rounding) and a method. The
problems have one local minimum, whose value is 0, and the answer is judged there, free of the disguise.
The test's constants were chosen on `tuning`. The figures are for `held_out`.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from scipy import optimize
from scipy.optimize import NonlinearConstraint
from scipy.stats import special_ortho_group

import harness
from benchmarks.timing import Row
from harness.catalogue import ALGORITHMS
from harness.minimizer import searching

SEEDS = range(2000, 2872)  # one for each run. Lower ones were used in looking for faults
WRONG, RIGHT = 1e-4, 1e-8  # an error in f above the first is no minimum, and one below the second is
NOISE = 0.01
ROUNDING = 0.01  # the last of six digits of 1000 + f
COARSE_LIMITS = {"noise": (10 * NOISE, NOISE), "six digits": (10 * ROUNDING, ROUNDING / 2)}
# These take milliseconds for each evaluation, so they get a smaller budget and a tenth of the runs.
SLOW = ("de-gp", "de-effx", "de-forest", "optuna", "nevergrad", "lq-cma", "pymoo", "scipy-cobyqa")


class Case(NamedTuple):
    kind: str
    f: Callable[[Any], float]
    x0: Any
    lower: Any = -np.inf
    g: Callable[[Any], Any] | None = None  # at most 0
    h: Callable[[Any], Any] | None = None  # equal to 0
    whole: Any = None


class Disguise(NamedTuple):
    x_unit: Any = 1.0
    x_offset: float = 0.0
    f_unit: float = 1.0
    f_offset: float = 0.0
    g_unit: float = 1.0
    bound: float = np.inf
    noise: float = 0.0
    digits: int = 17


def _instance(rng: np.random.Generator, dimension: int | None = None) -> tuple[int, Any, Any, Any]:
    """A dimension, a minimiser, a start and a rotation."""
    n = dimension or int(rng.choice([2, 2, 3, 5, 8]))
    best = rng.uniform(-2, 2, n) * (rng.random(n) > 0.15)
    x0 = np.zeros(n) if rng.random() < 0.2 else rng.uniform(-3, 3, n)
    return n, best, x0, special_ortho_group.rvs(n, random_state=rng)


def tuning(rng: np.random.Generator, dimension: int | None = None) -> list[Case]:
    n, c, x0, turn = _instance(rng, dimension)
    weights, pull, first = np.logspace(0, 6, n), turn[0], np.arange(n) == 0
    k = np.round(c)
    return [
        Case("smooth", lambda x: (x - c) @ (x - c), x0),
        Case("smooth", lambda x: np.sum((x - c) ** 4), x0),
        Case("valley", lambda x: weights @ (turn @ (x - c)) ** 2, x0),
        Case("valley", optimize.rosen, x0[:3]),
        Case("kink", lambda x: np.abs(turn @ (x - c)).sum(), x0),
        Case("kink", lambda x: np.abs(x - c).max(), x0),
        Case("kink", lambda x: 10 * abs(x[1] - x[0] ** 2) + (1 - x[0]) ** 2, x0[:2]),
        Case(
            "hole",
            lambda x: np.sum((x - c - pull) ** 2) - 1 if pull @ (x - c) <= 0 else np.nan,
            c - pull + turn[1],
        ),
        Case("plateau", lambda x: np.sum(np.round(x - c) ** 2), x0),
        Case("plateau", lambda x: min(1.0, (x - c) @ (x - c)), x0),
        Case("saddle", lambda x: (x[0] * x[1] - 1) ** 2 + (x[0] - x[1]) ** 2, np.zeros(2)),
        Case("bounds", lambda x: np.sum((x - c + first) ** 2) - 1, x0, np.where(first, c, -np.inf)),
        Case("constraints", lambda x: np.sum((x - c - pull) ** 2) - 1, x0, g=lambda x: pull @ (x - c)),
        Case("constraints", lambda x: pull @ (x - c) + 1, x0, g=lambda x: (x - c) @ (x - c) - 1),
        Case("constraints", lambda x: np.sum((x - c - pull) ** 2) - 1, x0, h=lambda x: pull @ (x - c)),
        Case("integers", lambda x: (x - k) @ (x - k), x0, whole=np.arange(n) % 2 == 0),
    ]


def held_out(rng: np.random.Generator) -> list[Case]:
    n, c, x0, turn = _instance(rng)
    rows, weights = rng.normal(size=(3 * n, n)), np.logspace(0, 2, n)
    powers, held, k = np.linspace(2, 6, n), np.arange(n) < n / 2, np.round(3 * c)

    def z(x: Any) -> Any:
        return turn @ (x - c)

    def farther_of_two(x: Any) -> float:
        """Two objectives in one, as the Chebyshev adapter joins them."""
        return float(max(np.sum((z(x) - side * np.eye(n)[0]) ** 2) for side in (1, -1)) - 1)

    return [
        Case("smooth", lambda x: np.sum(np.logaddexp(z(x), -z(x)) - math.log(2)), x0),
        Case("smooth", lambda x: np.sum(np.abs(z(x)) ** powers), x0),
        Case("smooth", lambda x: np.sum(z(x)[1:] ** 2), x0),  # a line of minima
        Case("valley", lambda x: z(x)[0] ** 2 + 1e8 * np.sum(z(x)[1:] ** 2), x0),
        Case("valley", lambda x: 1e4 * (x[1] - np.sin(x[0])) ** 2 + (x[0] - 1) ** 2, x0[:2]),
        Case("valley", lambda x: weights**2 @ (x - c) ** 2, x0),
        Case("kink", lambda x: np.abs(rows @ (x - c)).max(), x0),
        Case("kink", lambda x: z(x)[0] ** 2 + 100 * np.linalg.norm(z(x)[1:]), x0),
        Case("kink", farther_of_two, x0),
        Case("hole", lambda x: z(x)[0] + 1 if z(x) @ z(x) <= 1 else 1e10, c),
        Case("plateau", lambda x: np.floor(2 * np.abs(x - c)).sum(), x0),
        Case("plateau", lambda x: 1 - np.exp(-4 * (x - c) @ (x - c)), x0),
        Case("plateau", lambda x: np.sum(np.maximum(np.abs(z(x)) - 0.5, 0) ** 2), x0),
        Case("saddle", lambda x: (x[0] - x[1]) ** 2 * 4 + ((x[0] + x[1]) ** 2 - 1) ** 2, np.array([1, -1])),
        Case("saddle", lambda x: (x[0] ** 2 - 1) ** 2 + np.sum(x[1:] ** 2), x0 * (np.arange(n) > 0)),
        Case("bounds", lambda x: held @ (x - c) + weights @ z(x) ** 2, x0, np.where(held, c, -np.inf)),
        Case("constraints", lambda x: -z(x).sum(), x0, g=z),
        Case("constraints", lambda x: z(x)[0], x0, g=lambda x: weights[1:] @ z(x)[1:] ** 2 - z(x)[0]),
        Case("constraints", lambda x: z(x)[0] + 2, x0, h=lambda x: z(x) @ z(x) - 4),
        Case("integers", lambda x: weights @ np.abs(x - k), x0, whole=np.ones(n, bool)),
        Case("integers", lambda x: np.sum(np.sqrt(1 + (x - k) ** 2) - 1), x0, whole=held),
    ]


def disguises(rng: np.random.Generator, case: Case) -> dict[str, Disguise]:
    real = np.ones(len(case.x0), bool) if case.whole is None else ~case.whole
    return {
        "none": Disguise(),
        "tiny x": Disguise(x_unit=np.where(real, 10 ** rng.uniform(-12, -4), 1)),
        "huge x": Disguise(x_unit=np.where(real, 10 ** rng.uniform(4, 12), 1)),
        "mixed x": Disguise(x_unit=np.where(real, 10 ** rng.uniform(-9, 9, len(real)), 1)),
        "offset of x": Disguise(x_offset=10.0 ** rng.integers(2, 7)),
        "units of f and g": Disguise(f_unit=10 ** rng.uniform(-15, 15), g_unit=10 ** rng.uniform(-12, 12)),
        "offset of f": Disguise(f_offset=rng.choice([-1, 1]) * 10 ** rng.uniform(3, 9)),
        "wide bounds": Disguise(bound=10.0 ** rng.choice([1, 2, 3, 6, 10, 20, 300])),
        "noise": Disguise(noise=NOISE, bound=rng.choice([10, np.inf])),
        "six digits": Disguise(f_offset=1000.0, digits=6),
    }


def compass(f: Any, x0: Any, *, lower: Any, upper: Any) -> None:
    x, value, steps = x0, f(x0), np.diag(upper - lower) / 10
    for _ in range(35):
        for step in (*steps, *-steps):
            while (lower_value := f(x + step)) < value:
                x, value = x + step, lower_value
        steps /= 2


def _wrapped(method: str, **options: Any) -> Callable[..., Any]:
    def solve(f: Any, x0: Any) -> None:
        optimize.minimize(
            lambda x: f(x) if np.isfinite(x).all() else np.inf, x0, method=method, options=options
        )

    return solve


def methods() -> dict[str, Any]:
    built_in = {name: name for name, entry in ALGORITHMS.items() if "continuous" in entry.load().spaces}
    return built_in | {
        "a compass search": compass,
        "one evaluation": lambda f, x0: f(x0),
        "SciPy's Nelder-Mead": _wrapped("Nelder-Mead"),
        "SciPy's BFGS": _wrapped("BFGS"),
        "SciPy's BFGS, cut short": _wrapped("BFGS", maxiter=8),
    }


class Claim(NamedTuple):
    """A solver has stopped by itself, at a feasible point."""

    error: float
    calls: int  # of f and the constraints, until then


def solved(
    case: Case, disguise: Disguise, method: Any, budget: int | str, seed: int
) -> tuple[Any, float, Claim | None]:
    """The result of `minimize`, its true error, and the solver's claim if it made one."""
    rng = np.random.default_rng(seed)

    def plain(x: Any) -> Any:
        return (x - disguise.x_offset) / disguise.x_unit

    def f(x: Any) -> float:
        value = disguise.f_unit * (case.f(plain(x)) + disguise.noise * rng.normal()) + disguise.f_offset
        return float(f"{value:.{disguise.digits}g}")

    constraints = [
        NonlinearConstraint(lambda x, part=part: disguise.g_unit * part(plain(x)), least, 0)
        for part, least in ((case.g, -np.inf), (case.h, 0))
        if part is not None
    ]
    x0, lower, upper = (
        disguise.x_offset + disguise.x_unit * np.broadcast_to(x, len(case.x0))
        for x in (case.x0, np.maximum(case.lower, -disguise.bound), disguise.bound)
    )
    bounds = list(zip(lower, upper)) if np.isfinite([lower, upper]).any() else None
    claims: list[Claim] = []
    judge = searching.judge

    def error(x: Any) -> float:
        return float(max(case.f(plain(x)), abs(case.h(plain(x))) if case.h else 0.0))

    def noting_the_claim(setting: Any, scale: Any) -> Any:
        calls = setting.calls  # noted now, since the test may go on to find the minimum by itself
        claims.append(Claim(error(calls.best.x), calls.nfev + calls.ncev))
        return judge(setting, scale)

    with warnings.catch_warnings(action="ignore"), mock.patch.object(searching, "judge", noting_the_claim):
        result = harness.minimize(
            f, x0, method, bounds, budget, seed, constraints=constraints, integrality=case.whole
        )
        return result, error(result.x), claims[-1] if claims else None


class Trial(NamedTuple):
    """A run in which the solver made a claim. No other can end in success."""

    seed: int
    kind: str
    disguise: str
    method: str
    success: bool
    is_wrong: bool  # the result is no minimum
    is_right: bool  # the solver's own point was the minimum
    cost: float  # the test's calls for each variable


def trials(problems: Callable[..., list[Case]], seeds: range) -> Iterator[Trial]:
    known = methods()
    weights = np.array([0.1 if name.startswith(SLOW) else 1 if name in ALGORITHMS else 3 for name in known])
    for seed in seeds:
        rng = np.random.default_rng(seed)
        cases = problems(rng)
        case = cases[rng.integers(len(cases))]
        choices = disguises(rng, case)
        disguise, name = (
            str(rng.choice(list(choices))),
            str(rng.choice(list(known), p=weights / weights.sum())),
        )
        try:
            budget = "150D" if name.startswith(SLOW) else "2000D" if case.g or case.h else "1000D"
            result, error, claim = solved(case, choices[disguise], known[name], budget, seed)
        except harness.InputError:  # the method is not defined for this problem
            continue
        wrong, right = COARSE_LIMITS.get(disguise, (WRONG, RIGHT))
        if claim is not None:
            cost = (result.nfev + result.ncev - claim.calls) / len(case.x0)
            yield Trial(
                seed, case.kind, disguise, name, result.success, error > wrong, claim.error < right, cost
            )


def measure() -> Iterator[Row]:
    done = list(trials(held_out, SEEDS))
    wrong = [trial.success for trial in done if trial.is_wrong]
    right = [not trial.success for trial in done if trial.is_right]
    for work, errors in (("success away from the minimum", wrong), ("no success at the minimum", right)):
        detail = f"{sum(errors)} of {len(errors)} claims"
        yield Row(f"`minimize`: {work}", "", [100 * float(np.mean(errors))], unit="%", detail=detail)
    costs = [trial.cost for trial in done if trial.success]
    yield Row("`minimize`: the test of a success", "", costs, unit="calls for each variable")
