"""A study's page: the verdicts and what was cut, then the paper's tables and figures beside ours."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from harness.report import blocks
from harness.report.page import write_page
from harness.studies.claims import Claim, Verdict
from harness.studies.study import Lab, Section, Study

COLUMNS = ("Claim", "Paper", "Ours", "Tolerance", "Verdict")

_TONES: dict[Verdict, Literal["good", "bad", "muted"]] = {
    Verdict.REPRODUCED: "good",
    Verdict.NOT_REPRODUCED: "bad",
    Verdict.NOT_TESTED: "muted",
}


def claims_of(section: Section) -> list[Claim]:
    return [block for block in section.blocks if isinstance(block, Claim)]


def tally(sections: Sequence[Section]) -> str:
    counts = Counter(claim.verdict for section in sections for claim in claims_of(section))
    return (
        "Claims: "
        + ", ".join(f"{counts[v]} {v}" for v in Verdict if counts[v] or v is Verdict.REPRODUCED)
        + "."
    )


def write_study(study: Study, sections: Sequence[Section], lab: Lab, command: str) -> Path:
    """Write `index.html` in the lab's folder."""
    body = [blocks.Section(section.title, _with_claim_tables(section)) for section in sections]
    return write_page(
        lab.out / "index.html", study.title, study.citation, [_summary(sections, lab, command), *body]
    )


def _summary(sections: Sequence[Section], lab: Lab, command: str) -> blocks.Section:
    rows = []
    for section in sections:
        if counts := Counter(claim.verdict for claim in claims_of(section)):
            cells = [blocks.Cell(str(counts[v]), _TONES[v]) if counts[v] else None for v in Verdict]
            rows.append([section.title, *cells])
    content: list[Any] = [tally(sections), blocks.Table(["", *(v.capitalize() for v in Verdict)], rows)]
    if lab.cuts:
        caption = "" if lab.full else "Add --full for the paper's protocol."
        content.append(
            blocks.Table(["Cut"], [[cut] for cut in lab.cuts], "Short of the paper's protocol", caption)
        )
    if failures := Counter(
        (run.algorithm, run.suite, run.status.value) for run in lab.runs if run.status.failed
    ):
        caption = (
            "They count in every figure below with the progress that they made. A rerun tries them again."
        )
        failed: list[list[str | int]] = [[*where, count] for where, count in failures.items()]
        content.append(blocks.Table(["Algorithm", "Suite", "Status", "Runs"], failed, "Failed runs", caption))
    evaluations, seconds = sum(run.evaluations for run in lab.runs), sum(run.seconds for run in lab.runs)
    content += [
        f"{len(lab.runs):,} runs made {evaluations:,} evaluations in {seconds:,.0f} worker seconds. "
        "The paper's figures were transcribed by a model. To repeat this page:",
        blocks.Code(command),
    ]
    return blocks.Section("Summary", content)


def _with_claim_tables(section: Section) -> list[Any]:
    content: list[Any] = []
    for are_claims, group in groupby(section.blocks, lambda block: isinstance(block, Claim)):
        members = list(group)
        content += [blocks.Table(COLUMNS, [_row(claim) for claim in members])] if are_claims else members
    return content


def _row(claim: Any) -> list[str | blocks.Cell | None]:
    verdict = blocks.Cell(claim.verdict.value, _TONES[claim.verdict])
    return [claim.text, claim.paper, claim.ours or None, claim.tolerance, verdict]
