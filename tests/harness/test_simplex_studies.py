import numpy as np
import pytest
from scipy.optimize import approx_fprime

import suites
from algorithms.driver import run
from harness.catalogue import build
from harness.records.run import Run
from harness.studies import Lab, fajfar2017, published
from harness.studies.fajfar2017.counting import Remembering
from harness.studies.page import claims_of
from harness.studies.rojec2022 import accuracy
from harness.studies.rojec2022.descent import DescentProbe
from harness.studies.rojec2022.protocol import SCHEMAS, run_schemas
from suites.definitions.functions import Plain
from suites.problem import Problem


def test_remembering_counts_each_distinct_point_once():
    rosenbrock, asked = suites.mgh.problem(1), []

    def logged(x):
        asked.append(tuple(x))
        return rosenbrock(x)

    problem = Problem(function=1, name="logged", x0=rosenbrock.x0, source=Plain(logged, 2))
    solver = build("nm-evolved", {"tol_f": 0, "tol_x": 0, "iterations": 300})
    plain = run(solver, problem, 5000)
    distinct, asked[:] = list(dict.fromkeys(asked)), []
    counted = run(Remembering(solver), problem, 5000)
    assert asked == distinct
    assert counted.evaluations == len(distinct) < plain.evaluations
    assert counted.best_f == plain.best_f


def test_fajfar_tables_reproduce(tmp_path):
    found = {section.title: section for section in fajfar2017.run(Lab(tmp_path, engine={"jobs": 1}))}
    sections = {title: claims_of(section) for title, section in found.items()}
    name, *shares = found["Table 4"].blocks[-1].rows[0]
    assert name == "Rosenbrock (2)" and not any("/" in cell.text for cell in shares)  # equal in every digit
    ours = {claim.text: int(claim.ours) for claim in sections["Table 2"]}
    assert len(ours) == 6 and min(ours.values()) >= 27
    assert all(rows >= 35 for text, rows in ours.items() if not text.startswith("nm-tree: rows whose"))
    assert sections["Algorithms 3 and 4"] == []  # formulas are no reproduction


def test_rojec_table_2_reproduces_at_n_12(tmp_path):
    runs = run_schemas(Lab(tmp_path, engine={"jobs": 1}), "mgh-rojec", 0, [12])
    assert accuracy.table_2(runs).blocks[-2].ours == "18"


@pytest.mark.parametrize(
    ("table", "suite", "totals"),
    [(1, "gao-han", [7, 40, 40, 40, 40, 40]), (2, "mgh-rojec", [15, 40, 40, 39, 39, 42])],
)
def test_the_transcribed_cells_add_up_to_the_printed_totals_and_bad_runs_fail(table, suite, totals):
    problems = suites.get(suite)
    assert len(published(f"rojec2022_table{table}")) == len(problems)
    runs = [
        Run(algorithm=schema, suite=suite, function=p.function, name=p.name, dimension=p.dimension,
            budget=1, evaluations=1, best_f=1.0)
        for schema in SCHEMAS
        for p in problems
    ]  # fmt: skip
    claims = getattr(accuracy, f"table_{table}")(runs).blocks[1:-1]
    assert [int(claim.paper) for claim in claims[:6]] == totals
    assert {claim.verdict for claim in claims} == {"not reproduced"}


def test_the_probe_measures_equation_12_and_leaves_the_search_alone():
    [problem] = suites.get("gao-han", functions=4, dims=6)
    probe = DescentProbe(build("nm-gao-han"), 0.05, 1e-4)
    vertices = np.random.default_rng(0).normal(0, 20, (7, 6))
    *others, worst = sorted(vertices, key=problem)
    direction, gradient = np.mean(others, axis=0) - worst, approx_fprime(worst, problem, 1e-6)
    cosine = direction @ gradient / np.linalg.norm(direction) / np.linalg.norm(gradient)
    assert probe.descent_rate(vertices) == pytest.approx(cosine, rel=1e-5)
    notes = {}
    assert run(probe, problem, 600, notes=notes).trace == run(probe.solver, problem, 600).trace
    assert len(notes["descent"]) == 5
