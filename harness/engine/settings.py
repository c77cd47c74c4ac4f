"""The one list of an experiment's settings: the flags of `run`, the keywords of `benchmark`, a file's keys.

`--help` imports this module, so it must import nothing slow.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from suites.options import Configurable, Numbers, option, seconds
from suites.tools.errors import InputError

SWITCH = ""  # the placeholder of a flag that takes no value


def setting(default: Any, placeholder: str, help: str, **limits: float) -> Any:
    """An option that is also a flag, with `placeholder` for its value in `--help`.

    The flag may be repeated if the default is a tuple. The limits are `low` and `high`.
    """
    metadata = option(default, help, **limits).metadata
    return field(default=default, metadata={**metadata, "placeholder": placeholder})


@dataclass(frozen=True, kw_only=True)
class Workers(Configurable):
    """Where the work is done."""

    jobs: int | None = setting(None, "N", "Worker processes. Default: one for each core.", low=-1, high=1024)
    scheduler: str | None = setting(None, "ADDRESS", "Run on the workers of this Dask scheduler.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.jobs == 0:
            raise InputError("jobs must be at least 1, or -1 for every core.")


@dataclass(frozen=True, kw_only=True)
class Settings(Workers):
    suite: object = option(None, "the suite")
    algorithms: object = option((), "the algorithms")
    functions: Numbers | None = setting(None, "LIST", "Functions by number, name or group, as in 1-5,8.")
    dims: Numbers | None = setting(None, "LIST", "Dimensions, as in 2,5.")
    instances: Numbers | None = setting(None, "LIST", "Instances, as in 1-15.")
    repeats: int = setting(1, "N", "Runs on each problem.", low=1)
    seed: int = setting(0, "N", "The base seed.", low=0)
    budget: float | str | None = setting(
        None, "B", "Evaluations a run: 5000, 1000D (times n) or 25000SG (times n+1). Default: the suite's."
    )
    restarts: bool | None = setting(
        None, SWITCH, "Restart a solver that stops early. Default: on COCO's suites."
    )
    vary: str | Sequence[str] | Mapping[str, object] | None = setting(
        (), "OPTION=VALUES", "Sweep an option, as in weight=0.3,0.5,0.7. Several make a grid."
    )
    out: str | os.PathLike[str] | None = setting(None, "DIR", "The results folder. Default: runs/SUITE.")
    timeout: float | None = setting(None, "TIME", "A hard time limit for each run, as in 30 or 2m.")
    shard: str | Sequence[int] | None = setting(
        None, "I/N", "Do part I of N, counted from 1, as in 2/8. `merge` joins the parts."
    )
    report: bool = setting(True, SWITCH, "Write the report, index.html in the results folder.")
    cocopp: bool = setting(False, SWITCH, "Also write cocopp's pages.")
    paper: bool = setting(False, SWITCH, "Also write figures and tables, to the subfolder paper.")
    fresh: bool = setting(False, SWITCH, "Make the runs again. The stored ones are kept as an older version.")
    folder: Path | None = None  # of the experiment file, where the files that it names are looked for

    def __post_init__(self) -> None:
        object.__setattr__(self, "timeout", seconds("timeout", self.timeout))
        super().__post_init__()

    @property
    def ends_with_report(self) -> bool:
        return self.report or self.cocopp or self.paper
