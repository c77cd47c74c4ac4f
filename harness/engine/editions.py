"""Which stored runs still hold for an experiment: those of today's code, on today's problems."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from harness.engine.experiment import Experiment
from harness.engine.tasks import Tasks
from harness.identity.problems import Identified, Identifier
from harness.identity.tally import still_hold
from harness.plugins.inputs import Usage, digest_now
from harness.plugins.problems import UserSuite
from harness.records.definition import Definition, difference
from harness.store.ledger import Edition, Files, Ledger, Place, Witness, import_owner
from suites.compiled import Vector
from suites.problem import Problem
from suites.tools.syntax import digest

# A value that differs from the stored one is taken this often, and counts as changed only if the
# difference is many times their range. So noise passes for no change.
SAMPLES = 4
BEYOND_NOISE = 20
ROUNDING = 1e-9  # as a share of the gap between the start and the best value
_GONE = Edition("gone", "gone")

Probed = tuple[Place, Usage | None]  # a problem, and what a task on it used unless its process died


class Present:
    """The digests of inputs as they are now, each taken once."""

    def __init__(self, remote: bool) -> None:
        self._remote = remote
        self._digests: dict[str, str] = {}

    def of(self, files: Files) -> dict[str, str]:
        self._digests |= {name: digest_now(name) for name in files if name not in self._digests}
        return {name: self._digests[name] for name in sorted(files)}

    def holds(self, files: Files) -> bool:
        return still_hold(files, self.of(files), self._remote)


def stored_configuration(recipe: str, ledger: Ledger, present: Present) -> str | None:
    """The one made from this recipe whose runs used inputs that are still the same."""
    return next((name for name, files in ledger.configurations(recipe).items() if present.holds(files)), None)


def new_configuration(recipe: str, ledger: Ledger, present: Present) -> str:
    name, stored = recipe, ledger.configurations(recipe)
    while name in stored:
        name = digest(name, present.of(stored[name]))
    return name


class Problems(NamedTuple):
    """The present state of an experiment's problems. A built-in one has none unless it was corrected."""

    editions: dict[Place, Edition]
    definitions: dict[str, Definition]  # by the name of an edition
    probed: list[Probed]  # what was used in checking the stored values


def problems_now(
    experiment: Experiment, ledger: Ledger, open_tasks: Callable[[], Tasks], present: Present
) -> Problems:
    """One of a user's problems is new if its code or its files have changed, or else its values have."""
    if experiment.built_in:
        revised = {p.place: p.revision for p in experiment.problems if p.revision > 1}
        return Problems(
            {place: Edition.of_revision(revision) for place, revision in revised.items()},
            {Edition.of_revision(r).name: Definition(revision=r) for r in set(revised.values())},
            [],
        )
    stored, witnesses = ledger.editions(), ledger.witnesses()
    found = {}
    for place, identified in experiment.identified.items():
        # Runs of format 1 have no edition, so only their values can tell.
        format_1 = Edition(identified.released, "") if (place, "") in witnesses else None
        found[place] = _edition(identified, stored.get(place, format_1), ledger, present)

    seen = [
        (p, witnesses[key])
        for p in experiment.problems
        if (key := (p.place, found[p.place].name)) in witnesses
    ]
    changed, probed = _changed(seen, open_tasks(), experiment)
    for problem, values in changed:
        found[problem.place] = found[problem.place]._replace(name=digest(found[problem.place].name, values))
    definitions = {found[place].name: known.definition for place, known in experiment.identified.items()}

    suite = experiment.choice.suite
    if isinstance(suite, UserSuite) and any(stored.get(p, now).name != now.name for p, now in found.items()):
        # It is another list now, and not just a part of the old one.
        found |= dict.fromkeys(stored.keys() - {problem.place for problem in suite.members}, _GONE)
    if isinstance(suite, UserSuite):
        found |= dict.fromkeys(_left_behind(experiment, suite, stored, ledger), _GONE)
    definitions.pop("", None)
    return Problems(found, definitions, probed)


def _left_behind(
    experiment: Experiment, suite: UserSuite, stored: Mapping[Place, Edition], ledger: Ledger
) -> Iterator[Place]:
    """The places outside the selection whose stored runs are on another problem than is there now.

    Otherwise a problem that has moved in its list would count twice.
    """
    unselected = [p for p in suite.members if p.place in stored and p.place not in experiment.identified]
    described, identify = ledger.definitions(), Identifier()
    for problem in unselected:
        if difference(described.get(stored[problem.place].name), identify(problem).definition):
            yield problem.place


def _edition(identified: Identified, stored: Edition | None, ledger: Ledger, present: Present) -> Edition:
    def inputs(name: str) -> Mapping[str, str]:
        return ledger.files(import_owner(name)) | ledger.files(name)

    identity, name = " ".join(identified.identities), identified.identities[0]
    accepted = {*identified.identities, *([identified.released] if identified.released_runs_hold else [])}
    same_code = stored is not None and accepted & {*stored.identity.split()}
    if stored is not None and same_code and present.holds(inputs(stored.name)):
        return Edition(identity, stored.name)
    # The same steps lead to the same name, so undoing an edit brings its runs back.
    while not present.holds(files := inputs(name)):
        name = digest(name, present.of(files))
    return Edition(identity, name)


def _changed(
    seen: Sequence[tuple[Problem, Witness]], tasks: Tasks, experiment: Experiment
) -> tuple[list[tuple[Problem, list[float]]], list[Probed]]:
    """The problems whose values at x0 or at the best stored point have changed, with today's values."""

    def probes(problem: Problem, witness: Witness, samples: int) -> list[tuple[Vector, int]]:
        # f(x0) is stored under seed 0. The best value, and format 1's f(x0), met some other draw of any
        # noise.
        at_start = [(problem.x0, seed if len(witness.start_values) > 1 else 0) for seed in range(samples)]
        return at_start + [(witness.best_x, seed) for seed in range(samples) if witness.best_x is not None]

    usages: list[Probed] = []
    for samples in (1, SAMPLES):
        if not seen:
            return [], usages
        wanted = [(problem, probes(problem, witness, samples)) for problem, witness in seen]
        answers = tasks.values(wanted, experiment.settings.timeout)
        usages += [(problem.place, answer.usage) for (problem, _), answer in zip(seen, answers)]
        suspects = [
            (pair, a.values) for pair, a in zip(seen, answers) if _differs(pair[1], a.values, samples)
        ]
        seen = [pair for pair, _ in suspects]
    return [(problem, values[::SAMPLES]) for (problem, _), values in suspects], usages


def _differs(witness: Witness, values: list[float], samples: int) -> bool:
    gap = max((start - witness.best_f for start in witness.start_values), default=0.0)
    for stored, now in ((witness.start_values, values[:samples]), ({witness.best_f}, values[samples:])):
        if now and all(map(math.isfinite, now)):
            noise = BEYOND_NOISE * (max(now) - min(now))
            allowed = noise + ROUNDING * (abs(gap) if math.isfinite(gap) else 0) + 1e-13 * abs(now[0])
            if any(abs(value - now[0]) > allowed for value in stored):
                return True
    return False
