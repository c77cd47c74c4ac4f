"""Meta-optimization: PSADE minimizes the profile gap over a solver's options (Rojec et al. 2022)."""

import math
from collections.abc import Generator, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from algorithms.psade import Psade, ask, tell
from harness.analysis.merits import on_feasible_points
from harness.design.checkpoint import Checkpoint
from harness.design.settings import TuneSettings
from harness.design.tune.bench import Bench
from harness.design.tune.overlap import functions_trained_on
from harness.design.tune.plan import TUNED, Tuning
from harness.design.tune.profile_gap import Gap, profile_gap
from harness.design.tune.race import RULES, Race, Scores, stages
from harness.engine.dispatch import run_experiment
from harness.engine.experiment import Experiment
from harness.engine.progress import Bar
from harness.engine.tasks import Tasks, connect
from harness.identity.algorithm import Algorithm
from harness.records.grouping import grouped, label_of, trial_of
from harness.records.run import Run
from suites.compiled import Matrix, Vector
from suites.options import join_spec, split_spec
from suites.tools.errors import InputError

# Proposals in a row that were all tried before, after which the grid counts as exhausted.
MAX_REPEATS = 5000


class Tuned(NamedTuple):
    spec: str  # of the best candidate, as `run` takes it
    untuned: float  # the objective of the solver as it was given
    objectives: list[float]  # of each candidate, in the order tried; infinite if it was dropped
    remarks: list[str]  # such as why the search stopped short
    training: dict[str, Gap]  # by label
    failures: str  # about runs that failed, if any did


def tune(tuning: Tuning) -> Tuned:
    """Search, from the folder's checkpoint if it has one.

    The checkpoint holds only each candidate's scores. PSADE depends on nothing else but the seed,
    so resuming replays it.
    """
    settings = tuning.settings
    checkpoint = Checkpoint(tuning.folder, tuning.identity(), tuning.same_code_as_released)
    known = checkpoint.load(_scores_of, newer=["keep_all", "race", "feasible"]) or {}
    packages = [package for each in (tuning.base, *tuning.rivals) for package in each.solver.packages]
    with connect(settings.jobs, settings.scheduler, packages) as backend, Tasks(backend) as tasks:
        remarks = []
        if test := tuning.test(str(tuning.base.spec)):
            remarks += tuning.leave_out_of_test(test, functions_trained_on(test, tuning.training, tasks))
        bench = Bench(tuning.training, tasks, checkpoint.files)
        if "feasible" not in checkpoint.identity and bench.score_by_merit():
            remarks.append(
                "An earlier release began this search, so training goes on by its merit, which counts "
                "infeasible points. To count feasible ones alone, give another --out."
            )
        try:
            search = _Search(tuning, bench, checkpoint, known)
            remarks += search.run()
        finally:
            checkpoint.save(_state_of(known))
        best = min(search.tried, key=search.tried.__getitem__)
        if math.isinf(search.tried[best]):
            raise InputError(f"No candidate was valid. {search.refusal} Change the --param ranges.")
        improved = search.tried[best] < search.untuned
        if not improved:
            remarks.append("None of them beat the untuned options, which are kept.")
        tuned = tuning.candidate(split_spec(best)[1] if improved else {})
        scored = [tuned, *tuning.rivals[len(tuning.references) :]]
        runs = [*bench.run(scored), *search.references]
    labels = [algorithm.label for algorithm in (*scored, *tuning.references)]
    gaps = dict(zip(labels, map(search.gap, runs)))
    objectives = list(search.tried.values())
    return Tuned(str(tuned.spec), search.untuned, objectives, remarks, gaps, _failures(bench))


def run_test(tuning: Tuning, test: Experiment) -> tuple[dict[str, Gap], list[Run]]:
    """Run the test as `run` would, into a store; give each label's gap, and the runs."""
    runs = on_feasible_points(run_experiment(test, progress=True).contents.runs)
    by_label = grouped(sorted(runs, key=trial_of), label_of)
    references = [by_label[reference.label] for reference in tuning.references]
    labels = (TUNED, *(rival.label for rival in tuning.rivals))
    return {label: _gap(by_label[label], references, tuning.settings) for label in labels}, runs


def proposals(settings: TuneSettings, n: int) -> Generator[Matrix, Vector, None]:
    """PSADE's batches of points in the unit cube; each is answered with its values."""
    psade, rng = Psade(population=settings.population), np.random.default_rng(settings.seed)
    members = psade.first_members(n, rng)
    values = np.empty(len(members))
    for first in range(0, len(members), settings.batch):
        values[first : first + settings.batch] = yield members[first : first + settings.batch]
    search = psade.begin(members, values, settings.batch, rng)
    while True:
        for lane in range(settings.batch):
            ask(search, lane, rng)
        for lane, value in enumerate((yield search.points)):
            tell(search, lane, value, rng)


