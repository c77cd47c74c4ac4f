"""The pages as a browser shows them."""

import dataclasses
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from harness.analysis.ranking import verdict
from harness.display.blocks import Cell, Code, Line, Link, Plot, Section, Table, styles
from harness.exchange.kinds import STUDY_PAGE
from harness.records.run import Provenance, Status
from harness.report import cocopp_pages, write_report
from harness.report.page import write_page
from harness.results import Results
from tests.made_up import AWKWARD_LABELS, descending, run_of


def curves(page, selector):
    """What Plotly holds for a plot, by name."""
    script = "node => (paint(node), node.data.filter(t => t.name).map(t => [t.name, [...t.x], [...t.y]]))"
    return {name: (x, y) for name, x, y in page.eval_on_selector(selector, script)}


def column(page, table, index):
    return page.locator(f"#{table} tbody td:nth-child({index})").all_text_contents()


def assert_shows(page, results, tau, budget):
    for selector, expected in (
        ("#data-profile", results.data_profile(tau)),
        ("#performance-profile", results.performance_profile(tau)),
    ):
        shown = curves(page, selector)
        assert list(shown) == list(expected)
        for label, (x, y) in shown.items():
            assert y == pytest.approx(expected[label](x)) and set(expected[label].x) <= set(x)
    for label, curve in results.ecdf().items():
        x, y = curves(page, "#ecdf")[label]
        assert y == pytest.approx(curve(x), abs=0.02)
    ranking = results.ranking(budget)
    assert column(page, "standings", 2) == [standing.algorithm for standing in ranking]
    assert [float(text.split("%")[0]) for text in column(page, "standings", 3)] == pytest.approx(
        [100 * s.score for s in ranking], abs=0.051
    )


def test_the_filters_show_what_results_computes(tmp_path, visit):
    paces = {"fast": 1.5, "middling": 1.0, "slow": 0.5}
    results = Results(
        r for a, pace in paces.items() for r in descending(a, pace=pace, dimensions=(2, 5), instances=5)
    )
    with visit(write_report(results, tmp_path, budget="50D")) as page:
        assert (
            page.inner_text("#verdict") == "fast is best at a budget of 50D: "
            "significantly better than each of the others on these functions."
        )
        assert_shows(page, results, 1e-3, "50D")
        assert "best 2009" in curves(page, "#ecdf")
        assert curves(page, "#scaling .plot")["fast"][0] == [2, 5]

        for control, choice in (
            ("dimension", "5"),
            ("group", "separable"),
            ("tolerance", "10⁻⁷"),
            ("budget", "100D"),
            ("target", "1"),
        ):
            page.select_option(f"#{control}", label=choice)
        part = results.select(dims=5, functions="1,2")
        assert_shows(page, part, 1e-7, "100D")
        ert = part.ert([1])
        assert column(page, "ert-table", 3) == [
            f"{int(ert['fast', 'bbob', f, 5][0] + 0.5)}5/5" for f in (1, 2)
        ]
        assert page.locator("#convergence h3").all_text_contents() == ["f1, n = 5", "f2, n = 5"]
        assert column(page, "win-matrix", 2) == ["·", "0–10", "0–10"]

        page.get_by_label("fast", exact=True).first.uncheck()
        assert page.inner_text("#verdict").startswith("middling is best")
        assert list(curves(page, "#convergence .plot")) == ["middling", "slow"]
        assert curves(page, "#performance-profile")["middling"][1][0] > 0  # now the fastest


