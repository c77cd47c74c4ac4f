"""Figures 3, 4 and 5: data profiles, and the figures that the paper's text reads from them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from harness.analysis.steps import Steps
from harness.display.figures import step_plot
from harness.records.run import Run
from harness.results import Results
from harness.studies import Claim, Section, Stated, count, order, runtime, share
from harness.studies.claims import Verdict
from harness.studies.rojec2022.protocol import ADAPTIVE, OLDER, SCHEMAS, TAU

Profiles = dict[str, Steps]

HOW_TO_READ = "Higher is better. Solved means within τ = 1e-7 of the least value of the six runs."
# The least and the greatest final share over the four panels of Figure 5.
FIGURE_5_RANGES = {
    "NMA": (0.13, 0.36),
    "GHS": (0.84, 0.93),
    "KSS": (0.86, 0.91),
    "CCS": (0.81, 0.88),
    "CRS": (0.84, 0.93),
    "optimized": (0.91, 0.97),
}


def figure_3(gao_han: list[Run], mgh: list[Run], whole: bool) -> Section:
    """Without tolerances. The claims are about whole sets, so a part of them only gets its plots."""
    gh, classic, both = _profiles(gao_han), _profiles(mgh), _profiles(gao_han + mgh)
    slowest = max(gh[schema].last_rise for schema in ADAPTIVE)
    claims = [
        *_gao_han_claims(gh, 0.3),
        runtime("GH: the slowest adaptive schema is done after", 2500, slowest),
        share("MGH: optimized solves", 0.98, classic["optimized"].final),
        share("MGH: the best older schema solves", 0.93, _best_older(classic, np.inf)),
        share("MGH: NMA solves", 0.59, classic["NMA"].final),
        share("MGH: optimized at κ = 1600", Stated("over 90%", low=0.9), float(classic["optimized"](1600))),
        share("MGH: the best older schema at κ = 1600", 0.83, _best_older(classic, 1600)),
        share("Both: optimized solves", 0.99, both["optimized"].final),
        share("Both: the best older schema solves", 0.97, _best_older(both, np.inf)),
        share("Both: NMA solves", 0.44, both["NMA"].final),
        share("Both: lead of optimized at κ = 1000", 0.06, _lead(both, 1000)),
        share("Both: lead of optimized at κ = 2000", 0.05, _lead(both, 2000)),
        share("Both: lead of optimized at κ = 3000", 0.03, _lead(both, 3000)),
    ]
    plots = map(step_plot, ("GH", "MGH", "GH and MGH"), (gh, classic, both))
    if not whole:
        claims = _untested(claims)
    return Section("Figure 3", [f"No tolerance stops these runs. {HOW_TO_READ}", *claims, *plots])


def figure_4(gao_han: list[Run], mgh: list[Run]) -> Section:
    gh, classic, both = _profiles(gao_han), _profiles(mgh), _profiles(gao_han + mgh)
    claims = [
        *_gao_han_claims(gh, 0.2),
        share("MGH: optimized solves", 0.82, classic["optimized"].final),
        share("MGH: KSS solves", 0.71, classic["KSS"].final),
        share("MGH: GHS solves", 0.70, classic["GHS"].final),
        share("MGH: NMA solves", 0.23, classic["NMA"].final),
        runtime("MGH: optimized is done after", 1660, classic["optimized"].last_rise),
        share("Both: optimized solves", 0.90, both["optimized"].final),
        share("Both: KSS solves", 0.84, both["KSS"].final),
        share("Both: NMA solves", 0.21, both["NMA"].final),
        runtime("Both: optimized is done after", 2400, both["optimized"].last_rise),
        runtime("Both: KSS is done after", 7020, both["KSS"].last_rise),
        runtime("Both: NMA is done after", 1200, both["NMA"].last_rise),
        _all_stop(gao_han + mgh),
    ]
    plots = map(step_plot, ("GH", "MGH", "GH and MGH"), (gh, classic, both))
    return Section("Figure 4", [f"These runs stop at tolerances of 1e-4. {HOW_TO_READ}", *claims, *plots])


def figure_5(free: tuple[list[Run], list[Run]], stopped: tuple[list[Run], list[Run]], whole: bool) -> Section:
    """`free` and `stopped` each hold the runs on CUTEr, and those on GH and MGH."""
    panels = {}
    for ending, (cuter, others) in (("no tolerances", free), ("tolerances of 1e-4", stopped)):
        panels[f"CUTEr, {ending}"], panels[f"All, {ending}"] = _profiles(cuter), _profiles(cuter + others)
    claims = []
    for schema, (least, most) in FIGURE_5_RANGES.items():
        shares = [profiles[schema].final for profiles in panels.values()]
        claims.append(share(f"{schema} solves, in its worst panel", least, min(shares)))
        claims.append(share(f"{schema} solves, in its best panel", most, max(shares)))
    claims.append(order("Optimized solves the most, by panel", (_lead(p, np.inf) for p in panels.values())))
    deficit = max(
        -_lead(p, kappa) for p in panels.values() for schema in OLDER for kappa in [0, *p[schema].x]
    )
    claims.append(share("Optimized leads at any κ: its greatest deficit", Stated("none", high=0), deficit))
    for title, profiles in panels.items():
        kappa = 1100 if title.endswith("no tolerances") else 400
        text = f"{title}: lead of optimized at κ = {kappa}"
        claims.append(share(text, Stated("4% to 6%", 0.04, 0.06), _lead(profiles, kappa)))
    claims.append(_all_stop(stopped[0]))
    text = (
        f"{HOW_TO_READ} The paper used CUTEr's files, some of which have since been corrected, and does not "
        "give every size: ours follow S2MPJ."
    )
    if not whole:
        claims = _untested(claims)
    return Section("Figure 5", [text, *claims, *map(step_plot, panels, panels.values())])


def _profiles(runs: list[Run]) -> Profiles:
    return Results(runs).select(algorithms=SCHEMAS).data_profile(TAU)


def _gao_han_claims(gh: Profiles, original_below: float) -> list[Claim]:
    others = min(gh[schema].last_rise for schema in ADAPTIVE if schema != "CCS")
    first = min(ADAPTIVE, key=lambda schema: gh[schema].last_rise)
    return [
        share("GH: every adaptive schema solves", Stated("all", low=1), min(gh[s].final for s in ADAPTIVE)),
        order("GH: CCS is the first to solve them all", [others - gh["CCS"].last_rise], f"{first} is"),
        runtime("GH: CCS is done after (simplex gradients, κ)", 2100, gh["CCS"].last_rise),
        share("GH: NMA solves", Stated(f"under {original_below:.0%}", high=original_below), gh["NMA"].final),
    ]


def _best_older(profiles: Profiles, kappa: float) -> float:
    return max(float(profiles[schema](kappa)) for schema in OLDER)


def _lead(profiles: Profiles, kappa: float) -> float:
    return float(profiles["optimized"](kappa)) - _best_older(profiles, kappa)


def _all_stop(runs: list[Run]) -> Claim:
    spent = sum(run.evaluations >= run.budget for run in runs)
    return count("Runs that no tolerance stops within the budget", Stated("none", high=0), spent, len(runs))


def _untested(claims: Iterable[Claim]) -> list[Claim]:
    return [replace(claim, ours="", verdict=Verdict.NOT_TESTED) for claim in claims]
