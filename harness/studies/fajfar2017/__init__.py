"""Fajfar, Puhan and Bűrmen (2017): Tables 2, 4 and 5, Figure 2, and the steps of Algorithm 3."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.simplex.evolved.pseudocode import pseudocode
from algorithms.simplex.evolved.published import EVOLVED
from harness.analysis.steps import Steps
from harness.catalogue import build
from harness.display.blocks import Code
from harness.display.figures import step_plot
from harness.records.run import Run
from harness.results import Results
from harness.studies import Claim, Lab, Section, Study, order, runtime
from harness.studies.fajfar2017.counting import Remembering
from harness.studies.fajfar2017.tables import table_2, table_4, table_5

# The paper states no limits. These are inferred from the rows in which its solvers ran out.
NM_EVALUATIONS, TREE_ITERATIONS, SIMPLE_EVALUATIONS = 40_000, 40_000, 48_918
TREE_EVALUATIONS = 300_000  # more than their iterations can spend
NO_TOLERANCES = {"tol_f": 0, "tol_x": 0}


def run(lab: Lab) -> Iterator[Section]:
    """The whole protocol takes seconds, so the default cuts nothing."""
    trees = {
        name: Remembering(build(name, {**NO_TOLERANCES, "iterations": TREE_ITERATIONS}))
        for name in ("nm-tree", "nm-evolved")
    }
    runs = lab.run("mgh-fajfar", {"nm": Remembering(build("nm", NO_TOLERANCES))}, budget=NM_EVALUATIONS)
    runs += lab.run("mgh-fajfar", trees, budget=TREE_EVALUATIONS)
    pruned = {"nm-evolved-simple": build("nm-evolved-simple", {**NO_TOLERANCES, "reevaluate": True})}
    simple = lab.run("mgh-fajfar", pruned, budget=SIMPLE_EVALUATIONS)

    yield table_2(runs)
    yield figure_2(runs)
    yield algorithm_3()
    yield table_4(runs)
    yield table_5(runs + simple)


def figure_2(runs: list[Run]) -> Section:
    # Each solver keeps its own limit, as in the paper: a shared budget would cut the trees short.
    results = Results(replace(run, budget=TREE_EVALUATIONS) for run in runs)
    claims: list[Claim] = []
    plots = []
    for tau, catches_up in ((1e-3, 270), (1e-7, 500)):
        profiles = results.data_profile(tau)
        nm, tree, evolved = (profiles[label].final for label in ("nm", "nm-tree", "nm-evolved"))
        at = f"τ = {tau:.0e}".replace("e-0", "e-")
        best = max(nm, tree)
        claims += [
            order(f"{at}: nm-evolved solves the most", [evolved - best], f"{evolved:.0%} against {best:.0%}"),
            order(f"{at}: nm-tree solves more than nm", [tree - nm], f"{tree:.0%} against {nm:.0%}"),
            runtime(f"{at}: nm-evolved is last up to (simplex gradients)", catches_up, _last_until(profiles)),
        ]
        plots.append(step_plot(at, profiles, "Higher is better. nm lies mostly under nm-tree."))
    return Section("Figure 2", [*claims, *plots])


def _last_until(profiles: dict[str, Steps]) -> float:
    """The budget from which the evolved solver is never again behind both of the others."""
    budgets = np.unique(np.concatenate([[0.0, np.inf], *(profile.x for profile in profiles.values())]))
    nm, tree, evolved = (profiles[label](budgets) for label in ("nm", "nm-tree", "nm-evolved"))
    behind = evolved < np.minimum(nm, tree)
    return float(budgets[np.flatnonzero(behind[:-1]).max(initial=-1) + 1])


def algorithm_3() -> Section:
    text = (
        "SymPy reduces each branch of the evolved tree to c + g (c - w). Algorithm 4 keeps three of them. "
        "This follows from the paper's tree with no run, so it gets no verdict."
    )
    return Section("Algorithms 3 and 4", [text, Code(pseudocode(EVOLVED))])


STUDY = Study(
    "Evolving a Nelder-Mead Algorithm for Optimization with Genetic Programming",
    "I. Fajfar, J. Puhan and Á. Bűrmen, Evolutionary Computation 25(3), 2017",
    run,
)
