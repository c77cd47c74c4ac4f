"""Moraglio and Johnson (2010): the geometric Nelder-Mead beside a GA on NK landscapes (Figure 2)."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.display.blocks import Cell, Line, Plot, Table
from harness.records.grouping import gathered
from harness.records.run import Run
from harness.studies import Claim, Lab, Section, Study, order
from harness.studies.claims import lead

NM, CLIMBER = "NM-100", "hill-climber"
GAS = ("GA-100", "GA-500", "GA-1000")
SOLVERS = {
    NM: "nm-geometric:population=100",
    "NM-10": "nm-geometric:population=10",
    **{label: f"ga-binary:population={label.removeprefix('GA-')}" for label in GAS},
}
LABELS = (*SOLVERS, CLIMBER)
BUDGET = 100_000  # a safeguard: the paper's solvers stop by themselves
CLIMBER_BUDGET = 5000  # more than NM-100 needs; its runs are read where NM-100 stops
LARGE = 32
ON_COUNTING = (
    "We evaluate each new point once. The paper does not say how it counts; evaluating the whole simplex "
    "again at each sort would multiply NM-100's count, and leave its errors as they are."
)


class Protocol(NamedTuple):
    sizes: dict[int, Sequence[int]]  # n for each k
    instances: int
    repeats: int

    @property
    def trials(self) -> int:
        return sum(map(len, self.sizes.values())) * self.instances * self.repeats


FULL = Protocol({k: range(20, top + 1, 4) for k, top in {2: 52, 3: 48, 4: 40, 5: 36, 6: 32}.items()}, 999, 10)
QUICK = Protocol({2: (20, 32, 44, 52), 4: (20, 26, 32, 36), 6: (20, 26, 32)}, 12, 8)


class Averages(NamedTuple):
    """Means over the runs of one algorithm at one size."""

    error: float
    standard_error: float  # between instances, since the repeats on one are alike
    evaluations: float
    hits: float
    hits_error: float = 0.0  # their standard error


Summaries = dict[tuple[int, int], dict[str, Averages]]  # by (k, n), then by algorithm

# By the title of a measure's section.
CAPTIONS = {
    "Error": "Mean distance from the exact optimum, ± its standard error. Lower is better.",
    "Evaluations": "Mean evaluations until the algorithm stops. The hill climber is given NM-100's.",
    "Exact hits": "The share of runs that found the optimum. Higher is better.",
}


def run(lab: Lab) -> Iterator[Section]:
    protocol = FULL if lab.full else QUICK
    protocol = protocol._replace(instances=lab.instances or protocol.instances)
    lab.cut("The landscapes are our own, with random neighbours and U(0, 1) tables, not Pelikan's files.")
    if not lab.full:
        lab.cut("k is 2, 4 and 6 only, with fewer values of n.")
    summaries = {(k, n): _measure(lab, protocol, k, n) for k, sizes in protocol.sizes.items() for n in sizes}
    if protocol != FULL:
        done = f"{protocol.repeats} runs on each of {protocol.instances} landscapes"
        lab.cut_sample(f"{done} in place of 10 on each of 999.", lab.runs, FULL.trials / protocol.trials)
    yield Section("Figure 2: the claims", [*claims(summaries), ON_COUNTING, about_the_climber(summaries)])
    yield _section(summaries, "Error", lambda s: s.error, "{0.error:.2f} ± {0.standard_error:.2f}")
    yield _section(summaries, "Evaluations", lambda s: s.evaluations, "{0.evaluations:,.0f}")
    yield _section(summaries, "Exact hits", lambda s: s.hits, "{0.hits:.1%}")


def _measure(lab: Lab, protocol: Protocol, k: int, n: int) -> dict[str, Averages]:
    settings = {"dims": n, "instances": f"1-{protocol.instances}", "repeats": protocol.repeats}
    solvers = [f"{spec},label={label}" for label, spec in SOLVERS.items()]
    runs = lab.run(f"nk:k={k}", solvers, budget=BUDGET, **settings)
    runs += lab.run(f"nk:k={k}", [CLIMBER], budget=CLIMBER_BUDGET, **settings)
    if unknown := {run.instance for run in runs if run.f_opt is None}:
        lab.cut(f"n = {n}, k = {k}: {len(unknown)} landscapes are left out, as their optimum is unknown.")
    by_label = {label: [run for run in runs if run.algorithm == label] for label in LABELS}
    summaries = {label: summarize(by_label[label], BUDGET) for label in SOLVERS}
    return summaries | {CLIMBER: summarize(by_label[CLIMBER], round(summaries[NM].evaluations))}


def summarize(runs: Sequence[Run], limit: int) -> Averages:
    """What the runs had reached after `limit` evaluations."""
    errors: dict[int, list[float]] = {}
    for run in runs:
        if run.f_opt is not None:
            errors.setdefault(run.instance, []).append(float(run.trace.best_at(limit)) - run.f_opt)
    table = np.array(list(errors.values()))
    standard_error, hits_error = (
        figures.mean(axis=1).std(ddof=1) / np.sqrt(len(table)) for figures in (table, table == 0)
    )
    evaluations = np.mean([min(run.evaluations, limit) for run in runs])
    return Averages(*map(float, (table.mean(), standard_error, evaluations, np.mean(table == 0), hits_error)))


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Each size is a case of an order."""

    def in_error(nm: Averages, rival: Averages) -> float:
        return lead(rival.error - nm.error, math.hypot(nm.standard_error, rival.standard_error))

    def in_hits(nm: Averages, rival: Averages) -> float:
        return lead(nm.hits - rival.hits, math.hypot(nm.hits_error, rival.hits_error))

    def in_evaluations(nm: Averages, rival: Averages) -> float:
        return nm.evaluations - rival.evaluations

    others = [label for label in SOLVERS if label != NM]
    large = [at for (_, n), at in summaries.items() if n >= LARGE]
    hit = [at for at in summaries.values() if any(at[label].hits for label in SOLVERS)]
    for text, leads, rivals, sizes in (
        (f"has a lower mean error than all three GAs for n of {LARGE} and more", in_error, GAS, large),
        ("has the lowest mean error of the paper's five", in_error, others, summaries.values()),
        ("uses the most evaluations", in_evaluations, others, summaries.values()),
        ("finds the exact optimum most often, where any of the five does", in_hits, others, hit),
    ):
        yield order(f"{NM} {text}", (min(leads(at[NM], at[rival]) for rival in rivals) for at in sizes))


