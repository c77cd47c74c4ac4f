"""An experiment: everything that `run` is told, checked before any run starts."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from harness.engine.resolve import resolve_algorithms, resolve_suite
from harness.engine.settings import Settings
from harness.engine.sweeps import parse_grid, swept
from harness.exchange.coco_writer import coco_name
from harness.identity.algorithm import Algorithm
from harness.identity.testbed import Testbed
from harness.records.budget import MAX_BUDGET, Budget
from suites.problem import Problem
from suites.suite import Selection, spell_numbers
from suites.tools.errors import InputError
from suites.tools.syntax import digest

MAX_RUNS = 1_000_000


class Planned(NamedTuple):
    algorithm: Algorithm
    problem: Problem
    repeat: int
    budget: int


class Experiment:
    def __init__(self, settings: Settings) -> None:
        if settings.suite is None:
            raise InputError("Give a suite and an algorithm, as in: python -m harness.run bbob nm")
        self.settings = settings
        self.choice = resolve_suite(settings.suite, settings.folder)
        self.suite = self.choice.label
        self.restarts = self.choice.suite.restarts if settings.restarts is None else settings.restarts
        self.testbed = Testbed(self.choice, self.restarts, settings.seed)
        self.algorithms = resolve_algorithms(settings.algorithms, settings.folder)
        if grid := parse_grid(settings.vary):
            self.algorithms = swept(self.algorithms, grid, settings.folder)
        self.budget = Budget.parse(self.choice.suite.budget if settings.budget is None else settings.budget)
        self.shard = _parse_shard(settings.shard)
        self.out = Path(settings.out).expanduser() if settings.out else Path("runs", _folder_name(self.suite))
        self.selection = Selection.parse(settings.functions, settings.dims, settings.instances)
        self.problems = self._select()
        self._check()
        self.testbed.select(self.problems)
        self.has_begun = False  # whether the store has recorded it, and for `fresh` retired the old runs

    @property
    def packages(self) -> list[str]:
        """The optional ones that its runs need."""
        owners: tuple[Any, ...] = (self.choice.suite, *(algorithm.solver for algorithm in self.algorithms))
        return [package for owner in owners for package in owner.packages]

    def _select(self) -> list[Problem]:
        instances = self.selection.instances or ()
        if len(instances) > 100:  # count before building them all
            sample = self.choice.problems(replace(self.selection, instances=instances[:1]))
            self._check_size(len(sample) * len(instances))
        problems = self.choice.problems(self.selection)
        self._check_size(len(problems))
        return problems

    def _check_size(self, problems: int) -> None:
        runs = problems * len(self.algorithms) * self.settings.repeats // self.shard[1]
        if runs > MAX_RUNS:
            raise InputError(
                f"This experiment has {runs:,} runs, and the limit is {MAX_RUNS:,}. "
                "Select fewer, or split it with --shard."
            )

    def _check(self) -> None:
        if not self.problems:
            raise InputError(f"The selection leaves no problem of {self.suite}.")
        for space, algorithm in product({problem.space for problem in self.problems}, self.algorithms):
            if space not in algorithm.solver.spaces:
                raise InputError(
                    f"{algorithm.label} searches {' or '.join(algorithm.solver.spaces)} spaces, and those of "
                    f"{self.suite} are {space}. `python -m harness list` shows the algorithms that fit."
                )
        if self.budget.evaluations(max(problem.dimension for problem in self.problems)) > MAX_BUDGET:
            raise InputError(
                f"The budget {self.budget} is past the limit of {MAX_BUDGET:.0e} evaluations a run."
            )
        if self.settings.cocopp and not coco_name(self.suite):
            raise InputError(
                f"cocopp reads only COCO's suites, and {self.suite} is not one. Leave out --cocopp."
            )

    def planned(self, algorithms: list[Algorithm]) -> Iterator[Planned]:
        """This shard's runs of some algorithms: the large problems first, so that workers end together."""
        index, count = self.shard
        # By rank of label, so that shards agree whatever the order of their algorithms.
        rank = {label: i for i, label in enumerate(sorted(a.label for a in self.algorithms))}
        repeats = self.settings.repeats
        for place, problem in enumerate(sorted(self.problems, key=lambda problem: -problem.dimension)):
            budget = self.budget.evaluations(problem.dimension)
            for algorithm in algorithms:
                first = (index - 1 - place * repeats - rank[algorithm.label]) % count
                for repeat in range(first + 1, repeats + 1, count):
                    yield Planned(algorithm, problem, repeat, budget)

    def seed(self, problem: Problem, repeat: int) -> int:
        """A run's seed: the same for every algorithm, and independent of order and scheduling."""
        numbers = (self.settings.seed, problem.function, problem.dimension, problem.instance, repeat)
        return int(digest(*numbers), 16) >> 1

    def version(self, configuration: str) -> str:
        return digest(configuration, str(self.budget))[:8]

    def described(self) -> dict[str, Any]:
        """The settings that decide the results, as an experiment file would have them."""
        functions = self.selection.functions or ()
        numbers = spell_numbers(function for function in functions if isinstance(function, int))
        names = [function for function in functions if isinstance(function, str)]
        return {
            "suite": self.suite,
            "algorithms": [algorithm.spec or algorithm.label for algorithm in self.algorithms],
            "functions": ",".join(filter(None, [numbers, *names])) or None,
            "dims": spell_numbers(self.selection.dims or ()) or None,
            "instances": spell_numbers(self.selection.instances or ()) or None,
            "repeats": self.settings.repeats,
            "seed": self.settings.seed,
            "budget": str(self.budget),
            "restarts": self.restarts,
            "timeout": self.settings.timeout,
            "shard": None if self.shard == (1, 1) else "{}/{}".format(*self.shard),
        }

    def command(self) -> str:
        """The command line that repeats the experiment."""
        settings = self.described()
        words = ["python", "-m", "harness.run", settings.pop("suite"), *settings.pop("algorithms")]
        if settings.pop("restarts") != self.choice.suite.restarts:
            words.append("--restarts" if self.restarts else "--no-restarts")
        for flag, value in settings.items():
            if value not in (None, getattr(Settings, flag)):
                words += [f"--{flag}", str(value)]
        from_python = any(algorithm.spec is None for algorithm in self.algorithms) or self.suite == "problems"
        remark = "  # with Python objects, through harness.benchmark" if from_python else ""
        return shlex.join(words) + remark


def _folder_name(suite: str) -> str:
    return re.sub(r"[^\w.=-]+", "_", re.split(r"[/\\]", suite)[-1].replace(".py:", "_"))[:100]


def _parse_shard(given: Any) -> tuple[int, int]:
    if given is None:
        return 1, 1
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard takes I/N with I from 1 to N, such as 2/8, not {given!r}.")
    return int(found[1]), int(found[2])
