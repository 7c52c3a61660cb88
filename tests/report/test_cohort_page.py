from dataclasses import replace

import pandas as pd
import pytest

from support.cohorts import MB, overview
from support.genomes import write_genes
from support.pages import chart, column, shown_range
from support.pipeline import analyse
from varsmooth.core.results import PanelCorrection, StrainFailure, StrainOverview
from varsmooth.pipeline.store import load
from varsmooth.report import cohort_page
from varsmooth.report.cohort_page import HeatMap, write_cohort_page
from varsmooth.report.rendering import Branding

pytestmark = pytest.mark.xdist_group("cohort page")
MARKUP = '"><img src=x onerror=alert(1)>'
FAILURE = StrainFailure(MARKUP, "ingest", f"a.tsv: no column {MARKUP}", "logs/ingest.log")


@pytest.fixture(scope="module")
def outdir(tmp_path_factory):
    return tmp_path_factory.mktemp("cohort")


@pytest.fixture(scope="module")
def strains(demo_inputs, outdir):
    found = analyse(demo_inputs / "samples.tsv", outdir, skip=("plots", "tracks"))
    return {name: load(StrainOverview, paths.overview) for name, paths in found.items()}


@pytest.fixture
def page(open_page, strains, outdir):
    outcomes = {**strains, "normal": replace(strains["normal"], name=MARKUP), "bad": FAILURE}
    write_cohort_page(outcomes, {"varsmooth": "1"}, outdir / "index.html")
    return open_page(outdir / "index.html")


def test_failures_show_their_cause_as_text(page):
    assert page.locator("h1").inner_text() == "5 strains, of which 1 failed"
    assert FAILURE.cause in page.locator("#failed").inner_text()
    assert page.locator("img").count() == 0


def test_the_quality_table_sorts(page):
    page.get_by_role("button", name="Losses").click()
    assert column(page, "#quality", 1) == [MARKUP, "trisomy21", "translocation", "tumour"]


def test_a_call_lies_under_its_chromosome_and_leads_to_its_probes(page):
    cell = page.get_by_title("Gain of the whole of chromosome 21").bounding_box()
    label = page.locator(".axis").get_by_title("21", exact=True).bounding_box()
    assert (cell["x"], cell["width"]) == pytest.approx((label["x"], label["width"]), abs=1.5)
    page.get_by_title("Loss on chromosome 5").click()
    page.wait_for_selector("body[data-drawn]")
    assert page.locator("h1").inner_text() == "translocation"
    assert 30e6 < shown_range(chart(page, "Chromosome 5"))[1] < 70e6


def test_spellings_of_a_chromosome_share_a_column(strains):
    plain = strains["tumour"]
    prefixed = replace(
        plain,
        chromosomes=plain.chromosomes.assign(chrom="chr" + plain.chromosomes["chrom"])[:-1],
        regions=plain.regions.assign(chrom="chr" + plain.regions["chrom"]),
        shifts=plain.shifts.assign(chrom="chr" + plain.shifts["chrom"]),
    )
    axis = HeatMap([plain, prefixed])
    assert len(axis.columns) == 24
    assert [cell.left for cell in axis.cells(plain)] == [cell.left for cell in axis.cells(prefixed)]
    assert [gap.label for gap in axis.gaps(prefixed)] == ["Y"]


def test_an_untested_part_of_a_chromosome_does_not_look_unchanged(strains):
    tumour = strains["tumour"]
    segments = tumour.segments
    middle = (segments["chrom"] == "8") & (segments["call"] == "neutral")
    partly = replace(tumour, segments=segments.assign(baseline=segments["baseline"].mask(middle)))
    axis = HeatMap([partly])
    width = sum(gap.width for gap in axis.gaps(partly) if gap.label == "8")
    assert width / axis.columns["8"].width == pytest.approx(50 / 145, abs=0.05)


def test_a_cohort_of_failures_has_a_page(open_page, tmp_path):
    write_cohort_page({"bad": FAILURE}, {}, tmp_path / "index.html")
    assert open_page(tmp_path / "index.html").locator("#failed h3").inner_text() == MARKUP


