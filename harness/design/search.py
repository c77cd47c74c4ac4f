"""The settings that `evolve` and `tune` share."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suites.errors import InputError
from suites.options import Configurable, option

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}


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
    def seconds(self) -> float | None:
        if self.time_limit is None:
            return None
        found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(s|m|min|h|)", str(self.time_limit).strip().lower())
        if not found or not float(found[1]):
            raise InputError(f"--time-limit takes a time such as 90, 20m or 1.5h, not {self.time_limit!r}.")
        return float(found[1]) * _SECONDS[found[2]]

    def folder(self, command: str) -> Path:
        return Path(self.out).expanduser() if self.out else Path("runs", f"{command}-{self.seed}")
