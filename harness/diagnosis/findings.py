"""The five tests. A flag needs both a small p-value and an effect that matters."""

import tempfile
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.analysis.failures import failure_messages
from harness.analysis.statistics import sign_flip_test
from harness.api import benchmark
from harness.diagnosis.probes import DIMENSION, FLOOR, HALF_WIDTH, WARP, Arm, Probes
from harness.display.blocks import Line, Plot
from harness.records.run import Run, Status
from suites.compiled import Matrix
from suites.tools.errors import InputError

ALPHA = 0.005
LEAST_DECADES = 0.5  # a factor of about 3 in the error, on average over a run
LEAST_DRIFT = 0.06  # Kolmogorov's distance from the uniform distribution
CHECKPOINTS = 50
CEILING = 1e8  # of the error, for a run that has no value yet
RANDOM_BUDGET = 200 * DIMENSION


class Finding(NamedTuple):
    flagged: bool
    effect: float
    unit: str
    p: float
    sentence: str
    plot: Plot


class _Paired(NamedTuple):
    arms: tuple[Arm, Arm]  # the first is the one that a biased solver likes
    names: tuple[str, str]
    flagged: str
    clear: str
    two_sided: bool = False


PAIRED = {
    "centre": _Paired(
        ("centred", "plain"),
        ("optimum at the centre", "elsewhere"),
        "It is drawn to the centre of the box: with the optimum there, its error is {factor} times smaller.",
        "An optimum at the centre of the box gives it no marked advantage.",
    ),
    "diagonal": _Paired(
        ("diagonal", "plain"),
        ("optimum on the diagonal", "elsewhere"),
        "It is drawn to points with equal coordinates: with the optimum at one, "
        "its error is {factor} times smaller.",
        "An optimum with equal coordinates gives it no marked advantage.",
    ),
    "rotation": _Paired(
        ("aligned", "rotated"),
        ("along the axes", "rotated"),
        "It relies on the axes: rotating the problem makes its error {factor} times larger.",
        "Rotating the problem does it no marked harm.",
    ),
    "values": _Paired(
        ("plain", "warped"),
        ("given f", "given its fourth root"),
        "It uses f's values and not only their order: "
        "the fourth root of f changes its error by a factor of {factor}.",
        "The fourth root of f, which keeps the order of all points, makes no marked difference to it.",
        two_sided=True,
    ),
}


def diagnose(
    algorithm: Any, seed: int = 0, budget: int = 1000 * DIMENSION, **settings: Any
) -> dict[str, Finding]:
    """`settings` go to `benchmark`. There are no restarts, since their points are not the solver's choice."""

    def runs(arm: Arm, evaluations: int) -> list[Run]:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            suite = Probes(arm=arm, draw=seed)
            made = benchmark(suite, [algorithm], budget=evaluations, seed=seed, out=folder, **settings).runs
        if any(run.status is not Status.OK for run in made):
            raise InputError(f"There is no diagnosis, since runs failed. {failure_messages(made)[0]}")
        return made

    counts = np.linspace(0, budget, CHECKPOINTS + 1)[1:].round().clip(min=1)
    arms = dict.fromkeys(arm for test in PAIRED.values() for arm in test.arms)
    errors = {arm: _log_errors(runs(arm, budget), counts, WARP if arm == "warped" else 1) for arm in arms}
    findings = {name: _compared(name, test, errors, counts) for name, test in PAIRED.items()}
    return findings | {"structural": _drift(runs("random", min(budget, RANDOM_BUDGET)))}


def _log_errors(runs: Sequence[Run], counts: Any, power: float) -> Matrix:
    errors = np.array([run.trace.best_at(counts) for run in runs]) ** (1 / power)
    return np.log10(np.clip(errors, FLOOR, CEILING))


def _compared(name: str, test: _Paired, errors: dict[Arm, Matrix], counts: Any) -> Finding:
    liked, other = (errors[arm] for arm in test.arms)
    gains = (other - liked).mean(axis=1).round(6)
    effect = float(gains.mean())
    p = min(1.0, 2 * sign_flip_test(np.sign(effect) * gains)) if test.two_sided else sign_flip_test(gains)
    flagged = p <= ALPHA and (abs(effect) if test.two_sided else effect) >= LEAST_DECADES
    factor = f"{float(f'{10 ** abs(effect):.2g}'):,.10g}"
    lines = [Line(label, counts, 10 ** logs.mean(axis=0)) for label, logs in zip(test.names, (liked, other))]
    plot = Plot(name, lines, "evaluations", "error (geometric mean)", log_y=True)
    sentence = test.flagged.format(factor=factor) if flagged else test.clear
    return Finding(flagged, effect, "decades of error", p, sentence, plot)


def _drift(runs: Sequence[Run]) -> Finding:
    """Where f is pure noise, nothing but the solver's own workings can favour a part of the box."""
    from scipy.stats import kstest, uniform

    ends = np.ravel([run.best_x for run in runs if run.best_x is not None])
    tested = kstest(ends, uniform(-HALF_WIDTH, 2 * HALF_WIDTH).cdf)
    distance, p = float(tested.statistic), float(tested.pvalue)
    flagged = p <= ALPHA and distance >= LEAST_DRIFT
    spread, mean = np.abs(ends).mean() / HALF_WIDTH - 0.5, ends.mean() / HALF_WIDTH
    where = "towards the bounds" if spread > 0 else "towards the centre"
    where = where if abs(spread) > abs(mean) / 2 else f"towards {'high' if mean > 0 else 'low'} coordinates"
    drift = f"drift {where}" if flagged else "show no marked drift"
    sentence = f"On a purely random function its best points {drift}."
    shares, edges = np.histogram(ends, 10, (-HALF_WIDTH, HALF_WIDTH))
    lines = [
        Line("its best points", edges, np.append(shares, shares[-1]) / len(ends), shape="steps"),
        Line("uniform", edges[[0, -1]], [0.1, 0.1], reference=True),
    ]
    plot = Plot("structural", lines, "coordinate", "share", y_range=(0, 1.15 * shares.max() / len(ends)))
    return Finding(flagged, distance, "Kolmogorov distance", p, sentence, plot)
