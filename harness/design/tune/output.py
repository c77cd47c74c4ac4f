"""What a tuning leaves in its folder, and the table that compares its result."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from harness.design.tune.plan import Tuning
from harness.design.tune.profile_gap import Gap
from harness.design.tune.search import Tuned
from harness.display.blocks import Code, Line, Link, Plot, Section, Table
from harness.engine.experiment import Experiment
from harness.exchange.kinds import REPORT, TUNED_EXPERIMENT, TUNING_PAGE
from harness.exchange.outputs import check_outputs, write_text
from harness.report.page import write_page

CAPTION = "objective: the weighted gap to the references' best data profile; lower is better"


def comparison(tuned: Tuned, test: dict[str, Gap]) -> Table:
    parts = {"training": tuned.training} | ({"test": test} if test else {})
    columns = [f"{part} {measure}" for part in parts for measure in ("objective", "solved")]
    rows = []
    for label in tuned.training:
        row: list[Any] = [label]
        for gaps in parts.values():
            row += [f"{gaps[label].objective:,.1f}", gaps[label].solved]
        rows.append(row)
    return Table(["algorithm", *columns], rows, caption=CAPTION)


def check_folder(tuning: Tuning) -> None:
    test = tuning.test(str(tuning.base.spec))
    check_outputs(
        (tuning.folder / "index.html", TUNING_PAGE),
        (tuning.folder / "tuned.toml", TUNED_EXPERIMENT),
        (test.out / "index.html" if test else None, REPORT),
    )


def write_experiment(tuning: Tuning, tuned: Tuned, experiment: Experiment) -> Path:
    """An experiment file for `run --config`, with the tuned solver and its rivals."""
    settings = experiment.described() | {"algorithms": [tuned.spec, *(rival.spec for rival in tuning.rivals)]}
    # What JSON writes for these values is TOML too.
    texts = {key: json.dumps(v, ensure_ascii=False) for key, v in settings.items() if v is not None}
    path = tuning.folder / "tuned.toml"
    write_text(path, TUNED_EXPERIMENT, "".join(f"{key} = {text}\n" for key, text in texts.items()))
    return path


def write_summary(tuning: Tuning, tuned: Tuned, test: dict[str, Gap]) -> Path:
    objectives = np.array([tuned.untuned, *tuned.objectives])
    best = np.minimum.accumulate(objectives)
    # The line needs only the candidates that improved on the best, and the last one.
    shown = np.union1d(np.flatnonzero(best < np.append(np.inf, best[:-1])), [len(best) - 1])
    plot = Plot(
        "The best objective so far",
        [Line("tuned", shown, best[shown], shape="steps")],
        "candidates",
        "objective",
        # Late gains are too small to see beside the first ones.
        f"The best is candidate {np.argmin(objectives):,}; candidate 0 is the untuned solver. Below 0, "
        "the candidate's data profiles are on balance better than the best of the references'.",
    )
    links = [Link("The report on the test suite", "test/index.html")] if test else []
    sections = [
        Section("Result", [Code(tuned.spec), comparison(tuned, test), *links]),
        Section("Search", [plot]),
    ]
    suites = " and ".join(experiment.suite for experiment in tuning.training)
    lead = f"The best of {len(tuned.objectives):,} candidates on {suites}."
    return write_page(tuning.folder / "index.html", TUNING_PAGE, "A tuned solver", lead, sections)
