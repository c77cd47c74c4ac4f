"""Tables 1 and 3: evaluations to reach the optimum of f1 to f7, plain and shifted."""

from collections.abc import Iterator
from itertools import product

from harness.display.blocks import Table
from harness.studies import Claim, Lab, Section, count
from harness.studies.pujol2007 import cells
from harness.studies.pujol2007.cells import ALGORITHMS, BUDGET, RUNS, Successes
from suites.builtin.dejong import DEFINITIONS

SLOW = {(6, "PSO"), (7, "PSO")}  # each run takes about the whole budget
SLOW_RUNS = 10

Outcomes = dict[tuple[int, str], Successes]


def dejong_table(lab: Lab, table: int) -> Section:
    suite = "dejong" if table == 1 else "dejong-shifted"
    paper: Outcomes = {}
    ours: Outcomes = {}
    for function, algorithm in product(DEFINITIONS, ALGORITHMS):
        definition, repeats = DEFINITIONS[function], RUNS
        if (function, algorithm) in SLOW and not lab.full:
            repeats = SLOW_RUNS
            lab.cut(f"Tables 1 and 3: PSO has {repeats} runs on f6 and f7 in place of {RUNS}.")
        solver = cells.solver(algorithm, function, f"{algorithm}-f{function}")
        runs = lab.run(suite, [solver], functions=function, instances=f"1-{repeats}", budget=BUDGET)
        paper[function, algorithm] = cells.paper_outcome(table, function, definition.dimension, algorithm)
        ours[function, algorithm] = cells.outcome(runs, definition.precision)

    rows = [
        [f"f{k} {DEFINITIONS[k].name}", name, *cells.comparison(paper[k, name], ours[k, name])]
        for k, name in ours
    ]
    caption = (
        "Evaluations over the runs that came within 1e-6 of the optimum (f4: under 0.5) in 2,000,000. "
        "A ratio's colour is its verdict."
    )
    title = f"Table {table}: De Jong's functions{'' if table == 1 else ', shifted'}"
    columns = ["Function", "Algorithm", *cells.COLUMNS]
    return Section(title, [*_claims(paper, ours), Table(columns, rows, "", caption)])


def _claims(paper: Outcomes, ours: Outcomes) -> Iterator[Claim]:
    worst = (min((side[k, "PMA"] for k in DEFINITIONS), key=lambda c: c.share) for side in (paper, ours))
    yield cells.hits_claim("PMA's share of hits, on its worst function", *worst)
    for k, name in ours:
        yield cells.mean_claim(f"{name} on f{k}", paper[k, name], ours[k, name])
    for rival in ALGORITHMS[:-1]:
        wins = [sum(side[k, "PMA"].beats(side[k, rival]) for k in DEFINITIONS) for side in (paper, ours)]
        text = f"Functions where PMA needs fewer evaluations than {rival}"
        yield count(text, wins[0], wins[1], len(DEFINITIONS))
