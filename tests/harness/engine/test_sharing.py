"""f in the hands of threads, copies and other processes, and of real libraries that use them."""

import copy
import multiprocessing.pool
import os
import pickle
import queue
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas
import pytest
import scipy.optimize

import harness

pytestmark = pytest.mark.filterwarnings("ignore:.*error in")
forks = pytest.mark.skipif("not hasattr(os, 'fork')", reason="needs fork")

BUDGET = 60


@pytest.fixture
def solved(tmp_path):
    """The run of a solver on a function that logs its own calls, and those calls' values."""

    def solve(solver, **settings):
        log = tmp_path / "calls"
        log.touch()

        def f(x):
            time.sleep(0.0005)  # lets other threads in
            with log.open("a") as file:
                file.write(f"{float(x @ x)!r}\n")
            return float(x @ x)

        problem = {"f": f, "x0": [1, 2, 3], "bounds": (-5, 5)}
        settings = {"budget": BUDGET, "timeout": 60, "jobs": 1, "progress": False, **settings}
        (run,) = harness.benchmark([problem], solver, out=tmp_path / "out", **settings).runs
        return run, np.array(log.read_text().split(), float)[1:]  # after the harness's own f(x0)

    return solve


def assert_exact(run, values):
    assert run.status == "ok", run.reason
    assert run.evaluations == len(values) == BUDGET
    assert run.best_f == values.min() == run.best_x @ run.best_x


def assert_refused(run):
    assert run.status == "error" and "batch" in run.reason.splitlines()[-1]


def executor(f, x0, *, rng):
    with ThreadPoolExecutor(8) as pool:
        while True:
            points = rng.uniform(-5, 5, (16, 3))
            assert list(pool.map(f, points)) == [x @ x for x in points]


def thread_pool(f, x0, *, rng):
    with multiprocessing.pool.ThreadPool(3) as pool:
        while True:
            with suppress(ValueError):
                pool.map(f, rng.uniform(-5, 5, (25, 3)))


def bare_threads(f, x0, *, rng):
    """Its main thread waits for results that will never come."""
    tasks, results = queue.Queue(), queue.Queue()

    def work():
        while True:
            results.put(f(tasks.get()))

    for _ in range(3):
        threading.Thread(target=work).start()
    while True:
        tasks.put(rng.uniform(-5, 5, 3))
        results.get()


def copies(f, x0, *, rng):
    while True:
        for own in (copy.copy(f), copy.deepcopy({"f": f})["f"], pickle.loads(pickle.dumps(f))):
            own(rng.uniform(-5, 5, 3))


def scipy_vectorized_by_rows(f, x0, *, lower, upper):
    scipy.optimize.differential_evolution(
        lambda x: f(x.T), [*zip(lower, upper)], vectorized=True, updating="deferred"
    )


@pytest.mark.parametrize("solver", [executor, thread_pool, bare_threads, copies, scipy_vectorized_by_rows])
def test_the_count_is_exact(solved, solver):
    assert_exact(*solved(solver))


def test_a_thread_that_outlives_its_run_does_not_count_in_the_next(tmp_path):
    def leaves_a_thread(f, x0):
        def later():
            time.sleep(0.05)
            f(x0 + 1)

        threading.Thread(target=later).start()
        f(x0)
        time.sleep(0.03)

    results = harness.benchmark("mgh", leaves_a_thread, functions=1, repeats=4, jobs=1, out=tmp_path)
    assert [run.evaluations for run in results.runs] == [1] * 4


def spawned_pool(f, x0):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.map(f, [x0])


def silent_child(f, x0):
    f(x0)
    if (child := os.fork()) == 0:
        with suppress(Exception):
            f(x0)
        os._exit(0)
    os.waitpid(child, 0)


def scipy_workers(f, x0, *, lower, upper):
    scipy.optimize.differential_evolution(f, [*zip(lower, upper)], workers=2, updating="deferred")


def scipy_vectorized(f, x0, *, lower, upper):
    scipy.optimize.differential_evolution(f, [*zip(lower, upper)], vectorized=True, updating="deferred")


@pytest.mark.parametrize(
    "solver", [spawned_pool, pytest.param(silent_child, marks=forks), scipy_workers, scipy_vectorized]
)
def test_what_cannot_be_counted_is_plainly_refused(solved, solver):
    run, values = solved(solver)
    assert_refused(run)
    assert run.evaluations == len(values)


def pygmo_de(f, x0, *, lower, upper):
    import pygmo

    class Problem:
        def __init__(self):
            self.f = f

        def fitness(self, x):
            return [self.f(x)]

        def get_bounds(self):
            return lower, upper

    pygmo.algorithm(pygmo.de(1000, seed=1)).evolve(pygmo.population(Problem(), 10, seed=1))


def pymoo_ga(f, x0, *, lower, upper, threads=False):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    class Problem(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = self.f(x)

    with multiprocessing.pool.ThreadPool(2) as pool:
        runner = (
            {"elementwise_runner": lambda function, points: pool.map(function, points)} if threads else {}
        )
        problem = Problem(n_var=3, xl=lower, xu=upper, **runner)
        problem.f = f
        minimize(problem, GA(pop_size=8), ("n_gen", 999), seed=1, save_history=not threads)


def pymoo_threads(f, x0, *, lower, upper):
    pymoo_ga(f, x0, lower=lower, upper=upper, threads=True)


def nevergrad_executor(f, x0, *, budget):
    import nevergrad

    space = nevergrad.p.Array(init=x0).set_bounds(-5, 5)
    with ThreadPoolExecutor(4) as pool:
        nevergrad.optimizers.TwoPointsDE(space, 10 * budget, num_workers=4).minimize(f, executor=pool)


def optuna_jobs(f, x0):
    import optuna

    optuna.create_study().optimize(lambda t: f([t.suggest_float(f"x{j}", -5, 5) for j in range(3)]), n_jobs=2)


@pytest.mark.parametrize("solver", [pygmo_de, pymoo_ga, pymoo_threads, nevergrad_executor, optuna_jobs])
def test_real_libraries(solved, solver):
    pytest.importorskip(solver.__name__.split("_")[0])
    assert_exact(*solved(solver))


@pytest.mark.parametrize("missing", [np.ma.masked, np.ma.array([0.0], mask=True), pandas.NA], ids=repr)
def test_a_missing_value_is_no_value(missing):
    assert harness.minimize(lambda x: missing if x[0] > 0.5 else 2 - x[0], [0, 0], budget=200).fun >= 1.5


def test_a_masked_coordinate_is_no_number():
    with pytest.raises(ValueError, match="NaN"):
        harness.minimize(sum, [1, 1], lambda f, x0: f(np.ma.array(x0, mask=[True, False])))


@pytest.mark.parametrize("value", [(1.0, np.ones(2)), {"loss": 1.0}, None, "1", 1j, [1, 2]], ids=repr)
def test_a_value_that_is_not_one_number_gets_our_message(value):
    with pytest.raises(TypeError, match="must return one real number"):
        harness.minimize(lambda x: value, [1, 1])
