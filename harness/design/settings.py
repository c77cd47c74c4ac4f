"""The settings that `evolve` and `tune` share."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suites.options import Configurable, option, seconds
from suites.tools.errors import InputError


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Configurable):
    functions: Any = option(None, "the training functions")
    dims: Any = option(None, "the training dimensions")
    instances: Any = option(None, "the training instances")
    budget: Any = option(None, "evaluations for each run")
    seed: int = option(0, "of the search", low=0)
    time_limit: Any = option(None, "for this command, as in 90, 20m or 1h")
    jobs: int | None = option(None, "workers", low=-1, high=1024)
    scheduler: str | None = option(None, "the address of a Dask scheduler")
    out: Any = option(None, "the folder")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.jobs == 0:
            raise InputError("jobs must be at least 1, or -1 for every core.")
        _ = self.seconds

    @property
    def seconds(self) -> float:
        return seconds("--time-limit", self.time_limit) or math.inf

    def folder(self, command: str) -> Path:
        return Path(self.out).expanduser() if self.out else Path("runs", f"{command}-{self.seed}")
