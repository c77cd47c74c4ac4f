"""The built-in algorithms by name. A new algorithm is one file and one line here."""

import re
from collections.abc import Mapping
from typing import Any

from algorithms.solver import Solver
from suites.catalogue import Entry
from suites.options import configure, known_key

_NELDER_MEAD = "algorithms.simplex.nelder_mead:NelderMead"
_TREES = "algorithms.simplex.evolved.solver"


def _schema(name: str, summary: str) -> Entry:
    return Entry(_NELDER_MEAD, f"Nelder-Mead with {summary}", {"schema": name})


ALGORITHMS = {
    "nm": Entry(_NELDER_MEAD, "Nelder-Mead with the original coefficients"),
    "nm-gao-han": _schema("gao-han", "Gao and Han's coefficients"),
    "nm-kumar-suri": _schema("kumar-suri", "Kumar and Suri's coefficients (n >= 4)"),
    "nm-chebyshev-crude": _schema("chebyshev-crude", "Mehta's crude coefficients (n >= 4)"),
    "nm-chebyshev-refined": _schema("chebyshev-refined", "Mehta's refined coefficients"),
    "nm-optimized": _schema("optimized", "the meta-optimized coefficients of Rojec et al."),
    "nm-tree": Entry(f"{_TREES}:TreeSolver", "Nelder-Mead as a tree, or any tree file"),
    "nm-evolved": Entry(f"{_TREES}:EvolvedSolver", "the tree that Fajfar et al. evolved"),
    "nm-evolved-simple": Entry("algorithms.simplex.evolved.simplified:EvolvedSimple", "that tree, pruned"),
    "nm-bred": Entry(f"{_TREES}:BredSolver", "our own tree, bred on a mix of suites"),
    "nm-geometric": Entry("algorithms.geometric:GeometricNelderMead", "Nelder-Mead in any metric space"),
    "de": Entry("algorithms.de.plain:DifferentialEvolution", "differential evolution, rand/1/bin"),
    "de-quadratic": Entry("surrogates.solvers:QuadraticDE", "DE with a quadratic surrogate"),
    "de-knn": Entry("surrogates.solvers:KnnDE", "DE with k nearest neighbours"),
    "de-forest": Entry("surrogates.solvers:ForestDE", "DE with a random forest"),
    "de-gp": Entry("surrogates.solvers:GpDE", "DE with genetic-programming regression"),
    "de-effx": Entry("surrogates.solvers:EffxDE", "DE with EFFX symbolic regression"),
    "de-model": Entry("algorithms.de.model:ModelDE", "our own DE with local quadratic models"),
    "cma-es": Entry("algorithms.cma_es:CmaEs", "CMA-ES with the active update, IPOP or BIPOP"),
    "bfgs": Entry("algorithms.bfgs:Bfgs", "BFGS on finite differences, with bounds"),
    "auto": Entry(
        "algorithms.auto.portfolio:Auto", "bfgs, de-model and cma-es on one budget: the one to try first"
    ),
    "psade": Entry("algorithms.psade:Psade", "simulated annealing with differential evolution"),
    "pma": Entry("algorithms.pma.search:Pma", "the parameter mapping approach of Pujol and Poli"),
    "pso": Entry("algorithms.baselines.pso:Pso", "particle swarm optimization"),
    "ga": Entry("algorithms.baselines.ga:Ga", "a steady-state genetic algorithm on real vectors"),
    "ga-binary": Entry("algorithms.baselines.ga_binary:BinaryGa", "a genetic algorithm on bit strings"),
    "hill-climber": Entry(
        "algorithms.baselines.hill_climber:HillClimber", "restarted first-improvement local search"
    ),
    "random": Entry("algorithms.baselines.random_search:RandomSearch", "uniform random search"),
    "scipy-nm": Entry("algorithms.peers.from_scipy:ScipyNelderMead", "SciPy's Nelder-Mead"),
    "scipy-cobyqa": Entry("algorithms.peers.from_scipy:ScipyCobyqa", "SciPy's COBYQA"),
    "scipy-cobyla": Entry("algorithms.peers.from_scipy:ScipyCobyla", "SciPy's COBYLA"),
    "scipy-slsqp": Entry("algorithms.peers.from_scipy:ScipySlsqp", "SciPy's SLSQP with finite differences"),
    "scipy-de": Entry("algorithms.peers.from_scipy:ScipyDe", "SciPy's differential evolution"),
    "cma": Entry("algorithms.peers.from_cma:Cma", "IPOP-CMA-ES, from the cma package"),
    "lq-cma": Entry("algorithms.peers.from_cma:LqCma", "lq-CMA-ES, from the cma package"),
    "nlopt-newuoa": Entry("algorithms.peers.from_nlopt:Newuoa", "NLopt's NEWUOA"),
    "nlopt-bobyqa": Entry("algorithms.peers.from_nlopt:Bobyqa", "NLopt's BOBYQA"),
    "nlopt-subplex": Entry("algorithms.peers.from_nlopt:Subplex", "NLopt's Subplex"),
    "pymoo-nsga2": Entry("algorithms.peers.from_pymoo:Nsga2", "pymoo's NSGA-II"),
    "pymoo-sms-emoa": Entry("algorithms.peers.from_pymoo:SmsEmoa", "pymoo's SMS-EMOA"),
    "scipy": Entry("algorithms.peers.from_scipy:AnyScipy", "SciPy's local and global methods"),
    "nlopt": Entry("algorithms.peers.from_nlopt:AnyNlopt", "NLopt's derivative-free methods"),
    "nevergrad": Entry("algorithms.peers.from_nevergrad:AnyNevergrad", "Nevergrad's optimizers"),
    "optuna": Entry("algorithms.peers.from_optuna:AnyOptuna", "Optuna's samplers"),
    "pymoo": Entry("algorithms.peers.from_pymoo:AnyPymoo", "pymoo's algorithms"),
}


# The names by which the field, or SciPy, knows them.
_ALIASES = {
    "nelder-mead": "nm",
    "neldermead": "nm",
    "differential-evolution": "de",
    "random-search": "random",
    "cmaes": "cma",
    "lq-cma-es": "lq-cma",
    "cobyqa": "scipy-cobyqa",
    "cobyla": "scipy-cobyla",
    "nsga2": "pymoo-nsga2",
    "nsga-ii": "pymoo-nsga2",
    "sms-emoa": "pymoo-sms-emoa",
    "slsqp": "scipy-slsqp",
    "newuoa": "nlopt-newuoa",
    "bobyqa": "nlopt-bobyqa",
    "subplex": "nlopt-subplex",
}


def proper_name(name: str) -> str:
    """The catalogue's name for what a user typed."""
    return known_key(
        _ALIASES.get(re.sub(r"[\s_–]+", "-", name.strip().lower()), name), ALGORITHMS, "algorithm"
    )


def build(name: str, options: Mapping[str, Any] | None = None) -> Solver:
    """The built-in solver of this name, with a user's options."""
    name = proper_name(name)
    entry = ALGORITHMS[name]
    solver: Solver = configure(entry.load(), name, options or {}, **entry.options)
    return solver
