"""A user's problems as a suite: `file.py:problems`, or a list in Python."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from harness.plugins.bundles import keep_fresh
from harness.plugins.references import Reference, describe
from suites.definitions.custom import define_all
from suites.evaluator import Evaluator, Source
from suites.problem import Problem
from suites.seeding import seeded_import
from suites.suite import Selection, Suite
from suites.tools.errors import InputError

# For each reference: what it named when its problems were last defined, and those problems.
_defined: dict[tuple[str, str], tuple[object, list[Problem]]] = {}


@dataclass(frozen=True)
class UserSuite(Suite):
    members: tuple[Problem, ...] = ()

    def problems(self, selection: Selection) -> list[Problem]:
        return selection.among(self.members)


@dataclass(frozen=True)
class FileSource:
    """A worker imports the user's file for itself, since what it defines may not survive pickling."""

    reference: Reference
    index: int

    def source(self) -> Source:
        return _problems_in(self.reference)[self.index].source

    def open(self, seed: int) -> AbstractContextManager[Evaluator]:
        return self.source().open(seed)


def from_file(reference: Reference, name: str) -> UserSuite:
    problems = _explained(name, lambda: _problems_in(reference))
    return UserSuite(tuple(replace(p, source=FileSource(reference, i)) for i, p in enumerate(problems)))


def from_list(descriptions: Any) -> UserSuite:
    return UserSuite(tuple(_explained("The suite", lambda: define_all(descriptions))))


def _problems_in(reference: Reference) -> list[Problem]:
    key, descriptions = (reference.digest, reference.attribute), reference.load()
    if key not in _defined or _defined[key][0] is not descriptions:
        with seeded_import():
            _defined[key] = descriptions, define_all(descriptions)
        keep_fresh(reference.module, [problem.source for problem in _defined[key][1]])
    return _defined[key][1]


def _explained(name: str, define: Any) -> Any:
    try:
        return define()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        raise InputError(f"{name} failed{describe(error)}") from None
