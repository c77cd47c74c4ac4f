"""Which stored runs still hold for an experiment: those of today's code, on today's problems."""

import math
from collections.abc import Sequence

from harness.engine import format_1
from harness.engine.experiment import Experiment
from harness.engine.tasks import Tasks
from harness.identity.code import Identity
from harness.plugins.loaded import digest_now
from harness.plugins.problems import UserSuite
from harness.store.ledger import Definition, Files, Ledger, Place, Witness
from suites.compiled import Vector
from suites.problem import Problem
from suites.tools.syntax import digest

# A value that differs from the stored one is taken this often, and counts as changed only if the
# difference is many times their range. So noise passes for no change.
SAMPLES = 4
BEYOND_NOISE = 20
ROUNDING = 1e-9  # as a share of the gap between the start and the best value
_GONE = Definition("gone", "gone")


def configurations(experiment: Experiment, ledger: Ledger) -> dict[str, str]:
    """For each label, the configuration under which its runs are stored."""
    inherited = format_1.configurations(experiment, ledger)
    remote = experiment.settings.scheduler is not None
    return {
        label: _configuration(recipe, ledger.configurations(recipe), inherited.get(label), remote)
        for label, recipe in experiment.recipes.items()
    }


def _configuration(recipe: str, stored: dict[str, Files], inherited: str | None, remote: bool) -> str:
    """The stored one whose runs loaded files that are still the same, or else a new one."""
    now = {path: digest_now(path) for files in stored.values() for path in files}
    for name, files in stored.items():
        # A file that only a cluster's workers have is checked when they load it.
        if all(now[path] == known or (remote and now[path] is None) for path, known in files.items()):
            return name
    return digest(recipe, sorted(now.items())) if stored else inherited or recipe


def definitions(experiment: Experiment, ledger: Ledger, tasks: Tasks) -> dict[Place, Definition]:
    """The state of each of a user's problems. It is new if its code has changed, or else its values have."""
    if experiment.built_in:
        return {}
    stored, witnesses = ledger.definitions(), ledger.witnesses()
    found = {}
    for problem in experiment.problems:
        identity = Identity()(problem)
        if (known := stored.get(problem.place)) is None:
            # Runs of format 1 have no definition, so only their values can tell.
            known = Definition(identity, "" if (problem.place, "") in witnesses else identity)
        found[problem.place] = known if known.identity == identity else Definition(identity, identity)

    seen = [
        (p, witnesses[key])
        for p in experiment.problems
        if (key := (p.place, found[p.place].name)) in witnesses
    ]
    for problem, values in _changed(seen, tasks, experiment.settings.timeout):
        identity = found[problem.place].identity
        found[problem.place] = Definition(identity, digest(identity, values))

    suite = experiment.choice.suite
    if isinstance(suite, UserSuite) and any(stored.get(place, own) != own for place, own in found.items()):
        # It is another list now, and not just a part of the old one.
        found |= dict.fromkeys(stored.keys() - {problem.place for problem in suite.members}, _GONE)
    return found


def _changed(
    seen: Sequence[tuple[Problem, Witness]], tasks: Tasks, timeout: float | None
) -> list[tuple[Problem, list[float]]]:
    """The problems whose values at x0 or at the best stored point have changed, with today's values."""

    def probes(problem: Problem, witness: Witness, samples: int) -> list[tuple[Vector, int]]:
        # f(x0) is stored under seed 0. The best value, and format 1's f(x0), met some other draw of any
        # noise.
        at_start = [(problem.x0, seed if len(witness.start_values) > 1 else 0) for seed in range(samples)]
        return at_start + [(witness.best_x, seed) for seed in range(samples) if witness.best_x is not None]

    for samples in (1, SAMPLES):
        if not seen:
            return []
        values = tasks.values(
            [(problem, probes(problem, witness, samples)) for problem, witness in seen], timeout
        )
        suspects = [(pair, own) for pair, own in zip(seen, values) if _differs(pair[1], own, samples)]
        seen = [pair for pair, _ in suspects]
    return [(problem, own[::SAMPLES]) for (problem, _), own in suspects]


def _differs(witness: Witness, values: list[float], samples: int) -> bool:
    gap = max((start - witness.best_f for start in witness.start_values), default=0.0)
    for stored, now in ((witness.start_values, values[:samples]), ({witness.best_f}, values[samples:])):
        if now and all(map(math.isfinite, now)):
            noise = BEYOND_NOISE * (max(now) - min(now))
            allowed = noise + ROUNDING * (abs(gap) if math.isfinite(gap) else 0) + 1e-13 * abs(now[0])
            if any(abs(value - now[0]) > allowed for value in stored):
                return True
    return False
