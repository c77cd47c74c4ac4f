"""How often the ranking and the regression gate are right, with their default settings.

No run serves in two comparisons of a row, and the two sides never share a seed, so the comparisons are
independent. The faulty solvers' runs are derived from sound ones, which saves running them.
"""

import dataclasses
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

import harness
from benchmarks.timing import Row
from harness.analysis import ranking, regression
from harness.analysis.baseline import records_of
from harness.records.costs import cut
from harness.records.grouping import grouped
from harness.records.run import Run
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace

COMPARISONS = 400
# A test that holds its size exactly exceeds it in half of all samples. This allows for that chance alone.
CONFIDENCE = 0.99

Side = list[Run]
Pairs = Sequence[tuple[Side, Side]]


def sides(suite: str, algorithm: str, count: int, repeats: int = 1, **settings: Any) -> list[Side]:
    """`count` experiments with seeds of their own."""
    with tempfile.TemporaryDirectory() as folder:
        labelled = {"solver": algorithm}
        runs = harness.benchmark(suite, labelled, repeats=count * repeats, out=folder, **settings).runs
    by_experiment = grouped(runs, lambda run: (run.repeat - 1) // repeats).values()
    return [
        [dataclasses.replace(r, repeat=(r.repeat - 1) % repeats + 1) for r in own] for own in by_experiment
    ]


def pairs(suite: str, algorithm: str, **settings: Any) -> Pairs:
    experiments = sides(suite, algorithm, 2 * COMPARISONS, **settings)
    return list(zip(experiments[::2], experiments[1::2]))


def frozen(side: Side) -> Side:
    """A deterministic solver that is as good as the stochastic one: the same, with one seed built in."""
    firsts = {(run.function, run.instance): run for run in side if run.repeat == 1}
    return [
        dataclasses.replace(
            firsts[run.function, run.instance], repeat=run.repeat, seed=run.seed, used_seed=False
        )
        for run in side
    ]


def wasteful(run: Run, every: int = 5) -> Run:
    """The run of the same solver, had it spent every fifth evaluation on a point that it knew."""
    counts = np.append(run.trace.evaluations, run.evaluations)
    counts += (counts - 1) // (every - 1)
    slower = dataclasses.replace(run, evaluations=int(counts[-1]), trace=Trace(counts[:-1], run.trace.values))
    return cut(slower, run.budget)


def dead(run: Run) -> Run:
    """The run of a solver that returns after its first evaluation."""
    return dataclasses.replace(cut(run, 1), budget=run.budget)


def dead_on(side: Side, count: int, rng: np.random.Generator) -> Side:
    """The same runs, but that the solver is dead on some random functions."""
    functions = rng.choice(sorted({run.function for run in side}), count, replace=False)
    return [dead(run) if run.function in functions else run for run in side]


def spoilt_in_a_dimension(side: Side, spoil: Callable[[Run], Run], rng: np.random.Generator) -> Side:
    dimension = rng.choice(sorted({run.dimension for run in side}))
    return [spoil(run) if run.dimension == dimension else run for run in side]


def guesses(repeat: int, rng: np.random.Generator, count: int = 20) -> Run:
    """Random search for the least |x|^2 in a disc that holds a fifth of its box, and not its start."""
    points = rng.uniform(-4, 4, (count, 2))
    values = np.where(np.linalg.norm(points - 2, axis=1) <= 2, (points**2).sum(axis=1), np.inf)
    improved = values < np.minimum.accumulate(np.append(np.inf, values[:-1]))
    trace = Trace(np.flatnonzero(improved) + 1, values[improved])
    return Run(
        algorithm="solver",
        suite="disc",
        function=1,
        dimension=2,
        instance=1,
        repeat=repeat,
        budget=count,
        evaluations=count,
        best_f=trace.best,
        trace=trace,
        indicator=Indicator.FEASIBLE,
        seed=int(rng.integers(10**6)),
        used_seed=True,
        version="1",
    )


def claims(before: Side, after: Side) -> list[str]:
    """The sides that the ranking calls significantly better."""
    runs = [
        dataclasses.replace(run, algorithm=name)
        for name, side in (("a", before), ("b", after))
        for run in side
    ]
    return [standing.algorithm for standing in harness.Results(runs).ranking() if standing.better_than]


def alarm(before: Side, after: Side) -> bool:
    return not regression.compare(records_of(before), records_of(after)).passed


def row(work: str, peer: str, judge: Callable[[Side, Side], object], among: Pairs, **target: Any) -> Row:
    count = sum(bool(judge(*pair)) for pair in among)
    return Row(work, peer, [100 * count / len(among)], unit="%", detail=f"{count} of {len(among)}", **target)


def design_rows(name: str, equal: Pairs) -> Iterator[Row]:
    for kind, judge, alpha in (("ranking", claims, ranking.ALPHA), ("gate", alarm, regression.ALPHA)):
        limit = 100 * stats.binom.ppf(CONFIDENCE, len(equal), alpha) / len(equal)
        yield row(f"{name}: false claims of the {kind}", f"nominal {alpha:.0%}", judge, equal, at_most=limit)
    slower = [(before, [wasteful(run) for run in after]) for before, after in equal]
    yield row(f"{name}: the ranking's power", "25% more evaluations", lambda *s: claims(*s) == ["a"], slower)
    yield row(f"{name}: the gate's power", "25% more evaluations", alarm, slower)


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    bbob = pairs("bbob", "de", functions="1,2,8,10,15,21", dims=2, budget="300D")
    yield from design_rows("bbob, 6 functions x 15 instances, `de`", bbob)
    broken = [(before, dead_on(after, 1, rng)) for before, after in bbob]
    yield row("the same: the gate's power", "1 dead function of 6", alarm, broken)

    # With restarts, `nm` is deterministic on the problems that it solves at once, and random on the others.
    for algorithm, restarts in (("de", False), ("nm", True)):
        mgh = pairs("mgh", algorithm, budget="300D", restarts=restarts)
        yield from design_rows(f"mgh, one run each, `{algorithm}`{' with restarts' * restarts}", mgh)
        broken = [(before, dead_on(after, 3, rng)) for before, after in mgh]
        yield row("the same: the gate's power", "3 dead problems of 35", alarm, broken)
    broken = [(before, dead_on(after, 3, rng)) for before, after in pairs("mgh", "nm", budget="300D")]
    yield row(
        "mgh, one run each, `nm`: the gate's power", "3 dead problems of 35", alarm, broken, at_least=100
    )

    one = pairs("bbob", "de", repeats=20, functions=8, dims=2, instances=1, budget="300D")
    yield from design_rows("one problem, 20 repeats, `de`", one)
    several = pairs("mgh", "de", repeats=10, functions="1-10", budget="300D")
    for name, equal in (("one problem, 20 repeats", one), ("10 problems, 10 repeats", several)):
        yield from design_rows(
            f"deterministic against stochastic, {name}", [(frozen(a), b) for a, b in equal]
        )
    yield from dimension_rows()
    yield from constrained_rows()


def dimension_rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    sizes = pairs("bbob", "de", functions="1,8,15", dims="2,3,5", instances="1-5", budget="300D")
    yield from design_rows("bbob, 3 functions x 3 dimensions x 5 instances, `de`", sizes)
    faults: dict[str, Callable[[Run], Run]] = {
        "1 dead dimension of 3": dead,
        "twice the evaluations in 1 dimension of 3": lambda run: wasteful(run, 2),
    }
    for fault, spoil in faults.items():
        broken = [(before, spoilt_in_a_dimension(after, spoil, rng)) for before, after in sizes]
        yield row("the same: the gate's power", fault, alarm, broken)


def constrained_rows() -> Iterator[Row]:
    """The start is infeasible, so the targets of each comparison depend on the runs of both its sides."""
    rng = np.random.default_rng(0)
    experiments = [[guesses(repeat, rng) for repeat in range(1, 21)] for _ in range(2 * COMPARISONS)]
    equal = list(zip(experiments[::2], experiments[1::2]))
    yield from design_rows("random search from an infeasible start, 20 repeats", equal)
