"""Runs with known histories, for the tests of everything downstream of the store."""

import numpy as np

from harness.records.run import Run
from suites.measures.trace import Trace

AWKWARD_LABELS = ["<script>alert(1)</script>", "=1+1", "a_b & 50%", "../x", "σ-ES"]


def run_of(
    algorithm, improvements, *, function=1, dimension=2, suite="bbob", budget=100, f_opt=0.0, **fields
):
    """A run from {evaluation: value}. It spends its budget unless `evaluations` says otherwise."""
    trace = Trace(
        np.array(list(improvements), dtype=np.int64), np.array(list(improvements.values()), dtype=float)
    )
    fields = {"evaluations": budget, "best_f": min(improvements.values(), default=np.inf), **fields}
    return Run(
        algorithm=algorithm,
        suite=suite,
        function=function,
        dimension=dimension,
        budget=budget,
        f_opt=f_opt,
        trace=trace,
        **fields,
    )


def descending(
    algorithm, *, seed=0, pace=1.0, functions=(1, 2, 8), dimensions=(2,), instances=15, known=True, **fields
):
    """Runs of 200D whose error falls at a random rate from 100; a greater `pace` is faster."""
    rng = np.random.default_rng(seed)
    runs = []
    for dimension in dimensions:
        for function in functions:
            for instance in range(1, instances + 1):
                counts = np.arange(1, 200 * dimension + 1, dimension)
                rate = pace * rng.lognormal(sigma=0.15) / (15 + 2 * function) / dimension
                errors = 100 * 10 ** (-rate * (counts - 1))
                kept = np.append(np.inf, errors[:-1]) > 1e-8
                f_opt = 10.0 * instance
                runs.append(
                    run_of(
                        algorithm,
                        dict(zip(counts[kept], f_opt + errors[kept])),
                        function=function,
                        dimension=dimension,
                        instance=instance,
                        group="separable" if function <= 5 else "other",
                        budget=200 * dimension,
                        evaluations=200 * dimension if errors[-1] > 1e-8 else int(counts[kept][-1]),
                        f_opt=f_opt if known else None,
                        **fields,
                    )
                )
    return runs
