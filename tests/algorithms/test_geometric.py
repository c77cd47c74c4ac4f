import itertools
from collections import deque, namedtuple
from functools import cache

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen

import suites
from algorithms.driver import first_start, run
from algorithms.geometric import GeometricNelderMead
from algorithms.geometric.euclidean import Euclidean
from algorithms.geometric.hamming import Hamming
from algorithms.geometric.swaps import Swaps
from suites.definitions.functions import Plain
from suites.problem import Problem, Space
from suites.tools.errors import InputError

N = 6
DRAWS = 200
seeds = st.integers(0, 2**32)
shares = st.floats(0, 1)
bits = st.lists(st.sampled_from([0.0, 1.0]), min_size=N, max_size=N).map(np.array)
orders = st.permutations(range(N)).map(lambda p: np.array(p, dtype=float))
reals = st.lists(st.floats(-10, 10), min_size=N, max_size=N).map(np.array)


@cache
def swaps_from_identity():
    """The swap distance by breadth-first search, which knows nothing of cycles."""
    found, queue = {tuple(range(N)): 0}, deque([tuple(range(N))])
    while queue:
        p = queue.popleft()
        for i, j in itertools.combinations(range(N), 2):
            q = list(p)
            q[i], q[j] = q[j], q[i]
            if tuple(q) not in found:
                found[tuple(q)] = found[p] + 1
                queue.append(tuple(q))
    return found


def swap_distance(a, b):
    where = {element: place for place, element in enumerate(b.tolist())}
    return swaps_from_identity()[tuple(where[element] for element in a.tolist())]


def hamming(a, b):
    return int(np.sum(a != b))


def euclid(a, b):
    return np.linalg.norm(a - b)


# A geometry, its points, its distance, and the longest distance.
SPACES = [
    pytest.param(Euclidean(N), reals, euclid, np.inf, id="euclidean"),
    pytest.param(Hamming(True), bits, hamming, N, id="hamming"),
    pytest.param(Swaps(True), orders, swap_distance, N - 1, id="swaps"),
]


def assert_mean(samples, expected):
    """Within five standard errors; the second term covers outcomes too rare to have been drawn."""
    rare = 0.05 if isinstance(samples[0], int) else 1e-9
    assert abs(np.mean(samples) - expected) <= 5 * np.std(samples) / np.sqrt(len(samples)) + rare


@pytest.mark.parametrize(("geometry", "points", "d", "longest"), SPACES)
@settings(max_examples=20)
@given(data=st.data(), share=shares, seed=seeds)
def test_convex_combination(geometry, points, d, longest, data, share, seed):
    a, b, rng = data.draw(points), data.draw(points), np.random.default_rng(seed)
    drawn = [geometry.combine(a, b, share, rng) for _ in range(DRAWS)]
    assert [d(a, c) + d(c, b) for c in drawn] == pytest.approx([d(a, b)] * DRAWS, abs=1e-9)
    assert_mean([d(a, c) for c in drawn], share * d(a, b))


@pytest.mark.parametrize(("geometry", "points", "d", "longest"), SPACES)
@settings(max_examples=20)
@given(data=st.data(), ratio=st.floats(0, 3), seed=seeds)
def test_extension_ray(geometry, points, d, longest, data, ratio, seed):
    a, b, rng = data.draw(points), data.draw(points), np.random.default_rng(seed)
    drawn = [geometry.extend(a, b, ratio, rng) for _ in range(DRAWS)]
    assert [d(a, c) - d(b, c) for c in drawn] == pytest.approx([d(a, b)] * DRAWS, abs=1e-9)
    assert_mean([d(b, c) for c in drawn], min(ratio * d(a, b), longest - d(a, b)))


def total(d, c, points):
    return sum(d(c, point) for point in points)


@given(st.lists(reals, min_size=1, max_size=7).map(np.array), reals)
def test_euclidean_centre_has_the_least_squared_distance(points, other):
    c = Euclidean(N).centre(points, None)
    assert np.sum((points - c) ** 2) <= np.sum((points - (c + 1e-3 * other)) ** 2) + 1e-12


@given(st.lists(bits, min_size=1, max_size=6).map(np.array), seeds)
def test_majority_centre_has_the_least_hamming_distance(points, seed):
    c = Hamming(False).centre(points, np.random.default_rng(seed))
    assert total(hamming, c, points) == min(
        total(hamming, np.array(other), points) for other in itertools.product((0, 1), repeat=N)
    )


@pytest.mark.parametrize(
    ("randomized", "expected"), [(True, [0, 0.25, 0.5, 0.75, 1]), (False, [0, 0, 0.5, 1, 1])]
)
def test_mean_of_a_hamming_centre(randomized, expected):
    points, rng = np.triu(np.ones((4, 5)), 1), np.random.default_rng(1)
    drawn = [Hamming(randomized).centre(points, rng) for _ in range(2000)]
    assert np.mean(drawn, axis=0) == pytest.approx(expected, abs=0.04)


@given(st.lists(orders, min_size=1, max_size=5).map(np.array))
def test_majority_centre_of_permutations_is_a_local_minimum_near_the_least(points):
    c = Swaps(False).centre(points, None)
    ours = total(swap_distance, c, points)
    totals = {p: total(swap_distance, np.array(p), points) for p in swaps_from_identity()}
    assert ours <= min(value for p, value in totals.items() if swap_distance(np.array(p), c) == 1)
    assert ours <= min(total(swap_distance, point, points) for point in points)
    assert ours <= (2 - 2 / len(points)) * min(totals.values())


