"""The best point that any run found on each of a user's problems."""

from collections.abc import Sequence

from harness.records.grouping import grouped, problem_of
from harness.records.run import Run
from suites.compiled import Vector


def best_runs(runs: Sequence[Run]) -> list[Run]:
    """With constraints only a feasible point counts, and with two objectives there is no best one."""
    usable = (r for r in runs if r.best_x is not None and (r.feasible_f is None or r.feasible_x is not None))
    by_problem = grouped(usable, problem_of)
    return [min(by_problem[problem], key=lambda run: run.sign * run.best_f) for problem in sorted(by_problem)]


def spell_point(x: Vector | None, most: int) -> str:
    entries = [] if x is None else [f"{entry:.10g}" for entry in x.tolist()]
    if len(entries) > most:
        entries[most:] = [f"... {len(entries) - most} more"]
    return f"[{', '.join(entries)}]"
