"""From what a user gives as SUITE and ALGO to suites and solvers with labels and identities."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from algorithms.peers.library import Library
from algorithms.solver import Solver
from harness import catalogue
from harness.identity.algorithm import Algorithm
from harness.plugins import problems as user_problems
from harness.plugins.references import Reference
from harness.plugins.solvers import wrap
from suites.catalogue import SUITES, Choice, choose
from suites.options import join_spec, known_key, split_spec
from suites.problem import Problem
from suites.suite import Suite
from suites.tools.errors import InputError
from suites.tools.extras import versions

MAX_LABEL = 200

# A name with its options or "file.py:solve", an object, or a function `solve(f, x0)`.
SolverLike: TypeAlias = str | Solver | Callable[..., object]
Problems: TypeAlias = Iterable[Problem | Mapping[str, object]]
# A name with its options or "file.py:problems", an object, the problems, or a function that returns them.
SuiteLike: TypeAlias = str | Suite | Problems | Callable[[], Problems]


def resolve_suite(given: Any, folder: Path | None = None) -> Choice:
    """Files are looked for in `folder` first."""
    if isinstance(given, Suite):
        kind = type(given)
        namesakes = (name for name, entry in SUITES.items() if entry.path.endswith(f":{kind.__name__}"))
        names = (name for name in namesakes if SUITES[name].load() is kind)
        return Choice.of(next(names, kind.__name__), given, {})
    if not isinstance(given, str):
        return Choice.of("problems", user_problems.from_list(given), {})
    name, options = split_spec(given)
    if _is_reference(name, SUITES):
        reference = Reference.parse(name, folder, afresh=True)
        return Choice.of(name, user_problems.from_file(reference, name), options)
    return choose(given)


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
        valid = ", ".join(catalogue.ALGORITHMS)
        raise InputError(f"Give at least one algorithm. Valid: {valid}, or file.py:function.")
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
            written_label = options.pop(key)
            label = written_label if label is None else label
        if _is_reference(name, catalogue.ALGORITHMS):
            solver = wrap(Reference.parse(name, folder), name, options)
        else:
            name = catalogue.proper_name(name)
            solver = catalogue.build(name, _located(options, folder))
            passed = dict(getattr(solver, "passed", ()))  # keys that go on to a library keep their spelling
            options = {k if k in passed else k.lower().replace("-", "_"): v for k, v in options.items()}
            if isinstance(solver, Library):
                versions(name, solver.packages)
                solver = solver.checked()
                options |= {"method": solver.method} if "method" in options else {}
        spec = join_spec(name, options if label is None else {**options, "label": label})
        name = join_spec(name, options)
    elif isinstance(given, Solver):
        name, fields = type(given).__name__, [field.name for field in dataclasses.fields(given)]
        options = {known_key(key, fields, f"option of {name}"): value for key, value in options.items()}
        solver = dataclasses.replace(given, **options) if options else given
    elif callable(given):
        name = getattr(getattr(given, "func", given), "__name__", type(given).__name__).strip("<>")
        solver = wrap(given, name, options)
    else:
        raise InputError(
            f"{given!r:.80} is no algorithm. Give a name such as 'nm', or a function solve(f, x0)."
        )
    algorithm = Algorithm.of(name, solver, spec, given)
    return algorithm if label is None else algorithm._replace(label=checked_label(str(label)))


def _located(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The options, with a `file` that lies in `folder` given by its path there."""
    file = options.get("file")
    if folder is not None and isinstance(file, str) and (folder / file).is_file():
        return {**options, "file": str(folder / file)}
    return dict(options)


def _is_reference(name: str, known: Iterable[str]) -> bool:
    """Whether it names a user's file or module. A `known` name before the colon is a misspelt option."""
    head, colon, rest = name.partition(":")
    if colon and head.lower() in known and not Path(f"{head}.py").is_file():
        entry = catalogue.ALGORITHMS.get(head.lower())
        if entry is not None and issubclass(entry.load(), Library):
            raise InputError(f"Write it as {head}:method={rest}.")
        raise InputError(
            f"Write the option {rest!r} of {head} as key=value. `python -m harness list {head}` shows them."
        )
    return bool(colon) or name.lower().endswith(".py")


def checked_label(label: str) -> str:
    if not label.strip() or len(label) > MAX_LABEL or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", label):
        raise InputError(f"The label {label!r:.80} must be one line of 1 to {MAX_LABEL} characters.")
    return label
