"""The runs of an experiment, and every analysis that the report shows."""

import math
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis.convergence import Convergence, convergence
from harness.analysis.evidence import trial_weights
from harness.analysis.fixed_budget import MeanRanks, anytime_scores, final_errors, mean_ranks
from harness.analysis.merits import on_feasible_points
from harness.analysis.pairing import Pairing, pair
from harness.analysis.profiles import performance_ratios, profile_weights, simplex_gradients, solving_times
from harness.analysis.ranking import Contest, Standing
from harness.analysis.runtimes import measure
from harness.analysis.steps import Steps
from harness.exchange.sources import read_sources
from harness.records.budget import Budget
from harness.records.fields import EXTRA_COSTS
from harness.records.grouping import grouped, label_of, positions
from harness.records.run import Aside, Provenance, Run
from suites.compiled import Matrix, Vector
from suites.suite import Selection, numbers_named, pick
from suites.tools.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas

Source = str | os.PathLike[str]

_FRAME_COLUMNS = (
    *("algorithm", "suite", "function", "name", "group", "dimension", "instance", "repeat"),
    *("status", "reason", "budget", "evaluations", "best_f", "f_opt", "seconds"),
    *("constraint_evaluations", "feasible_f", "adapters", "best_x", *EXTRA_COSTS),
)


class Results:
    """Runs, with the commands that made them.

    `score`, `ert`, `ecdf` and `convergence` describe all the runs of each algorithm. Rankings and
    profiles pair algorithms up, so they use only what all of them ran: see `shared`.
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
        self.older = dict(older or {})  # for each label, the runs of older versions that are not here
        self._aside = list(aside)

    @classmethod
    def load(cls, sources: Source | Iterable[Source], all_versions: bool = False) -> "Results":
        """Read result folders and COCO data sets (a folder, .tgz or .zip): one, or a list."""
        return cls(
            *read_sources([sources] if isinstance(sources, str | os.PathLike) else sources, all_versions)
        )

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs of {', '.join(self.algorithms) or 'no algorithm'}>"

    def _repr_html_(self) -> str:
        from harness.report import notebook

        return notebook.as_html(self)

    def plot(self, kind: str = "ecdf", tau: float = 1e-3) -> Any:
        """A Matplotlib figure: "ecdf", "data-profile", "performance-profile" or "convergence"."""
        from harness.report import notebook

        return notebook.plot(self, kind, tau)

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(map(label_of, self.runs)))

    def select(
        self,
        *,
        algorithms: str | Iterable[str] | None = None,
        suites: str | Iterable[str] | None = None,
        functions: Any = None,
        dims: Any = None,
        instances: Any = None,
    ) -> "Results":
        """A part of the runs. Numbers are given as for `run`; algorithms keep the order given."""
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
        return Results(
            (run for own in self._pairing.runs.values() for run in own), self.provenance, self.older
        )

    @property
    def left_out(self) -> list[str]:
        """What `shared` leaves out, in sentences."""
        return [aside.sentence for aside in self._aside] + self._pairing.left_out

    def score(self, budget: str | int | None = None) -> dict[str, float]:
        """The share of each problem's targets that is hit within a budget such as "100D".

        It is NaN where no optimum is known and no other algorithm offers a best value.
        """
        return {
            label: _mean(own.shares(_budget(budget)), trial_weights([own.runs])) if own.runs else math.nan
            for label, own in measure(self._scored).items()
        }

    def ranking(self, budget: str | int | None = None) -> list[Standing]:
        """The algorithms by score, best first, with intervals, wins and significance."""
        measured = measure(self.shared().runs)
        if not any(own.runs for own in measured.values()):
            raise InputError(
                "A ranking needs a known optimum, or two algorithms on the same problems "
                "of which one improves on the start."
            )
        return Contest(measured, [_budget(budget)]).rank()[0].standings

    def anytime(self, budget: str | int | None = None) -> dict[str, float]:
        """The area over the convergence curve, from 0 to 1, by label."""
        runs = self._scored
        scores, found = anytime_scores(runs, [_budget(budget)])[:, 0], {}
        for label, where in positions(map(label_of, self.runs)).items():
            own = where[np.isfinite(scores[where])]
            found[label] = (
                _mean(scores[own], trial_weights([[runs[i] for i in own]])) if len(own) else math.nan
            )
        return found

    def mean_ranks(self, budget: str | int | None = None) -> MeanRanks:
        """The `ranks` by each function's median error, Friedman's `p`, and the `critical_difference`."""
        shared = self.shared()
        if len(shared.algorithms) < 2:
            raise InputError("Ranks need two algorithms on the same problems.")
        (errors,) = final_errors(shared.runs, [_budget(budget)])
        return mean_ranks(shared.algorithms, np.array([own[:, 2] for own in errors.values()]))

    def ert(self, targets: ArrayLike | None = None) -> dict[tuple[str, str, int, int], Vector]:
        """The expected runtime to f_opt + each target, by algorithm, suite, function and dimension.

        Without `targets` it is to those that the problem's score counts. As in cocopp, the bi-objective
        instances from 11, which have no reference value, are not pooled with the first ten.
        """
        return {
            (label, *function): ert
            for label, own in measure(self._scored, targets, in_f=targets is not None, as_stated=True).items()
            for function, ert in own.expected().items()
        }

    def ecdf(self, restarts: bool = True) -> dict[str, Steps]:
        """The share of targets hit against evaluations per dimension, with COCO's simulated restarts."""
        return {label: own.distribution(restarts) for label, own in measure(self._scored).items()}

    def data_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """The share of problems solved to the tolerance `tau`, against evaluations over n + 1."""
        paired, weights = self._pairing.runs, profile_weights(list(self._pairing.runs.values()))
        return {
            label: Steps.of(times / simplex_gradients(own), weights)
            for (label, own), times in zip(paired.items(), self._solving_times(tau))
        }

    def performance_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """The share of problems solved to `tau`, against evaluations over the fastest algorithm's."""
        paired, weights = self._pairing.runs, profile_weights(list(self._pairing.runs.values()))
        ratios = performance_ratios(self._solving_times(tau))
        return {label: Steps.of(own, weights) for label, own in zip(paired, ratios)}

    def convergence(self) -> dict[tuple[str, str, int, int], Convergence]:
        """Quartiles of the error against evaluations, by algorithm, suite, function and dimension."""
        return convergence(self._scored)

    def frame(self) -> "pandas.DataFrame":
        """A row for each run."""
        import pandas

        frame = pandas.DataFrame({name: [getattr(run, name) for run in self.runs] for name in _FRAME_COLUMNS})
        return frame.assign(status=[run.status.value for run in self.runs]).astype(
            {"f_opt": float, "feasible_f": float}
        )

    @property
    def _scored(self) -> list[Run]:
        """`runs` stay as they were stored, which for an earlier release is not quite what is scored."""
        return on_feasible_points(self.runs)

    @cached_property
    def _pairing(self) -> Pairing:
        trials = {aside.algorithm for aside in self._aside if not aside.version}
        return pair([run for run in self.runs if run.algorithm not in trials] or self.runs)

    def _solving_times(self, tau: float) -> Matrix:
        if not 0 <= tau < 1:
            raise InputError(f"The tolerance tau must be at least 0 and below 1, such as 1e-3, not {tau}.")
        return solving_times(list(self._pairing.runs.values()), tau)[0]


def _mean(values: Vector, weights: Vector) -> float:
    """Summed exactly, so that the order of the runs changes no digit."""
    return math.fsum(values * weights) / math.fsum(weights)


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
