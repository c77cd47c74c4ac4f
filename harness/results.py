"""The runs of an experiment, and every analysis that the report shows."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis.convergence import Convergence, convergence
from harness.analysis.evidence import trial_weights
from harness.analysis.fixed_budget import MeanRanks, anytime_scores, final_errors, mean_ranks
from harness.analysis.merits import on_feasible_points
from harness.analysis.pairing import Pairing, pair
from harness.analysis.profiles import profile
from harness.analysis.ranking import Contest, Standing
from harness.analysis.runtimes import measure
from harness.analysis.steps import Steps
from harness.display import notebook
from harness.exchange.columns import LATER_COSTS
from harness.exchange.sources import read_sources
from harness.records.budget import Budget, full_budget
from harness.records.grouping import grouped, label_of, positions
from harness.records.run import Aside, Provenance, Run
from suites.compiled import Vector
from suites.options import Numbers
from suites.suite import Selection, numbers_named, pick
from suites.tools.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Source = str | os.PathLike[str]

_FRAME_COLUMNS = (
    *("algorithm", "suite", "function", "name", "group", "dimension", "instance", "repeat"),
    *("status", "reason", "budget", "evaluations", "best_f", "f_opt", "seconds"),
    *("constraint_evaluations", "feasible_f", "adapters", "best_x", *LATER_COSTS),
)


class Results:
    """The runs of an experiment, and their analyses. `benchmark` and `load` return one.

    Rankings, profiles and plots pair algorithms up, so they use only what all of them ran: see `shared`. The
    other measures describe all the runs of each algorithm. Wherever a method takes a `budget`, that is a
    number of evaluations or a text such as "100D", and by default the whole.

    Attributes
    ----------
    runs : list of Run
        One for each algorithm, problem and repeat.
    provenance : list of Provenance
        The commands that made them, with their settings and the versions of packages.
    older : dict
        For each label, the number of runs of its older versions, which are not here.

    Examples
    --------
    >>> import harness
    >>> results = harness.benchmark("mgh", ["nm", "random"], functions="1-8", budget=300, progress=False)
    >>> [standing.algorithm for standing in results.ranking("100D")]
    ['nm', 'random']
    >>> results.select(algorithms="nm", functions="1-3")
    <Results: 3 runs of nm>
    >>> float(results.data_profile(tau=0.1)["nm"](100)) > 0.5  # solved in 100 (n + 1) evaluations
    True
    """

    def __init__(
        self,
        runs: Iterable[Run],
        provenance: Iterable[Provenance] = (),
        older: Mapping[str, int] | None = None,
        aside: Iterable[Aside] = (),
    ) -> None:
        self.runs = list(runs)
        self.provenance = list(provenance)
        self.older = dict(older or {})
        self._aside = list(aside)

    @classmethod
    def load(cls, sources: Source | Iterable[Source], all_versions: bool = False) -> "Results":
        """Read one source or several, as `harness.load` does."""
        several = [sources] if isinstance(sources, str | os.PathLike) else sources
        return cls(*read_sources(several, all_versions))

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs of {', '.join(self.algorithms) or 'no algorithm'}>"

    def _repr_html_(self) -> str:
        standings, budget = [], "full"
        if self.runs:
            with suppress(InputError):  # nothing can be scored
                standings, budget = self.ranking(), full_budget(self.shared().runs, self.provenance)
        return notebook.as_html(self.runs, standings, budget, self.left_out)

    def plot(self, kind: str = "ecdf", tau: float = 1e-3) -> "Figure":
        """A Matplotlib figure: "ecdf", "convergence", or at `tau` "data-profile" or "performance-profile"."""
        return notebook.plot(self.shared().runs, kind, tau)

    @property
    def algorithms(self) -> list[str]:
        """The labels, in the order of the runs."""
        return list(dict.fromkeys(map(label_of, self.runs)))

    def select(
        self,
        *,
        algorithms: str | Iterable[str] | None = None,
        suites: str | Iterable[str] | None = None,
        functions: Numbers | None = None,
        dims: Numbers | None = None,
        instances: Numbers | None = None,
    ) -> "Results":
        """A part of the runs, as new Results. Asking for what is not there raises InputError.

        Parameters
        ----------
        algorithms, suites
            One name or several. The algorithms keep the order given.
        functions, dims, instances
            A number, a text such as "1-5,8", or a list. Functions may also be given by name or by group.
        """
        runs = _named(_named(self.runs, "suite", suites), "algorithm", algorithms)
        selection = Selection.parse(functions, dims, instances)
        if selection.functions:
            runs = _on_functions(runs, selection.functions)
        for field, wanted in (("dimension", selection.dims), ("instance", selection.instances)):
            numbers = set(pick(field, wanted, sorted({getattr(run, field) for run in runs})))
            runs = [run for run in runs if getattr(run, field) in numbers]
        labels = set(map(label_of, runs))
        older = {label: count for label, count in self.older.items() if label in labels}
        # A trial that is asked for by name is no longer set aside.
        aside = (a for a in self._aside if a.algorithm in labels and (a.version or algorithms is None))
        return Results(runs, self.provenance, older, aside)

    def shared(self) -> "Results":
        """The runs on problems that every algorithm ran, each cut to the least budget there."""
        runs = [run for paired in self._pairing.runs.values() for run in paired]
        return Results(runs, self.provenance, self.older)

    @property
    def left_out(self) -> list[str]:
        """What `shared` leaves out, in sentences."""
        return [aside.sentence for aside in self._aside] + self._pairing.left_out

    def score(self, budget: str | int | None = None) -> dict[str, float]:
        """By label, the share of targets that are hit within the budget, as a mean over the problems.

        It is NaN where no optimum is known and no other algorithm offers a best value.
        """
        measured = measure(self._scored)
        return {label: _mean(times.shares(_budget(budget)), times.runs) for label, times in measured.items()}

    def ranking(self, budget: str | int | None = None) -> list[Standing]:
        """A `Standing` for each algorithm, best first: its score with an interval, its wins and tests."""
        measured = measure(self.shared().runs)
        if not any(times.runs for times in measured.values()):
            raise InputError(
                "A ranking needs a known optimum, or two algorithms on the same problems "
                "of which one improves on the start."
            )
        return Contest(measured, [_budget(budget)]).rank()[0].standings

    def anytime(self, budget: str | int | None = None) -> dict[str, float]:
        """By label, the area over the convergence curve, from 0 to 1. It rewards speed too."""
        runs = self._scored
        scores, found = anytime_scores(runs, [_budget(budget)])[:, 0], {}
        for label, where in positions(map(label_of, self.runs)).items():
            scored = where[np.isfinite(scores[where])]
            found[label] = _mean(scores[scored], [runs[i] for i in scored])
        return found

    def mean_ranks(self, budget: str | int | None = None) -> MeanRanks:
        """The `ranks` by each function's median error, Friedman's `p`, and the `critical_difference`."""
        shared = self.shared()
        if len(shared.algorithms) < 2:
            raise InputError("Ranks need two algorithms on the same problems.")
        (errors,) = final_errors(shared.runs, [_budget(budget)])
        return mean_ranks(shared.algorithms, np.array([rows[:, 2] for rows in errors.values()]))

    def ert(self, targets: ArrayLike | None = None) -> dict[tuple[str, str, int, int], Vector]:
        """The expected runtime to f_opt + each target, by algorithm, suite, function and dimension.

        Without `targets` it is to those that the problem's score counts. As in cocopp, the bi-objective
        instances from 11, which have no reference value, are not pooled with the first ten.
        """
        measured = measure(self._scored, targets, in_f=targets is not None, as_stated=True)
        return {(label, *pool): ert for label in measured for pool, ert in measured[label].expected().items()}

    def ecdf(self, restarts: bool = True) -> dict[str, Steps]:
        """By label, the share of targets hit against evaluations / n. COCO's `restarts` are simulated."""
        return {label: times.distribution(restarts) for label, times in measure(self._scored).items()}

    def data_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """By label, the share of problems solved against evaluations / (n + 1), as a function to call.

        Solved means f <= f_L + tau (f(x0) - f_L), where f_L is the least value that any algorithm found.
        """
        return profile(self._pairing.runs, tau, relative=False)

    def performance_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """As `data_profile`, but against evaluations over those of the fastest algorithm on each problem."""
        return profile(self._pairing.runs, tau, relative=True)

    def convergence(self) -> dict[tuple[str, str, int, int], Convergence]:
        """Quartiles of the error against evaluations, by algorithm, suite, function and dimension."""
        return convergence(self._scored)

    def frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each run: its problem, status, costs, and best value and point."""
        import pandas

        frame = pandas.DataFrame({name: [getattr(run, name) for run in self.runs] for name in _FRAME_COLUMNS})
        frame["status"] = [run.status.value for run in self.runs]
        return frame.astype({"f_opt": float, "feasible_f": float})

    @property
    def _scored(self) -> list[Run]:
        """`runs` stay as they were stored, which for an earlier release is not quite what is scored."""
        return on_feasible_points(self.runs)

    @cached_property
    def _pairing(self) -> Pairing:
        trials = {aside.algorithm for aside in self._aside if not aside.version}
        return pair([run for run in self.runs if run.algorithm not in trials] or self.runs)


def _mean(values: Vector, runs: Sequence[Run]) -> float:
    """Of a value for each run. It is summed exactly, so that the order of the runs changes no digit."""
    weights = trial_weights([runs])
    return math.fsum(values * weights) / math.fsum(weights) if runs else math.nan


def _budget(given: str | int | None) -> Budget | None:
    return None if given is None else Budget.parse(given)


def _on_functions(runs: list[Run], wanted: Iterable[int | str]) -> list[Run]:
    """A number selects in every suite, and a name only the functions that have it."""
    groups = {(run.suite, run.function, run.name): run.group for run in runs}
    # Numbers clash between suites, so each function gets a negative one to be looked up by.
    functions = {-index: function for index, function in enumerate(groups, start=1)}
    names = [(name, index) for index, (_, _, name) in functions.items()]
    group_of = {index: groups[function] for index, function in functions.items()}
    found: set[int] = set()
    for item in wanted:
        found.update(numbers_named(item, names, group_of) if isinstance(item, str) else [item])
    named = {functions[index][:2] for index in found if index < 0}
    present = sorted({function for _, function, _ in groups})
    numbers = set(pick("function", [number for number in found if number > 0], present))
    return [run for run in runs if run.function in numbers or (run.suite, run.function) in named]


def _named(runs: list[Run], field: str, names: str | Iterable[str] | None) -> list[Run]:
    if names is None:
        return runs
    groups = grouped(runs, lambda run: str(getattr(run, field)))
    wanted = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in wanted:
        if name not in groups:
            raise unknown(field, name, groups)
    return [run for name in wanted for run in groups[name]]
