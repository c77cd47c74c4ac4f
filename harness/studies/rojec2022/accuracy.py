"""Tables 1 and 2: the values that the schemas reach when no tolerance stops them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from harness.display.blocks import Cell, Table
from harness.records.run import Run
from harness.studies import Claim, Section, count, published
from harness.studies.claims import BESIDE, beside
from harness.studies.rojec2022.protocol import SCHEMAS
from suites.builtin.gao_han import PARAMETERS

Row = dict[str, str]

# A value below its limit is accurate: to six decimals, or for the two penalty functions to six digits.
LIMIT, PENALTY_LIMITS = 5e-7, {23: 7.087655e-5, 24: 2.936615e-4}
GAO_HAN_NUMBERS = {parameters: number for number, parameters in PARAMETERS.items()}


class Pair(NamedTuple):
    """A cell of a table."""

    paper: float
    ours: float
    limit: float

    @property
    def accurate_in_paper(self) -> bool:
        # The paper prints three digits, which can only be compared with three digits of the limit.
        return self.paper <= float(f"{self.limit:.2e}")

    @property
    def accurate(self) -> bool:
        return self.ours < self.limit

    @property
    def same_digits(self) -> bool:
        return f"{self.paper:.2e}" == f"{self.ours:.2e}"


Cells = dict[str, dict[str, Pair]]  # by problem and schema


def table_1(runs: list[Run]) -> Section:
    rows = published("rojec2022_table1")
    cells = _cells(rows, runs, lambda row: GAO_HAN_NUMBERS[float(row["epsilon"]), float(row["sigma"])])
    caption = "Green where both are accurate (below 5e-7), or neither is."
    table = _table(cells, lambda pair: pair.accurate == pair.accurate_in_paper, caption)
    return Section("Table 1", ["Gao and Han's modified quadratics.", *_count_claims(cells), table])


def table_2(runs: list[Run]) -> Section:
    cells = _cells(published("rojec2022_table2"), runs, lambda row: int(row["mgh"]))
    pairs = [pair for row in cells.values() for pair in row.values()]
    equal = sum(pair.same_digits for pair in pairs)
    claims = [*_count_claims(cells), count("Cells equal to three digits", len(pairs), equal, len(pairs))]
    text = "The MGH problems. Values near 1e-30 are rounding errors: they agree only if every step does."
    table = _table(cells, lambda pair: pair.same_digits, "Green where they are equal.")
    return Section("Table 2", [text, *claims, table])


def _cells(rows: list[Row], runs: list[Run], function: Callable[[Row], int]) -> Cells:
    """The rows that were run."""
    ours = {(run.function, run.dimension, run.algorithm): run for run in runs}
    cells: Cells = {}
    for row in rows:
        number, n = function(row), int(row["n"])
        if first := ours.get((number, n, "NMA")):
            limit = PENALTY_LIMITS.get(number, LIMIT)
            cells[f"{first.name} ({n})"] = {
                schema: Pair(float(row[schema]), ours[number, n, schema].best_f, limit) for schema in SCHEMAS
            }
    return cells


def _count_claims(cells: Cells) -> Iterator[Claim]:
    for schema in SCHEMAS:
        column = [row[schema] for row in cells.values()]
        paper, ours = sum(pair.accurate_in_paper for pair in column), sum(pair.accurate for pair in column)
        yield count(f"{schema}: accurate rows", paper, ours, len(cells))


def _table(cells: Cells, agrees: Callable[[Pair], bool], caption: str) -> Table:
    rows: list[list[str | Cell]] = [
        [name, *(beside(f"{pair.paper:.3g}", f"{pair.ours:.3g}", agrees(pair)) for pair in row.values())]
        for name, row in cells.items()
    ]
    return Table(["Function (n)", *SCHEMAS], rows, "The lowest values", f"{BESIDE} {caption}")
