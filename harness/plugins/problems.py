"""A user's problems as a suite: `file.py:problems`, or a list in Python."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from harness.plugins.modules import Reference, describe
from suites.custom import define_all
from suites.errors import InputError
from suites.problem import Function, Problem
from suites.suite import Selection, Suite

_defined: dict[tuple[str, str], list[Problem]] = {}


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

    def open(self, seed: int) -> AbstractContextManager[Function]:
        return _problems_in(self.reference)[self.index].source.open(seed)


def from_file(reference: Reference, name: str) -> UserSuite:
    problems = _explained(name, lambda: _problems_in(reference))
    return UserSuite(tuple(replace(p, source=FileSource(reference, i)) for i, p in enumerate(problems)))


def from_list(descriptions: Any) -> UserSuite:
    return UserSuite(tuple(_explained("The suite", lambda: define_all(descriptions))))


def _problems_in(reference: Reference) -> list[Problem]:
    key = (reference.digest, reference.attribute)
    if key not in _defined:
        _defined[key] = define_all(reference.load())
    return _defined[key]


def _explained(name: str, define: Any) -> Any:
    try:
        return define()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        raise InputError(f"{name} failed{describe(error)}") from None
