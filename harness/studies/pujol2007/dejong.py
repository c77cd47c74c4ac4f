"""Tables 1 and 3: evaluations to reach the optimum of f1 to f7, plain and shifted."""

from collections.abc import Iterator, Sequence
from itertools import product

from harness.records.run import Run
from harness.report.blocks import Table
from harness.studies import Claim, Lab, Section, at_least, near
from harness.studies.pujol2007 import cells
from harness.studies.pujol2007.cells import ALGORITHMS, BUDGET, RUNS, Successes
from suites.builtin.dejong import DEFINITIONS

FACTORS = {"DE": 2.0, "PSO": 2.0, "GA": 2.5, "PMA": 3.0}
SLOW = {(6, "PSO"), (7, "PSO")}  # each run takes about the whole budget
SLOW_RUNS = 10

Outcomes = dict[tuple[int, str], Successes]


def dejong_table(lab: Lab, table: int) -> Section:
    suite = "dejong" if table == 1 else "dejong-shifted"
    paper: Outcomes = {}
    ours: Outcomes = {}
    remarks = []
    for function, algorithm in product(DEFINITIONS, ALGORITHMS):
        definition, count = DEFINITIONS[function], RUNS
        if (function, algorithm) in SLOW and not lab.full:
            count = SLOW_RUNS
            lab.cut(f"Tables 1 and 3: PSO has {count} runs on f6 and f7 in place of {RUNS}.")
        solver = cells.solver(algorithm, function, f"{algorithm}-f{function}")
        runs = lab.run(suite, [solver], functions=function, instances=f"1-{count}", budget=BUDGET)
        paper[function, algorithm] = cells.paper_outcome(table, function, definition.dimension, algorithm)
        ours[function, algorithm] = cells.outcome(runs, definition.precision)
        if remark := one_long_run(runs, definition.precision, paper[function, algorithm], FACTORS[algorithm]):
            remarks.append(f"{algorithm} on f{function} {remark}")

    rows = [
        [f"f{k} {DEFINITIONS[k].name}", name, *cells.comparison(paper[k, name], ours[k, name], FACTORS[name])]
        for k, name in ours
    ]
    caption = (
        "Evaluations over the runs that came within 1e-6 of the optimum (f4: under 0.5) in 2,000,000. "
        "A ratio is green within a factor of 2 for DE and PSO, 2.5 for the GA and 3 for PMA, whose run "
        "lengths have long tails."
    )
    return Section(
        f"Table {table}: De Jong's functions{'' if table == 1 else ', shifted'}",
        [
            *_claims(paper, ours),
            *remarks,
            Table(["Function", "Algorithm", *cells.COLUMNS], rows, "", caption),
        ],
    )


def one_long_run(runs: Sequence[Run], precision: float, paper: Successes, factor: float) -> str:
    """Says so where a single run puts a mean out of tolerance. The verdict stands."""
    hits = sorted(cells.hits(runs, precision), key=lambda run: run.evaluations)
    rest = cells.outcome(hits[:-1], precision)
    if (
        not rest.hits
        or cells.outcome(hits, precision).agrees(paper, factor)
        or not rest.agrees(paper, factor)
    ):
        return ""
    return (
        f"is out of tolerance through one run of {hits[-1].evaluations:,} evaluations. "
        f"The other {rest.hits} hits have {rest.mean / paper.mean:.2f} times the paper's mean."
    )


def _claims(paper: Outcomes, ours: Outcomes) -> Iterator[Claim]:
    fewest = [min(side[k, "PMA"].share for k in DEFINITIONS) for side in (paper, ours)]
    yield at_least("PMA's share of hits, on its worst function", fewest[0], fewest[1], 0.9, ".0%")
    for name, factor in FACTORS.items():
        agreeing = sum(ours[k, name].agrees(paper[k, name], factor) for k in DEFINITIONS)
        text = f"Functions where {name}'s mean is within a factor of {factor:g} of the paper's"
        yield at_least(text, len(DEFINITIONS), agreeing, 4 if name == "PMA" else len(DEFINITIONS))
    for rival in ALGORITHMS[:-1]:
        wins = [sum(side[k, "PMA"].beats(side[k, rival]) for k in DEFINITIONS) for side in (paper, ours)]
        yield near(f"Functions where PMA needs fewer evaluations than {rival}", wins[0], wins[1], 1)
