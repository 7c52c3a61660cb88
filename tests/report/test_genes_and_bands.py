"""A simulated tumour with a build, genes, a low-level change and a facility's heading."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from support.genomes import write_genes
from support.pages import chart, column, search, shown_range, text_of, written
from support.results import results_of
from varsmooth.report.plots import plot

pytestmark = pytest.mark.xdist_group("genes and bands")
MARKUP = "</script><img/src=x>{{7*7}}$_^$"
GENES = [
    ("CDKN2A", "9", 21_967_752, 21_995_324),
    ("MTAP", "9", 21_802_636, 21_937_651),
    (MARKUP, "9", 24_000_000, 24_100_000),
    ("TP53", "17", 7_661_779, 7_687_538),
    *((f"G{at}", "9", 80_000_000 + at * 300_000, 80_020_000 + at * 300_000) for at in range(150)),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("genes")


@pytest.fixture(scope="module")
def tumour(tables, folder):
    table = tables["tumour"].copy()
    table.loc[table["chrom"] == "3", ["rep1", "rep2", "rep3"]] -= 0.14
    Image.new("RGB", (60, 20)).save(folder / "logo.jpg")
    genes = str(write_genes(folder / "genes.tsv", GENES))
    results = results_of(
        table,
        folder,
        genome={"build": "hg38", "genes": genes, "genes_of_interest": ["CDKN2A"]},
        report={"title": f"T{MARKUP}", "facility": f"F{MARKUP}", "logo": str(folder / "logo.jpg")},
        calls={"response": 0.85},
    )
    return replace(results, details=((f"client{MARKUP}", f"C{MARKUP}"),))


@pytest.fixture(scope="module")
def report(tumour, folder):
    return written(tumour, folder)


def named_genes(figure):
    label = figure.locator("canvas").get_attribute("aria-label")
    return label.partition("with the genes ")[2].rpartition(", from")[0].split(", ")


def test_a_gene_of_interest_leads_the_findings(report, tumour):
    text = text_of(report, "findings")
    assert text.index("Loss of 9p22.2-p21.2 (CDKN2A, MTAP") < text.index("Loss of 8p")
    assert text_of(report, "iscn", "p") == tumour.calls.annotation.iscn
    assert "research" in text_of(report, "annotation", "dd")


def test_the_search_finds_genes_and_bands(open_page, report):
    page = open_page(report)
    figure = chart(page, "Chromosome 9")
    assert named_genes(figure) == ["CDKN2A"]
    search(page, "mtap")
    assert figure.locator("output").inner_text().startswith("MTAP: loss (no probe in the gene")
    assert named_genes(figure) == ["MTAP", "CDKN2A", MARKUP]
    assert 0 < figure.bounding_box()["y"] < 100

    # The edges are those of UCSC's cytoBand table, and the chart adds a tenth at each side.
    for bands, (start, end) in {
        "9p21.3": (19.9e6, 25.6e6),
        "chr9p21": (19.9e6, 33.2e6),
        "9p22.1-p21.3": (18.5e6, 25.6e6),
    }.items():
        search(page, bands)
        margin = (end - start) / 10
        assert shown_range(figure) == pytest.approx([start - margin, end + margin], abs=2)
    search(page, "9:81-82 Mb")
    assert named_genes(figure) == ["G4", "G5", "G6"]
    for absent in ("9p99", "TP53"):
        search(page, absent)
        message = page.get_by_role("searchbox").evaluate("box => box.validationMessage")
        assert message == "This report has no such gene, band, probe or chromosome."


def test_the_heading_stays_text_and_a_shift_leads_to_its_probes(open_page, report):
    page = open_page(report)
    heading = page.locator("header").inner_text()
    assert all(f"{start}{MARKUP}" in heading for start in ("T", "F", "client", "C"))
    assert page.locator("img").evaluate_all("all => all.map(one => one.naturalWidth)") == [60]
    page.get_by_role("link", name="Low-level loss of the whole of chromosome 3").click()
    assert 0 < chart(page, "Chromosome 3").bounding_box()["y"] < 100
    page.locator("select[name=call]").select_option("shift-loss")
    assert column(page, "#call-table", 2) == ["3"]


def test_a_plot_has_an_ideogram_and_the_genes_of_interest(tumour):
    ratios, *_, ideogram = plot(tumour, 9).axes
    bands = tumour.calls.annotation.bands.query("chrom == '9'")
    ends = [path.vertices[:, 0].max() for path in ideogram.collections[0].get_paths()]
    assert ends == bands["end"].tolist()
    assert ideogram.get_xlim()[1] > ends[-1]
    labels = {text.get_text(): text.get_position()[0] for text in [*ideogram.texts, *ratios.texts]}
    assert labels[" CDKN2A"] == np.mean(GENES[0][2:])
    assert labels["q12"] == np.mean(bands.query("band == 'q12'")[["start", "end"]]) - 0.5


def test_a_plot_draws_shifts_and_breakpoint_intervals(tumour):
    keys = [text.get_text() for text in plot(tumour, 3).axes[0].get_legend().get_texts()]
    assert keys == ["low-level loss"]
    loss = tumour.calls.regions.query("chrom == '9'").iloc[0]
    drawn = [
        line.get_xdata()[:2] for line in plot(tumour, 9).axes[0].lines if line.get_marker() == "|"
    ]
    assert (
        np.ravel(drawn).tolist()
        == loss[["start_low", "start_high", "end_low", "end_high"]].tolist()
    )
