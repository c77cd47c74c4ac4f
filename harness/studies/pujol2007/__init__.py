"""Pujol and Poli (2007): PMA beside DE, PSO and a GA, and the effect of its own settings."""

from collections.abc import Iterator

from harness.studies import Lab, Section, Study
from harness.studies.pujol2007.dejong import dejong_table
from harness.studies.pujol2007.schwefel import bounded_table, schwefel_table
from harness.studies.pujol2007.sweeps import sweeps


def run(lab: Lab) -> Iterator[Section]:
    yield dejong_table(lab, 1)
    yield dejong_table(lab, 3)
    yield sweeps(lab, shifted=False)
    yield sweeps(lab, shifted=True)
    yield schwefel_table(lab, 4)
    yield schwefel_table(lab, 5)
    yield bounded_table(lab)


STUDY = Study(
    "Parameter Mapping: a Genetic Programming Approach to Function Optimization",
    "J. C. F. Pujol and R. Poli, 2007",
    run,
)
