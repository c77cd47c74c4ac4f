"""Tables 4 and 5: Schwefel's function by the paper's measure, and what its hits really are."""

from collections.abc import Sequence

import numpy as np

from harness.display.blocks import Table
from harness.records.run import Run
from harness.studies import Lab, Section, Stated, order, runtime, share
from harness.studies.claims import runtime_interval, share_interval
from harness.studies.pujol2007 import cells
from harness.studies.pujol2007.cells import ALGORITHMS, BUDGET, RUNS
from suites.builtin.schwefel import COUPLED, PLAIN, PRECISION, REACH, X_OPT

F8 = 8  # the function's number in the paper
DIMS = (10, 30, 50, 70, 100)
NEAR = 1.0  # within the precision, no coordinate of a true hit is more than 0.3 from the optimum
QUICK_PMA_RUNS, QUICK_PMA_BUDGET, QUICK_RIVAL_RUNS = 20, 100_000, 10
WHY_NO_MINIMUM = {
    4: "Outside it the function falls below that level",
    5: "Its random matrix is no rotation, and that point is no minimum",
}


def schwefel_table(lab: Lab, table: int) -> Section:
    runs = _runs(lab, "schwefel:score=distance", PLAIN if table == 4 else COUPLED)
    ours = {key: cells.outcome(cell, PRECISION) for key, cell in runs.items()}
    paper = {key: cells.paper_outcome(table, F8, *key) for key in runs}
    hits = {key: cells.hits(cell, PRECISION) for key, cell in runs.items()}
    rows = [
        [*key, *cells.comparison(paper[key], ours[key]), outside(hits[key]), true_hits(hits[key])]
        for key in runs
    ]
    pma_hits = [run for n in DIMS for run in hits[n, "PMA"]]
    rivals = [(n, name) for n, name in runs if name != "PMA"]
    growth = [side[DIMS[-1], "PMA"].mean / side[DIMS[0], "PMA"].mean for side in (paper, ours)]
    errors = [side[n, "PMA"].relative_error for side in (paper, ours) for n in (DIMS[0], DIMS[-1])]
    worst = (min((side[n, "PMA"] for n in DIMS), key=lambda cell: cell.share) for side in (paper, ours))
    found, total = true_hits(pma_hits), len(pma_hits)
    text = (
        "The paper scores |f - f(420.97, ...)| and does not keep the search in the box. "
        f"{WHY_NO_MINIMUM[table]}, so any crossing of the level is a hit. "
        f"Of PMA's {total} hits, {outside(pma_hits)} lie outside the box and {found} at (420.97, ...)."
    )
    leads = (cells.advantage(ours[n, "PMA"], ours[n, name]) for n, name in rivals)
    interval = runtime_interval(growth[1], *errors)
    intended, chance = (found / total, share_interval(found, total)) if total else (None, None)
    implied = Stated("all, by implication", low=1)
    claims = [
        cells.hits_claim("PMA's share of hits, at its worst n", *worst),
        order("PMA needs fewer evaluations than DE, PSO and the GA", leads),
        runtime("PMA's evaluations at n = 100 over those at n = 10", growth[0], growth[1], interval, ".2f"),
        share("PMA's hits that are the intended optimum", implied, intended, chance, ".0%"),
    ]
    caption = (
        "Evaluations to come within 0.01 of the level. A ratio's colour is its verdict. "
        f"A true hit has every coordinate within {NEAR:g} of 420.97."
    )
    columns = ["n", "Algorithm", *cells.COLUMNS, "Hits outside the box", "True hits"]
    title = f"Table {table}: Schwefel's function{'' if table == 4 else ', coupled'}"
    return Section(title, [text, *claims, Table(columns, rows, caption=caption)])


def bounded_table(lab: Lab) -> Section:
    runs = _runs(lab, "schwefel", PLAIN)
    rows: list[list[str | float]] = [[*key, *cells.outcome(runs[key], PRECISION).texts()] for key in runs]
    text = (
        "The plain function is minimised with the box as a constraint, so every hit is a true one. "
        "Its optimum has equal coordinates, which suits PMA: any constant tree gives such a point."
    )
    table = Table(["n", "Algorithm", "Mean evaluations (deviation)", "Hits"], rows)
    return Section("Not in the paper: Schwefel's function within its box", [text, table])


def outside(runs: Sequence[Run]) -> int:
    return sum(run.best_x is not None and bool(np.abs(run.best_x).max() > REACH) for run in runs)


def true_hits(runs: Sequence[Run]) -> int:
    return sum(run.best_x is not None and bool(np.abs(run.best_x - X_OPT).max() < NEAR) for run in runs)


def _runs(lab: Lab, suite: str, function: int) -> dict[tuple[int, str], list[Run]]:
    """The runs of each dimension and algorithm, in the order of the paper's tables."""
    pma_runs, rival_runs = (lab.instances or quick for quick in (QUICK_PMA_RUNS, QUICK_RIVAL_RUNS))
    if not lab.full:
        lab.cut(
            f"Schwefel: PMA has {pma_runs} runs of {QUICK_PMA_BUDGET:,} evaluations in place of 100 of "
            f"2,000,000. DE, PSO and the GA have {rival_runs} runs, at n = 10 only."
        )
    found: dict[tuple[int, str], list[Run]] = {}
    repeats, first = lab.instances or RUNS, len(lab.runs)
    for name in ALGORITHMS:
        quick = (DIMS, pma_runs, QUICK_PMA_BUDGET) if name == "PMA" else (DIMS[:1], rival_runs, BUDGET)
        dims, count, budget = (DIMS, repeats, BUDGET) if lab.full else quick
        solver = cells.solver(name, F8, f"{name}-f8")
        runs = lab.run(suite, [solver], functions=function, dims=dims, instances=f"1-{count}", budget=budget)
        for run in runs:
            found.setdefault((run.dimension, name), []).append(run)
    if lab.full and repeats < RUNS:
        what = f"{suite}, function {function}: {repeats} runs a cell in place of {RUNS}."
        lab.cut_sample(what, lab.runs[first:], RUNS / repeats)
    return dict(sorted(found.items(), key=lambda item: item[0][0]))
