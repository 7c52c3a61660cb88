"""What a page and its plots say of simulated strains that need care, or a correction."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from support.pages import column, search, text_of, written
from support.results import combined, configured, finished, results_of
from varsmooth.analysis import steps
from varsmooth.report.palette import COLOURS
from varsmooth.report.plots import plot

REPLICATES = ["rep1", "rep2", "rep3"]


def changed(table, rows, by):
    table = table.copy()
    table.loc[rows, REPLICATES] += by
    return table


def spots_of_one_slide(tables):
    spots = tables["normal"].melt(["probe", "chrom", "position"], value_name="log2")
    return spots.drop(columns="variable")


def two_levels(tables):
    return changed(tables["normal"], tables["normal"]["chrom"].isin(["1", "2", "21"]), 0.35)


def mixed_up(tables):
    return tables["tumour"].assign(rep3=tables["trisomy21"]["rep3"])


def unequal_response(tables):
    tumour = tables["tumour"]
    return tumour.assign(rep2=0.8 * tumour["rep2"], rep3=0.6 * tumour["rep3"])


@pytest.mark.parametrize(
    ("make", "check", "on_plot"),
    [
        (spots_of_one_slide, "replicates", "spots of one slide"),
        (two_levels, "centring", "two levels compete"),
        (mixed_up, "discordance", "mix-up"),
        (unequal_response, "response", "unequal response"),
    ],
)
def test_a_caution_comes_before_the_findings(tables, tmp_path, make, check, on_plot):
    results = results_of(make(tables), tmp_path)
    (reason,) = [one.reason for one in results.checks if one.name == check]
    report = written(results, tmp_path)
    assert reason.replace("`", "") in text_of(report, "cautions", "div")
    assert "No quality check gave a warning" not in text_of(report, "findings")
    assert on_plot in plot(results).texts[0].get_text()


@pytest.fixture(scope="module")
def female(tables, tmp_path_factory):
    return results_of(tables["trisomy21"], tmp_path_factory.mktemp("a"), sexes=("female", "male"))


def test_a_sound_strain_has_no_caution_and_says_what_settings_would_add(female, tmp_path):
    report = written(female, tmp_path)
    assert 'id="cautions"' not in report.read_text()
    assert plot(female).texts == []
    assert "genome.build" in text_of(report, "annotation", "dd")
    assert "panel: cohort" in text_of(report, "panel", "dd")
    assert female.calls.limits.explanation.replace("`", "") in text_of(report, "limits", "dd")


def test_an_x_that_cannot_be_counted_is_a_caution(tables, tmp_path):
    table = changed(tables["normal"], tables["normal"]["chrom"] == "X", 0.45)
    results = results_of(table, tmp_path, sexes=("female", "male"))
    assert results.calls.sex.x_in_doubt
    assert "no copy number" in text_of(written(results, tmp_path), "cautions", "div")
    assert "X is in doubt" in plot(results).texts[0].get_text()


def test_a_partly_tested_chromosome_is_not_headed_unchanged(female, tmp_path):
    segments = female.calls.segments.copy()
    largest = segments.query("chrom == 'X'")["probes"].idxmax()
    segments.loc[largest, "baseline"] = math.nan
    report = written(replace(female, calls=replace(female.calls, segments=segments)), tmp_path)
    caption = f"No gain or loss, but {segments.loc[largest, 'probes']} probes were not tested."
    assert caption in text_of(report, "chromosomes")


def test_highlights_follow_the_total_noise_and_the_sex(female):
    tests = plot(female, "X").axes[2]
    on_x = female.probes.query("chrom == 'X'")
    outside_par = on_x["position"].between(3e6, 154e6)
    assert (on_x.loc[outside_par, "q_smoothed"] < 0.05).all()
    dark = [
        len(one.get_xdata()) for one in tests.lines if one.get_color() == COLOURS["significant"]
    ]
    assert sum(dark) == (on_x["q_total"] < 0.05).sum() < 5
    grey = next(one for one in tests.lines if one.get_color() == COLOURS["probe"])
    assert set(grey.get_ydata()) <= set(on_x["t_smoothed"])


def test_a_strain_with_only_a_shift_is_not_headed_unchanged(tables, tmp_path):
    table = changed(tables["normal"], tables["normal"]["chrom"] == "3", math.log2(1 + 0.2 / 2))
    results = results_of(table.drop(columns=["rep2", "rep3"]), tmp_path)
    text = text_of(written(results, tmp_path), "findings")
    assert text.startswith("Findings: 1 low-level change ")
    assert "Low-level gain of the whole of chromosome 3" in text
    assert "one copy in about 20% of cells" in text
    assert [axes.get_ylabel() for axes in plot(results, 3).axes] == ["Mean log₂ ratio", "Total t"]


def test_a_contrast_is_worded_as_a_difference(tables, tmp_path):
    config, names = configured(), ("tumour", "trisomy21")
    (record, test), (_, control) = (combined(tables[name], tmp_path, config) for name in names)
    results = finished("c", record, steps.compare(test, control, names, None, config), config)
    report = written(results, tmp_path)
    text = text_of(report, "findings")
    assert text.startswith("Differences: 1 gain, 3 losses")
    assert "more copies in tumour than in trisomy21" in text
    assert "of cells" not in text
    assert "The means of trisomy21 were subtracted" in text_of(report, "methods")
    ratios = plot(results, 21).axes[0]
    assert ratios.get_title("left") == "tumour against trisomy21, chromosome 21"
    assert ratios.get_ylabel() == "Difference in log₂ ratio"


def test_the_panels_flags_are_named(open_page, tables, tmp_path):
    config, rng = configured(panel="cohort"), np.random.default_rng(0)
    wild = tables["normal"].index[30]
    cohort = {
        name: combined(changed(table, wild, rng.normal(0, 1, 3)), tmp_path, config)
        for name, table in tables.items()
    }
    panel = steps.learn_panel([(name, summary) for name, (_, summary) in cohort.items()], config)
    record, summary = cohort["normal"]
    results = finished(
        "normal", record, steps.remove_bias("normal", summary, panel, config), config
    )
    page, probe = open_page(written(results, tmp_path)), tables["normal"].loc[wild, "probe"]
    assert "3 other strains" in page.locator("#panel").inner_text()
    assert "3 other strains" in page.locator("#methods").inner_text()
    assert probe in column(page, "#flagged-table", 1)
    search(page, probe)
    assert "panel's flag: unreliable" in page.get_by_role("tooltip").inner_text()


def test_normalising_is_shown_before_and_after(open_page, tmp_path):
    rng = np.random.default_rng(0)
    row, column_ = np.divmod(rng.permutation(1600), 40)
    gc = rng.uniform(0.3, 0.6, 1600)
    ratio = rng.normal(0, 0.05, 1600) + (gc - 0.45) + row / 100
    table = pd.DataFrame({"probe": range(1600), "chrom": "1", "position": np.arange(1, 1601) * 1e5})
    table = table.assign(log2=ratio, gc=gc, Row=row + 1, Col=column_ + 1)
    results = results_of(table, tmp_path, normalise=["gc", "slide"])
    section = open_page(written(results, tmp_path)).locator("#normalising")
    before, after = map(float, section.locator("td.number").all_inner_texts()[:2])
    assert (before, after) == pytest.approx((0.155, 0.05), abs=0.015)
    # The ink in the left and the right half of the slide's picture: before and after.
    picture = Image.open(
        io.BytesIO(section.locator("[data-diagnostic=slides] canvas").screenshot())
    )
    red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB"), int), 2, 0)
    ink = [half.sum() for half in np.array_split(np.abs(red - blue), 2, axis=1)]
    assert ink[0] > 2 * ink[1] > 0
    assert section.get_by_role("img", name="GC content").count() == 1
