"""What a user's problem is, whatever its name, its position in a list, and the rest of its file."""

import ast
import copy
import dataclasses
from collections.abc import Iterator
from pathlib import PurePath
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from harness.identity.code import Identity, imported_in
from harness.identity.earlier.format_2 import ReleasedIdentity
from harness.identity.revisions import REVISIONS
from harness.identity.statements import DYNAMIC, code_of
from harness.plugins.bundles import Bundle
from harness.plugins.problems import FileSource
from harness.records.definition import Definition
from suites.problem import Problem
from suites.region import TINY, sizes_of
from suites.tools.syntax import FunctionNode, digest, function_nodes, nested_code, syntax_digest

# The names by which a function can reach values that it does not spell. Those left out reach only into an
# object that the function is given, and that object is counted.
_HIDING = DYNAMIC - {"getattr", "attrgetter", "methodcaller", "__dict__", "vars", "dir", "locals", "pickle"}


class Identified(NamedTuple):
    definition: Definition
    # Stored runs still hold if they share one of these digests: of the problem with its whole file, or of
    # the problem by value with its file less the list of problems. So a longer list reruns nothing.
    digests: tuple[str, str]
    released: str  # its identity in the first release of format 2
    released_runs_hold: bool  # whether solvers still search it as they did then


class Identifier:
    """Call it with each problem of one suite."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[np.ndarray, list[Any]]] = {}  # problems often share large data
        self.imports: set[str] = set()  # as in Identity
        self.texts: set[str] = set()

    def __call__(self, problem: Problem) -> Identified:
        source, identity = problem.source, Identity()
        if isinstance(source, FileSource):
            reference = source.reference
            bundle = reference.module if isinstance(reference.module, Bundle) else None
            by_value = _ByValue(bundle, self._arrays)
            code, written = by_value(source.source()), identity(source)
            if not by_value.complete:
                code = written
            rest_of_file = reference.digest
            if bundle is not None:
                rest_of_file = code_of(bundle, reference.attribute, without_definition=True).digest
        else:
            code, written, rest_of_file = _ByValue(None, self._arrays)(source), identity(source), ""
        self.imports |= identity.imports
        self.texts |= identity.texts

        data = Identity()(dataclasses.replace(problem, source=None))  # type: ignore[arg-type]
        released = ReleasedIdentity()(problem)
        definition = Definition(
            start=_rounded(problem.x0),
            bounds=_rounded(problem.bounded, *problem.limits),
            kind=_kind(problem),
            code=code,
            written=written if rest_of_file else "",
            released=f"{problem.function}:{released}",
            revision=problem.revision,
        )
        # Another scale leads to other runs on the same problem, so it is no part of the definition.
        ordinary = has_ordinary_scale(problem)
        if not ordinary:
            data = digest(data, REVISIONS["Scale"])
        whole = digest(data, written)
        with_list_left_out = digest(data, code, rest_of_file) if rest_of_file else whole
        return Identified(definition, (whole, with_list_left_out), released, ordinary)


def has_ordinary_scale(problem: Problem) -> bool:
    """Whether all its bounds are near and its variables have about the size 1: nothing is inferred."""
    region = problem.region
    has_tiny_start = (sizes_of(problem.x0) < TINY).any()
    return region is problem.stated_region or not (
        region.doubtful.any() or (region.unit != 1).any() or has_tiny_start
    )


def _rounded(*values: Any) -> str:
    """A short digest of numbers, without the last digits, in which machines differ."""
    return digest([[f"{number + 0.0:.11e}" for number in np.ravel(value)] for value in values])[:8]


def _kind(problem: Problem) -> str:
    noise = problem.distortion
    optional = (problem.integrality, problem.nadir, problem.ideal)
    numbers = _rounded(
        (noise.relative_noise, noise.absolute_noise, noise.failures),
        () if noise.rotation is None else noise.rotation[problem.free_reals.argmax()],
        problem.signs,
        *(() if part is None else part for part in optional),
    )
    return digest(numbers, problem.constrained, problem.space.value)[:8]


class _ByValue(Identity):
    """Identifies functions by the values that they reach, and not by their file.

    Afterwards, `complete` says whether all those values could be seen.
    """

    def __init__(self, bundle: Bundle | None, arrays: dict[int, tuple[np.ndarray, list[Any]]]) -> None:
        super().__init__()
        self._bundle, self._arrays = bundle, arrays
        self.complete = True

    def parts(self, item: Any) -> Iterator[Any]:
        if isinstance(item, PurePath):
            yield self._portable(item.as_posix())
        elif type(item) is np.ndarray:
            if id(item) not in self._arrays:
                self._arrays[id(item)] = item, list(super().parts(item))
            yield from self._arrays[id(item)][1]
        else:
            yield from map(self._portable, super().parts(item))

    def code(self, function: FunctionType) -> Any:
        syntax, used = super().code(function)
        names = {name for code in nested_code(function.__code__) for name in code.co_names}
        neighbours = {"", *(self._bundle.files if self._bundle else ())}
        if names & _HIDING or any(name.partition(".")[0] in neighbours for name in imported_in(function)):
            self.complete = False
        if (node := _node_of(function)) is not None:
            nameless = copy.copy(node)
            nameless.name = ""  # type: ignore[union-attr]
            syntax = syntax_digest(nameless)
        return syntax, [(name, self._portable(value)) for name, value in used]

    def opaque(self, item: Any) -> Any:
        self.complete = False
        return super().opaque(item)

    def _portable(self, value: Any) -> Any:
        """A path beside the user's file is the same in another checkout."""
        if type(value) is str and self._bundle is not None:
            return value.removeprefix(self._bundle.root)
        return value


def _node_of(function: FunctionType) -> FunctionNode | None:
    """The syntax of just this function, even where several lambdas share a line."""
    found = function_nodes(function.__code__, function.__globals__)
    nodes = found[0] if found else []
    if len(nodes) > 1:
        nodes = [node for node in nodes if _holds(node, function.__code__)]
    # Of nested lambdas, the innermost begins last.
    return max(nodes, key=lambda node: node.col_offset, default=None)


def _holds(node: FunctionNode, code: CodeType) -> bool:
    """Whether all the instructions that have a place in the source lie in this lambda's body."""
    spans = [
        ((line, column), (last_line, last_column))
        for line, last_line, column, last_column in code.co_positions()
        if line and last_line and column is not None and last_column
    ]
    if not isinstance(node, ast.Lambda) or not spans:
        return False
    begin, end = (node.body.lineno, node.body.col_offset), (node.body.end_lineno, node.body.end_col_offset)
    return all(begin <= first and last <= end for first, last in spans)  # type: ignore[operator]
