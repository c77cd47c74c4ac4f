"""`benchmark` and `load`: experiments from Python."""

import os
from collections.abc import Iterable
from typing import Any

from harness.analysis.results import Results, Source
from harness.engine.dispatch import conduct
from harness.engine.experiment import Experiment, Settings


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
    timeout: float | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    cocopp: bool = False,
    report: bool = False,
    progress: bool = True,
) -> Results:
    """Run what is missing of an experiment, and return all its runs. The keywords are `run`'s flags.

    `suite` is a name, `file.py:problems` or a list of problems. `algorithms` is a list, or a dict by
    label, of names and functions `solve(f, x0, *, lower, upper, budget, rng)`. A failed run does not
    raise: it has its status and reason. Bad input raises InputError.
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
    )
    experiment = Experiment(settings)
    results = Results(*conduct(experiment, progress=progress).contents)
    if report or cocopp:
        from harness.report import write_report

        write_report(load(experiment.out), experiment.out, cocopp=cocopp)
    return results


def load(folder: Source | Iterable[Source], all_versions: bool = False) -> Results:
    """The results in a folder or COCO data set, or in a list of them.

    These are each label's newest version, and with `all_versions` the older ones too.
    """
    return Results.load(folder, all_versions=all_versions)
