"""Resuming a store of format 1, whose runs were identified in another way.

That release hashed our own source, which has changed since. This module recognises the runs that today's
code would repeat bit for bit. It errs only on the safe side: a run that is not recognised is made again.
"""

import copyreg
import dataclasses
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from harness.engine.experiment import Experiment
from harness.engine.resolve import Algorithm
from harness.identity.revisions import REVISIONS
from harness.plugins.bundles import Bundle
from harness.plugins.problems import FileSource, UserSuite
from harness.plugins.references import Reference
from harness.plugins.solvers import UserSolver
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance
from suites.tools import sources
from suites.tools.syntax import digest

_DRIVER = "dcb42e88adc336db"  # the digest of the code that ran every solver
# That release knew only the files that a bundle holds, and these words can load others.
_LOADS_MORE = re.compile(rb"importlib|__import__|sys\.path|exec\(|runpy|ctypes")


class _Unknown(Exception):
    """This has no identity in format 1 that can be trusted."""


def stored_configuration(experiment: Experiment, algorithm: Algorithm, ledger: Ledger) -> str | None:
    """That of the algorithm's runs of format 1, if it has some that still hold."""
    if not (stored := ledger.unexplained()):
        return None
    names = (configuration(experiment, algorithm), _by_command(experiment, algorithm, ledger))
    return next((name for name in names if name in stored), None)


def configuration(experiment: Experiment, algorithm: Algorithm) -> str | None:
    """The digest that the release would give it under this version of Python."""
    try:
        shared = (_suite(experiment), experiment.restarts, experiment.settings.seed, _DRIVER)
        return digest(_solver(algorithm), *shared)
    except _Unknown:
        return None


def unchanged(experiment: Experiment, algorithm: Algorithm) -> bool:
    """Whether both the solver and the suite are built in, and give the results that they gave then."""
    first = all(REVISIONS.get(type(own).__name__) == 1 for own in (algorithm.solver, experiment.choice.suite))
    return (
        first
        and experiment.built_in
        and not algorithm.users_code
        and not getattr(algorithm.solver, "file", None)
    )


def _by_command(experiment: Experiment, algorithm: Algorithm, ledger: Ledger) -> str | None:
    """Built-in code needs no digest: the command that made a label's newest runs says all about them."""
    if not unchanged(experiment, algorithm):
        return None
    name, since = ledger.newest().get(algorithm.label, (None, 0.0))
    commands = [
        command.settings
        for command in read_provenance(ledger.store)
        if command.settings["suite"] == experiment.suite
        and datetime.fromisoformat(command.started).timestamp() <= since
    ]
    if not commands or algorithm.spec not in commands[-1]["algorithms"]:
        return None
    same = (commands[-1]["seed"], commands[-1]["restarts"]) == (experiment.settings.seed, experiment.restarts)
    return name if same else None


def _solver(algorithm: Algorithm) -> str:
    solver = algorithm.solver
    if isinstance(solver, UserSolver) and isinstance(solver.target, Reference) and solver.adapter == "auto":
        return _fingerprint(
            ((_files(solver.target), solver.target.attribute), sorted(solver.options.items()))
        )
    return _fingerprint((solver, []))


def _suite(experiment: Experiment) -> str:
    suite = experiment.choice.suite
    if isinstance(suite, UserSuite) and isinstance(source := suite.members[0].source, FileSource):
        return _fingerprint((_files(source.reference), [(p.x0, p.box, p.f_opt) for p in suite.members]))
    return _fingerprint(suite)


def _files(reference: Reference) -> str:
    bundle = reference.module
    for name, (path, source) in bundle.files.items() if isinstance(bundle, Bundle) else ():
        assert isinstance(bundle, Bundle)
        outside = {other.split(".")[0] for other in sources.imported_by(name, Path(path), source)}
        outside -= {own.split(".")[0] for own in bundle.files}
        on_path = (sources.locate(other, Path(entry)) for other in outside if other for entry in sys.path)
        if _LOADS_MORE.search(source) or any(file and sources.is_users(str(file)) for file in on_path):
            raise _Unknown
    return reference.digest


class _Described(NamedTuple):
    """An object as the release saw it."""

    kind: str
    parts: tuple[Any, ...]


def _fingerprint(thing: Any) -> str:
    total = hashlib.sha256()
    seen: dict[int, tuple[int, Any]] = {}
    pending = [thing]
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, bool | int | float | complex | str | bytes | np.generic):
            total.update(f"{item!r};".encode())
        elif id(item) in seen:
            total.update(f"again {seen[id(item)][0]};".encode())
        else:
            if type(item) is not tuple:
                seen[id(item)] = (len(seen), item)
            kind, parts = item if isinstance(item, _Described) else (type(item).__name__, tuple(_parts(item)))
            total.update(f"{kind} {len(parts)};".encode())
            pending.extend(parts)
    return total.hexdigest()[:16]


def _parts(item: Any) -> Iterator[Any]:
    if type(item) in (list, tuple):
        yield from item
    elif type(item) is dict:
        yield from item.items()
    elif isinstance(item, np.ndarray):
        yield from (str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).hexdigest())
    elif isinstance(item, CodeType):
        yield from (item.co_code, item.co_consts, item.co_names, item.co_varnames)
    else:  # one of our solvers or suites, as pickle takes it apart
        name = type(item).__name__
        if name not in _classes() or REVISIONS[name] != 1 or not sources.is_our_module(type(item).__module__):
            raise _Unknown
        module, options = _classes()[name]
        if any(getattr(item, f.name) != f.default for f in dataclasses.fields(item) if f.name not in options):
            raise _Unknown
        cls = _Described("type", (name, module))
        maker = _Described("function", (copyreg.__newobj__.__code__, None, None, "copyreg "))  # type: ignore[attr-defined]
        yield from (
            cls,
            maker,
            (cls,),
            {option: getattr(item, option) for option in options} or None,
            None,
            None,
        )


@cache
def _classes() -> dict[str, tuple[str, list[str]]]:
    """For each class: its module with the digest of its source, and its options, as they were released."""
    return dict(json.loads(Path(__file__).with_suffix(".json").read_text("utf-8")))