@pytest.fixture(scope="module")
def stated(tmp_path_factory):
    """Two strains that share a loss of a gene, one with only a shift, and one with no change."""
    genes = write_genes(tmp_path_factory.mktemp("genes") / "g", [(MARKUP, "1", 25 * MB, 26 * MB)])
    changes = {
        "a": [("1", 10 * MB, 40 * MB, -1)],
        "b": [("1", 20 * MB, 60 * MB, -1), ("2", 1, 90 * MB, 1)],
        "low": [("2", 150 * MB, 250 * MB, 0.3)],
        "none": [],
    }
    options = {"build": "hg19", "genes": genes, "genes_of_interest": [MARKUP]}
    return {
        name: replace(overview(name, own, **options), details=((MARKUP, client),))
        for (name, own), client in zip(changes.items(), ["X2", MARKUP, "X3", "X2"], strict=True)
    }


def lanes(page):
    return page.locator("#lanes .row:visible > a").all_inner_texts()


def test_shifts_contrasts_the_panel_and_users_text(open_page, stated, tmp_path):
    applied = PanelCorrection(pd.DataFrame(), ("b",), 0.55, "")
    refused = PanelCorrection(pd.DataFrame(), (), 1.0, "No other strain has its design.")
    panels = {"a": applied, "low": refused}
    write_cohort_page(
        {name: replace(one, panel=panels.get(name)) for name, one in stated.items()},
        {},
        tmp_path / "index.html",
        contrasts={"l-vs-n": replace(stated["low"], compared=(MARKUP, "none")), "bad": FAILURE},
        branding=Branding(MARKUP, MARKUP),
        panel_advice="Try `panel: cohort`.",
    )
    page = open_page(tmp_path / "index.html")
    summary = page.locator("#summary").inner_text()
    assert "1 strain has only low-level changes and 1 strain has no gain or loss" in summary
    for words in ("left 55% of the noise", "low: No other strain has its design", "Try panel"):
        assert words in summary
    assert page.locator(".lane a.low").get_attribute("href") == "strains/low/report.html#shift-1"
    link = page.locator("#contrasts a")
    assert link.get_attribute("href") == "contrasts/l-vs-n/report.html"
    assert page.locator("#contrasts li").inner_text().endswith("none 1 low-level change")
    assert page.locator("#failed h2").inner_text() == "Failed contrasts"
    assert page.locator("#genes td").all_inner_texts() == [
        MARKUP,
        "0",
        "0",
        "2",
        "0",
        "4",
        "a and b",
    ]
    assert page.locator("#facility").inner_text() == column(page, "#quality", 2)[1] == MARKUP
    assert page.locator("img").count() == 0


def test_strains_can_be_found_picked_and_ordered(open_page, stated, tmp_path):
    write_cohort_page(stated, {}, tmp_path / "index.html")
    page = open_page(tmp_path / "index.html")
    page.get_by_role("searchbox").fill("x2")
    assert lanes(page) == column(page, "#quality", 1) == ["a", "none"]
    page.locator("#recurrent button.pick").click()
    assert lanes(page) == ["a", "b"]
    page.get_by_role("button", name="Show all").click()
    page.locator("#order").select_option("changed")
    assert lanes(page) == ["b", "low", "a", "none"]
    page.locator("#order").select_option("0")
    assert lanes(page) == ["b", "a", "none", "low"]


def test_frequencies_lie_over_the_calls_and_a_crowded_row_loses_none(
    open_page, stated, tmp_path, monkeypatch
):
    monkeypatch.setattr(cohort_page, "_MOST_LINKS", 0)
    monkeypatch.setattr(cohort_page, "_LEAST_LINKS_A_STRAIN", 1)
    write_cohort_page({name: stated[name] for name in ("b", "none")}, {}, tmp_path / "index.html")
    page = open_page(tmp_path / "index.html")
    assert page.locator(".lane a").get_attribute("class") == "loss"
    box = page.locator(".lane path.gain").bounding_box()
    top = page.locator("#frequency svg").bounding_box()
    fills = [
        page.evaluate(
            "([x, y]) => document.elementFromPoint(x, y).getAttribute('fill')",
            [box["x"] + inset, top["y"] + 0.4 * top["height"]],
        )
        for inset in (-4, 4, box["width"] - 4, box["width"] + 4)
    ]
    assert fills == [None, "var(--gain)", "var(--gain)", None]
