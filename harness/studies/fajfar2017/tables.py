"""The paper's Tables 2, 4 and 5 beside our runs."""

import math
import statistics
from collections.abc import Iterator

from harness.display.blocks import Cell, Table
from harness.records.run import Run
from harness.studies import Claim, Section, count, published, runtime, share
from harness.studies.claims import BESIDE, Verdict, beside, marked
from suites.builtin.mgh.selections import MCKINNON, QUADRATIC

Row = dict[str, str]

SOLVERS = {"nm": "nm", "nm-tree": "tree", "nm-evolved": "solver1"}  # with their columns in Table 2
LINES = [f"L{i}" for i in range(1, 10)]
SAME = "Minima are the same if they agree to 1e-4, or are both below 1e-20."


def ncf(run: Run) -> int:
    """The paper's NCF: the evaluations before the one that first gave the best value."""
    return int(run.trace.evaluations[-1]) - 1 if len(run.trace) else 0


def same_minimum(paper: float, ours: float) -> bool:
    return math.isclose(paper, ours, rel_tol=1e-4) or max(abs(paper), abs(ours)) < 1e-20


def line_shares(run: Run) -> list[float]:
    """L1 to L9 in per cent of the iterations, from the counts of the tree's ifElse nodes."""
    if "branches" not in run.notes:  # the run failed
        return [math.nan] * len(LINES)
    _, outer, inner, last, probe, first = run.notes["branches"]
    counts = (*inner, outer[1], *first, *probe, *last)
    # The last iteration is cut short. The paper's first five columns add up to 100% all the same.
    return [100 * count / max(sum(counts[:5]), 1) for count in counts]


def _beside(table: str, runs: list[Run], algorithm: str) -> Iterator[tuple[Row, Run]]:
    ours = {(run.function, run.dimension): run for run in runs if run.algorithm == algorithm}
    for row in published(f"fajfar2017_{table}"):
        number = int(row["mgh"] or {"Quadratic": QUADRATIC, "McKinnon": MCKINNON}[row["function"]])
        yield row, ours[number, int(row["n"])]


def _name(row: Row) -> str:
    return f"{row['function']} ({row['n']})"


def _compare(table: str, column: str, runs: list[Run], algorithm: str) -> tuple[Table, list[Claim]]:
    rows: list[list[str | Cell]] = []
    minima = counts = 0
    for row, run in _beside(table, runs, algorithm):
        minimum, printed = float(row[f"{column}_min"]), int(row[f"{column}_ncf"])
        same, verdict = same_minimum(minimum, run.best_f), runtime("", printed, ncf(run)).verdict
        minima, counts = minima + same, counts + (verdict is Verdict.REPRODUCED)
        our_minimum, our_count = marked(f"{run.best_f:.6g}", same), marked(str(ncf(run)), verdict)
        rows.append([_name(row), f"{minimum:.6g}", our_minimum, str(printed), our_count])
    columns = ["Function (n)", "Minimum: paper", "Minimum: ours", "NCF: paper", "NCF: ours"]
    return Table(columns, rows, algorithm), [
        count(f"{algorithm}: rows with the same minimum", len(rows), minima, len(rows)),
        count(f"{algorithm}: rows whose NCF is reproduced", len(rows), counts, len(rows)),
    ]


def table_2(runs: list[Run]) -> Section:
    compared = [_compare("table2", column, runs, algorithm) for algorithm, column in SOLVERS.items()]
    tables, claims = [table for table, _ in compared], [claim for _, pair in compared for claim in pair]
    text = (
        f"{SAME} NCF is the number of distinct points evaluated before the minimum first appears. Where "
        "that is not 0, it marks the last gain by rounding, and is fragile. The paper truncates its digits."
    )
    return Section("Table 2", [text, *claims, *tables])


def table_4(runs: list[Run]) -> Section:
    rows: list[list[str | Cell]] = []
    printed, ours, agreeing, equal = {}, {}, 0, 0
    for row, run in _beside("table4", runs, "nm-evolved"):
        name = _name(row)
        printed[name], ours[name] = [row[line] for line in LINES], line_shares(run)
        shown = [f"{percent:.2f}" for percent in ours[name]]
        verdicts = [share("", float(a) / 100, b / 100).verdict for a, b in zip(printed[name], ours[name])]
        agreeing += set(verdicts) == {Verdict.REPRODUCED}
        equal += list(map(float, shown)) == list(map(float, printed[name]))
        rows.append([name, *map(beside, printed[name], shown, verdicts)])
    rare = statistics.mean(sum(shares[i] for i in (1, 3, 5, 7)) for shares in ours.values())
    rare_in_paper = statistics.mean(sum(float(row[i]) for i in (1, 3, 5, 7)) for row in printed.values())
    return Section(
        "Table 4",
        [
            "How often each marked line of Algorithm 3 ran before the minimum was found. Where that is "
            "not 0, the last gain comes by rounding, at a chance moment. "
            f"{equal} of the {len(rows)} rows agree in every printed digit.",
            count("Rows in which every line's share is reproduced", len(rows), agreeing, len(rows)),
            share("L2, L4, L6 and L8 hardly run: their mean sum", rare_in_paper / 100, rare / 100),
            share("Reflections (L3) on Quadratic (24)", 0.7538, ours["Quadratic (24)"][2] / 100),
            Table(["Function (n)", *LINES], rows, "Per cent of iterations", BESIDE),
        ],
    )


def table_5(runs: list[Run]) -> Section:
    table, claims = _compare("table5", "alg4", runs, "nm-evolved-simple")
    pairs = list(zip(_beside("table2", runs, "nm-evolved"), _beside("table2", runs, "nm-evolved-simple")))
    # "To complete the same task": the rows in which both reach the same minimum before their limit.
    savings = [
        1 - ncf(simple) / ncf(whole)
        for (_, whole), (_, simple) in pairs
        if same_minimum(whole.best_f, simple.best_f) and simple.evaluations < simple.budget and ncf(whole)
    ]
    saving = statistics.mean(savings) if savings else math.nan
    claims.append(share("Mean saving of NCF over Algorithm 3, for the same minimum", 0.185, saving))
    text = (
        "Algorithm 4 (nm-evolved-simple) on the problems where the paper saw it differ from Algorithm 3, "
        f"whose figures are in Table 2. Its NCF counts every call, the accepted point included. {SAME} "
        f"The paper does not say how it averaged the saving: ours is over {len(savings)} problems."
    )
    return Section("Table 5", [text, *claims, table])
