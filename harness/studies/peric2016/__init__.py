"""Perić (2016): differential evolution with five surrogate models, on bbob and bbob-noisy."""

from collections.abc import Iterator, Sequence

from harness.display.blocks import Link
from harness.records.run import Run
from harness.report.cocopp_pages import write_cocopp
from harness.studies import Lab, Section, Study
from harness.studies.peric2016.appendix import LABELS, appendix_section
from harness.studies.peric2016.models import SOLVERS, comparison_section, management_section
from suites.builtin.coco.bbob import Bbob
from suites.tools.errors import InputError

SUITES = ("bbob", "bbob-noisy")
DIMENSIONS = "2,3,5,10,20"
LEGIBLE = "1-19"  # the functions of Appendix B that our copy shows
BBOB_INSTANCES = Bbob.default_instances


def run(lab: Lab) -> Iterator[Section]:
    if lab.instances and lab.instances > len(BBOB_INSTANCES):
        most = len(BBOB_INSTANCES)
        raise InputError(f"The thesis has {most} instances. Give --instances at most that many.")
    if lab.full:
        runs = {suite: _run(lab, suite, SOLVERS, DIMENSIONS, lab.instances) for suite in SUITES}
        tabulated = runs["bbob"]
        if lab.instances:
            lab.cut_sample(f"{lab.instances} instances in place of 15.", lab.runs, 15 / lab.instances)
    elif lab.instances:
        lab.cut(f"Appendix B in 20-D has {lab.instances} instances in place of 15.")
        lab.cut(f"The other sections have {lab.instances} instances, and 5-D in place of {DIMENSIONS}.")
        runs = {suite: _run(lab, suite, SOLVERS, "5", lab.instances) for suite in SUITES}
        tabulated = _run(lab, "bbob", LABELS, "5", None, functions=LEGIBLE)
        tabulated += _run(lab, "bbob", LABELS, "20", lab.instances, functions=LEGIBLE)
    else:
        lab.cut(f"5-D only, in place of dimensions {DIMENSIONS}.")
        lab.cut("Appendix B is compared for de and de-quadratic only.")
        lab.cut(
            "The other sections have 100D in place of 1000D, and 1 instance in place of 15: too little "
            "to order the models that are close."
        )
        tabulated = lab.run("bbob", SOLVERS[:2], functions=LEGIBLE, dims=5, budget="1000D")
        runs = {suite: lab.run(suite, SOLVERS, dims=5, instances=1, budget="100D") for suite in SUITES}
    yield appendix_section(tabulated)
    yield comparison_section("Figures 7.1 and 7.3: noiseless functions", runs["bbob"])
    yield comparison_section("Figure 7.6: noisy functions", runs["bbob-noisy"])
    yield management_section(runs["bbob"])
    yield _cocopp_section(lab, [run for suite in SUITES for run in runs[suite]])


def _run(
    lab: Lab, suite: str, solvers: Sequence[str], dims: str, count: int | None, functions: str | None = None
) -> list[Run]:
    """Run on the first `count` of the suite's default instances, so that a larger count reuses the runs."""
    instances = count and (BBOB_INSTANCES[:count] if suite == "bbob" else f"1-{count}")
    return lab.run(suite, solvers, functions=functions, dims=dims, instances=instances, budget="1000D")


def _cocopp_section(lab: Lab, runs: list[Run]) -> Section:
    pages = write_cocopp(runs, lab.out, expensive=True)
    links = [Link(f"cocopp's pages for {s}", pages[s].relative_to(lab.out).as_posix()) for s in pages]
    text = (
        "The thesis's figures are cocopp's, with run-length-based targets. These are the same for our runs."
    )
    return Section("cocopp's plots", [text, *links])


STUDY = Study(
    "Symbolic regression as a surrogate model in evolutionary algorithms",
    "V. Perić, master's thesis, Czech Technical University in Prague, 2016",
    run,
)
