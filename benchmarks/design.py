"""What the two searches pay for one candidate: a schema, and a tree."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from algorithms.driver import run
from algorithms.simplex.evolved.published import EVOLVED
from algorithms.solver import Solver, Unsupported
from benchmarks.timing import Row, cost, in_turn, microseconds, ratios
from harness.design.evolve.search import ITERATIONS
from harness.design.evolve.training import Training, quadratics
from harness.design.tune.plan import TuneSettings, Tuning

SCHEMAS = 7


def _schema_seconds() -> list[float]:
    """Of random schemas in the paper's box, among those that are valid: the others cost nothing."""
    tuning, rng = Tuning(TuneSettings()), np.random.default_rng(0)

    def attempt(solver: Solver, budget: int | None = None) -> None:
        for experiment in tuning.training:
            for problem in experiment.problems:
                with suppress(Unsupported):
                    run(solver, problem, budget or experiment.budget.evaluations(problem.dimension))

    attempt(tuning.base.solver, 10)
    seconds: list[float] = []
    while len(seconds) < SCHEMAS:
        solver = tuning.candidate(tuning.options(rng.random(len(tuning.parameters)).tolist())).solver
        if not any(solver.coefficients(n).fault() for n in (10, 100)):  # type: ignore[attr-defined]
            seconds.append(cost(partial(attempt, solver)))
    return seconds


def measure() -> Iterator[Row]:
    from scipy.optimize import minimize

    seconds = _schema_seconds()
    work, detail = "a schema candidate on gao-han and mgh-rojec", f"the slowest {max(seconds):.2f} s"
    yield Row(work, "", seconds, at_most=3, unit="s", detail=detail)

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
