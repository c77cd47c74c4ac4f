"""Rojec, Tuma, Olenšek, Bűrmen and Puhan (2022): Tables 1 and 2, and Figures 2 to 7."""

from collections.abc import Iterator

import suites
from harness.studies import Lab, Section, Study
from harness.studies.rojec2022 import accuracy, anatomy, speed
from harness.studies.rojec2022.protocol import TOLERANCE, run_schemas

SHORT_DIMENSION = 25  # the greatest n of the short protocol, where it cuts


def run(lab: Lab) -> Iterator[Section]:
    if not lab.full:
        lab.cut(f"Tables 1 and 2 have only their rows with n up to {SHORT_DIMENSION}.")
        lab.cut(f"Figures 3 and 5 show only n up to {SHORT_DIMENSION}, so their claims are not tested.")

    def dims(suite: str) -> list[int] | None:
        if lab.full:
            return None
        return sorted({p.dimension for p in suites.get(suite) if p.dimension <= SHORT_DIMENSION})

    gao_han, mgh, cuter = (run_schemas(lab, s, 0, dims(s)) for s in ("gao-han", "mgh-rojec", "cuter"))
    stopped_gao_han, stopped_mgh = (run_schemas(lab, suite, TOLERANCE) for suite in ("gao-han", "mgh-rojec"))
    stopped_cuter = run_schemas(lab, "cuter", TOLERANCE, dims("cuter"))
    stopped_others = [r for r in stopped_gao_han + stopped_mgh if lab.full or r.dimension <= SHORT_DIMENSION]

    yield accuracy.table_1(gao_han)
    yield accuracy.table_2(mgh)
    yield anatomy.figure_2()
    yield speed.figure_3(gao_han, mgh, lab.full)
    yield speed.figure_4(stopped_gao_han, stopped_mgh)
    yield speed.figure_5((cuter, gao_han + mgh), (stopped_cuter, stopped_others), lab.full)
    yield anatomy.figure_6(lab)
    yield anatomy.figure_7(stopped_gao_han, stopped_mgh)


STUDY = Study(
    "Meta-Optimization of Dimension Adaptive Parameter Schema "
    "for Nelder-Mead Algorithm in High-Dimensional Problems",
    "Ž. Rojec, T. Tuma, J. Olenšek, Á. Bűrmen and J. Puhan, Mathematics 10, 2288, 2022",
    run,
)
