"""Today's definition of each problem: the stored one, unless its code, its files or its values changed."""

import math

from harness.identity.inquiry import Inquiry, Probes
from harness.identity.problems import Identified, Identifier
from harness.plugins.problems import UserSuite
from harness.records.definition import Definition, difference
from harness.store.ledger import Place, StoredDefinition, StoredValues, import_owner
from suites.problem import Problem
from suites.tools.syntax import digest

# A value that differs from the stored one is taken this often, and counts as changed only if the
# difference is many times their range. So noise passes for no change.
SAMPLES = 4
BEYOND_NOISE = 20
ROUNDING = 1e-9  # as a share of the gap between the start and the best value
_GONE = StoredDefinition("gone", "gone")  # no run has this, so all runs at its place become outdated


def settle_definitions(inquiry: Inquiry) -> dict[str, Definition]:
    """Fill `inquiry.definitions`, and return the description of each by its name."""
    testbed, today = inquiry.testbed, inquiry.definitions
    if not testbed.users_code:
        revised = {place: p.revision for place, p in testbed.problems.items() if p.revision > 1}
        today |= {place: StoredDefinition.of_revision(number) for place, number in revised.items()}
        return {today[place].name: Definition(revision=number) for place, number in revised.items()}

    stored, stored_values = inquiry.ledger.definitions(), inquiry.ledger.values()
    to_check = {}
    for place, identified in testbed.identified.items():
        before = stored.get(place)
        if before is None and (place, "") in stored_values:  # format 1, where only the values can tell
            before = StoredDefinition(identified.released, "")
        today[place] = _by_code_and_files(inquiry, identified, before)
        if (place, today[place].name) in stored_values:
            to_check[testbed.problems[place]] = stored_values[place, today[place].name]
    for place, values in _changed_values(inquiry, to_check).items():
        today[place] = today[place]._replace(name=digest(today[place].name, values))

    described = {today[place].name: known.definition for place, known in testbed.identified.items()}
    described.pop("", None)
    if isinstance(testbed.choice.suite, UserSuite):
        today |= dict.fromkeys(_vacated(inquiry, testbed.choice.suite, stored), _GONE)
    return described


def _by_code_and_files(
    inquiry: Inquiry, now: Identified, before: StoredDefinition | None
) -> StoredDefinition:
    def inputs(name: str) -> dict[str, str]:
        return inquiry.ledger.files(import_owner(name)) | inquiry.ledger.files(name)

    accepted = {*now.digests, now.released} if now.released_runs_hold else {*now.digests}
    if before and accepted.intersection(before.digests.split()) and inquiry.unchanged(inputs(before.name)):
        name = before.name
    else:  # the same steps lead to the same name, so undoing an edit brings its runs back
        name = now.digests[0]
        while not inquiry.unchanged(files := inputs(name)):
            name = inquiry.next_name(name, files)
    return StoredDefinition(" ".join(now.digests), name)


def _vacated(inquiry: Inquiry, suite: UserSuite, stored: dict[Place, StoredDefinition]) -> set[Place]:
    """The places outside the selection whose stored runs are on a problem that is no longer there.

    Otherwise a problem that has moved in its list would count twice.
    """
    today, members = inquiry.definitions, {problem.place: problem for problem in suite.members}
    # A list that is merely shorter may be a part of the old one. With other changes too, it replaces that.
    is_another_list = any(stored[place].name != today[place].name for place in stored.keys() & today.keys())
    vacated = stored.keys() - members.keys() if is_another_list else set()
    described, identify = inquiry.ledger.descriptions(), Identifier()
    for place in (members.keys() & stored.keys()) - today.keys():
        if difference(described.get(stored[place].name), identify(members[place]).definition):
            vacated.add(place)
    return vacated


def _changed_values(inquiry: Inquiry, suspects: dict[Problem, StoredValues]) -> dict[Place, list[float]]:
    """Today's values at x0 and at the best stored point, for the problems where either has changed."""
    for samples in (1, SAMPLES):
        if not suspects:
            return {}
        wanted = [(problem, _probes(problem, stored, samples)) for problem, stored in suspects.items()]
        answers = dict(zip(suspects, inquiry.runner.values(wanted)))
        inquiry.usages += [("", problem.place, answer.usage) for problem, answer in answers.items()]
        suspects = {p: old for p, old in suspects.items() if _differ(old, answers[p].values, samples)}
    return {problem.place: answers[problem].values[::SAMPLES] for problem in suspects}


def _probes(problem: Problem, stored: StoredValues, samples: int) -> Probes:
    # Today f(x0) is always stored under seed 0. Several values of it come from format 1, and they, like the
    # best value, met some other draw of any noise.
    at_start = [(problem.x0, seed if len(stored.at_start) > 1 else 0) for seed in range(samples)]
    return at_start + [(stored.best_x, seed) for seed in range(samples) if stored.best_x is not None]


def _differ(stored: StoredValues, values: list[float], samples: int) -> bool:
    """`values` has the samples at x0, and then those at the best point."""
    gap = max((start - stored.best_f for start in stored.at_start), default=0.0)
    rounding = ROUNDING * abs(gap) if math.isfinite(gap) else 0
    for before, now in ((stored.at_start, values[:samples]), ({stored.best_f}, values[samples:])):
        if now and all(map(math.isfinite, now)):
            allowed = BEYOND_NOISE * (max(now) - min(now)) + rounding + 1e-13 * abs(now[0])
            if any(abs(value - now[0]) > allowed for value in before):
                return True
    return False
