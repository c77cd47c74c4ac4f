"""The `check` command."""

import math
from pathlib import Path

from typer import Exit, echo

from harness.cli.flags import argument, flag, warn
from suites.tools.errors import InputError


def check(
    sources: list[Path] = argument(
        "BASELINE CANDIDATE", "Each a baseline file, a results folder, or any other source of `report`."
    ),
    alpha: str = flag("P", "The greatest chance of a false alarm, over all tests.", "0.01"),
    min_effect: str = flag("SHARE", "The least rise in evaluations that matters.", "5%"),
    markdown: Path | None = flag("FILE", "Also write the outcome as Markdown."),
    junit: Path | None = flag("FILE", "Also write the outcome as JUnit XML."),
    save_baseline: Path | None = flag("FILE", "Check nothing: save the one folder given as a baseline."),
) -> None:
    """Exit with 1 if the candidate is significantly worse: overall, on one function or in one dimension."""
    from harness.analysis.regression import compare
    from harness.exchange.baseline_file import read_both
    from harness.exchange.kinds import JUNIT, MARKDOWN
    from harness.exchange.outputs import check_outputs, write_text
    from harness.report import verdicts

    if len(sources) != (1 if save_baseline else 2):
        raise InputError("Give either `check BASELINE CANDIDATE` or `check --save-baseline FILE DIR`.")
    level, effect = _share("--alpha", alpha), _share("--min-effect", min_effect)
    if not 0 < level <= 0.5:
        raise InputError(f"--alpha must be above 0 and at most 0.5, such as 0.01, not {alpha}.")
    if effect >= 1 and "%" not in min_effect:
        warn(f"Note: --min-effect {min_effect} means {effect:.0%}. For {effect:g}%, write {effect:g}%.")
    sources = [source.expanduser() for source in sources]
    if save_baseline:
        _save(sources[0], save_baseline.expanduser())
        return
    markdown, junit = (path and path.expanduser() for path in (markdown, junit))
    check_outputs((markdown, MARKDOWN), (junit, JUNIT), sources=sources)
    outcome = compare(*read_both(*sources), level, effect)
    verdicts.show(outcome)
    if markdown:
        write_text(markdown, MARKDOWN, verdicts.markdown(outcome))
    if junit:
        write_text(junit, JUNIT, verdicts.junit(outcome))
    if not outcome.passed:
        raise Exit(1)


def _share(flag: str, text: str) -> float:
    number = text.strip().removesuffix("%")
    try:
        share = float(number) / (1 if number == text.strip() else 100)
    except ValueError:
        share = math.nan
    if not 0 <= share < math.inf:
        raise InputError(f"{flag} takes a share such as 0.05 or 5%, not {text!r}.")
    return share


def _save(source: Path, path: Path) -> None:
    from harness.exchange.baseline_file import read_records, save_baseline
    from harness.exchange.kinds import BASELINE
    from harness.exchange.outputs import check_outputs, is_stream

    if path.is_dir():
        raise InputError(f"{path} is a folder. The order is: check --save-baseline FILE DIR.")
    check_outputs((path, BASELINE))
    records = read_records(source)
    runs = [record for by_trial in records.values() for record in by_trial.values()]
    if not runs:
        raise InputError(f"{source} holds no runs. Run the experiment first.")
    save_baseline(records, path)
    if failed := sum(record.status.failed for record in runs):
        warn(f"{failed:,} of these runs failed, and will be allowed to fail again.")
    # If the baseline goes to standard output, this line must not go there too.
    echo(f"Saved {len(runs):,} runs to {path} ({path.stat().st_size / 1000:,.0f} kB).", err=is_stream(path))
