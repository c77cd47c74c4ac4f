"""The studies by name. Each is imported only when it is run."""

from harness.studies.study import Study
from suites.catalogue import Entry
from suites.options import known_key

STUDIES = {
    "fajfar2017": Entry("harness.studies.fajfar2017:STUDY", "Nelder-Mead evolved by genetic programming"),
    "rojec2022": Entry("harness.studies.rojec2022:STUDY", "adaptive schemas for Nelder-Mead"),
    "peric2016": Entry("harness.studies.peric2016:STUDY", "surrogate-assisted differential evolution"),
    "pujol2007": Entry("harness.studies.pujol2007:STUDY", "the parameter mapping approach"),
    "moraglio2010": Entry("harness.studies.moraglio2010:STUDY", "the geometric Nelder-Mead"),
}


def find(name: str) -> tuple[str, Study]:
    """The study that a user's text names, with its exact name."""
    name = known_key(name, STUDIES, "study")
    return name, STUDIES[name].load()
