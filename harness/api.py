"""`benchmark` and `load`: experiments from Python."""

from __future__ import annotations  # so that `help` shows SuiteLike and not all that it stands for

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ParamSpec

from harness.analysis.failures import failure_messages
from harness.analysis.merits import merit_notices, on_feasible_points
from harness.analysis.notices import wrong_optima
from harness.analysis.pairing import differing_problems
from harness.engine import live_objects
from harness.engine.dispatch import run_experiment
from harness.engine.experiment import Experiment
from harness.engine.resolve import SolverLike, SuiteLike
from harness.engine.settings import Settings
from harness.results import Results, Source
from harness.store import store_folder
from suites.options import declared, option

P = ParamSpec("P")


@dataclass(frozen=True, kw_only=True)
class _Arguments(Settings):
    """The parameters of `benchmark` are the settings, with these differences."""

    suite: SuiteLike = field(kw_only=False)
    algorithms: SolverLike | Iterable[SolverLike] | Mapping[str, SolverLike] = field(kw_only=False)
    timeout: float | str | None = None  # type: ignore[assignment]  # text until Settings converts it
    report: bool = option(False, "write the report")
    progress: bool = True
    folder: None = field(default=None, init=False)


def _taking(fields: Callable[P, _Arguments]) -> Callable[[Callable[..., Results]], Callable[P, Results]]:
    """Give a function of `_Arguments` their fields as parameters, for `help` and for type checkers alike."""
    signature = inspect.signature(fields).replace(return_annotation=Results)
    flags = [flag for flag, _ in declared(Settings) if "placeholder" in flag.metadata]
    described = "".join(f"\n{flag.name}\n    {flag.metadata['help']}" for flag in flags)

    def decorate(function: Callable[..., Results]) -> Callable[P, Results]:
        @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__"))
        def call(*arguments: P.args, **keywords: P.kwargs) -> Results:
            signature.bind(*arguments, **keywords)  # for a TypeError that does not name our class
            return function(fields(*arguments, **keywords))

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = (inspect.getdoc(function) or "").replace("\n\nReturns", f"{described}\n\nReturns")
        return call

    return decorate


@_taking(_Arguments)
def benchmark(settings: _Arguments) -> Results:
    """Run solvers on a suite, in parallel, and return the runs. Those that `out` already holds are reused.

    The keywords are the flags of `python -m harness.run`, but a report is written only on request.

    Parameters
    ----------
    suite
        A name such as "bbob" or "mgh:noise=1e-3", "file.py:problems", or a list of problems. Each of
        those is a `suites.Problem`, or a dict such as {"f": function, "x0": [0, 0]}.
    algorithms
        A solver, a list of them, or a dict of them by label. Each is a name such as "de:weight=0.8",
        "file.py:solve", or a function `solve(f, x0)` that may also take `lower`, `upper`, `budget` and `rng`.
    progress
        Show a progress bar.

    Returns
    -------
    Results
        A failed run warns and does not raise: it is among the others, with its status and reason.

    Raises
    ------
    InputError
        For bad input, before any run starts.

    Examples
    --------
    >>> import harness
    >>> harness.benchmark("mgh", ["nm", "random"], functions="1-3", budget="100D", out="runs/first")
    <Results: 6 runs of nm, random>
    """
    experiment = Experiment(settings)
    if settings.ends_with_report:
        from harness.report.report_files import check_before_running

        check_before_running(experiment)
    finished = run_experiment(experiment, progress=settings.progress)
    results = Results(*finished.contents)
    live_objects.keep(experiment, (run for run in results.runs if run.status.failed))
    if settings.ends_with_report:
        from harness.report.index import report_on_folder

        report_on_folder(experiment.out, settings.paper, settings.cocopp)
    set_aside = [aside.sentence for aside in finished.aside if aside.algorithm in results.algorithms]
    for message in (*_doubts(results, experiment.out), *set_aside):
        warnings.warn(message, stacklevel=3)
    return results


def load(folder: Source | Iterable[Source], all_versions: bool = False) -> Results:
    """Read stored runs, and warn of anything in them that would make a score misleading.

    Parameters
    ----------
    folder
        A results folder, COCO's or IOHprofiler's data, a CSV table, "coco:NAME", or a list of those.
    all_versions
        Also read the older versions of each label, as LABEL@VERSION.

    Returns
    -------
    Results

    Examples
    --------
    >>> import harness
    >>> _ = harness.benchmark("mgh", "nm", functions="1-3", budget="100D", out="runs/second")
    >>> harness.load("runs/second")
    <Results: 3 runs of nm>
    """
    results = Results.load(folder, all_versions=all_versions)
    # Only the runs of a single store can be replayed.
    store = store_folder(Path(folder).expanduser()) if isinstance(folder, str | os.PathLike) else None
    for message in (*_doubts(results, store), *differing_problems(results.runs)):
        warnings.warn(message, stacklevel=2)
    return results


def _doubts(results: Results, folder: Path | None) -> list[str]:
    """A message for each thing that would make a score misleading."""
    failed = [run for run in results.runs if run.status.failed]
    failures = failure_messages(failed, folder, results.provenance)
    return [*failures, *wrong_optima(results.runs), *merit_notices(on_feasible_points(results.runs))]
