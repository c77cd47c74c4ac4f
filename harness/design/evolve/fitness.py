"""The training costs of rules. Most need no run, as they differ from a known rule only in unused branches."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from algorithms.simplex.evolved.editing import edit
from algorithms.simplex.evolved.language import IF_ELSE, Rule
from harness.design.evolve.training import Training
from harness.engine.backend import Backend
from harness.plugins.shipping import Shipper, unpack


class Behaviour(NamedTuple):
    """What a rule does in training."""

    cost: float
    skeleton: Any  # the edited rule, with None for each branch that was never taken


class FitnessCache:
    """Runs a rule only if no known one provably behaves as it does."""

    def __init__(self, training: Training, backend: Backend) -> None:
        self._backend = backend
        with Shipper() as shipper:
            self._training = shipper.dumps(training, "The training suite")

    def behaviours(self, rules: Sequence[Rule], known: Sequence[Behaviour]) -> list[Behaviour]:
        edited = [edit(rule) for rule in rules]
        distinct = list({id(behaviour): behaviour for behaviour in known}.values())
        found = {rule: next((b for b in distinct if fits(rule, b.skeleton)), None) for rule in edited}
        new = [rule for rule, behaviour in found.items() if behaviour is None]
        assessed = dict(zip(new, self._backend.map(functools.partial(_behaviour, self._training), new)))
        return [found[rule] or assessed[rule] for rule in edited]


def fits(rule: Rule, skeleton: Any) -> bool:
    """Whether the rule differs only in branches that the training never takes."""
    if skeleton is None or rule == skeleton:
        return True
    if isinstance(rule, str) or rule[0] != skeleton[0]:
        return False
    return all(map(fits, rule[1:], skeleton[1:]))


def skeleton_of(rule: Rule, counts: Iterator[Sequence[int]]) -> Any:
    if isinstance(rule, str):
        return rule
    taken = (1, 1, *next(counts)) if rule[0] == IF_ELSE else (1, 1)
    parts = [skeleton_of(argument, counts) for argument in rule[1:]]
    return (rule[0], *(part if times else None for part, times in zip(parts, taken)))


_unpickled = functools.lru_cache(maxsize=1)(unpack)


def _behaviour(training: bytes, rule: Rule) -> Behaviour:
    found = _unpickled(training).assess(rule)
    return Behaviour(found.cost, skeleton_of(rule, iter(found.branches.tolist())))
