"""The identity of a solver, a suite or a problem: its options, its data and its code.

A user's file counts by its syntax, and a live object by its state and the code that it reaches. A built-in
class counts by its declared revision. The files and packages that runs turn out to use are noted as they
run: see `plugins/inputs.py`.
"""

import dataclasses
import dis
from collections.abc import Iterator
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any

from algorithms.solver import Solver
from harness.identity.revisions import REVISIONS
from harness.identity.statements import code_of
from harness.plugins.bundles import Bundle, Origin, origin_of
from harness.plugins.problems import FileSource
from harness.plugins.references import Reference
from harness.plugins.solvers import UserSolver
from suites.measures.indicator import Indicator
from suites.problem import Feature, Problem
from suites.suite import Suite
from suites.tools.fingerprint import Fingerprint
from suites.tools.sources import is_our_module, project_digest
from suites.tools.syntax import function_nodes, nested_code, syntax_digest
from suites.tools.textfile import TextFile

_GENERATORS = ("numpy.random", "random")  # the modules of random generators
_SHORT_LIST = 100  # a longer one is data, and is not searched for the names of files


class Identity(Fingerprint):
    """Call it with any object; `met_users_code` then says whether more than our code is involved."""

    def __init__(self) -> None:
        super().__init__()
        self._in_file = False  # whether a problem that is loaded from a file has been met
        self.imports: set[str] = set()  # the top-level modules of the libraries that were met
        self.texts: set[str] = set()  # the strings that were met, some of which may name files

    def parts(self, item: Any) -> Iterator[Any]:
        if type(item) in (list, tuple) and len(item) <= _SHORT_LIST:
            self.texts.update(element for element in item if type(element) is str)
        for part in self._parts(item):
            if type(part) is str or isinstance(part, PurePath):
                self.texts.add(str(part))
            yield part

    def _parts(self, item: Any) -> Iterator[Any]:
        if isinstance(item, UserSolver):
            self.met_users_code = True
            yield from (item.target, sorted(item.options.items()), item.adapter)
        elif isinstance(item, Reference):
            yield from (self.file(item), item.attribute)
        elif isinstance(item, FileSource):
            self._in_file = True
            yield from self.problem_in_file(item)
        elif self._in_file and type(item).__module__.startswith(_GENERATORS):
            # Each import makes it anew, perhaps unseeded. Another seed shows in the file's syntax.
            yield type(item)
        elif dataclasses.is_dataclass(type(item)) and is_our_module(type(item).__module__):
            # Only what differs from the defaults, so that a new field or option reruns nothing.
            values = ((field, _as_released(getattr(item, field.name))) for field in dataclasses.fields(item))
            yield type(item)
            if _needs_adapters(item):
                yield REVISIONS["Adapters"]
            yield sorted((field.name, value) for field, value in values if _counts(item, field, value))
        else:
            yield from super().parts(item)

    def file(self, reference: Reference) -> str:
        """What stands for the files behind `file.py:name`."""
        if not isinstance(reference.module, Bundle):
            self.imports.add(reference.module.partition(".")[0])
            return reference.digest
        code = code_of(reference.module, reference.attribute)
        self.imports |= code.imports
        self.texts |= code.texts
        return code.digest

    def problem_in_file(self, source: FileSource) -> Iterator[Any]:
        """The whole file, and then which of its functions and arguments make this problem."""
        yield from (self.file(source.reference), source.source())

    def foreign(self, module: str, item: Any) -> Any:
        if not is_our_module(module):
            self.imports.add(module.partition(".")[0])
            return super().foreign(module, item)
        name = getattr(item, "__qualname__", module.rpartition(".")[2])
        if isinstance(item, type) and issubclass(item, Solver | Suite) and item not in (Solver, Suite):
            return name, REVISIONS.get(name) or project_digest(module)
        return name

    def origin(self, module: str) -> Origin | None:
        """The bundle that a module belongs to, if a worker will import it anew from there."""
        return origin_of(module) if self._in_file else None

    def module(self, module: ModuleType) -> Any:
        origin = self.origin(module.__name__)
        return super().module(module) if origin is None else origin.module

    def code(self, function: FunctionType) -> Any:
        if self.origin(function.__globals__.get("__name__", "")):
            # Its globals are made anew too, so they count by the file's source and not by their values.
            found = function_nodes(function.__code__, function.__globals__)
            return function.__code__ if found is None else (list(map(syntax_digest, found[0])), found[1])
        for code in nested_code(function.__code__):
            self.texts.update(constant for constant in code.co_consts if type(constant) is str)
        self.imports.update(name.partition(".")[0] for name in imported_in(function))
        return super().code(function)


def imported_in(function: FunctionType) -> set[str]:
    """The modules that a function imports when it is called. A relative import may give an empty name."""
    instructions = (step for code in nested_code(function.__code__) for step in dis.get_instructions(code))
    return {step.argval for step in instructions if step.opname == "IMPORT_NAME"}


def _as_released(value: Any) -> Any:
    """A problem with constraints is scored in another way now, and is still the same problem."""
    return Indicator.MERIT if value is Indicator.FEASIBLE else value


def _needs_adapters(item: Any) -> bool:
    if isinstance(item, Problem):
        return bool(item.features - {Feature.BOUNDS})
    return isinstance(item, Suite) and item.needs_adapters


def _counts(item: Any, field: dataclasses.Field[Any], value: Any) -> bool:
    """Whether a field is part of the identity: names are not, nor is a value that equals the default."""
    if isinstance(item, Problem | TextFile) and field.name in ("name", "group"):
        return False
    return not (value is field.default or (type(value) is type(field.default) and value == field.default))
