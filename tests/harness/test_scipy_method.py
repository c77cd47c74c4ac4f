"""`scipy_method` takes what SciPy and the tools on top of it send, and ignores nothing in silence."""

import warnings

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der

import harness

CENTRE = np.array([1.5, -4.0])


class Counted:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(np.array(x))
        return self.function(x)


def sphere(x):
    return float(np.sum((x - CENTRE) ** 2))


def through_scipy(f=sphere, x0=(0.5, 0.5), method="nm-optimized", **keywords):
    keywords["options"] = {"seed": 0, **keywords.get("options", {})}
    return optimize.minimize(f, x0, method=harness.scipy_method(method), **keywords)


def compass(f, x0):
    x, value = x0, f(x0)
    for length in 0.5 ** np.arange(45):
        for step in length * np.vstack([np.eye(len(x)), -np.eye(len(x))]):
            while (lower := f(x + step)) < value:
                x, value = x + step, lower


@pytest.mark.parametrize("method", ["nm", "auto", "scipy-nm", compass])
@pytest.mark.parametrize("maxiter", [0, 1, 4, 4.0])
def test_maxiter_limits_the_iterations_that_the_callback_sees(method, maxiter):
    seen = []
    result = through_scipy(rosen, [-1.2, 1], method, callback=seen.append, options={"maxiter": maxiter})
    assert (result.nit, len(seen), result.status, result.success) == (maxiter, maxiter, 3, False)


@pytest.mark.parametrize("limit", [None, np.inf, 10**5])
def test_limits_that_do_not_bind_change_nothing(limit):
    plain, limited = through_scipy(), through_scipy(options={"maxiter": limit, "maxfev": limit})
    assert limited.success and (limited.nfev, limited.nit, limited.fun) == (plain.nfev, plain.nit, plain.fun)


def test_a_solver_with_a_maxiter_of_its_own_gets_it():
    given = []
    through_scipy(method=lambda f, x0, maxiter=1: given.append(maxiter) or f(x0), options={"maxiter": 7})
    assert given == [7]


@pytest.mark.parametrize("method", ["nm", "de", "cma-es", "de-model", "bfgs", compass])
def test_a_loose_tol_saves_evaluations_and_is_kept(method):
    tight, loose = (through_scipy(method=method, tol=tol) for tol in (None, 1e-3))
    assert loose.success and loose.fun < 1e-2 and loose.nfev < tight.nfev


@pytest.mark.parametrize("names", [("ftol", "fatol"), ("xtol", "xatol"), ("tol_f", "ftol")])
@pytest.mark.parametrize("order", [1, -1])
def test_of_two_names_for_a_tolerance_the_stricter_holds(names, order):
    def calls(*values):
        options = {"tol": 1.0, **dict(zip(names[::order], values))}
        return through_scipy(method="nm", options=options).nfev

    assert calls(1e-1, 1e-9) == calls(1e-9) > calls(1e-1)


@pytest.mark.parametrize(("maxfev", "maxfun"), [(20, 500), (500, 20), (None, 20), ("10D", np.inf)])
def test_maxfev_and_maxfun_both_hold(maxfev, maxfun):
    assert through_scipy(options={"maxfev": maxfev, "maxfun": maxfun}).nfev == 20


@pytest.mark.parametrize("name", ["xatol", "fatol", "xtol", "ftol"])
def test_scipys_other_tolerances(name):
    assert through_scipy(method="cma-es", options={name: 1e-3}).nfev < through_scipy(method="cma-es").nfev


@pytest.mark.parametrize(
    "bounds",
    [
        lambda: [(0, 1), (-1, None)],
        lambda: zip([0, -1], [1, np.inf]),
        lambda: (pair for pair in [(None, 1), (-1, 1e30)]),
        lambda: {"a": (0, 1), "b": (-1, 9)}.values(),
        lambda: np.array([[0, 1], [-1, 1]]),
        lambda: [(np.array([0.0]), np.array([1.0])), (-1, None)],
        lambda: [(-1, 1)],
        lambda: Bounds(-1, 1),
        lambda: Bounds([-np.inf, -1], [1, np.inf], keep_feasible=True),
    ],
)
def test_every_form_of_bounds(bounds):
    f = Counted(sphere)
    np.testing.assert_allclose(through_scipy(f, bounds=bounds()).x, [1, -1], atol=1e-7)
    assert all(x[0] <= 1 and x[1] >= -1 for x in f.points)


def test_an_iterator_that_was_used_up_is_not_taken_for_no_bounds():
    with pytest.raises(harness.InputError, match="make it a list"):
        through_scipy(bounds=iter([]))


