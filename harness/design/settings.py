"""The settings of `evolve` and `tune`, which are also their flags. `--help` imports this module."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness.engine.settings import SWITCH, Workers, setting
from suites.options import Configurable, Numbers, convert, option, seconds
from suites.tools.errors import InputError

ITERATIONS = 5000  # of a training run in `evolve`
SHALLOWEST = 2  # the least depth of a random tree, as in Koza's ramped half-and-half


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Workers):
    functions: Numbers | None = setting(None, "LIST", "Training functions, as in 1-5,8.")
    dims: Numbers | None = setting(None, "LIST", "Training dimensions, as in 10,20.")
    instances: Numbers | None = setting(None, "LIST", "Training instances, as in 1-5.")
    seed: int = setting(0, "N", "The seed of the search.", low=0)
    time_limit: float | str | None = setting(
        None, "TIME", "Stop after this long, as in 90, 20m or 1h. Repeat to go on."
    )
    out: str | os.PathLike[str] | None = setting(None, "DIR", "The folder. Default: runs/COMMAND-SEED.")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "time_limit", seconds("--time-limit", self.time_limit))

    @property
    def seconds(self) -> float:
        return float(self.time_limit or math.inf)

    def folder(self, command: str) -> Path:
        return Path(self.out).expanduser() if self.out else Path("runs", f"{command}-{self.seed}")


@dataclass(frozen=True)
class Breeding(Configurable):
    """The defaults are Table 1 of Fajfar, Puhan and Bűrmen (2017)."""

    population: int = setting(200, "N", "Individuals.", low=2, high=100_000)
    depth: int = setting(5, "N", "The depth of the deepest random trees.", low=SHALLOWEST, high=6)
    elite: float = setting(0.9, "SHARE", "Share that passes to the next selection.", low=0, high=1)
    parents: float = setting(0.2, "SHARE", "Share that is chosen for crossover.", low=0, high=2)
    tournament: int = setting(2, "N", "Entrants for a parent's place.", low=1, high=100_000)
    leaf_share: float = setting(0.1, "SHARE", "Chance of crossover at a terminal.", low=0, high=1)
    long: int = setting(2000, "N", "Characters, spaces aside, past which a tree is penalized.", low=1)
    penalty: float = setting(100.0, "X", "Factor on a long tree's fitness.", low=1)
    decimations: str = setting("50,150,350", "LIST", "Generations that replace near-equals, or none.")
    gap: float = setting(0.001, "SHARE", "Fitness within this share is near-equal.", low=0)
    edit_every: int = setting(30, "N", "Generations between edit steps; 0 for none.", low=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.elite + self.parents < 1 or self.parents == 0:
            raise InputError("parents must be above 0, and elite + parents at least 1, to fill a generation.")
        self.decimated_generations()  # refuses a malformed list

    def decimated_generations(self) -> set[int]:
        words = set(self.decimations.lower().replace(",", " ").split()) - {"none"}
        return {convert("each of decimations", int, word) for word in words}


@dataclass(frozen=True, kw_only=True)
class EvolveSettings(SearchSettings):
    generations: int = setting(400, "N", "Generations after the first population.", low=0)
    train: Sequence[str] = setting(
        (), "SUITE", "A training suite; repeat for a mix. Default: ten quadratics."
    )
    iterations: int | None = setting(
        None, "N", f"Iterations for each training run. Default: {ITERATIONS}.", low=1, high=10**12
    )
    budget: float | str | None = setting(
        None, "B", "Charge for evaluations instead: 2000, 200D or 200SG a run."
    )
    tau: float | None = setting(
        None, "X", "Charge for the share of the budget that reaches this tolerance.", low=1e-16, high=0.5
    )
    prune: float = setting(0.05, "SHARE", "Prune branches taken this rarely.", low=0, high=0.5)
    breeding: Breeding = field(default_factory=Breeding)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations is not None and self.budget is not None:
            raise InputError("A run is charged for --iterations or for a --budget of evaluations. Give one.")
        if self.tau is not None and not (self.train and self.budget):
            raise InputError(
                "--tau charges for a share of the budget on a suite. Give --train and --budget too."
            )
        if not self.train and any(given is not None for given in (self.functions, self.dims, self.instances)):
            raise InputError("--functions, --dims and --instances select from a suite. Give it as --train.")


@dataclass(frozen=True, kw_only=True)
class TuneSettings(SearchSettings):
    algorithm: str | None = option(None, "the solver; by default Nelder-Mead's schema is tuned")
    param: Sequence[str] = setting(
        (), "RANGE", "An option to vary: sigma=0.1:3, size=4:40:2 or eps=1e-8:1:log."
    )
    against: Sequence[str] = setting(
        (), "ALGO", "A reference solver. Default: ALGO, or the five older schemas."
    )
    beside: Sequence[str] = setting((), "ALGO", "A solver to score at the end, unseen by the search.")
    train: Sequence[str] = setting(("gao-han", "mgh-rojec"), "SUITE", "A training suite.")
    test: str = setting("cuter", "SUITE", "The test suite, or none.")
    test_functions: Numbers | None = setting(None, "LIST", "Test functions.")
    test_dims: Numbers | None = setting(None, "LIST", "Test dimensions.")
    test_instances: Numbers | None = setting(None, "LIST", "Test instances.")
    budget: float | str | None = setting(
        None, "B", "Evaluations a run. Default: the suite's; 5000SG for the schema."
    )
    repeats: int = setting(1, "N", "Runs on each problem.", low=1)
    timeout: float | None = setting(None, "TIME", "A hard time limit for each run, as in 30 or 2m.")
    tau: float = setting(1e-7, "X", "The tolerance of the data profiles.", low=0, high=0.5)
    behind: float = setting(10.0, "X", "The weight of being behind the references.", low=0)
    ahead: float = setting(1.0, "X", "The weight of being ahead of them.", low=0)
    candidates: int = setting(1000, "N", "Distinct candidates to try.", low=1)
    population: int = setting(20, "N", "PSADE's members.", low=5, high=1000)
    batch: int = setting(4, "N", "Candidates tried at once; raise it on a cluster.", low=1, high=1000)
    keep_all: bool = setting(False, SWITCH, "Drop no candidate early.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "timeout", seconds("timeout", self.timeout))
        super().__post_init__()
