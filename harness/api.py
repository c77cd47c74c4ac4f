"""`benchmark` and `load`: experiments from Python."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

from harness.analysis.failures import failure_messages
from harness.analysis.merits import merit_notices, on_feasible_points
from harness.analysis.notices import wrong_optima
from harness.engine.dispatch import run_experiment
from harness.engine.experiment import Experiment, Settings
from harness.results import Results, Source


def benchmark(
    suite: Any,
    algorithms: Any,
    *,
    functions: Any = None,
    dims: Any = None,
    instances: Any = None,
    repeats: int = 1,
    seed: int = 0,
    budget: int | float | str | None = None,
    restarts: bool | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    timeout: float | str | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    cocopp: bool = False,
    report: bool = False,
    progress: bool = True,
    fresh: bool = False,
    paper: bool = False,
    vary: Any = None,
) -> Results:
    """Run what is missing of an experiment, and return all its runs. The keywords are `run`'s flags.

    `suite` is a name, `file.py:problems` or a list of problems. `algorithms` is a list, or a dict by
    label, of names and functions `solve(f, x0, *, lower, upper, budget, rng)`. A failed run warns but
    does not raise: it has its status and reason. Bad input raises InputError. `vary` is a dict of options,
    each with a list of values to sweep.
    """
    settings = Settings(
        suite=suite,
        algorithms=algorithms,
        functions=functions,
        dims=dims,
        instances=instances,
        repeats=repeats,
        seed=seed,
        budget=budget,
        restarts=restarts,
        jobs=jobs,
        out=out,
        timeout=timeout,
        scheduler=scheduler,
        shard=shard,
        cocopp=cocopp,
        report=report,
        fresh=fresh,
        paper=paper,
        vary=vary,
    )
    experiment = Experiment(settings)
    finished = run_experiment(experiment, progress=progress)
    results = Results(*finished.contents)
    if report or cocopp or paper:
        from harness.report import write_report

        write_report(whole := Results.load(experiment.out), experiment.out, cocopp=cocopp)
        if paper:
            from harness.report.paper import write_paper

            write_paper(whole, experiment.out / "paper")
    _warn(
        results,
        [aside.sentence for aside in finished.aside if aside.algorithm in results.algorithms],
        experiment.out,
    )
    return results


def load(folder: Source | Iterable[Source], all_versions: bool = False) -> Results:
    """The results in a folder or COCO data set, or in a list of them.

    These are each label's newest version, and with `all_versions` the older ones too.
    """
    results = Results.load(folder, all_versions=all_versions)
    _warn(results, [], folder if isinstance(folder, str | os.PathLike) else None)
    return results


def _warn(results: Results, more: list[str], folder: object) -> None:
    """Of all that would make a score misleading."""
    failed = [run for run in results.runs if run.status.failed]
    doubts = (*wrong_optima(results.runs), *merit_notices(on_feasible_points(results.runs)))
    for message in (*failure_messages(failed, folder), *doubts, *more):
        warnings.warn(message, stacklevel=3)
