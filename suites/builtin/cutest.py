"""CUTEst, through S2MPJ (Gratton and Toint): its translation to Python, which optiprofiler ships."""

import csv
import functools
import importlib.util
import io
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from suites.compiled import Vector
from suites.definitions.constraints import as_function
from suites.definitions.custom import define
from suites.definitions.functions import Plain
from suites.evaluator import Evaluator
from suites.options import option
from suites.problem import Problem
from suites.suite import Selection, Suite
from suites.tools.errors import InputError

TYPES = {"u": "unconstrained", "b": "bounds", "l": "linear constraints", "n": "nonlinear constraints"}
# These take from a tenth of a second to several seconds a call, or up to a minute to load.
SLOW = re.compile(r"DMN.*|DIAMON[23]D.*|FBRAIN.*|VESUVI.*|ARGLINA|SPECAN.*|SPMSRTLS|WOODS")
# OptiProfiler's own selection leaves these out too.
FAULTY = ("DANWOODLS", "MISRA1CLS", "ROSSIMP1", "ROSSIMP2", "ROSSIMP3")


class _Listed(NamedTuple):
    """One size of a problem in S2MPJ's table."""

    number: int
    name: str
    type: str
    dimension: int
    constraints: int
    is_default: bool  # whether this is the problem's default size
    feasibility: bool  # whether it has no objective

    @property
    def key(self) -> str:
        """The name under which this size loads."""
        size = f"_{self.dimension}_{self.constraints}" if self.constraints else f"_{self.dimension}"
        return self.name if self.is_default else self.name + size


def _table() -> Iterator[_Listed]:
    """Read without importing optiprofiler, which takes seconds."""
    package = importlib.util.find_spec("optiprofiler")
    assert package is not None and package.origin is not None
    path = Path(package.origin).parent / "problem_libs" / "s2mpj" / "probinfo_python.csv"
    for number, row in enumerate(csv.DictReader(io.StringIO(path.read_text("utf-8"))), start=1):
        default = (row["dim"], row["mcon"])
        sizes = dict(reversed([default, *zip(row["dims"].split(), row["mcons"].split())]))
        for n, m in sizes.items() if row["dim"].isdigit() else ():
            facts = (int(n), int(m), (n, m) == default, row["isfeasibility"] == "1")
            yield _Listed(number, row["problem_name"], row["ptype"], *facts)


@functools.lru_cache(maxsize=1)
def _load(key: str) -> Any:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    with redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        return s2mpj_load(key)


def _constraints(problem: Any) -> Callable[[Vector], Any] | None:
    def inequalities(x: Vector) -> Vector:
        return np.concatenate([problem.aub @ x - problem.bub, problem.cub(x)])

    def equalities(x: Vector) -> Vector:
        return np.concatenate([problem.aeq @ x - problem.beq, problem.ceq(x)])

    return as_function([inequalities, {"type": "eq", "fun": equalities}] if problem.mcon else None, problem.n)


@dataclass(frozen=True)
class _Source:
    key: str
    has_any_scale: ClassVar[bool] = True  # its bounds may be loose and its variables tiny, like a user's

    def open(self, seed: int) -> AbstractContextManager[Evaluator]:
        problem = _load(self.key)
        # The tolerance of an equality is the same on all of CUTEst, as in other studies.
        return Plain(problem.fun, problem.n, _constraints(problem), has_any_units=False).open(seed)


@dataclass(frozen=True)
class Cutest(Suite):
    """A problem that `--functions` names is run whatever the options say, and `--dims` picks other sizes."""

    packages: ClassVar[tuple[str, ...]] = ("optiprofiler",)
    budget: ClassVar[str] = "100SG"
    needs_adapters: ClassVar[bool] = True
    has_any_scale: ClassVar[bool] = True

    type: str = option("ub", "any of the letters u (unconstrained), b (bounds), l (linear), n (nonlinear)")
    min_dim: int = option(1, "the least number of variables", low=1)
    max_dim: int = option(10, "the greatest, unless --dims is given", low=1)
    max_constraints: int = option(100, "the most constraints, besides bounds", low=0)
    slow: bool = option(False, "include the problems that take a tenth of a second or more a call")
    feasibility: bool = option(False, "include the problems that have no objective")

    def __post_init__(self) -> None:
        super().__post_init__()
        words = re.findall(r"[a-z]+", str(self.type).lower())
        long = {name.split()[0]: letter for letter, name in TYPES.items()} | {"bound": "b", "bounded": "b"}
        letters = "".join(long.get(word, word) for word in words)
        if not letters or set(letters) - TYPES.keys():
            valid = ", ".join(f"{letter} ({name})" for letter, name in TYPES.items())
            raise InputError(f"type takes any of the letters {valid}, not {self.type!r}.")
        object.__setattr__(self, "type", "".join(letter for letter in TYPES if letter in letters))

    def problems(self, selection: Selection) -> list[Problem]:
        table = list(_table())
        names = {row.name: row.number for row in table}
        groups = {row.number: TYPES.get(row.type, "") for row in table}
        selected = set(selection.function_numbers(names, groups))
        spelt = {str(word).upper() for word in selection.functions or ()}
        by_name = {number for name, number in names.items() if name.upper() in spelt}
        rows = [
            row
            for row in table
            if (row.dimension in selection.dims if selection.dims else row.is_default)
            and (row.number in by_name or (row.number in selected and self._admits(row, selection)))
        ]
        if missing := by_name - {row.number for row in rows}:
            sized = [row for row in table if row.number == min(missing)]
            sizes = ", ".join(map(str, sorted(row.dimension for row in sized)))
            raise InputError(f"{sized[0].name} exists only at n = {sizes}. Change --dims.")
        if not rows:
            raise InputError(
                "No problem has this type and size. `python -m harness list cutest` shows the options."
            )
        return replace(selection, functions=None).among(list(map(_problem, rows)))

    def _admits(self, row: _Listed, selection: Selection) -> bool:
        return (
            row.type in self.type
            and (selection.dims is not None or self.min_dim <= row.dimension <= self.max_dim)
            and row.constraints <= self.max_constraints
            and (self.slow or not SLOW.fullmatch(row.name))
            and (self.feasibility or not row.feasibility)
            and row.name not in FAULTY
        )

    def seconds_per_evaluation(self, problem: Problem) -> float:
        with problem.source.open(0) as evaluator:
            calls = [routine.at for routine in (evaluator.f, evaluator.constraints) if routine]
            began = time.perf_counter()
            for call in calls:
                call(problem.x0)
            return (time.perf_counter() - began) / len(calls)


def _problem(row: _Listed) -> Problem:
    loaded = _load(row.key)
    bounds = list(zip(loaded.xl, loaded.xu)) if np.isfinite([loaded.xl, loaded.xu]).any() else None
    g = _constraints(loaded)
    problem = define(loaded.fun, loaded.x0, bounds, name=row.name, number=row.number, constraints=g)
    return replace(problem, source=_Source(row.key), group=TYPES[row.type])
