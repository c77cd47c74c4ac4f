"""What a run had spent at some moment, and the run that a smaller budget would have given."""

import dataclasses
from typing import Any

import numpy as np

from harness.records.run import Run, Status
from suites.compiled import Indices
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace


def spent(run: Run) -> int:
    """The evaluations that a missed target costs. A failed run costs its budget, so failing never pays."""
    if run.status is not Status.OK:
        return run.budget
    if run.constraint_calls is None or run.indicator.relative:
        return run.evaluations
    # COCO's observer does not see the calls of the constraints that follow the last call of f.
    return run.evaluations - run.constraint_evaluations + int(run.constraint_calls[-1])


def known_constraint_calls(run: Run, evaluations: int) -> int:
    """How many of the first `evaluations` are known to be calls of the constraints; never all of them."""
    if run.constraint_calls is None:
        return 0
    entries = int(np.searchsorted(run.trace.evaluations, evaluations, "right"))
    if evaluations >= spent(run):
        entries = len(run.constraint_calls)
    return min(int(run.constraint_calls[entries - 1]), evaluations - 1) if entries else 0


def costs_at_entries(run: Run, entries: Indices) -> dict[str, Any]:
    """The costs that go with a trace of only these entries. One past the last stands for the run's end."""
    calls = run.constraint_calls
    return {} if calls is None else {"constraint_calls": np.append(calls[entries], calls[-1])}


def cut(run: Run, budget: int) -> Run:
    """The run as it would have been with a smaller budget."""
    if run.evaluations <= budget:
        return run if run.budget == budget else dataclasses.replace(run, budget=budget)
    length = int(np.searchsorted(run.trace.evaluations, budget, "right"))
    best_f = run.sign * float(run.trace.best_at(budget))
    best_x = run.best_x if length == len(run.trace) else None
    all_feasible = run.indicator is Indicator.FEASIBLE  # other traces do not tell the best feasible point
    return dataclasses.replace(
        run,
        budget=budget,
        evaluations=budget,
        **_constraint_costs_within(run, budget, length),
        batches=None if run.batches is None else _batches_within(run.batches, budget),
        status=Status.OK,  # any failure came later
        reason="",
        trace=Trace(run.trace.evaluations[:length], run.trace.values[:length]),
        best_f=best_f,
        best_x=best_x,
        feasible_f=best_f if all_feasible else None,
        feasible_x=best_x if all_feasible else None,
        front=None,  # it describes the whole run
    )


def _constraint_costs_within(run: Run, budget: int, length: int) -> dict[str, Any]:
    """The calls are known only at the trace's entries and at the end, so between those they are interpolated.

    `length` is the number of entries within the budget.
    """
    calls = run.constraint_calls
    if calls is None:
        within = np.interp(budget, [0, run.evaluations], [0, run.constraint_evaluations])
        return {"constraint_evaluations": int(within)}
    moments = np.concatenate([[0], run.trace.evaluations, [run.evaluations]])
    counts = np.concatenate([[0], calls[:-1], [run.constraint_evaluations]])
    count = int(np.interp(budget, moments, counts))
    return {"constraint_evaluations": count, "constraint_calls": np.append(calls[:length], count)}


def _batches_within(batches: Indices, budget: int) -> Indices:
    """The batch in which the budget ends keeps the points that it had by then."""
    rows = batches[batches[:, 0] < budget].tolist()
    if rows:
        before, size, count = rows.pop()
        whole, rest = divmod(min(budget - before, size * count), size)
        if whole:
            rows.append([before, size, whole])
        if rest > 1:
            rows.append([before + whole * size, rest, 1])
    return np.array(rows, dtype=np.int64).reshape(-1, 3)
