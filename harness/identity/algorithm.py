"""A solver as an experiment has it: with its label, its digest, and what its code is known to need."""

from typing import Any, NamedTuple

from algorithms.solver import Solver
from harness.identity.code import Identity
from harness.plugins.bundles import Bundle
from harness.plugins.inputs import files_named
from suites.tools.extras import versions


class Algorithm(NamedTuple):
    label: str
    solver: Solver
    spec: str | None  # as the command line takes it, unless it was a Python object
    given: Any  # what it was made from
    identity: str  # a digest of its code and options
    users_code: bool = False  # whether any of that is not ours
    imports: tuple[str, ...] = ()  # the top-level modules that the user's code imports
    named: tuple[str, ...] = ()  # the user's files whose names occur in its code or its options

    @classmethod
    def of(cls, label: str, solver: Solver, spec: str | None, given: Any) -> "Algorithm":
        """Identify a solver. Raises InputError if a package that it needs is missing."""
        identity = Identity()
        digest = identity((solver, versions(label, solver.packages)))
        if not identity.met_users_code:
            return cls(label, solver, spec, given, digest)
        imports, named = tuple(sorted(identity.imports)), files_named(identity.texts)
        # Earlier releases noted no input files, and the suffix keeps their runs from being reused untested.
        return cls(label, solver, spec, given, f"{digest} with inputs", True, imports, named)

    @property
    def source_files(self) -> list[str]:
        """The user's Python files that it was loaded from."""
        bundle = getattr(getattr(self.solver, "target", None), "module", None)
        return [path for path, _ in bundle.files.values()] if isinstance(bundle, Bundle) else []
