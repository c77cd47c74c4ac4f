"""What later releases must keep: the public names and their arguments, the flags, and the stored format.

`promised.json` may gain entries. Nothing in it may change or go.
"""

import importlib
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer

import harness
import suites
from harness.catalogue import ALGORITHMS
from harness.cli.app import build
from suites.catalogue import SUITES
from suites.definitions.variants import Variant
from suites.options import declared

FIXTURES = Path(__file__).parent / "fixtures"


def parameters(function):
    return [
        f"*{p.name}" if p.kind is p.KEYWORD_ONLY else p.name
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    found = {"suites.mgh.problem": parameters(suites.mgh.problem)}
    for package in map(importlib.import_module, ("harness", "suites", "algorithms", "surrogates")):
        found[package.__name__] = sorted(package.__all__)
        for name in package.__all__:
            if inspect.isfunction(member := getattr(package, name)) or name.endswith("Regressor"):
                found[f"{package.__name__}.{name}"] = parameters(member)
    for name, member in vars(harness.Results).items():
        if not name.startswith("_"):
            found[f"Results.{name}"] = parameters(member) if inspect.isfunction(member) else []
    for name, command in typer.main.get_command(build()).commands.items():
        flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
        found[f"command {name}"] = sorted(flag for flag in flags if flag.startswith("--"))
    for kind, entries in (("suite", SUITES), ("algorithm", ALGORITHMS)):
        for name, entry in entries.items():
            found[f"{kind} {name}"] = sorted(field.name for field, _ in declared(entry.load()))
    found["variants"] = sorted(field.name for field, _ in declared(Variant))
    return found


def test_the_public_surface_is_the_promised_one():
    assert surface() == json.loads((FIXTURES / "promised.json").read_text())


def test_a_store_of_format_1_opens_whole_and_takes_new_runs(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1", tmp_path / "old")
    expected = json.loads((folder / "expected.json").read_text())

    def described(results):
        return [
            {
                **{name: getattr(run, name) for name in expected[0] if name not in ("trace", "best_x")},
                "best_x": None if run.best_x is None else run.best_x.tolist(),
                "trace": [run.trace.evaluations.tolist(), run.trace.values.tolist()],
            }
            for run in results.runs
        ]

    results = harness.load(folder, all_versions=True)
    assert described(results) == expected
    assert {run.status for run in results.runs} == {"ok", "error", "unsupported"}
    assert len(results.provenance) == 3
    for run in results.select(
        suites="bbob", algorithms="nm"
    ).runs:  # the stored points still have the stored values
        (problem,) = suites.get("bbob", functions=run.function, dims=run.dimension, instances=run.instance)
        assert problem(run.best_x) == pytest.approx(run.best_f, rel=1e-12)

    harness.benchmark("mgh", "random", functions=1, budget=5, out=folder)
    after = harness.load(folder, all_versions=True)
    assert [run for run in described(after) if run["algorithm"] != "random"] == expected
    assert np.isfinite(after.select(algorithms="random").runs[0].best_f)
