"""The identities that the first release of format 2 gave to users' code, under which its runs are stored."""

from collections.abc import Iterator
from types import FunctionType
from typing import Any

from harness.identity.code import Identity
from harness.identity.format_2_slices import EVERYTHING, reached
from harness.plugins.bundles import Bundle
from harness.plugins.problems import FileSource
from harness.plugins.references import Reference
from suites.tools.syntax import function_nodes, syntax_digest


class ReleasedIdentity(Identity):
    def file(self, reference: Reference) -> str:
        bundle = reference.module
        if not isinstance(bundle, Bundle):
            return reference.digest
        return reached(bundle.files, bundle.main, reference.attribute)

    def problem_in_file(self, source: FileSource) -> Iterator[Any]:
        self._in_file = True
        yield source.source()

    def module_in_file(self, bundle: Bundle, module: str) -> Any:
        return reached(bundle.files, module, EVERYTHING)

    def code_in_file(self, bundle: Bundle, module: str, function: FunctionType) -> Any:
        found = function_nodes(function.__code__, function.__globals__)
        if found is None:
            return reached(bundle.files, module, EVERYTHING)
        return [(syntax_digest(node), reached(bundle.files, module, node)) for node in found[0]], found[1]
