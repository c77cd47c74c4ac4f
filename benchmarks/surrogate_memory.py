"""Peak memory and time of each surrogate's fit on 10,000 points in 20-D, the thesis's largest."""

import multiprocessing
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import surrogates
from benchmarks.symbolic_regression import sample
from benchmarks.timing import Row

MODELS = ("QuadraticRegressor", "KNNRegressor", "ForestRegressor", "GPRegressor", "EFFXRegressor")


def measure() -> Iterator[Row]:
    for name in MODELS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak, seconds = fresh.submit(_fit, name).result()
        work = f"{name}, 10,000 points in 20-D: peak memory of the process"
        yield Row(work, "", [peak / 1e6], at_most=2000, unit="MB", detail=f"fit {seconds:.3g} s")


def _fit(name: str) -> tuple[int, float]:
    model = getattr(surrogates, name)()
    model.fit(*sample(1, 2, 20))  # loads the compiled code
    # Rastrigin's ripples keep EFFX from stopping early, and positive inputs admit its roots and logarithms.
    X, y = sample(15, 20, 10_000)
    began = time.process_time()
    model.fit(X + 6, y)
    return _peak_bytes(), time.process_time() - began


def _peak_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