def test_labels_stay_text_and_the_page_fits_a_phone(tmp_path, visit):
    labels = [*AWKWARD_LABELS, "<b>%{x}</b>", "<!--", "w" * 120]
    runs = [
        r for k, label in enumerate(labels) for r in descending(label, seed=k, instances=2, name="<i>f</i>")
    ]
    runs[0] = dataclasses.replace(runs[0], status=Status.ERROR, reason="Traceback\nOops: <img src=x>")
    command = "python -m harness.run bbob 'nm:label=<u>'"
    provenance = Provenance(
        started="today", command=command, settings={}, packages={}, revision="", platform=""
    )
    with visit(write_report(Results(runs[:-1], [provenance], {"=1+1": 7}), tmp_path), width=390) as page:
        shown = [label if len(label) < 50 else f"{label[:22]}…{label[-21:]}" for label in labels]
        assert page.locator("#algorithms label").all_text_contents() == shown
        assert sorted(column(page, "standings", 2)) == sorted(shown)
        assert page.inner_text("#failures summary") == "Oops: <img src=x>"
        assert page.inner_text("#provenance pre") == command
        assert "1 of 6 runs" in page.inner_text("#left-out")
        assert "=1+1 has 7 runs of older versions" in page.inner_text("#ranking")
        curves(page, "#ecdf")
        page.evaluate(
            "Plotly.Fx.hover('ecdf', [1, 2, 3, 4, 5, 6, 7, "
            "8].map(i => ({curveNumber: i, pointNumber: 6 * i})))"
        )
        assert set(labels[:6]) <= set(page.locator("#ecdf .hovertext .name").all_text_contents())
        assert page.locator("main i, main u, main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_one_algorithm_without_an_optimum_or_a_finite_value(tmp_path, visit):
    runs = [
        run_of("a", {1: 3.0, 9: 2.0}, suite="nk", f_opt=None),
        run_of("a", {}, suite="tsp", f_opt=None, budget=1),
    ]
    with visit(write_report(Results(runs), tmp_path)) as page:
        assert "needs a known optimum" in page.inner_text("#verdict")
        assert page.is_hidden("#ert")
        assert curves(page, "#data-profile")["a"][1][-1] == 0.5
        page.select_option("#group", label="tsp")
        assert set(curves(page, "#data-profile")["a"][1]) == {0}


def test_the_report_links_the_page_on_surrogates(tmp_path):
    runs = descending("a", instances=2, notes={"tau": [0.5, 0.2], "kmax": [3, 2]})
    assert 'href="surrogates.html"' in write_report(Results(runs), tmp_path).read_text("utf-8")
    assert "Kendall" in (tmp_path / "surrogates.html").read_text("utf-8")


def test_a_page_of_blocks(tmp_path, visit):
    label = AWKWARD_LABELS[0]
    plot = Plot(label, [Line("a", [1, 2], [3, np.inf], band=([1, 1], [4, 4]))], "x", "y", log_y=True)
    table = Table([label, "b", "c"], [[1 / 3, None, Cell(label, "bad")]])
    blocks = [label, table, plot, plot, Code(label), Link(label, "a b/c.html")]
    with visit(
        write_page(tmp_path / "page.html", STUDY_PAGE, label, label, [Section(label, blocks)])
    ) as page:
        assert page.locator("td").all_text_contents() == ["0.3333", "–", label]
        assert page.inner_text("body").count(label) == 10
        assert page.get_attribute("main a[href]", "href") == "a%20b/c.html"
        assert curves(page, "figure:last-child .plot") == {"a": ([1, 2], [3, None])}


def test_cocopp_pages_of_a_partial_suite(tmp_path, visit, monkeypatch):
    package = Path(find_spec("cocopp").origin).parent

    def installed():
        return {path for path in package.rglob("*") if "__pycache__" not in path.parts}

    before = installed()
    runs = [r for label in AWKWARD_LABELS[::4] for r in descending(label, functions=(1,), instances=3)]
    folder = tmp_path / "résultats finaux"
    report = write_report(Results(runs), folder, expensive=True)
    assert installed() == before  # so a read-only install does as well
    assert 'href="cocopp/bbob-expensive/index.html"' in report.read_text("utf-8")

    images = 0
    for path in (folder / "cocopp").rglob("*.html"):
        text = path.read_text("latin-1")
        assert "<script>alert" not in text
        for source in re.findall(r'(?i)\b(?:src|href)="([^"#:]+)[#"]', text):
            assert (path.parent / source).exists()
            images += source.endswith(".svg")
    assert images > 5
    with visit(next(folder.rglob("pprldflex.html"))) as page:
        page.wait_for_function("document.images.length && [...document.images].every(i => i.naturalWidth)")

    def rerun(*arguments):
        raise RuntimeError("cocopp ran")

    monkeypatch.setattr(cocopp_pages, "_run", rerun)
    write_report(Results(runs), folder, expensive=True)
    with pytest.raises(RuntimeError, match="cocopp ran"):
        write_report(Results(runs[1:]), folder, expensive=True)


def test_the_page_words_every_verdict_as_the_terminal_does(tmp_path, visit):
    paces = {"a": 2, "b": 2, "c": 2, "d": 2, "e": 2, "{rivals}": 0.3}
    runs = [run for label, pace in paces.items() for run in descending(label, pace=pace, instances=8)]
    runs += descending("near", seed=1, pace=2, instances=8)
    standings, seen = Results(runs).ranking("20D"), set()
    with visit(write_report(Results(runs), tmp_path, budget="20D")) as page:
        for ticked in ("a", "a b", "a b c d e", "a near", "a {rivals}"):
            for box in page.locator("#algorithms label").all():
                is_ticked = box.text_content() in ticked.split()
                box.locator("input").evaluate("(box, on) => { box.checked = on; showAll(); }", is_ticked)
            sentence = verdict([s for s in standings if s.algorithm in ticked.split()], "20D")
            assert page.inner_text("#verdict") == sentence
            seen.update(sentence.split())
    assert seen >= {"hits", "level", "others", "leads", "best"}


def test_ties_are_named_in_full_and_a_claim_says_what_it_covers(tmp_path, visit):
    twins = [run for label in "abc" for run in descending(label, pace=2, functions=(1, 2))]
    slower = [
        run
        for k, label in enumerate("defgh")
        for run in descending(label, seed=k, pace=0.3, functions=(1, 2))
    ]
    with visit(write_report(Results(twins + slower), tmp_path, budget="20D")) as page:
        assert page.inner_text("#verdict") == "a is level with b and c at a budget of 20D."
        assert column(page, "standings", 5)[:3] == [
            "all below, exceptbc",
            "all below, exceptc",
            "all 5 below",
        ]
        assert "these 2 functions" in page.inner_text("#scope") and "may not carry over" in page.inner_text(
            "#scope"
        )
    many = [
        run
        for label, pace in (("a", 2), ("b", 1))
        for run in descending(label, pace=pace, functions=range(1, 9))
    ]
    with visit(write_report(Results(many), tmp_path, budget="50D")) as page:
        assert page.inner_text("#scope").endswith("the lead of a over b holds too.")


def test_many_long_labels_sweeps_and_one_function(tmp_path, visit):
    paces = {
        f"some/folder/solvers.py:evolution_strategy:shrink=0.9,sigma={k}": 0.3 + k / 10 for k in range(1, 10)
    }
    results = Results(
        r for a, pace in paces.items() for r in descending(a, pace=pace, dimensions=(2, 5), instances=3)
    )
    with visit(write_report(results, tmp_path, budget="50D")) as page:
        ranked = [f"…sigma={k}" for k in range(9, 0, -1)]
        assert column(page, "standings", 2) == ranked == list(curves(page, "#data-profile"))
        scores = results.score("50D")
        ((x, y),) = curves(page, "#sweep-panels .plot").values()
        assert x == [*range(1, 10)] and y == pytest.approx(list(scores.values()), abs=1e-4)
        assert list(map(float, column(page, "standings", 7))) == pytest.approx(
            [*results.anytime("50D").values()][::-1], abs=6e-4
        )
        assert list(map(float, column(page, "rank-table", 2))) == pytest.approx(
            sorted(results.mean_ranks("50D").ranks.values()), abs=0.006
        )
        assert page.input_value("#ecdf-dimension") == "2"  # 5-D

        page.locator("#profiles .legend .name").first.hover()
        assert (
            page.eval_on_selector("#data-profile", "node => node.data.map(t => t.opacity)")
            == [1] + [0.12] * 8
        )
        with page.expect_download() as saved:
            page.eval_on_selector("#data-profile", "node => SAVE.click(node)")
        assert "sigma=9" in Path(saved.value.path()).read_text("utf-8")

        page.select_option("#dimension", "5")
        page.locator("#chooser summary").click()
        page.locator("#algorithms input").last.uncheck()
        page.locator("#ert-table a").last.click()
        page.reload()
        assert column(page, "standings", 2) == ranked[1:] and column(page, "ert-table", 2) == ["5"] * 3
        assert page.locator("#function option:checked").inner_text().endswith("n = 5")
        assert page.eval_on_selector("#single-runs", "node => (paint(node), node.data.length)") == 8 * (3 + 1)


def test_a_label_keeps_its_colour_whatever_stands_beside_it():
    labels = ["nm", "de", *(f"mine-{k}" for k in range(18))]
    together = styles(labels)
    assert all(styles([label])[label].colour == together[label].colour for label in labels)
    assert len(set(together.values())) == len(labels)


def test_results_show_themselves_in_a_notebook():
    results = Results(run for label in AWKWARD_LABELS for run in descending(label, instances=2))
    assert "<script>" not in results._repr_html_() and "&lt;script&gt;" in results._repr_html_()
    for kind in ("ecdf", "data-profile", "performance-profile", "convergence"):
        assert results.plot(kind)._repr_png_().startswith(b"\x89PNG")
