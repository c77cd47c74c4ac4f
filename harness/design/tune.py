"""Meta-optimization: PSADE minimizes the profile gap over a solver's options (Rojec et al. 2022)."""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from algorithms.evolution.psade import Psade, ask, tell
from algorithms.solver import Solver
from harness.design.bench import Attempts, Bench
from harness.design.checkpoint import Checkpoint
from harness.design.profile_gap import Attempt, Gap, profile_gap
from harness.design.ticker import ticker
from harness.design.tuning import TUNED, TuneSettings, Tuning
from harness.engine.backend import connect
from harness.engine.dispatch import conduct
from harness.engine.experiment import Experiment
from harness.store.records import Run
from suites.compiled import Matrix, Vector
from suites.errors import InputError
from suites.options import join_spec, split_spec

# Proposals in a row that were all tried before, after which the grid counts as exhausted.
MAX_REPEATS = 5000


class Tuned(NamedTuple):
    spec: str  # of the best candidate, as `run` takes it
    objectives: list[float]  # of each candidate, in the order tried
    ending: str  # why the search stopped short, if it did
    training: dict[str, Gap]  # by label
    failures: str  # about runs that failed, if any did


def tune(tuning: Tuning) -> Tuned:
    """Search, from the folder's checkpoint if it has one.

    The checkpoint holds only each candidate's objective. PSADE depends on nothing else but the seed,
    so resuming replays it.
    """
    settings = tuning.settings
    checkpoint = Checkpoint(tuning.folder, tuning.identity())
    known = checkpoint.load(lambda state: {key: float(value) for key, value in state.items()}) or {}
    with connect(settings.jobs, settings.scheduler) as backend, Bench(tuning.training, backend) as bench:
        try:
            search = _Search(tuning, bench, checkpoint, known)
            ending = search.run()
        finally:
            checkpoint.save(known)
        best = min(search.tried, key=search.tried.__getitem__)
        if math.isinf(search.tried[best]):
            raise InputError(f"No candidate was valid. {search.refusal} Change the --param ranges.")
        tuned = tuning.candidate(split_spec(best)[1])
        others = [tuned, *tuning.rivals[len(tuning.references) :]]
        attempts = [*bench.attempts([algorithm.solver for algorithm in others]), *search.references]
    labels = [algorithm.label for algorithm in (*others, *tuning.references)]
    gaps = {label: _gap(own, search.references, settings) for label, own in zip(labels, attempts)}
    return Tuned(str(tuned.spec), list(search.tried.values()), ending, gaps, _failures(bench))


def judge(tuning: Tuning, test: Experiment) -> tuple[dict[str, Gap], list[Run]]:
    """Run the test as `run` would, into a store; give each label's gap, and the runs."""
    runs = conduct(test, progress=True).contents.runs
    attempts: dict[str, list[Attempt]] = {label: [] for label in (TUNED, *(r.label for r in tuning.rivals))}
    for run in sorted(runs, key=lambda run: (run.function, run.dimension, run.instance, run.repeat)):
        attempts[run.algorithm].append(Attempt(run.dimension, run.budget, run.f_start, run.trace))
    references = [[attempts[reference.label]] for reference in tuning.references]
    return {label: _gap([own], references, tuning.settings) for label, own in attempts.items()}, runs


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
    def __init__(self, tuning: Tuning, bench: Bench, checkpoint: Checkpoint, known: dict[str, float]) -> None:
        self._tuning, self._bench, self._checkpoint, self._known = tuning, bench, checkpoint, known
        self.tried: dict[str, float] = {}  # in this replay; `known` may reach further
        self.refusal = ""
        self.references: list[Attempts] = []

    def run(self) -> str:
        """Try candidates; return why there were fewer than asked for, if so."""
        tuning, settings = self._tuning, self._tuning.settings
        with ticker(settings.candidates, "candidates", settings.seconds) as tick:
            self.references = self._bench.attempts([reference.solver for reference in tuning.references])
            if self._bench.failures.total() == self._bench.runs:
                raise InputError(f"There is nothing to compare with. {_failures(self._bench)}")
            batches = proposals(settings, len(tuning.parameters))
            points, repeats, best = next(batches), 0, math.inf
            while repeats < MAX_REPEATS:
                keys = [join_spec("options", tuning.options(point)) for point in points.tolist()]
                fresh = [key for key in dict.fromkeys(keys) if key not in self.tried]
                fresh = fresh[: settings.candidates - len(self.tried)]
                unknown = [key for key in fresh if key not in self._known]
                if unknown and self.tried and not tick(len(self.tried), f"best objective {best:.5g}"):
                    return "The time limit was reached. Repeat the command to go on."
                self._assess(unknown)
                self.tried |= {key: self._known[key] for key in fresh}
                if len(self.tried) == settings.candidates:
                    return ""
                values = [self.tried[key] for key in keys]
                best, repeats = min(best, *values), 0 if fresh else repeats + len(keys)
                points = batches.send(np.array(values))
        return "The search finds no more candidates that it has not tried."

    def _assess(self, keys: Sequence[str]) -> None:
        solvers: dict[str, Solver] = {}
        for key in keys:
            try:
                solvers[key] = self._tuning.candidate(split_spec(key)[1]).solver
            except InputError as error:  # options that the solver does not take together
                self._known[key], self.refusal = math.inf, str(error)
        if solvers:
            for key, attempts in zip(solvers, self._bench.attempts(list(solvers.values()))):
                self._known[key] = _gap(attempts, self.references, self._tuning.settings).objective
        if self._checkpoint.due:
            self._checkpoint.save(self._known)


def _gap(candidate: Attempts, references: Sequence[Attempts], settings: TuneSettings) -> Gap:
    """Each suite has its own profiles, and their gaps add up."""
    weights = (settings.behind, settings.ahead)
    gaps = [profile_gap(own, others, settings.tau, weights) for own, *others in zip(candidate, *references)]
    return Gap(sum(gap.objective for gap in gaps), sum(gap.solved for gap in gaps))


def _failures(bench: Bench) -> str:
    if not bench.failures:
        return ""
    reason, _ = bench.failures.most_common(1)[0]
    return f"{bench.failures.total():,} of {bench.runs:,} training runs failed, most often with: {reason}"
