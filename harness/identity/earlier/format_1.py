"""The digests that the release of format 1 gave to configurations.

That release hashed our source, which has changed since. This module recognises the runs that today's
code would repeat bit for bit. It errs only on the safe side: a run that is not recognised is made again.
"""

import copyreg
import dataclasses
import json
import re
import sys
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from harness.identity.algorithm import Algorithm
from harness.identity.revisions import REVISIONS
from harness.identity.testbed import Testbed
from harness.plugins.bundles import Bundle
from harness.plugins.problems import FileSource, UserSuite
from harness.plugins.references import Reference
from harness.plugins.solvers import UserSolver
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance
from suites.suite import Suite
from suites.tools import sources
from suites.tools.fingerprint import Fingerprint
from suites.tools.syntax import digest

_DRIVER = "dcb42e88adc336db"  # the digest of the code that ran every solver
# That release knew only the files that a bundle holds, and these words can load others.
_LOADS_MORE = re.compile(rb"importlib|__import__|sys\.path|exec\(|runpy|ctypes")
_NEW_OBJECT = vars(copyreg)["__newobj__"]  # the function by which pickle makes an instance


class _Unknown(Exception):
    """This has no digest in format 1 that can be trusted."""


def stored_configuration(testbed: Testbed, algorithm: Algorithm, ledger: Ledger) -> str | None:
    """That of the algorithm's runs of format 1, if it has some that still hold."""
    if not (stored := ledger.configurations_of_format_1()):
        return None
    names = (configuration(testbed, algorithm), _by_command(testbed, algorithm, ledger))
    return next((name for name in names if name in stored), None)


def configuration(testbed: Testbed, algorithm: Algorithm) -> str | None:
    """The digest that the release would give it under this version of Python."""
    try:
        solver, suite = _solver(algorithm), _suite(testbed.choice.suite)
    except _Unknown:
        return None
    return digest(solver, suite, testbed.restarts, testbed.seed, _DRIVER)


def unchanged(testbed: Testbed, algorithm: Algorithm) -> bool:
    """Whether both the solver and the suite are built in, and give the results that they gave then."""
    revisions = {REVISIONS.get(type(part).__name__) for part in (algorithm.solver, testbed.choice.suite)}
    return testbed.is_all_ours(algorithm) and revisions == {1}


def _by_command(testbed: Testbed, algorithm: Algorithm, ledger: Ledger) -> str | None:
    """Built-in code needs no digest: the command that made a label's newest runs says all about them."""
    if not unchanged(testbed, algorithm):
        return None
    name, since = ledger.newest().get(algorithm.label, (None, 0.0))
    commands = [
        command.settings
        for command in read_provenance(ledger.store)
        if command.settings["suite"] == testbed.choice.label
        and datetime.fromisoformat(command.started).timestamp() <= since
    ]
    if not commands or algorithm.spec not in commands[-1]["algorithms"]:
        return None
    same = (commands[-1]["seed"], commands[-1]["restarts"]) == (testbed.seed, testbed.restarts)
    return name if same else None


def _solver(algorithm: Algorithm) -> str:
    solver = algorithm.solver
    if isinstance(solver, UserSolver) and isinstance(solver.target, Reference) and solver.adapter == "auto":
        function = _files(solver.target), solver.target.attribute
        return _Fingerprint()((function, sorted(solver.options.items())))
    return _Fingerprint()((solver, []))


def _suite(suite: Suite) -> str:
    if isinstance(suite, UserSuite) and isinstance(source := suite.members[0].source, FileSource):
        return _Fingerprint()((_files(source.reference), [(p.x0, p.box, p.f_opt) for p in suite.members]))
    return _Fingerprint()(suite)


def _files(reference: Reference) -> str:
    """The digest of a user's files, unless they may load others that the release did not hash."""
    files = reference.module.files if isinstance(reference.module, Bundle) else {}
    for name, (path, source) in files.items():
        outside = {module.split(".")[0] for module in sources.imported_by(name, Path(path), source)}
        outside -= {"", *(module.split(".")[0] for module in files)}
        on_path = (sources.locate(module, Path(entry)) for module in outside for entry in sys.path)
        if _LOADS_MORE.search(source) or any(file and sources.is_users(str(file)) for file in on_path):
            raise _Unknown
    return reference.digest


class _Fingerprint(Fingerprint):
    """Of plain data and of our solvers and suites, which the release took apart as pickle does."""

    def parts(self, item: Any) -> Iterator[Any]:
        if type(item) in (list, tuple):
            yield from item
        elif type(item) in (dict, np.ndarray, CodeType):
            yield from super().parts(item)
        elif item is _NEW_OBJECT:
            yield from (item.__code__, None, None, "copyreg ")
        elif isinstance(item, type):
            module, _ = _as_released(item)
            yield from (item.__name__, module)
        else:
            kind: type = type(item)
            _, options = _as_released(kind)
            added_since = (field for field in dataclasses.fields(item) if field.name not in options)
            if any(getattr(item, field.name) != field.default for field in added_since):
                raise _Unknown
            state = {option: getattr(item, option) for option in options} or None
            yield from (kind, _NEW_OBJECT, (kind,), state, None, None)


@cache
def _as_released(cls: type) -> tuple[str, list[str]]:
    """The module of one of our classes with the digest of its source, and its options, in that release."""
    released = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8")).get(cls.__name__)
    if released is None or REVISIONS[cls.__name__] != 1 or not sources.is_our_module(cls.__module__):
        raise _Unknown
    return tuple(released)
