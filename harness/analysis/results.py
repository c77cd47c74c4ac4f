"""The runs of an experiment, and every analysis that the report shows."""

import math
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis.convergence import Convergence, convergence
from harness.analysis.pairing import Pairing, pair
from harness.analysis.profiles import performance_ratios, solving_times
from harness.analysis.ranking import Standing, rank
from harness.analysis.runtimes import Matrix, measure
from harness.analysis.steps import Steps
from harness.budget import Budget
from harness.exchange.sources import read_sources
from harness.store.grouping import grouped, label_of
from harness.store.records import Provenance, Run
from suites.compiled import Vector
from suites.errors import InputError, unknown
from suites.suite import Selection, pick
from suites.trace import TARGETS

if TYPE_CHECKING:
    import pandas

Source = str | os.PathLike[str]

_FRAME_COLUMNS = (
    *("algorithm", "suite", "function", "name", "group", "dimension", "instance", "repeat"),
    *("status", "reason", "budget", "evaluations", "best_f", "f_opt", "seconds"),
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
    ) -> None:
        self.runs = list(runs)
        self.provenance = list(provenance)
        self.older = dict(older or {})  # for each label, the runs of older versions that are not here

    @classmethod
    def load(cls, sources: Source | Iterable[Source], all_versions: bool = False) -> "Results":
        """Read result folders and COCO data sets (a folder, .tgz or .zip): one, or a list."""
        return cls(
            *read_sources([sources] if isinstance(sources, str | os.PathLike) else sources, all_versions)
        )

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs of {', '.join(self.algorithms) or 'no algorithm'}>"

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
            names = {str(run.function): run.function for run in runs} | {
                run.name: run.function for run in runs
            }
            numbers = set(selection.function_numbers(names))
            runs = [run for run in runs if run.function in numbers]
        for field, wanted in (("dimension", selection.dims), ("instance", selection.instances)):
            numbers = set(pick(field, wanted, sorted({getattr(run, field) for run in runs})))
            runs = [run for run in runs if getattr(run, field) in numbers]
        labels = set(map(label_of, runs))
        return Results(runs, self.provenance, {k: n for k, n in self.older.items() if k in labels})

    def shared(self) -> "Results":
        """The runs on problems that every algorithm ran, each cut to the least budget there."""
        return Results(
            (run for own in self._pairing.runs.values() for run in own), self.provenance, self.older
        )

    @property
    def left_out(self) -> list[str]:
        """What `shared` leaves out, in sentences."""
        return self._pairing.left_out

    def score(self, budget: str | int | None = None) -> dict[str, float]:
        """The share of COCO's 51 targets, 1e2 to 1e-8, hit within a budget such as "100D".

        It is NaN where no optimum is known and no other algorithm offers a best value.
        """
        hits = {label: own.hits(_budget(budget)) for label, own in measure(self.runs).items()}
        return {label: float(n.mean()) / len(TARGETS) if len(n) else math.nan for label, n in hits.items()}

    def ranking(self, budget: str | int | None = None) -> list[Standing]:
        """The algorithms by score, best first, with intervals, wins and significance."""
        measured = measure(self.shared().runs)
        hits = np.array([own.hits(_budget(budget)) for own in measured.values()])
        if hits.size == 0:
            raise InputError("A ranking needs a known optimum, or two algorithms on the same problems.")
        return rank(list(measured), hits[None])[0]

    def ert(self, targets: ArrayLike = TARGETS) -> dict[tuple[str, str, int, int], Vector]:
        """The expected runtime to f_opt + each target, by algorithm, suite, function and dimension."""
        return {
            (label, *function): ert
            for label, own in measure(self.runs, targets).items()
            for function, ert in own.expected().items()
        }

    def ecdf(self, restarts: bool = True) -> dict[str, Steps]:
        """The share of targets hit against evaluations per dimension, with COCO's simulated restarts."""
        return {
            label: Steps.of((own.with_restarts() if restarts else own.times) / own.dimensions[:, None])
            for label, own in measure(self.runs).items()
        }

    def data_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """The share of problems solved to the tolerance `tau`, against evaluations over n + 1."""
        paired = self._pairing.runs
        return {
            label: Steps.of(times / np.array([run.dimension + 1 for run in own]))
            for (label, own), times in zip(paired.items(), self._solving_times(tau))
        }

    def performance_profile(self, tau: float = 1e-3) -> dict[str, Steps]:
        """The share of problems solved to `tau`, against evaluations over the fastest algorithm's."""
        return dict(zip(self._pairing.runs, map(Steps.of, performance_ratios(self._solving_times(tau)))))

    def convergence(self) -> dict[tuple[str, str, int, int], Convergence]:
        """Quartiles of the error against evaluations, by algorithm, suite, function and dimension."""
        return convergence(self.runs)

    def frame(self) -> "pandas.DataFrame":
        """A row for each run."""
        import pandas

        frame = pandas.DataFrame({name: [getattr(run, name) for run in self.runs] for name in _FRAME_COLUMNS})
        return frame.assign(status=[run.status.value for run in self.runs]).astype({"f_opt": float})

    @cached_property
    def _pairing(self) -> Pairing:
        return pair(self.runs)

    def _solving_times(self, tau: float) -> Matrix:
        if not 0 <= tau < 1:
            raise InputError(f"The tolerance tau must be at least 0 and below 1, such as 1e-3, not {tau}.")
        return solving_times(list(self._pairing.runs.values()), tau)[0]


def _budget(given: str | int | None) -> Budget | None:
    return None if given is None else Budget.parse(given)


def _named(runs: list[Run], field: str, names: str | Iterable[str] | None) -> list[Run]:
    if names is None:
        return runs
    groups = grouped(runs, lambda run: str(getattr(run, field)))
    wanted = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in wanted:
        if name not in groups:
            raise unknown(field, name, groups)
    return [run for name in wanted for run in groups[name]]
