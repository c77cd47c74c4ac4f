"""The digests that the first release of format 2 gave to users' code, under which its runs are stored."""

from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from harness.identity.algorithm import Algorithm
from harness.identity.code import Identity
from harness.identity.earlier.format_2_slices import EVERYTHING, reached
from harness.plugins.bundles import Bundle
from harness.plugins.problems import FileSource
from harness.plugins.references import Reference
from suites.tools.extras import versions
from suites.tools.syntax import function_nodes, syntax_digest


def as_released(algorithm: Algorithm) -> Algorithm:
    """With the digest that it had in that release."""
    packages = versions(algorithm.label, algorithm.solver.packages)
    return algorithm._replace(identity=ReleasedIdentity()((algorithm.solver, packages)))


class ReleasedIdentity(Identity):
    def file(self, reference: Reference) -> str:
        bundle = reference.module
        if not isinstance(bundle, Bundle):
            return reference.digest
        return reached(bundle.files, bundle.main, reference.attribute)

    def problem_in_file(self, source: FileSource) -> Iterator[Any]:
        yield source.source()

    def module(self, module: ModuleType) -> Any:
        if (origin := self.origin(module.__name__)) is None:
            return super().module(module)
        return reached(origin.bundle.files, origin.module, EVERYTHING)

    def code(self, function: FunctionType) -> Any:
        if (origin := self.origin(function.__globals__.get("__name__", ""))) is None:
            return super().code(function)
        files = origin.bundle.files
        if (found := function_nodes(function.__code__, function.__globals__)) is None:
            return reached(files, origin.module, EVERYTHING)
        nodes, position = found
        return [(syntax_digest(node), reached(files, origin.module, node)) for node in nodes], position