@settings(max_examples=10)
@given(orders, orders, st.integers(1, 3), seeds)
def test_randomized_centre_of_permutations_weighs_points_alike(a, b, copies, seed):
    points, rng = np.array([*[a] * copies, b, b]), np.random.default_rng(seed)
    drawn = [Swaps(True).centre(points, rng) for _ in range(DRAWS)]
    assert_mean([swap_distance(a, c) for c in drawn], 2 / len(points) * swap_distance(a, b))


def algorithm_1(f, simplex, alpha, gamma, rho, sigma):
    """The paper's classic algorithm. Yields each step's name and the points that it evaluates."""
    s = list(simplex)
    yield "start", list(s)
    while True:
        s.sort(key=f)
        m = np.mean(s[:-1], axis=0)
        r = m + alpha * (m - s[-1])
        if f(s[0]) < f(r) < f(s[-1]):
            s[-1] = r
            yield "reflect", [r]
        elif f(r) <= f(s[0]):
            e = r + gamma * (r - m)
            s[-1] = e if f(e) < f(r) else r
            yield "expand", [r, e]
        elif f(r) >= f(s[-2]) and f(c := rho * r + (1 - rho) * m) < f(r):
            s[-1] = c
            yield "contract", [r, c]
        else:
            s[1:] = [s[0] + sigma * (point - s[0]) for point in s[1:]]
            yield "shrink", [r, c, *s[:0:-1]]


@pytest.mark.parametrize("coefficients", [(1, 1, 0.5, 0.5), (0.9, 1.7, 0.3, 0.6)])
def test_the_euclidean_space_gives_algorithm_1(coefficients):
    def rugged(x):
        return rosen(x) + 300 * np.sin(3 * x).sum()

    solver = GeometricNelderMead(
        **dict(zip(["reflection", "expansion", "contraction", "shrink"], coefficients))
    )
    kinds = set()
    for seed, n in itertools.product(range(4), (2, 3, 6)):
        seen = []
        source = Plain(lambda x, seen=seen: seen.append(x) or rugged(x), n)
        run(solver, Problem(function=1, name="", x0=np.full(n, 0.3), source=source), 200, seed)
        steps = list(itertools.islice(algorithm_1(rugged, seen[: n + 1], *coefficients), 30))
        expected = [point for _, points in steps for point in points]
        np.testing.assert_allclose(seen[: len(expected)], expected, atol=1e-9)
        kinds.update(kind for kind, _ in steps)
    assert kinds == {"start", "reflect", "expand", "contract", "shrink"}


def test_a_bounded_minimum_is_reached_from_inside():
    source = Plain(lambda x: x.sum() if np.all(x >= 1) else pytest.fail("left the box"), 2)
    problem = Problem(function=1, name="", x0=np.array([2.0, 2.5]), source=source, box=(1, 3), bounded=True)
    assert run(GeometricNelderMead(), problem, 2000, restarts=True).best_f == pytest.approx(2)


@pytest.mark.parametrize(("suite", "geometry"), [("nk", Hamming(True)), ("tsp", Swaps(True))])
def test_a_geometry_in_python_takes_the_steps_of_the_compiled_one(suite, geometry):
    class FromX0(type(geometry)):
        def scatter(self, count, start):
            return np.vstack([start.x0, super().scatter(count, start)[1:]])

    (problem,) = suites.get(suite, dims=12, instances=1)
    compiled = run(GeometricNelderMead(population=20), problem, 10**5)
    ours = run(GeometricNelderMead(population=20, geometry=FromX0(True)), problem, 10**5)
    assert (ours.evaluations, ours.trace) == (compiled.evaluations, compiled.trace)
    assert 100 < compiled.evaluations < 10**4  # it stopped by converging


@pytest.mark.parametrize("suite", ["nk", "tsp"])
def test_scattered_points_belong_to_the_space(suite):
    (problem,) = suites.get(suite, dims=5, instances=1)
    points = (Hamming if suite == "nk" else Swaps)(True).scatter(3000, first_start(problem, 1, 0, {}))
    assert len(np.unique(points, axis=0)) == (2**5 if suite == "nk" else 120)
    assert np.isfinite([problem(point) for point in points[:50]]).all()


def test_a_faulty_geometry_is_named():
    class Short(Hamming):
        def extend(self, a, b, ratio, rng):
            return b[1:]

    (problem,) = suites.get("nk", dims=8, instances=1)
    assert GeometricNelderMead(geometry=Short(True)).spaces == (Space.BINARY,)
    with pytest.raises(ValueError, match=r"Short.extend must return an array of shape \(8,\)"):
        run(GeometricNelderMead(geometry=Short(True)), problem, 1000)
    with pytest.raises(InputError, match="lacks space, scatter"):
        GeometricNelderMead(geometry=object())
    with pytest.raises(InputError, match=r"write Short\(\)"):
        GeometricNelderMead(geometry=Short)


def test_its_operators_hide_no_field_of_another_named_tuple():
    run(GeometricNelderMead(), suites.get("mgh", functions=1)[0], 20)
    ball = namedtuple("Ball", ["centre", "extend", "combine"])(1.0, 2.0, 3.0)
    assert numba.njit(lambda ball: ball.centre + ball.extend + ball.combine)(ball) == 6
