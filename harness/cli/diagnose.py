"""The `diagnose` command."""

from pathlib import Path

from typer import echo

from harness.cli.flags import Text, argument, flag
from harness.engine.settings import Settings


def diagnose(
    algorithm: str = argument("ALGO", "As for run."),
    out: Path | None = flag("DIR", "The folder. Default: runs/diagnose-ALGO."),
    seed: str = flag("N", "The seed of the problems and the runs. Default: 0.", "0", show_default=False),
    budget: str = flag("B", "Evaluations a run, in 5-D. Default: 1000D.", "1000D", show_default=False),
    jobs: Text = flag("N", "Worker processes. Default: one for each core."),
    timeout: Text = flag("TIME", "A hard time limit for each run, as in 30 or 2m."),
) -> None:
    """Find what a solver's success rests on: the centre, the diagonal, the axes, f's values, or a drift."""
    import dataclasses
    import json

    from harness.diagnosis import findings, probes
    from harness.display.blocks import Cell, Section, Table
    from harness.engine.resolve import resolve_algorithm
    from harness.exchange.files import file_names
    from harness.exchange.kinds import DIAGNOSIS, DIAGNOSIS_PAGE
    from harness.exchange.outputs import check_outputs, write_text
    from harness.records.budget import Budget
    from harness.report.page import write_page
    from harness.store import FILE_NAME
    from suites.tools.errors import InputError

    label, number = resolve_algorithm(algorithm).label, Settings(seed=seed).seed  # type: ignore[arg-type]
    out = (out or Path("runs", f"diagnose-{file_names([label])[label]}")).expanduser()
    if (out / FILE_NAME).exists():
        raise InputError(f"{out} holds results, whose report would be overwritten. Choose another --out.")
    check_outputs((out / "diagnosis.json", DIAGNOSIS), (out / "index.html", DIAGNOSIS_PAGE))
    evaluations = Budget.parse(budget).evaluations(probes.DIMENSION)
    found = findings.diagnose(algorithm, number, evaluations, jobs=jobs, timeout=timeout)
    facts: dict[str, dict[str, object]] = {}
    rows: list[list[str | Cell]] = []
    for name, finding in found.items():
        echo(f"{name:<11}{'FLAGGED' if finding.flagged else 'clear':<8} {finding.sentence}")
        facts[name] = {key: value for key, value in finding._asdict().items() if key != "plot"}
        mark = Cell("flagged", "bad") if finding.flagged else Cell("clear", "good")
        effect = f"{finding.effect:.2f} {finding.unit}"
        rows.append([name, mark, finding.sentence, effect, f"{finding.p:.1g}"])
    write_text(out / "diagnosis.json", DIAGNOSIS, json.dumps(facts, indent=2) + "\n")
    caption = (
        f"A flag needs p ≤ {findings.ALPHA} and an effect of {findings.LEAST_DECADES} decades, "
        f"averaged over the run, or a distance of {findings.LEAST_DRIFT}. A flag is no fault: "
        "it says on which problems a score will flatter the solver."
    )
    plots = [dataclasses.replace(finding.plot, caption=finding.sentence) for finding in found.values()]
    table = Table(["Test", "", "", "Effect", "p"], rows, caption=caption)
    sections = [Section("Findings", [table]), Section("Pictures", plots)]
    lead = f"{probes.PAIRS} paired runs of {evaluations:,} evaluations for each test, in {probes.DIMENSION}-D"
    page = write_page(out / "index.html", DIAGNOSIS_PAGE, f"Diagnosis of {label}", lead, sections)
    echo(f"Report: {page}")
