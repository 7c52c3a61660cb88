from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from support.pipeline import analyse, read_tsv, write_sheet
from support.results import results_of
from varsmooth.report.charts import Charts
from varsmooth.report.drawing import draw_subplot
from varsmooth.report.layers import Layer, PlotData, Subplot
from varsmooth.report.palette import COLOURS
from varsmooth.report.plots import PlotSettings, Plotter, house_style, plot, write_plots


@pytest.fixture
def plots(demo_inputs, tmp_path):
    def draw(chromosomes, name="s", rename=None, **settings):
        table = read_tsv(demo_inputs / "tumour.tsv")
        table = table[table["chrom"].isin(chromosomes)].replace({"chrom": rename or {}})
        table.to_csv(tmp_path / "data.tsv", sep="\t", index=False)
        sheet = write_sheet(tmp_path / "sheet.tsv", [{"strain": name, "file": "data.tsv"}])
        return analyse(sheet, tmp_path, until="plots", skip=("tracks",), plots=settings)[name].plots

    return draw


def columns_with(path, colour):
    """Where a colour shows, as shares of the picture's width."""
    pixels = np.asarray(Image.open(path).convert("RGB"))
    found = (pixels == ImageColor.getrgb(COLOURS[colour])).all(axis=2).any(axis=0)
    return np.flatnonzero(found) / len(found)


def test_calls_are_drawn_where_they_lie(plots):
    folder = plots(["1", "8"])
    loss, gain = (columns_with(folder / "8.png", f"{call}-wash") for call in ("loss", "gain"))
    # The axis runs from 0.09 to 0.97 of the width; the calls end at 40 and start at 90 of 145 Mb.
    assert (loss.max(), gain.min()) == pytest.approx((0.33, 0.64), abs=0.02)
    assert columns_with(folder / "1.png", "loss-probe").size == 0
    assert columns_with(folder / "1.png", "spline").size > 800
    assert columns_with(folder / "1.png", "lowess").size == 0


def test_lowess_and_resolution_are_settings(plots):
    path = plots(["1"], lowess=True, dpi=240) / "1.png"
    assert columns_with(path, "lowess").size > 800
    assert Image.open(path).width == 2100


def test_only_the_largest_chromosomes_get_a_plot(plots):
    folder = plots(["1", "2", "21", "Y"], max_chromosomes=2)
    assert sorted(path.name for path in folder.glob("*.png")) == ["1.png", "2.png", "_genome.png"]


def test_pdf_has_fonts_that_journals_take(plots):
    content = (plots(["8"], format="pdf") / "8.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


@pytest.mark.filterwarnings("ignore:Glyph")
def test_odd_names_stay_text_and_stay_in_the_folder(plots):
    folder = plots(["8", "9"], name=r"$\frac{$ --> <b> 株", rename={"9": "../a$_$"}, format="svg")
    roots = [ElementTree.parse(path).getroot() for path in folder.glob("*.svg")]
    assert [root.tag.rpartition("}")[2] for root in roots] == ["svg"] * 3


@pytest.fixture(scope="module")
def tumour(demo_inputs, tmp_path_factory):
    table = read_tsv(demo_inputs / "tumour.tsv")
    return results_of(table, tmp_path_factory.mktemp("tumour"), "tumour")


def line_of(axes, colour):
    (line,) = [one for one in axes.lines if one.get_color() == COLOURS[colour]]
    return line.get_xydata()


def test_a_figure_has_ordinary_axes_in_base_pairs(tumour):
    before = dict(matplotlib.rcParams)
    ratios, variances, tests = plot(tumour, "chr8").axes
    assert ratios.get_title("left") == "tumour, chromosome 8"
    assert [axes.get_ylabel() for axes in (variances, tests)] == ["Log variance", "Smoothed t"]
    gain = tumour.calls.regions.query("chrom == '8' and call == 'gain'").iloc[0]
    ends = [[gain.start, gain["mean"]], [gain.end, gain["mean"]]]
    assert line_of(ratios, "gain")[:2] == pytest.approx(np.array(ends))
    assert dict(matplotlib.rcParams) == before
    assert ratios.figure.canvas.manager is None


def test_the_genome_is_the_default_and_an_unknown_chromosome_is_refused(tumour):
    (axes,) = plot(tumour).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == [
        *map(str, range(1, 23)),
        *"XY",
    ]
    with pytest.raises(ValueError, match="tumour has no chromosome 'Z', only 1, 2, 3"):
        plot(tumour, "Z")


def test_each_segment_has_its_own_sex_baseline(tumour):
    segments = tumour.calls.segments.copy()
    segments.loc[segments["chrom"] == "8", "baseline"] = [0.7, 0, -0.9]
    axes = plot(replace(tumour, calls=replace(tumour.calls, segments=segments)), 8).axes[0]
    (dashed,) = [line for line in axes.lines if line.get_linestyle() == "--"]
    assert list(dashed.get_ydata()[::3]) == [0.7, -0.9]


def test_files_ignore_the_users_style(plots):
    first = (plots(["9"]) / "9.png").read_bytes()
    with matplotlib.rc_context({"font.size": 30, "axes.grid": True, "savefig.bbox": "tight"}):
        assert (plots(["9"]) / "9.png").read_bytes() == first


def test_a_reused_figure_gives_the_pixels_of_a_new_one(tables, tmp_path):
    results = results_of(tables["tumour"], tmp_path, genome={"build": "hg38"})
    settings = PlotSettings("png", 75, False, 5)
    write_plots("s", results, results.calls, None, settings, tmp_path / "plots", results)
    for chromosome in ("2", "3", "X"):
        with house_style(75):
            figure = Plotter("s", Charts(results, results.calls), thin=True).chromosome(
                list(results.fits["chrom"]).index(chromosome)
            )
            figure.savefig(tmp_path / "new.png")
        paths = (tmp_path / "new.png", tmp_path / "plots" / f"{chromosome}.png")
        assert np.array_equal(*(Image.open(path).convert("RGB") for path in paths))


def test_thinning_hides_no_lone_probe():
    rng, lone = np.random.default_rng(0), np.arange(500, 200_000, 1000)
    mean = rng.normal(0, 0.05, 200_000)
    mean[lone] = 0.8
    data = PlotData({"position": np.arange(200_000.0), "mean": mean}, {})
    axes = Figure().add_subplot(xlim=(0, 200_000))
    subplot = Subplot("", "mean", 90, (-1, 1), [Layer("dots", "mean", "probe", "probe")])
    draw_subplot(axes, subplot, data, thin=True)
    drawn = line_of(axes, "probe")[:, 0]
    assert set(lone) <= set(drawn)
    assert len(drawn) < 20_000
