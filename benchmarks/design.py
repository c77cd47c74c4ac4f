"""What the two searches pay for one candidate: a schema, and a tree."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np

from algorithms.simplex.evolved.published import EVOLVED
from benchmarks.timing import Row, in_turn, microseconds, ratios
from harness.design.evolve.training import Training, quadratics
from harness.design.settings import ITERATIONS
from harness.design.tune.plan import TuneSettings, Tuning
from harness.design.tune.search import tune

TUNING_SECONDS = 300


def _search(keep_all: bool) -> tuple[float, str]:
    """The candidates a second of the default search with one job, and what it found."""
    with tempfile.TemporaryDirectory() as out:
        settings = TuneSettings(
            seed=1,
            jobs=1,
            test="none",
            candidates=10**6,
            time_limit=TUNING_SECONDS,
            keep_all=keep_all,
            out=out,
        )
        began = time.perf_counter()
        tried = tune(Tuning(settings)).objectives
        return len(tried) / (time.perf_counter() - began), f"{len(tried):,}, the best {min(tried):,.0f}"


def measure() -> Iterator[Row]:
    from scipy.optimize import minimize

    with tempfile.TemporaryDirectory() as out:  # compiles, and starts the worker
        tune(Tuning(TuneSettings(jobs=1, test="none", dims=10, candidates=1, out=out)))
    (raced, ours_found), (whole, theirs_found) = _search(keep_all=False), _search(keep_all=True)
    work, detail = f"schemas that `tune` tries in {TUNING_SECONDS} s", f"{ours_found}; against {theirs_found}"
    yield Row(work, "`--keep-all`", [raced / whole], at_least=5, detail=detail)

    training = Training(quadratics(np.random.default_rng(0)), ITERATIONS, None)
    case = training.cases[0]
    centre = (case.lower + case.upper) / 2

    def ours() -> int:
        return int(training.assess(EVOLVED).branches[0].sum())

    def scipy() -> int:
        options = {"initial_simplex": case.vertices, "maxiter": 1000, "xatol": 0, "fatol": 0}
        result = minimize(
            lambda x: (x - centre) @ (x - centre), centre, method="Nelder-Mead", options=options
        )
        return int(result.nit)

    our_costs, peer_costs = in_turn(ours, scipy)
    detail = microseconds(ours=our_costs, SciPy=peer_costs)
    work = "an iteration of the evolved tree in training, n=10"
    yield Row(work, "SciPy's Nelder-Mead", ratios(peer_costs, our_costs), detail=detail)
