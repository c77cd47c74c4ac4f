"""The identity of a solver, a suite or a problem: its options and data, and the code that it can reach.

A user's code counts by its syntax. A built-in class counts by its declared revision, and a library by its
name alone. Files that turn out to be loaded only during a run are noted then: see `plugins/loaded.py`.
"""

import dataclasses
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from algorithms.solver import Solver
from harness.identity.reach import EVERYTHING, reached
from harness.identity.revisions import REVISIONS
from harness.plugins.bundles import Bundle, origin_of
from harness.plugins.problems import FileSource
from harness.plugins.references import Reference
from harness.plugins.solvers import UserSolver
from suites.problem import Feature, Problem
from suites.suite import Suite
from suites.tools.fingerprint import Fingerprint
from suites.tools.sources import is_our_module, project_digest
from suites.tools.syntax import function_nodes, syntax_digest
from suites.tools.textfile import TextFile

_GENERATORS = ("numpy.random", "random")  # the modules of random generators


class Identity(Fingerprint):
    """Call it with any object; `met_users_code` then says whether more than our own code is involved."""

    def __init__(self) -> None:
        super().__init__()
        self._in_file = False

    def parts(self, item: Any) -> Iterator[Any]:
        if isinstance(item, UserSolver):
            self.met_users_code = True
            yield from (item.target, sorted(item.options.items()), item.adapter)
        elif isinstance(item, Reference):
            module = item.module
            yield (
                reached(module.files, module.main, item.attribute)
                if isinstance(module, Bundle)
                else item.digest
            )
            yield item.attribute
        elif isinstance(item, FileSource):
            self._in_file = True
            yield item.source()
        elif self._in_file and type(item).__module__.startswith(_GENERATORS):
            # Each import makes it anew, perhaps unseeded. Another seed shows in the problem's values.
            yield type(item)
        elif (
            dataclasses.is_dataclass(item)
            and not isinstance(item, type)
            and is_our_module(type(item).__module__)
        ):
            # Only what differs from the defaults, so that a new field or option reruns nothing.
            values = ((field, getattr(item, field.name)) for field in dataclasses.fields(item))
            yield type(item)
            if _needs_adapters(item):
                yield REVISIONS["Adapters"]
            yield sorted((field.name, value) for field, value in values if _counts(item, field, value))
        else:
            yield from super().parts(item)

    def foreign(self, module: str, item: Any) -> Any:
        if not is_our_module(module):
            return super().foreign(module, item)
        name = getattr(item, "__qualname__", module.rpartition(".")[2])
        if isinstance(item, type) and issubclass(item, Solver | Suite) and item not in (Solver, Suite):
            return name, REVISIONS.get(name) or project_digest(module)
        return name

    def module(self, module: ModuleType) -> Any:
        origin = origin_of(module.__name__) if self._in_file else None
        return super().module(module) if origin is None else reached(origin[0].files, origin[1], EVERYTHING)

    def code(self, function: FunctionType) -> Any:
        """A worker imports a bundle anew, so its globals count by their source and not their values."""
        origin = origin_of(function.__globals__.get("__name__", "")) if self._in_file else None
        if origin is None:
            return super().code(function)
        (bundle, module), found = origin, function_nodes(function.__code__, function.__globals__)
        if found is None:
            return reached(bundle.files, module, EVERYTHING)
        return [(syntax_digest(node), reached(bundle.files, module, node)) for node in found[0]], found[1]


def _needs_adapters(item: Any) -> bool:
    if isinstance(item, Problem):
        return bool(item.features - {Feature.BOUNDS})
    return isinstance(item, Suite) and item.needs_adapters


def _counts(item: Any, field: dataclasses.Field[Any], value: Any) -> bool:
    if (isinstance(item, Problem) and field.name in ("name", "group")) or (
        isinstance(item, TextFile) and field.name == "name"
    ):
        return False
    return not (value is field.default or (type(value) is type(field.default) and value == field.default))
