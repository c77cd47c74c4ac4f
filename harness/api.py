"""`benchmark` and `load`: experiments from Python."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from harness.analysis.failures import failure_messages
from harness.analysis.merits import merit_notices, on_feasible_points
from harness.analysis.notices import wrong_optima
from harness.analysis.pairing import differing_problems
from harness.engine import live_objects
from harness.engine.dispatch import run_experiment
from harness.engine.experiment import Experiment, Settings
from harness.results import Results, Source
from harness.store import FILE_NAME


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
    if with_report := report or cocopp or paper:
        from harness.report.report_files import check_before_running

        check_before_running(experiment)
    finished = run_experiment(experiment, progress=progress)
    results = Results(*finished.contents)
    live_objects.keep(experiment, (run for run in results.runs if run.status.failed))
    if with_report:
        from harness.report.index import write_pages

        whole = Results.load(experiment.out)
        write_pages(whole, experiment.out, [experiment.out], cocopp=cocopp, of_folder=True)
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
    _warn(results, differing_problems(results.runs), _store_at(folder))
    return results


def _store_at(source: object) -> Path | None:
    """The folder, if this is one whose runs can be replayed."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    folder = path.parent if path.name == FILE_NAME else path
    return folder if (folder / FILE_NAME).is_file() else None


def _warn(results: Results, more: list[str], folder: object) -> None:
    """Of all that would make a score misleading."""
    failed = [run for run in results.runs if run.status.failed]
    failures = failure_messages(failed, folder, results.provenance)
    doubts = (*wrong_optima(results.runs), *merit_notices(on_feasible_points(results.runs)))
    for message in (*failures, *doubts, *more):
        warnings.warn(message, stacklevel=3)