@pytest.mark.parametrize("method", ["nm-optimized", "de", "scipy-slsqp", "scipy-cobyla"])
@pytest.mark.parametrize("watched", [False, True])
def test_maxfev_counts_calls_of_f_alone_and_a_callback_adds_none(method, watched):
    f, g = Counted(rosen), Counted(lambda x: 4 - x @ x)
    keywords = {"constraints": {"type": "ineq", "fun": g}, "options": {"maxfev": 37}}
    result = through_scipy(f, [-1.2, 1], method, callback=(lambda x: None) if watched else None, **keywords)
    assert (result.nfev, len(f.points), result.ncev) == (37, 37, len(g.points))
    assert through_scipy(rosen, [-1.2, 1], method, **keywords).ncev == result.ncev


@pytest.mark.parametrize("method", ["nm-optimized", "cma-es", "scipy-slsqp"])
@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([[0, 1]], -1, np.inf, keep_feasible=True),
        NonlinearConstraint(lambda x: [x[0], -x[1]], -np.inf, [9, 1], keep_feasible=[False, True]),
    ],
)
def test_f_is_never_called_beyond_a_constraint_that_is_to_be_kept(method, constraint):
    f = Counted(sphere)
    result = through_scipy(f, method=method, constraints=constraint, options={"maxfev": 500})
    assert min(x[1] for x in f.points) >= -1 and result.nfev == len(f.points)
    assert result.fun < 9 + 1e-3 or not result.success
    assert result.fun < 10


def test_keep_feasible_that_cannot_be_heeded_is_named():
    with pytest.raises(harness.InputError, match="keep_feasible"):
        through_scipy(constraints=LinearConstraint([[0, 1]], 1, 2, keep_feasible=True))
    with pytest.warns(UserWarning, match="keep_feasible"):
        constraint = {"type": "ineq", "fun": np.sum, "keep_feasible": True}
        through_scipy(constraints=constraint, options={"maxfev": 9})
    with pytest.warns(UserWarning, match="keep_feasible"):
        through_scipy(constraints=LinearConstraint([[0, 1]], 1, 1, keep_feasible=True), options={"maxfev": 9})


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"jac": rosen_der}, "jac"),
        ({"hess": optimize.rosen_hess}, "hess"),
        ({"hessp": optimize.rosen_hess_prod}, "hessp"),
        ({"constraints": {"type": "ineq", "fun": np.sum, "jac": np.ones_like}}, "constraint's jac"),
    ],
)
def test_derivatives_raise_a_warning_at_the_users_line(keywords, name):
    with pytest.warns(RuntimeWarning, match=name) as caught:
        through_scipy(options={"maxfev": 9}, **keywords)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "options", [{"adaptive": True}, {"eps": 1e-3}, {"maxiter": -1}, {"maxiter": "many"}, {"tol": -1}]
)
def test_an_option_that_cannot_be_heeded_is_an_error(options):
    with pytest.raises(harness.InputError, match=next(iter(options))):
        through_scipy(options=options)


def test_disp_and_return_all(capsys):
    with warnings.catch_warnings(action="error"):
        result = through_scipy(options={"disp": True, "return_all": True})
    assert result.message in capsys.readouterr().out
    assert len(result.allvecs) == result.nit and np.array_equal(result.allvecs[-1], result.x)


@pytest.mark.parametrize("method", ["nm", "bfgs", "scipy-slsqp", compass])
def test_a_start_on_a_plateau_has_not_converged(method):
    result = through_scipy(lambda x: min(1.0, sphere(x)), [300, 200], method)
    assert result.fun < 1e-6 or not result.success


def test_as_the_local_method_of_scipys_global_ones():
    local = {"method": harness.scipy_method()}
    assert optimize.basinhopping(sphere, [0, 0], niter=1, minimizer_kwargs=local).fun < 1e-12
    assert optimize.shgo(sphere, [(-5, 5)] * 2, minimizer_kwargs=local).fun < 1e-12


def test_lmfit_finds_the_least_squares_line():
    lmfit = pytest.importorskip("lmfit")
    t = np.linspace(0, 1, 9)
    parameters = lmfit.create_params(slope={"value": 1, "min": 0}, level=0)
    fitter = lmfit.Minimizer(lambda p: p["slope"] * t + p["level"] - np.exp(t), parameters)
    fit = fitter.scalar_minimize(method=harness.scipy_method())
    assert fit.success
    np.testing.assert_allclose([p.value for p in fit.params.values()], np.polyfit(t, np.exp(t), 1), atol=1e-6)
    with pytest.raises(harness.InputError, match="scalar_minimize"):
        fitter.minimize(method=harness.scipy_method())
