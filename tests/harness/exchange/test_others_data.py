"""IOHprofiler's format and tables of traces, in and out."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.analysis.notices import notices
from harness.exchange.csv_files import write_runs, write_traces
from harness.exchange.ioh_format import write_ioh
from harness.records.run import Status
from harness.results import Results
from suites.tools.errors import InputError
from tests.made_up import AWKWARD_LABELS, run_of

MINE = [
    {"f": lambda x: 7 - (x - 1) @ (x - 1), "x0": [3, 0], "maximize": True, "f_opt": 7, "name": "=peak"},
    {"f": lambda x: x @ x, "x0": [3, 2], "constraints": lambda x: 1 - x[0]},
]


def figures(results):
    curves = (results.ecdf(), results.data_profile(), results.performance_profile())
    return (
        [standing._asdict() for standing in results.ranking("30D")],
        [{label: (steps.x.tolist(), steps.y.tolist()) for label, steps in own.items()} for own in curves],
        {key: ert.tolist() for key, ert in results.ert().items()},
        results.score(),
        notices(results.runs),
    )


@pytest.fixture(scope="module", params=["bbob", "mgh", "bbob-constrained", "bbob-biobj", "mine"])
def ours(request, tmp_path_factory):
    suite = MINE if request.param == "mine" else request.param
    selection = {"functions": "1,3,8", "dims": 2, "instances": "1,2"} if "bbob" in request.param else {}
    solvers = dict(zip(AWKWARD_LABELS, ["nm", "de", "nm-kumar-suri"]))  # the last has no run below n = 4
    out = tmp_path_factory.mktemp("runs")
    return harness.benchmark(suite, solvers, **selection, budget="100D", repeats=2, out=out, progress=False)


def test_a_csv_round_trip_changes_no_figure(ours, tmp_path):
    write_traces(ours.runs, tmp_path / "traces.csv")
    assert figures(harness.load(tmp_path / "traces.csv")) == figures(ours)


def test_an_ioh_round_trip_changes_no_score_or_runtime(ours, tmp_path):
    for _ in range(2):  # an earlier export is replaced
        write_ioh(ours.runs, tmp_path)
    read = harness.load(tmp_path)
    assert read.score() == ours.score() and figures(read)[2] == figures(ours)[2]


def test_iohinspector_reads_our_export(tmp_path):
    iohinspector = pytest.importorskip("iohinspector")
    selection = {"functions": "1,8", "dims": "2,3", "instances": "1,2"}
    runs = harness.benchmark(
        "bbob", "nm", **selection, budget=300, out=tmp_path / "store", progress=False
    ).runs
    manager = iohinspector.DataManager()
    manager.add_folder(str(*write_ioh(runs, tmp_path / "ioh")))
    frame = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    for run in runs:
        own = frame.query(
            "function_id == @run.function and dimension == @run.dimension and instance == @run.instance"
        )
        for target in (10, 1e-2, 1e-5):
            theirs = own.evaluations[own.raw_y <= target].min()
            assert np.nan_to_num(theirs, nan=np.inf, posinf=np.inf) == run.trace.hitting_times(
                target, run.f_opt
            )


@pytest.mark.parametrize(
    ("kind", "number", "suite"),
    [("BBOB", 8, "bbob"), ("CEC2022", 1001, "cec2022"), ("PBO", 1, "ioh"), ("MA", 0, "ma-bbob")],
)
def test_iohs_own_logger_gives_the_runtimes_that_were_counted(kind, number, suite, tmp_path):
    ioh = pytest.importorskip("ioh")
    logger, rng, counted = (
        ioh.logger.Analyzer(root=str(tmp_path), algorithm_name="walk", store_positions=True),
        np.random.default_rng(0),
        [],
    )
    for instance in (1, 1, 1) if kind == "PBO" else (1, 2, 1):
        n = 60 if kind == "PBO" else 2
        problem = (
            ioh.problem.ManyAffine(instance, n)
            if kind == "MA"
            else ioh.get_problem(number, instance, n, getattr(ioh.ProblemClass, kind))
        )
        problem.attach_logger(logger)
        x, values, sign = np.zeros(n, int if kind == "PBO" else float), [], -1 if kind == "PBO" else 1
        for k in range(400):
            y = x ^ (rng.random(n) < 0.03) if kind == "PBO" else x + 2 * 0.985**k * rng.standard_normal(n)
            values.append(sign * problem(y))
            x = y if values[-1] == min(values) else x
        counted.append(np.minimum.accumulate(values))
        problem.reset()
        problem.detach_logger()
    logger.close()
    runs = harness.load(tmp_path).runs
    assert [(run.algorithm, run.suite, run.evaluations, run.budget) for run in runs] == [
        ("walk", suite, 400, 400)
    ] * 3
    assert runs[1].repeat == 2
    for run, best in zip(runs, counted if kind == "PBO" else [counted[i] for i in (0, 2, 1)]):
        np.testing.assert_allclose(run.trace.best_at(np.arange(1, 401)), best, rtol=0, atol=1e-9)


# bbob's f1 in 2-D has the optimum 79.48 on instance 1, and 394.48 on instance 2.
HEADER = ["algorithm", "function", "dimension", "instance", "evaluations", "best_f"]
ROWS = [
    ["Müller", 1, 2, 1, 1, 1080.5],
    ["Müller", 1, 2, 1, 20, 79.485],
    ["Müller", 1, 2, 1, 1000, 79.485],
    ["Müller", 1, 2, 2, 1, 400.25],
    ["Müller", 1, 2, 2, 1500, 394.48],
]


def table(rows=ROWS, header=HEADER, separator=",", spell=str):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [header, *([row[0], *map(spell, row[1:])] for row in rows)]
    )
    return text.getvalue()


def read(tmp_path, content, beside=()):
    (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return harness.load([tmp_path / "t.csv", *beside])


def german(number):
    return f"{number:,}".translate(str.maketrans(".,", ",."))


@pytest.mark.parametrize(
    "content",
    [
        table(),
        table().encode("utf-8-sig"),
        table().encode("cp1252"),
        table(separator="\t").encode("utf-16"),
        table().replace("\r\n", "\r"),
        "sep=;\n" + table(separator=";", spell=german),
        table(spell=german),
        table(spell=lambda number: f"{number:,}"),
        table(spell=lambda number: f" {float(number)} "),
        table(header=["Algorithm", "FUNCTION", "Dim", "Instance ", "Evaluations", "Best f"]),
        "My results,,,,,\n,,,,,\n" + table().replace("\r\n", "\n,,,,,\n\n"),
        table(ROWS[::-1]),
        table([[i, *row] for i, row in enumerate(ROWS)], ["", *HEADER]),
        table([[*row, 0.5, 7] for row in ROWS], [*HEADER, "x1", "x2"]),
    ],
    ids=range(14),
)
def test_a_table_as_people_save_it(tmp_path, content):
    runs = sorted(read(tmp_path, content).runs, key=lambda run: run.instance)
    assert [(run.algorithm, run.function, run.dimension, run.instance, run.budget) for run in runs] == [
        ("Müller", 1, 2, instance, 1500) for instance in (1, 2)
    ]
    assert [dict(zip(run.trace.evaluations, run.trace.values)) for run in runs] == [
        {1: 1080.5, 20: 79.485},
        {1: 400.25, 1500: 394.48},
    ]


def test_a_table_joins_the_suite_beside_it_with_values_or_errors(tmp_path, cli):
    harness.benchmark("bbob", "nm", functions=1, dims=2, instances=1, out=tmp_path / "runs", progress=False)
    errors = [[*row[:5], row[5] - (79.48, 394.48)[row[3] - 1], 0] for row in ROWS]
    for content in (table(errors, [*HEADER, "f_opt"]), table([[row[0], "Sphere", *row[2:]] for row in ROWS])):
        both = read(tmp_path, content, [tmp_path / "runs"])
        assert both.ert([1e-2, 1e-5])["Müller", "bbob", 1, 2].tolist() == [(20 + 1500) / 2, 1000 + 1500]
    assert [cli("check", "t.csv", other).returncode for other in ("t.csv", "runs")] == [
        0,
        1,
    ]  # one is missing
    with pytest.raises(
        InputError, match=r"below this problem's optimum 79.48. If the column holds f - f_opt"
    ):
        read(tmp_path, table([row[:6] for row in errors]), [tmp_path / "runs"])


def test_runs_that_follow_each_other_are_repeats(tmp_path):
    assert [run.repeat for run in read(tmp_path, table(ROWS[:3] + ROWS[:2])).runs] == [1, 2]
    assert "one row for each run" in notices(read(tmp_path, table([ROWS[2], ROWS[4]])).runs)[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(header=[*HEADER[:5], "y"]), "no column best_f"),
        (table([]), "no rows"),
        (table().replace("79.485", "79,485"), "line 3: it has 7 cells.*decimal comma"),
        (table([["a", 1, 2, 1, 5, "1,234"]]), "line 2: best_f is '1,234', which is ambiguous"),
        (table([["a", 1, 2, 1, "1.000", 5]]), "evaluations is '1.000', which is ambiguous"),
        (table([["a", 1, 2, 1, 1, "0,5"], ["a", 1, 2, 1, 2, 0.25]]), "line 3.*does not fit the decimal mark"),
        (table([["a", 1, 2, 1, 2.5, 5]]), "no whole number"),
        (table([["a", 1, 2, 1, 1, "3-Jan"]]), "no number"),
        (table([["a", 1, 2, 1, 1, 5], ["", 1, 2, 1, 2, 4]]), "line 3: algorithm is empty"),
        (
            table([["a", 1, 2, 1, count, f] for count, f in ((1, 9), (1, 8), (5, 3), (5, 4))]),
            "column `repeat`",
        ),
        (table([*ROWS, ["Total", 5, 10, 7, 2522, 2034.2]]), "line 7: the row 'Total' looks like a summary"),
        (b"PK\x03\x04", "workbook"),
    ],
    ids=range(12),
)
def test_a_table_that_is_ambiguous_or_wrong_names_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_table_of_runs_is_not_taken_for_traces(tmp_path):
    write_runs([run_of("a", {1: 2.0})], tmp_path / "runs.csv")
    with pytest.raises(InputError, match="--format trace"):
        harness.load(tmp_path / "runs.csv")


@given(st.lists(st.floats(-1e300, 1e300), max_size=5, unique=True), st.sampled_from(list(Status)))
def test_any_trace_survives_the_round_trip(tmp_path_factory, values, status):
    run = run_of(
        "a", dict(enumerate(sorted(values, reverse=True), 1)), status=status, f_opt=None, evaluations=7
    )
    write_traces([run], path := tmp_path_factory.getbasetemp() / "any.csv")
    (back,) = Results.load(path).runs
    assert (back.trace, back.status, back.evaluations, back.budget, back.f_opt) == (
        run.trace,
        status,
        7,
        100,
        None,
    )
