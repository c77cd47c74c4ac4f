import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suites
from algorithms.driver import run
from harness.catalogue import build
from harness.store.packing import pack_trace
from suites.definitions.custom import define
from suites.measures.trace import LEVELS, TARGETS, Trace, capacity
from suites.objective.counting import BadPoint
from suites.objective.folding import fold, folds_for, unfold
from suites.objective.opening import open_objective
from suites.objective.sharing import Stop


def traced(values, f_opt=None):
    with open_objective(define(lambda x: x[0], [0.0], f_opt=f_opt), len(values)) as f:
        f(np.array(values)[:, None])
        return f.outcome().trace


@given(st.integers(0, 999), st.floats(-1000, 1000))
def test_hitting_times_are_exact_at_cocos_levels_and_close_at_all_others(seed, f_opt):
    rng = np.random.default_rng(seed)
    values = f_opt + 10 ** (np.linspace(3, -9, 6000) + rng.normal(0, 0.003, 6000))
    trace, everything = traced(values, f_opt), Trace(np.arange(1, 6001), np.minimum.accumulate(values))
    assert np.array_equal(trace.hitting_times(LEVELS, f_opt), everything.hitting_times(LEVELS, f_opt))
    ratios = trace.hitting_times(values) / everything.hitting_times(values)
    assert ratios.min() >= 1 and ratios.max() <= 1.001
    assert (trace.evaluations[-1], trace.values[-1]) == (values.argmin() + 1, values.min())


def test_the_targets_are_cocos():
    np.testing.assert_allclose(TARGETS, 10 ** np.linspace(2, -8, 51), rtol=1e-14)


def test_a_trace_that_always_improves_fits_its_capacity():
    state = numba.njit(lambda x: -x[0])
    with open_objective(define(state, [0.0], f_opt=-1e5), 10**5) as f:
        f(np.arange(1.0, 10**5 + 1)[:, None])
        assert 4000 < len(f.outcome().trace) <= capacity(10**5)


def test_the_longest_possible_trace_is_stored_in_under_200_kb():
    rng, length = np.random.default_rng(0), capacity(10**12)
    spans = np.geomspace(1000, 1e12, length - 1000) * (1 + rng.random(length - 1000) / 2000)
    evaluations = np.append(np.arange(1, 1001), spans).astype(np.int64)
    values = np.sort(10 ** rng.uniform(-8, 20, length))[::-1]
    assert len(pack_trace(Trace(evaluations, values))) < 200_000


def test_a_solver_that_catches_everything_cannot_pass_its_budget():
    calls = []
    with open_objective(define(lambda x: calls.append(x) or 1.0, [0.0]), 3) as f:
        for _ in range(10):
            try:
                f([1.0])
            except BaseException as error:
                assert isinstance(error, Stop) and not isinstance(error, Exception)
    assert len(calls) == f.evaluations == 3


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_values_that_are_not_finite_count_and_rank_worst(value):
    with open_objective(define(lambda x: value if x[0] else 5.0, [0.0]), 9) as f:
        assert f([[1], [0], [1]]).tolist() == [math.inf, 5.0, math.inf]
        assert f.outcome()[:2] == (3, 5.0)


def test_a_batch_is_counted_row_by_row():
    with open_objective(define(np.sum, [0, 0]), 3) as f:
        f([[4, 4], [3, 3], [2, 2], [1, 1]])
    assert f.outcome()[:2] == (3, 4.0)


@pytest.mark.parametrize("x", [[1.0], [1, 2, 3], 1.0, [[1, 2, 3]], [math.nan, 0], [0, math.inf], "ab", None])
def test_a_bad_point_ends_the_run_even_if_the_error_is_swallowed(x):
    with pytest.raises(BadPoint), open_objective(define(np.sum, [0, 0]), 9) as f:
        with pytest.raises(BadPoint):
            f(x)
        f([0, 0])
    assert f.evaluations == 0


@pytest.mark.parametrize("value", [None, "1", [1, 2], 1j])
def test_a_function_must_return_a_number(value):
    with pytest.raises(TypeError, match="one real number"):
        run(build("nm"), define(lambda x: value, [0.0]), 5)


def test_a_numba_function_stays_compiled_and_may_alter_its_argument_or_raise():
    @numba.njit
    def rude(x):
        if x[0] > 50:
            raise ZeroDivisionError("too far")
        x -= 1
        return (x * x).sum()

    problem = define(rude, [3.0, 3.0])
    with problem.source.open(0) as evaluator:
        assert evaluator.f.data is not None
    np.testing.assert_allclose(run(build("nm"), problem, 500).best_x, [1, 1], atol=1e-8)
    with pytest.raises(ZeroDivisionError, match="too far"):
        run(build("nm"), define(rude, [60.0, 0.0]), 500)


finite = st.floats(-1e6, 1e6)


@given(finite, st.floats(1e-6, 1e6), st.floats(-1e9, 1e9), st.floats(0, 1), st.sampled_from(["", "<", ">"]))
def test_folding_stays_in_bounds_and_reaches_every_point(lower, width, y, share, open_side):
    x = min(lower + share * width, lower + width)
    low, high = -math.inf if open_side == "<" else lower, math.inf if open_side == ">" else lower + width
    problem = define(np.sum, [x], [(low, high)])
    folds = folds_for(problem.limits, problem.region)
    assert low <= fold(y, *folds[0]) <= high
    assert fold(unfold(problem.x0, folds)[0], *folds[0]) == pytest.approx(x, abs=1e-8)


@pytest.mark.parametrize("name", ["bbob", "bbob-boxed", "bbob-mixint", "bbob-constrained"])
def test_a_batch_is_its_rows_one_by_one_and_ends_at_the_budget(name):
    (problem,) = suites.get(name, functions=8, dims=5, instances=1)
    points = np.asfortranarray(np.random.default_rng(0).uniform(-5.5, 5.5, (30, 5)))
    points.flags.writeable = False
    with open_objective(problem, 40) as one_by_one, open_objective(problem, 40) as batched:
        assert batched(points).tolist() == [one_by_one(x) for x in points]
        assert batched.progress().trace == one_by_one.progress().trace
        batched(points)
        pytest.fail("the budget did not end the batch")
    assert batched.evaluations == 40


@pytest.mark.parametrize("layout", ["column", "reversed", "broadcast", "unaligned", "big-endian", "float32"])
def test_a_point_is_read_whatever_its_layout_in_memory(layout):
    numbers = np.arange(9.0)
    x = {
        "column": numbers.reshape(3, 3)[:, 1],
        "reversed": numbers[:2:-2],
        "broadcast": np.broadcast_to(2.0, 3),
        "unaligned": np.frombuffer(b"\0" + numbers.tobytes(), count=3, offset=1),
        "big-endian": numbers[:3].astype(">f8"),
        "float32": numbers[:3].astype(np.float32),
    }[layout]
    with open_objective(define(lambda x: x @ [100, 10, 1], np.zeros(3)), 5) as f:
        assert f(x) == 100 * x[0] + 10 * x[1] + x[2]
    assert f.outcome().best_x.tolist() == x.tolist()
