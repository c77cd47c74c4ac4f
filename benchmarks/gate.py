"""How often the regression gate is right, on bbob in 5-D at 1000D with its default settings.

Each algorithm is run with 21 seeds, and the two sides of every comparison have different ones.
The faulty solvers' runs are derived from these, which saves running 80 more experiments.
"""

import dataclasses
import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

import harness
from benchmarks.timing import Row
from harness.analysis.baseline import Records, records_of
from harness.analysis.pairing import cut
from harness.analysis.regression import compare
from harness.records.grouping import grouped
from harness.records.run import Run
from suites.builtin.coco.bbob import FINAL_TARGET
from suites.measures.trace import Trace

SEEDS = range(21)


def experiment(algorithm: str, seed: int, function: int | None = None) -> list[Run]:
    with tempfile.TemporaryDirectory() as folder:
        return harness.benchmark(
            "bbob",
            {"solver": algorithm},
            functions=function,
            dims=5,
            budget="1000D",
            seed=seed,
            out=folder,
            jobs=1,
            progress=False,
        ).runs


def wasteful(run: Run) -> Run:
    """The run of the same solver, had it spent every fourth evaluation on a point that it knew."""
    counts = np.append(run.trace.evaluations, run.evaluations)
    counts += (counts - 1) // 3
    slower = dataclasses.replace(run, evaluations=int(counts[-1]), trace=Trace(counts[:-1], run.trace.values))
    return cut(slower, run.budget)


def solved(runs: Sequence[Run]) -> list[int]:
    """The functions on which most runs hit the last target."""
    return [
        function
        for function, own in grouped(runs, lambda run: run.function).items()
        if np.median([run.best_f - (run.f_opt or 0.0) for run in own]) <= FINAL_TARGET
    ]


def alarms(comparisons: Iterable[tuple[Records, Records]]) -> int:
    return sum(not compare(*sides).passed for sides in comparisons)


def measure() -> Iterator[Row]:
    for algorithm in ("nm", "de"):
        experiments = [experiment(algorithm, seed) for seed in SEEDS]
        sound = [records_of(runs) for runs in experiments]
        slow = [records_of([wasteful(run) for run in runs]) for runs in experiments[1:]]
        # Broken: no better than random search, on each function that it solved in turn.
        functions = list(itertools.islice(itertools.cycle(solved(experiments[0])), len(slow)))
        broken = [
            records_of([run for run in runs if run.function != f] + experiment("random", seed, f))
            for seed, f, runs in zip(SEEDS[1:], functions, experiments[1:])
        ]
        pairs = list(itertools.combinations(sound, 2))
        false = alarms(pairs)
        work = f"gate, `{algorithm}`"
        yield Row(
            f"{work}: false alarms",
            "another seed",
            [100 * false / len(pairs)],
            at_most=3,
            unit="in 100",
            detail=f"{false} of {len(pairs)} pairs",
        )
        yield Row(
            f"{work}: caught",
            "every fourth evaluation wasted",
            [alarms(zip(sound, slow))],
            at_least=18,
            unit="of 20",
        )
        yield Row(
            f"{work}: caught",
            "broken on one function",
            [alarms(zip(sound, broken))],
            at_least=18,
            unit="of 20",
            detail=f"{len(set(functions))} functions in turn",
        )
        mended = alarms(zip(slow, sound)) + alarms(zip(broken, sound))
        yield Row(f"{work}: alarms", "those faults mended", [mended], at_most=0, unit="of 40")