class _Search:
    def __init__(
        self, tuning: Tuning, bench: Bench, checkpoint: Checkpoint, known: dict[str, Scores]
    ) -> None:
        self._tuning, self._bench, self._checkpoint, self._known = tuning, bench, checkpoint, known
        self.tried: dict[str, float] = {}  # objectives in this replay; `known` may reach further
        self.refusal, self.untuned = "", math.inf
        self.references: list[list[Run]] = []

    def run(self) -> list[str]:
        """Try candidates; return how many were dropped, and why there were fewer than asked for."""
        with Bar(self._tuning.settings.candidates) as bar:
            self._prepare()
            remarks = self._try_candidates(bar)
        raced = [self._known[key] for key in self.tried if self._known[key]]
        if dropped := sum(not self._race.finished(scores) for scores in raced):
            remarks.insert(0, f"{dropped:,} were dropped early.")
        return remarks

    def gap(self, runs: Sequence[Run], trials: Iterable[int] | None = None) -> Gap:
        """The gap of a solver's runs on these trials, or on all. It is the sum of a gap for each suite."""
        by_trial = dict(enumerate(runs) if trials is None else zip(trials, runs))
        gaps = []
        for suite in grouped(sorted(by_trial), lambda trial: self._bench.suites[trial]).values():
            references = [[reference[trial] for trial in suite] for reference in self.references]
            gaps.append(_gap([by_trial[trial] for trial in suite], references, self._tuning.settings))
        return Gap(sum(gap.objective for gap in gaps), sum(gap.solved for gap in gaps))

    def _prepare(self) -> None:
        """Run the references and the untuned solver, and plan the race."""
        tuning, settings, bench = self._tuning, self._tuning.settings, self._bench
        self.references = bench.run(tuning.references)
        if bench.failures.total() == bench.runs:
            raise InputError(f"There is nothing to compare with. {_failures(bench)}")
        by_identity = dict(zip((reference.identity for reference in tuning.references), self.references))
        untuned_runs = by_identity.get(tuning.base.identity) or bench.run([tuning.base])[0]
        self.untuned = self.gap(untuned_runs).objective
        rules = RULES[self._checkpoint.identity.get("race", 1)]
        if self._checkpoint.identity.get("keep_all", True):  # a search older than the race goes on without it
            self._stages = [list(range(len(bench.suites)))]
        else:
            self._stages = stages(self.references, rules.cost_shares, settings.seed)
        self._race = Race(len(self._stages), rules.kept, exempt=settings.population)

    def _try_candidates(self, bar: Bar) -> list[str]:
        tuning, settings = self._tuning, self._tuning.settings
        batches = proposals(settings, len(tuning.parameters))
        points, repeats, best = next(batches), 0, self.untuned
        while repeats < MAX_REPEATS:
            keys = [join_spec("options", tuning.options(point)) for point in points.tolist()]
            fresh = [key for key in dict.fromkeys(keys) if key not in self.tried]
            fresh = fresh[: settings.candidates - len(self.tried)]
            unknown = [key for key in fresh if key not in self._known]
            count = f"{len(self.tried):,} of {settings.candidates:,} candidates"
            bar.show(len(self.tried), count, f"best objective {best:.5g}")
            if unknown and self.tried and bar.seconds >= settings.seconds:
                return ["The time limit was reached. Repeat the command to go on."]
            self._known |= self._assess(unknown)
            if self._checkpoint.due:
                self._checkpoint.save(_state_of(self._known))
            for key in fresh:
                self._race.record(self._known[key])
                self.tried[key] = self._race.objective(self._known[key])
            if len(self.tried) == settings.candidates:
                return []
            best = min(best, *(self.tried[key] for key in keys))
            repeats = 0 if fresh else repeats + len(keys)
            points = batches.send(np.array([self._race.estimate(self._known[key]) for key in keys]))
        return ["The search finds no more candidates that it has not tried."]

    def _assess(self, keys: Sequence[str]) -> dict[str, Scores]:
        """Race these candidates against the earlier ones."""
        racing: dict[str, Algorithm] = {}
        for key in keys:
            try:
                racing[key] = self._tuning.candidate(split_spec(key)[1])
            except InputError as error:  # options that the solver does not take together
                self.refusal = str(error)
        scores: dict[str, Scores] = {key: [] for key in keys}
        runs: dict[str, list[Run]] = {key: [] for key in racing}
        trials: list[int] = []
        for stage in self._stages:
            if not racing:
                break
            trials += stage
            for key, new in zip(racing, self._bench.run(list(racing.values()), stage)):
                runs[key] += new
                scores[key].append(self.gap(runs[key], trials).objective)
            racing = {key: candidate for key, candidate in racing.items() if self._race.goes_on(scores[key])}
        return scores


def _state_of(known: dict[str, Scores]) -> dict[str, Any]:
    """A single score is saved as a number, as in the checkpoints from before there was a race."""
    return {key: scores[0] if len(scores) == 1 else scores for key, scores in known.items()}


def _scores_of(state: dict[str, Any]) -> dict[str, Scores]:
    return {key: [float(score) for score in np.atleast_1d(saved)] for key, saved in state.items()}


def _gap(candidate: Sequence[Run], references: Sequence[Sequence[Run]], settings: TuneSettings) -> Gap:
    return profile_gap(candidate, references, settings.tau, (settings.behind, settings.ahead))


def _failures(bench: Bench) -> str:
    if not bench.failures:
        return ""
    reason, _ = bench.failures.most_common(1)[0]
    return f"{bench.failures.total():,} of {bench.runs:,} training runs failed, most often with: {reason}"
