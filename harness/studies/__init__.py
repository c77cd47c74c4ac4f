"""Studies rerun a paper's experiments and set its figures beside ours.

A study is a module with a `STUDY`, and one line in `catalogue.STUDIES`:

    def run(lab: Lab) -> Iterator[Section]:
        repeats = 100 if lab.full else 10
        if not lab.full:
            lab.cut("Table 1 has 10 runs a cell in place of 100.")
        runs = lab.run("dejong", ["de"], budget=50_000, repeats=repeats)
        paper = float(published("someone2000_table1")[0]["mean"])
        ours = statistics.mean(run.evaluations for run in runs)
        yield Section("Table 1", ["A paragraph.", runtime("Mean evaluations", paper, ours)])

    STUDY = Study("The paper's title", "Authors, journal, year", run)

- `Lab.run` is `harness.benchmark`: the ordinary engine, with one resumable store for the study.
- A section's blocks are paragraphs, claims, and the tables and plots of `harness.display.blocks`.
- A claim's verdict is computed by `count`, `share`, `runtime` or `order`, whose tolerances are the same
  for all studies. Where ours is None the claim is listed as not tested.
- `published(name)` reads `tables/<name>.csv`: figures from the paper, transcribed by a model.
"""

from harness.studies.claims import Claim, Stated, count, order, runtime, share
from harness.studies.study import Lab, Section, Study, published

__all__ = ["Claim", "Lab", "Section", "Stated", "Study", "count", "order", "published", "runtime", "share"]
