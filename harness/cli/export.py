"""The `export` command."""

from pathlib import Path

from harness.cli.flags import argument, flag, switch, warn
from suites.tools.errors import InputError, unknown

FORMATS = ("csv", "trace", "front", "coco", "ioh")
_FORMAT_HELP = "A row for each run, kept improvement or point of a front; or a folder for each label."


def export(
    folder: Path = argument("DIR", "A results folder, or COCO data."),
    out: Path = flag("PATH", "The file to write, or the folder for coco and ioh.", ...),
    format: str = flag("|".join(FORMATS), _FORMAT_HELP, "csv"),
    all_versions: bool = switch("--all-versions", "Also export older versions of each label."),
) -> None:
    """Write results as CSV, or in COCO's or IOHprofiler's format."""
    from harness.exchange import kinds
    from harness.exchange.coco_writer import by_coco_suite, coco_name, write_coco
    from harness.exchange.csv_files import write_fronts, write_runs, write_traces
    from harness.exchange.folders import export_folders
    from harness.exchange.ioh_format import write_ioh
    from harness.exchange.outputs import check_outputs, keep_sources
    from harness.exchange.sources import read_sources
    from harness.records.grouping import grouped
    from harness.store import FILE_NAME

    format, out, folder = format.lower(), out.expanduser(), folder.expanduser()
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if kind := {"csv": kinds.RUNS, "trace": kinds.TRACES, "front": kinds.FRONTS}.get(format):
        check_outputs((out, kind), sources=[folder])
    elif out.name.startswith(FILE_NAME):
        raise InputError(f"Writing to {out} would destroy results. Choose another --out.")
    runs, _, older, aside = read_sources([folder], all_versions)
    for label, count in older.items():
        warn(f"{label} has {count:,} runs of older versions, which --all-versions would export.")
    for label in (trial.algorithm for trial in aside if trial.version):
        warn(f"{label}'s newest version is a small trial, which --all-versions would export.")
    if format == "coco":
        keep_sources(export_folders(by_coco_suite(runs), out), [folder])
        written = write_coco(runs, out)
        if skipped := sorted(suite for suite in {run.suite for run in runs} if not coco_name(suite)):
            warn(f"Left out, as COCO's format is only for its own suites: {', '.join(skipped)}.")
    elif format == "ioh":
        keep_sources(export_folders(grouped(runs, lambda run: run.suite), out), [folder])
        written = write_ioh(runs, out)
    else:
        {"csv": write_runs, "trace": write_traces, "front": write_fronts}[format](runs, out)
        written = [out]
    for path in written:
        warn(f"Wrote {path}")  # not on standard output, which may be the CSV itself
