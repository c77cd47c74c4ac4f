"""A cell of the paper's tables: one algorithm with the settings of Table 2, on one function."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from harness.display.blocks import Cell
from harness.records.run import Run
from harness.studies import Claim, published, runtime, share
from harness.studies.claims import lead, marked, runtime_interval, share_interval

ALGORITHMS = ("DE", "PSO", "GA", "PMA")
RUNS = 100
BUDGET = 2_000_000
COLUMNS = ("Paper: mean (deviation)", "Paper: hits", "Ours: mean (deviation)", "Ours: hits", "Ours / paper")

# Our options for the abbreviations of Table 2.
_OPTIONS = {
    "POP": "population",
    "SF": "weight",
    "CP": "crossover",
    "MSP": "max_speed",
    "MP": "mutation",
    "NS": "step",
    "TS": "tournament",
    "FC": "constants",
    "NV": "variables",
}


class Successes(NamedTuple):
    """Evaluations over the runs that hit the target. Figures are NaN where there are too few."""

    mean: float
    deviation: float
    hits: int
    runs: int

    @property
    def share(self) -> float:
        return self.hits / self.runs

    def texts(self) -> list[str]:
        spread = "" if math.isnan(self.deviation) else f" ({self.deviation:,.0f})"
        return [f"{self.mean:,.0f}{spread}" if self.hits else "no hit", f"{self.hits}/{self.runs}"]

    @property
    def relative_error(self) -> float:
        """The mean's standard error as a share of it."""
        return self.deviation / self.mean / math.sqrt(self.hits) if self.hits else math.nan

    def beats(self, other: "Successes") -> bool:
        return self.hits > 0 and (other.hits == 0 or self.mean < other.mean)


def settings(algorithm: str, function: int) -> dict[str, float]:
    return {
        _OPTIONS[row["parameter"]]: float(row["value"])
        for row in published("pujol2007_table2")
        if (row["algorithm"], int(row["function"])) == (algorithm, function)
    }


def solver(algorithm: str, function: int, label: str, **changes: float) -> str:
    """The algorithm as `run` takes it."""
    options = [f"{key}={value:g}" for key, value in (settings(algorithm, function) | changes).items()]
    options += ["updating=generational"] if algorithm == "DE" else []
    return f"{algorithm.lower()}:{','.join(options)},label={label}"


def paper_outcome(table: int, function: int, dimension: int, algorithm: str) -> Successes:
    wanted = [str(table), str(function), str(dimension), algorithm]
    (row,) = (row for row in published("pujol2007_results") if list(row.values())[:4] == wanted)
    return Successes(float(row["mean"] or "nan"), float(row["deviation"] or "nan"), int(row["hits"]), RUNS)


def hits(runs: Sequence[Run], precision: float) -> list[Run]:
    """The runs that reached the target, and so ended there."""
    return [run for run in runs if run.f_opt is not None and run.best_f - run.f_opt <= precision]


def outcome(runs: Sequence[Run], precision: float) -> Successes:
    counts = [run.evaluations for run in hits(runs, precision)]
    mean = statistics.fmean(counts) if counts else math.nan
    return Successes(mean, statistics.stdev(counts) if len(counts) > 1 else math.nan, len(counts), len(runs))


def mean_claim(text: str, paper: Successes, ours: Successes) -> Claim:
    """A runtime, with the chance in both means. Where either side has no hit, it is the share of hits."""
    if not (paper.hits and ours.hits):
        return hits_claim(f"{text}: hits", paper, ours)
    interval = runtime_interval(ours.mean, paper.relative_error, ours.relative_error)
    return runtime(f"{text}: mean evaluations", paper.mean, ours.mean, interval)


def hits_claim(text: str, paper: Successes, ours: Successes) -> Claim:
    return share(text, paper.share, ours.share, share_interval(ours.hits, ours.runs), ".0%")


def advantage(pma: Successes, rival: Successes) -> float:
    """A lead in mean evaluations. One that never hits is behind one that does."""
    if not (pma.hits and rival.hits):
        return pma.hits - rival.hits
    error = math.hypot(pma.relative_error, rival.relative_error)
    return lead(math.log(rival.mean / pma.mean), error)


def comparison(paper: Successes, ours: Successes) -> list[str | Cell]:
    """The entries under COLUMNS."""
    ratio = ours.mean / paper.mean
    text = f"{ratio:.2f}" if math.isfinite(ratio) else "alike" if ours.hits == paper.hits else "differs"
    return [*paper.texts(), *ours.texts(), marked(text, mean_claim("", paper, ours).verdict)]
