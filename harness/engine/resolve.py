"""From what a user gives as SUITE and ALGO to suites and solvers with labels and identities."""

import dataclasses
import importlib.metadata
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from algorithms.solver import Solver
from harness import catalogue
from harness.plugins import problems as user_problems
from harness.plugins.modules import Reference
from harness.plugins.objects import fingerprint
from harness.plugins.solvers import UserSolver, wrap
from suites.catalogue import SUITES, Choice, choose
from suites.errors import InputError
from suites.options import join_spec, known_key, split_spec
from suites.suite import Suite

MAX_LABEL = 200


class Algorithm(NamedTuple):
    label: str
    solver: Solver
    identity: str  # a digest of its code and options
    spec: str | None  # as the command line takes it, unless it was a Python object


def resolve_suite(given: Any, folder: Path | None = None) -> tuple[Choice, str]:
    """The suite, and a digest of its definition. Files are looked for in `folder` first."""
    if isinstance(given, Suite):
        kind = type(given).__name__
        names = (name for name, entry in SUITES.items() if entry.path.endswith(f":{kind}"))
        choice = Choice.of(next(names, kind), given, {})
    elif not isinstance(given, str):
        choice = Choice.of("problems", user_problems.from_list(given), {})
    elif _is_reference(name := split_spec(given)[0], SUITES):
        reference = Reference.parse(name, folder)
        suite = user_problems.from_file(reference, name)
        # The starts too, since a file may compute them from data that its source does not show.
        starts = [(p.x0, p.box, p.f_opt) for p in suite.members]
        return Choice.of(name, suite, split_spec(given)[1]), fingerprint((reference.digest, starts))
    else:
        choice = choose(given)
    return choice, fingerprint(choice.suite)


def resolve_algorithms(given: Any, folder: Path | None = None) -> list[Algorithm]:
    """From one algorithm, a list, or a dict by label. Each is a name, a Solver or a function."""
    if isinstance(given, Mapping):
        labelled = list(given.items())
    else:
        single = isinstance(given, str) or not isinstance(given, Iterable)
        labelled = [(None, item) for item in ([given] if single else given)]
    algorithms: dict[str, Algorithm] = {}
    for label, item in labelled:
        algorithm = resolve_algorithm(item, folder, label=label)
        if label is None and algorithm.spec is None:  # two lambdas have one name
            names = (algorithm.label, *(f"{algorithm.label}-{k}" for k in range(2, len(labelled) + 2)))
            algorithm = algorithm._replace(label=next(name for name in names if name not in algorithms))
        if algorithms.setdefault(algorithm.label, algorithm).identity != algorithm.identity:
            raise InputError(
                f"Two algorithms have the label {algorithm.label!r}. Give each its own label=NAME."
            )
    if not algorithms:
        raise InputError(
            f"Give at least one algorithm. Valid: {', '.join(catalogue.ALGORITHMS)}, or file.py:function."
        )
    return list(algorithms.values())


def resolve_algorithm(
    given: Any, folder: Path | None = None, *, label: Any = None, options: Mapping[str, Any] | None = None
) -> Algorithm:
    """One algorithm, with `options` on top of those in its text."""
    options, spec = dict(options or {}), None
    solver: Solver
    if isinstance(given, str):
        name, written = split_spec(given)
        options = {**written, **options}
        for key in [key for key in options if key.lower() == "label"]:
            own_label = options.pop(key)
            label = own_label if label is None else label
        if _is_reference(name, catalogue.ALGORITHMS):
            solver = wrap(Reference.parse(name, folder), name, options)
        else:
            name = known_key(name, catalogue.ALGORITHMS, "algorithm")
            solver = catalogue.build(name, _located(options, folder))
            options = {key.lower().replace("-", "_"): value for key, value in options.items()}
        spec = join_spec(name, options if label is None else {**options, "label": label})
        name = join_spec(name, options)
    elif isinstance(given, Solver):
        name, solver = type(given).__name__, dataclasses.replace(given, **options) if options else given
    elif callable(given):
        name = getattr(getattr(given, "func", given), "__name__", type(given).__name__).strip("<>")
        solver = wrap(given, name, options)
    else:
        raise InputError(
            f"{given!r:.80} is no algorithm. Give a name such as 'nm', or a function solve(f, x0)."
        )
    return Algorithm(
        name if label is None else _checked_label(str(label)), solver, _identity(name, solver), spec
    )


def _located(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The options, with a `file` that lies in `folder` given by its path there."""
    file = options.get("file")
    if folder is not None and isinstance(file, str) and (folder / file).is_file():
        return {**options, "file": str(folder / file)}
    return dict(options)


def _is_reference(name: str, built_in: Iterable[str]) -> bool:
    head, colon, rest = name.partition(":")
    if colon and head.lower() in built_in and not Path(f"{head}.py").is_file():
        raise InputError(
            f"Write the option {rest!r} of {head} as key=value. `python -m harness list {head}` shows them."
        )
    return bool(colon) or name.lower().endswith(".py")


def _checked_label(label: str) -> str:
    if not label.strip() or len(label) > MAX_LABEL or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", label):
        raise InputError(f"The label {label!r:.80} must be one line of 1 to {MAX_LABEL} characters.")
    return label


def _identity(name: str, solver: Solver) -> str:
    if isinstance(solver, UserSolver):
        target = solver.target
        code = (target.digest, target.attribute) if isinstance(target, Reference) else target
        return fingerprint((code, sorted(solver.options.items())))
    try:
        return fingerprint((solver, [importlib.metadata.version(package) for package in solver.packages]))
    except importlib.metadata.PackageNotFoundError as error:
        raise InputError(
            f'{name} needs the package {error.name}. Install it with: pip install "dfo-harness[peers]" '
            f"(or pip install {error.name})"
        ) from None
