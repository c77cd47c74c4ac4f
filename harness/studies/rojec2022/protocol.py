"""The six schemas, and how the paper runs them."""

from collections.abc import Sequence
from dataclasses import replace

from harness.records.run import Run
from harness.studies import Lab

# The paper's names, in the order of its tables.
SCHEMAS = {
    "NMA": "nm",
    "GHS": "nm-gao-han",
    "KSS": "nm-kumar-suri",
    "CCS": "nm-chebyshev-crude",
    "CRS": "nm-chebyshev-refined",
    "optimized": "nm-optimized",
}
ADAPTIVE = ("GHS", "KSS", "CCS", "CRS", "optimized")
OLDER = ADAPTIVE[:-1]

BUDGET = "25000SG"
TOLERANCE = 1e-4  # of the runs that stop, for both f and x
TAU = 1e-7


def run_schemas(lab: Lab, suite: str, tolerance: float, dims: Sequence[int] | None = None) -> list[Run]:
    """All six on a suite, under the paper's names."""
    names = {f"{solver}:tol_f={tolerance:g},tol_x={tolerance:g}": name for name, solver in SCHEMAS.items()}
    runs = lab.run(suite, list(names), budget=BUDGET, dims=dims)
    return [replace(run, algorithm=names[run.algorithm]) for run in runs]
