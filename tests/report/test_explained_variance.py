"""The report's account of what explains the variance."""

import re

import numpy as np
import pytest

import varsmooth
from support.arrays import even_design
from support.pages import text_of, written
from varsmooth.report.page_data import diagnostic_data

DESIGN = even_design(c1=750, c2=750)
INTENSITY = np.random.default_rng(0).uniform(8, 14, len(DESIGN))
RATIOS = np.random.default_rng(1).normal(0, 2 ** (-INTENSITY / 2), (2, len(DESIGN)))
PLAIN = DESIGN.assign(rep1=RATIOS[0], rep2=RATIOS[1])


def test_the_report_explains_the_variance_and_plots_it(open_page, tmp_path):
    results = varsmooth.analyse(PLAIN.assign(intensity=INTENSITY))._results
    report = written(results, tmp_path)
    shares = re.search(r"read depth (\d+)% ?(\d+)%", text_of(report, "explained", "table"))
    assert min(map(int, shares.groups())) > 75
    methods = text_of(report, "methods")
    assert "position and intensity" in methods
    assert all(paper in methods for paper in ("Liu A, Tong T", "Smyth GK", "Benjamini Y"))
    page = open_page(report)
    assert page.locator("[data-diagnostic=intensity] canvas").is_visible()
    for points in diagnostic_data(results)["intensity"].values():
        for values in (points["observed"], points["fitted"]):
            slope = np.polyfit(points["intensity"], values, 1)[0]
            assert slope == pytest.approx(-np.log(2), rel=0.15)


def test_the_report_says_when_intensity_was_not_given(tmp_path):
    report = written(varsmooth.analyse(PLAIN)._results, tmp_path)
    assert "read depth not given" in text_of(report, "explained", "table")
    assert 'data-diagnostic="intensity"' not in report.read_text()
