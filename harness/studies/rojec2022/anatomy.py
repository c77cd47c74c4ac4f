"""Figures 2, 6 and 7: the schemas' coefficients, descent rates and kinds of step."""

import math
from typing import Any

import numpy as np

from harness.catalogue import build
from harness.display.blocks import Line, Plot
from harness.records.run import Run
from harness.studies import Lab, Section, Stated, count, order, runtime, share
from harness.studies.rojec2022.descent import SAMPLE_EVERY, DescentProbe
from harness.studies.rojec2022.protocol import ADAPTIVE, BUDGET, SCHEMAS, TAU, TOLERANCE
from suites.builtin.gao_han import PARAMETERS

TITLES = {number: f"ε = {epsilon:g}, σ = {sigma:g}" for number, (epsilon, sigma) in PARAMETERS.items()}
POINTS = 120  # on a curve


def _solver(schema: str) -> Any:
    return build(SCHEMAS[schema], {"tol_f": TOLERANCE, "tol_x": TOLERANCE})


def figure_2() -> Section:
    dims = np.arange(10, 101)
    curves = {schema: np.array([_solver(schema).coefficients(int(n)) for n in dims]) for schema in SCHEMAS}
    plots = [
        Plot(name, [Line(schema, dims, curves[schema][:, i]) for schema in SCHEMAS], "n", name.split()[-1])
        for i, name in enumerate(("Reflection α", "Expansion β", "Contraction γ", "Shrinking δ"))
    ]
    text = "These follow from the formulas with no run, so they get no verdict."
    return Section("Figure 2", [text, *plots])


def figure_6(lab: Lab) -> Section:
    plots, flattest, near_fastest, stalled = [], [], 0, 0
    for number, (epsilon, sigma) in PARAMETERS.items():
        probes = {
            f"{schema} descent {number}": DescentProbe(_solver(schema), epsilon, sigma) for schema in SCHEMAS
        }
        made = lab.run("gao-han", probes, functions=number, dims=100, budget=BUDGET)
        by_label = {run.algorithm: run for run in made}
        runs = {schema: by_label[label] for schema, label in zip(SCHEMAS, probes)}
        f_least = min(run.best_f for run in runs.values())
        boundary = f_least + TAU * ((runs["NMA"].f_start or math.nan) - f_least)
        times = {schema: float(run.trace.hitting_times([boundary])[0]) for schema, run in runs.items()}
        if (epsilon, sigma) != (0, 1e-4):
            near_fastest += times["optimized"] <= 1.1 * min(times.values())
        if (epsilon, sigma) != (0, 0):
            stalled += times["NMA"] == math.inf
            flattest.append(_late_rate(runs["NMA"]) - max(_late_rate(runs[schema]) for schema in ADAPTIVE))
        plots += _descent_plots(TITLES[number], runs, boundary)
    claims = [
        count(
            "Cases, but ε = 0 with σ > 0, where optimized is within 10% of the fastest", 3, near_fastest, 3
        ),
        count("Cases with ε or σ above 0 where NMA never reaches the boundary", 3, stalled, 3),
        order("In those, NMA has the weakest descent in the second half of its run", flattest),
    ]
    text = (
        "Gao-Han functions at n = 100, with tolerances of 1e-4. θ is the angle between the gradient at the "
        "worst vertex and its way to the centroid: at cos θ = 0 the search no longer descends."
    )
    return Section("Figure 6", [text, *claims, *plots])


def _late_rate(run: Run) -> float:
    rates = run.notes.get("descent") or [math.nan]
    return float(np.mean(rates[len(rates) // 2 :]))


def _descent_plots(title: str, runs: dict[str, Run], boundary: float) -> list[Plot]:
    values, rates = [], []
    # NMA may go on ten times longer than the others, with nothing more to show.
    longest = max(runs[schema].evaluations for schema in ADAPTIVE)
    shown = min(2 * longest, max(longest, runs["NMA"].evaluations))
    for schema, run in runs.items():
        if len(samples := run.notes.get("descent", [])[: shown // SAMPLE_EVERY]):
            spans = np.array_split(np.arange(len(samples)), min(POINTS, len(samples)))
            evaluations = np.array([(span[-1] + 1) * SAMPLE_EVERY for span in spans])
            kappa = evaluations / (run.dimension + 1)
            values.append(Line(schema, kappa, run.trace.best_at(evaluations)))
            rates.append(Line(schema, kappa, [np.mean(samples[span[0] : span[-1] + 1]) for span in spans]))
    end = shown / (runs["NMA"].dimension + 1)
    values.append(Line("boundary, τ = 1e-7", [0, end], [boundary] * 2, reference=True))
    return [
        Plot(f"{title}: best value", values, "simplex gradients", "f", log_y=True),
        Plot(f"{title}: descent rate", rates, "simplex gradients", "cos θ"),
    ]


def figure_7(gao_han: list[Run], mgh: list[Run]) -> Section:
    """From the runs of Figure 4."""
    moves = ("expansion", "outer contraction", "inner contraction")
    shares = {
        schema: [_share(run, *moves) for run in gao_han if run.algorithm == schema] for schema in SCHEMAS
    }
    shrinks = max(_share(run, "shrink") for run in gao_han + mgh if run.algorithm == "optimized")
    least = min(min(shares[schema]) for schema in ADAPTIVE)
    claims = [
        share("The least share of any adaptive schema", Stated("over 5%", low=0.05), least),
        share("The least share of CCS", Stated("over 35%", low=0.35), min(shares["CCS"])),
        share("The least share of optimized", 0.12, min(shares["optimized"])),
        share("The greatest share of NMA", 0.26, max(shares["NMA"])),
        # Judged by its ratio, since any tiny share would be within two percentage points.
        runtime("The least share of NMA", 0.0056, min(shares["NMA"]), form=".2%"),
        share("The greatest share of shrinks of optimized", Stated("0.0%", high=0.0005), shrinks, form=".2%"),
    ]
    plots = []
    for number, title in TITLES.items():
        lines = []
        for schema in SCHEMAS:
            chosen = [run for run in gao_han if (run.algorithm, run.function) == (schema, number)]
            percents = {run.dimension: 100 * _share(run, *moves) for run in chosen}
            dims = sorted(percents)
            lines.append(Line(schema, dims, [percents[n] for n in dims], shape="line+markers"))
        plots.append(Plot(title, lines, "n", "expansions and contractions, %"))
    return Section("Figure 7", ["The share of iterations that expand or contract, on GH.", *claims, *plots])


def _share(run: Run, *kinds: str) -> float:
    steps = run.notes.get("steps")
    return sum(steps[kind] for kind in kinds) / sum(steps.values()) if steps else math.nan
