"""Run the benchmarks named, or all, and print one Markdown table. Each module has a `measure()`."""

import importlib
import os
import pkgutil
import sys
import traceback

import benchmarks
from benchmarks.timing import Row

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def line(row: Row) -> str:
    unit = row.unit if row.unit == "x" else f" {row.unit}"
    limits = (("≥", row.at_least), ("≤", row.at_most))
    target = " ".join(f"{sign} {figure(limit)}{unit}" for sign, limit in limits if limit is not None)
    spread = f"{figure(min(row.samples))} to {figure(max(row.samples))}" if len(row.samples) > 1 else ""
    verdict = target if row.met else f"{target} **missed**"
    return f"| {row.work} | {row.peer} | {figure(row.median)}{unit} | {spread} | {verdict} | {row.detail} |"


def main(wanted: list[str]) -> None:
    found = (info.name for info in pkgutil.iter_modules(benchmarks.__path__) if info.name != "__main__")
    names = [name for name in found if name != "timing"]
    if unknown := set(wanted).difference(names):
        sys.exit(f"Unknown benchmark {', '.join(sorted(unknown))}. Valid: {', '.join(names)}.")
    print("| work | peer | median | spread | target | detail |\n|---|---|---|---|---|---|", flush=True)
    failed = []
    for name in wanted or names:
        try:
            for row in importlib.import_module(f"benchmarks.{name}").measure():
                print(line(row), flush=True)
        except Exception:  # the whole takes an hour, so one failure must not cost the rest
            traceback.print_exc()
            failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
