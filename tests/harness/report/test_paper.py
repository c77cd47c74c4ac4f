import csv
import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib
import pytest

from harness.report import paper
from harness.report.latex import escape
from harness.report.paper_tables import write_ert, write_ranking
from harness.results import Results
from tests.made_up import AWKWARD_LABELS, descending


def test_latex_escapes():
    assert list(map(escape, [*AWKWARD_LABELS, "[\\input{x}$#~^\nλ"])) == [
        r"\textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{}",
        "=1+1",
        r"a\_b \& 50\%",
        "../x",
        r"$\sigma$-ES",
        r"{[}\textbackslash{}input\{x\}\$\#\textasciitilde{}\textasciicircum{} $\lambda$",
    ]


def test_figures_and_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "TOLERANCES", [1e-3])
    labels = [*AWKWARD_LABELS, "_$x^$"]
    results = Results(
        run
        for k, label in enumerate(labels)
        for run in descending(label, pace=1 + k, functions=(1,), dimensions=(2, 5), instances=2)
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):  # text as text, for reading it back
        paper.write_paper(results, tmp_path)
    figures = {
        "data-profile-1e-3",
        "performance-profile-1e-3",
        "ecdf",
        "ecdf-2D",
        "ecdf-5D",
        "convergence-1",
        "scaling-1",
    }
    assert {path.stem for path in tmp_path.glob("*.pdf") if path.read_bytes().startswith(b"%PDF")} == figures
    for name in figures:
        assert set(labels) <= set(ElementTree.parse(tmp_path / f"{name}.svg").getroot().itertext())

    with (tmp_path / "ert.csv").open(encoding="utf-8") as file:
        (row,) = (
            r
            for r in csv.DictReader(file)
            if (r["algorithm"], r["dimension"], r["target"]) == ("'=1+1", "5", "0.001")
        )
    ert = results.ert([1e-3])["=1+1", "bbob", 1, 5][0]
    assert (float(row["ert"]), row["hits"]) == (ert, "2")
    assert f"{ert:.0f} (2/2)" in (tmp_path / "ert-1e-3.tex").read_text("utf-8")
    assert r"a\_b \& 50\% & 1.000" in (tmp_path / "ranking.tex").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.not_quick
def test_the_tables_of_14_algorithms_compile_and_fit_the_page(tmp_path):
    labels = [
        *AWKWARD_LABELS,
        "求解器 №1 ą",
        'x"y [z]',
        "W" * 60,
        "nm:" + ",".join(f"option_{k}=0.125" for k in range(8)),
    ]
    labels += [f"de:population={k}" for k in range(14 - len(labels))]
    runs = [
        r
        for k, label in enumerate(labels)
        for r in descending(label, seed=k, pace=0.2 + k / 9, name="Rastrigin separable")
    ]
    write_ranking(runs, "50D", tmp_path)
    write_ert(runs, tmp_path)
    inputs = "\n\n\\clearpage".join(f"\\input{{{path.name}}}" for path in sorted(tmp_path.glob("*.tex")))
    (tmp_path / "main.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs,longtable}}\\begin{{document}}{inputs}\\end{{document}}"
    )
    for _ in range(2):  # a long table finds its widths in the first pass
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "main"],
            cwd=tmp_path,
            capture_output=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
        )
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
