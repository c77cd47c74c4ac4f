"""The columns of the CSV exports. Each keeps its place for good, so a new one comes last."""

from harness.records.fields import EXTRA_COSTS

IDENTITY = ("algorithm", "suite", "function", "dimension", "instance", "repeat")
CONSTRAINED = ("constraint_evaluations", "feasible_f")
LATER_COSTS = tuple(name for name in EXTRA_COSTS if name not in CONSTRAINED)

OF_RUNS = (*IDENTITY, "status", "evaluations", "best_f", "f_opt", "seconds")
OF_TRACES = (*IDENTITY, "evaluations", "best_f", "f_opt")  # all that the first release wrote
# Every table of traces begins so, and then has those of the extras that some run has.
TRACE_HEADER = (*OF_TRACES, "run_evaluations", "budget", "status", "indicator", "f_start", "precision")
TRACE_EXTRAS = (
    *("name", "group", "seed", "version", "maximize", "adapters", *CONSTRAINED),
    *("last_constraint_calls", "constraint_calls", "definition", *LATER_COSTS),
)
