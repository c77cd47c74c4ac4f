"""Runs in the format of COCO's observer, which cocopp reads."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from harness.exchange.files import file_names
from harness.exchange.folders import Signature, write_folders
from harness.records.costs import known_constraint_calls, spent
from harness.records.grouping import grouped, pool_of, trial_of
from harness.records.run import Run
from suites.catalogue import SUITES
from suites.compiled import Indices
from suites.definitions.variants import is_variant
from suites.options import split_spec
from suites.tools.errors import InputError

COCO_SUITES = tuple(name for name in SUITES if name.startswith("bbob"))
# Marks our own exports, and carries the label, which may hold what the format cannot.
COMMENT = "% exported by dfo-harness, label "
# cocopp needs a finite value at the first evaluation.
NO_VALUE = 1e20

_RUN_HEADER = (
    "% f evaluations | g evaluations | best noise-free fitness - Fopt ({:.12e}) + sum g_i+ "
    "| measured fitness | best measured fitness or single-digit g-values | x1 | x2...\n"
)
_HYPERVOLUME_HEADER = (
    "%\n% instance = {}, reference value = {:.15e}\n% function evaluation | indicator value\n"
)
_SIGNATURE = Signature(r"bbobexp_f\d+_DIM\d+\.(info|t?dat)", ".info", COMMENT)


def coco_name(suite: str) -> str | None:
    """COCO's name for a suite, which leaves out our options; None for other suites and for variants."""
    name = split_spec(suite)[0]
    return name if name in COCO_SUITES and not is_variant(suite) else None


def by_coco_suite(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """The runs on each of COCO's suites. There must be some."""
    suites = grouped(runs, lambda run: run.suite)
    if not any(map(coco_name, suites)):
        raise InputError(
            f"COCO's format and cocopp are only for {', '.join(COCO_SUITES)}, without variants, "
            f"and these runs are on {', '.join(suites) or 'no suite'}."
        )
    return {suite: on_suite for suite, on_suite in suites.items() if coco_name(suite)}


def write_coco(runs: Sequence[Run], folder: Path) -> list[Path]:
    return write_folders(by_coco_suite(runs), folder, coco_files, _SIGNATURE)


def write_files(files: dict[str, str], folder: Path) -> None:
    """Write texts by their names into a scratch folder, for cocopp to read."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="ascii", newline="\n")


def coco_files(runs: Sequence[Run]) -> Iterator[tuple[str, str]]:
    """The name and text of each file, for the runs of one algorithm on one suite."""
    label = runs[0].algorithm
    name = file_names([label], ascii_only=True)[label]
    comment = COMMENT + quote(label, safe="", errors="backslashreplace")
    for (suite, function, dimension), pool in grouped(sorted(runs, key=trial_of), pool_of).items():
        stem, folder = f"bbobexp_f{function}_DIM{dimension}", f"data_f{function}"
        ends = "".join(
            f", {run.instance}:{_end(run) - known_constraint_calls(run, _end(run))}"
            f"|{min(run.trace.best - _f_opt(run), NO_VALUE):.1e}"
            for run in pool
        )
        if pool[0].indicator.of_hypervolume:
            index = (
                f"suite = '{coco_name(suite)}', algorithm = '{name}', indicator = 'hyp', "
                f"folder = '{folder}', coco_version = '2.8.2'\n"
                f"{comment}\nfunction = {function}, dim = {dimension}, {stem}.dat{ends}\n"
            )
        else:
            index = (
                f"suite = '{coco_name(suite)}', funcId = {function}, DIM = {dimension}, "
                "Precision = 1.000e-08, "
                f"algId = '{name}', coco_version = '2.8.2', logger = 'bbob', data_format = 'bbob-new2'\n"
                f"{comment}\n{folder}/{stem}.dat{ends}\n"
            )
        yield f"{stem}.info", index
        yield f"{folder}/{stem}.dat", "".join(_lines(run, _new_levels(run)) for run in pool)
        yield f"{folder}/{stem}.tdat", "".join(_lines(run, _checkpoints(run)) for run in pool)


def _f_opt(run: Run) -> float:
    assert run.f_opt is not None, "COCO's suites know their optima"
    return run.f_opt


def _end(run: Run) -> int:
    return max(spent(run), 1)


def _new_levels(run: Run) -> Indices:
    times = run.trace.hitting_times(run.indicator.levels, _f_opt(run))
    return times[np.isfinite(times)].astype(np.int64)


def _checkpoints(run: Run) -> Indices:
    decades = int(np.log10(_end(run))) + 1
    even = np.floor(10 ** (np.arange(20 * decades) / 20))
    round_budgets = run.dimension * np.outer(10 ** np.arange(decades), [1, 2, 5]).ravel()
    return np.concatenate([even, round_budgets]).astype(np.int64)


def _lines(run: Run, evaluations: Indices) -> str:
    end, f_opt = _end(run), _f_opt(run)
    evaluations = np.unique(np.concatenate([[1], evaluations[evaluations < end], [end]]))
    values = np.minimum(run.trace.best_at(evaluations), NO_VALUE)
    rows = zip(evaluations.tolist(), values.tolist())
    if run.indicator.of_hypervolume:
        header = _HYPERVOLUME_HEADER.format(run.instance, -f_opt)
        return header + "".join(f"{count}\t{value - f_opt:.16e}\n" for count, value in rows)
    lines = [_RUN_HEADER.format(f_opt)]
    for count, value in rows:
        calls = known_constraint_calls(run, count)
        lines.append(f"{count - calls} {calls} {value - f_opt:+.16e} {value:+.9e} {value:+.9e}\n")
    return "".join(lines)