def about_the_climber(summaries: Summaries) -> str:
    wins = sum(at[CLIMBER].error < at[NM].error for at in summaries.values())
    verdict = "The hill climber wins." if 2 * wins > len(summaries) else "The hill climber does not win."
    return (
        f"{verdict} The paper has no local search among its rivals. A restarted bit-flip climber, given as "
        f"many evaluations as NM-100 takes, has the lower mean error at {wins} of {len(summaries)} sizes."
    )


def _section(summaries: Summaries, title: str, figure: Callable[[Averages], float], form: str) -> Section:
    """Plots and a table of one measure. `form` formats a cell's averages."""
    shares, log_y, text = title == "Exact hits", title == "Evaluations", form.format
    plots = []
    for k, sizes in gathered(summaries.keys()).items():
        lines = [
            Line(label, sizes, [figure(summaries[k, n][label]) for n in sizes], shape="line+markers")
            for label in LABELS
        ]
        plots.append(Plot(f"k = {k}", lines, "n", title.lower(), log_y=log_y, percent=shares))
    rows = []
    for size, at in summaries.items():
        best = (max if shares else min)(map(figure, at.values()))
        row = [Cell(text(s), "strong") if figure(s) == best != 0 else text(s) for s in at.values()]
        rows.append([*size, *row])
    return Section(title, [CAPTIONS[title], *plots, Table(["k", "n", *LABELS], rows)])


STUDY = Study(
    "Geometric Generalization of the Nelder-Mead Algorithm",
    "A. Moraglio and C. G. Johnson, EvoCOP 2010",
    run,
)
