"""Which stored run is meant, and the solver and problem that made it."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

from harness.engine.resolve import resolve_algorithm, resolve_suite
from harness.exchange.results_folder import read
from harness.identity.algorithm import Algorithm
from harness.identity.problems import Identifier
from harness.plugins.problems import UserSuite
from harness.records.definition import Definition
from harness.records.matching import Listing, Roster, Seen, add_seen, listing_of
from harness.records.run import Run
from harness.results import Results
from harness.store.labels import named
from suites.catalogue import Choice
from suites.problem import Problem
from suites.suite import Selection, pick, spell_numbers
from suites.tools.errors import InputError


class Chosen(NamedTuple):
    run: Run
    algorithm: Algorithm
    problem: Problem
    restarts: bool


def choose_run(
    folder: Path, label: str, selection: dict[str, Any], repeat: int | None, algorithm: Any, suite: Any
) -> Chosen:
    """`algorithm` and `suite` stand in for the stored ones, which Python objects need."""
    versions = {(version.suite, version.version): version for version in named(folder, label)}
    bare = next(iter(versions.values())).label  # without any @VERSION
    runs = [
        run
        for run in read(folder, all_versions=label != bare, latest_code=True).runs
        if (run.suite, run.version) in versions and run.algorithm in (label, bare)
    ]
    if isinstance(suite, str) and any(run.suite == suite for run in runs):
        runs = [run for run in runs if run.suite == suite]
    runs = Results(runs).select(**selection).runs
    repeats = sorted({run.repeat for run in runs})
    (wanted,) = pick("repeat", [repeat or min(repeats, default=1)], repeats)
    runs = [run for run in runs if run.repeat == wanted]
    if len(runs) > 1:
        raise InputError(f"{len(runs):,} runs of {label} fit. Choose one with {_choices(runs)}.")
    (run,) = runs
    version = versions[run.suite, run.version]
    if version.command is None:
        raise InputError(f"The command that made {label} was not recorded, so its runs cannot be replayed.")
    if (algorithm is None and version.spec is None) or (suite is None and run.suite == "problems"):
        raise InputError(
            f"{label} was run with Python objects, which a store does not hold. Name them with --algorithm "
            "file.py:solve and --suite file.py:problems, or give them to harness.replay."
        )
    started_in = version.command.folder
    home = Path(started_in) if started_in and Path(started_in).is_dir() else None
    choice = resolve_suite(run.suite if suite is None else suite, home)
    problem = _problem_of(run, choice)
    solver = resolve_algorithm(version.spec if algorithm is None else algorithm, home)
    return Chosen(run, solver, problem, bool(version.command.settings["restarts"]))


def _problem_of(run: Run, choice: Choice) -> Problem:
    """Today's form of a run's problem. One of a user's may have moved in its list, or have another name."""
    if isinstance(choice.suite, UserSuite):
        identify, candidates = Identifier(), choice.problems(Selection())
        problems = {p.function: p for p in candidates if p.place[1:] == (run.dimension, run.instance)}
        definitions = {number: identify(problem).definition for number, problem in problems.items()}
    else:
        (problem,) = choice.problems(Selection((run.function,), (run.dimension,), (run.instance,)))
        problems, definitions = {run.function: problem}, {run.function: Definition(revision=problem.revision)}
    today: Listing = {}
    for number, problem in problems.items():
        add_seen(today, (run.suite, *problem.place), Seen(problem.name, definitions[number], None, False))

    function = run.suite, run.function
    moved, matched, clashes = Roster(today).admit(listing_of([run]))
    if function in clashes:
        clash = clashes[function]
        note = f"Note: {clash.described()} is not as it was in the stored run: {clash.reason}."
        print(note, file=sys.stderr)
        return problems[clash.known[1]]
    if function not in matched:
        raise InputError(
            f"{choice.label} no longer has this run's problem, {run.name} in {run.dimension}-D. "
            "Give a file that has it, with --suite file.py:problems."
        )
    return problems[moved.get(function, function)[1]]


def _choices(runs: list[Run]) -> str:
    """The flags that would tell these runs apart, with the values that each can take."""
    choices = []
    for flag, field in (("--functions", "function"), ("--dims", "dimension"), ("--instances", "instance")):
        if len(numbers := {getattr(run, field) for run in runs}) > 1:
            choices.append(f"{flag} (of {spell_numbers(numbers)})")
    if len(suites := sorted({run.suite for run in runs})) > 1:
        choices.append(f"--suite (of {', '.join(suites)})")
    return " and ".join(choices)
