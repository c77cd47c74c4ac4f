"""The best point that any run found on each of a user's problems."""

from collections.abc import Sequence

from harness.records.grouping import grouped, problem_of
from harness.records.run import Run
from suites.compiled import Vector


def best_runs(runs: Sequence[Run]) -> list[Run]:
    """With constraints only a feasible point counts, and with two objectives there is no best one."""
    usable = (
        run
        for run in runs
        if run.best_x is not None and (run.feasible_f is None or run.feasible_x is not None)
    )
    return [
        min(own, key=lambda run: run.sign * run.best_f)
        for _, own in sorted(grouped(usable, problem_of).items())
    ]


def spell_point(x: Vector | None, most: int) -> str:
    entries = [] if x is None else [f"{entry:.10g}" for entry in x.tolist()]
    return "[" + ", ".join(entries[:most] + [f"... {len(entries) - most} more"] * (len(entries) > most)) + "]"
