"""Parts of each design, against what the papers report."""

from dataclasses import replace

import pandas as pd
import pytest

from varsmooth.studies.likelihood_scores import DENSITY, LOGISTIC
from varsmooth.studies.order_comparison import ORDER
from varsmooth.studies.periodic_order import PERIODIC
from varsmooth.studies.study import Draws, run_study, simulate
from varsmooth.studies.variance_functions import VARIANCE


def part(study, **levels):
    return replace(study, factors=study.factors | levels)


def run(study, replications, folder):
    headline = run_study(study, Draws(1, replications), 1, folder)
    pictures = list(folder.glob("*.png"))
    assert pictures
    assert all(picture.read_bytes().startswith(b"\x89PNG") for picture in pictures)
    return headline, pd.read_csv(folder / "errors.tsv", sep="\t")


def test_gml_and_ubr_come_close_to_the_best_smoothing_with_honest_bands(tmp_path):
    study = part(VARIANCE, function=["f1", "f6"], n=[200], df=[3])
    _, errors = run(study, 10, tmp_path)
    errors = errors.set_index("method")
    assert errors.loc[["gml", "ubr", "gacv1", "gacv2"], "not_converged"].sum() == 0
    assert errors["ratio_to_hindsight"].min() == 1
    assert errors.loc["gml", "ratio_to_hindsight"] < 1.25
    assert errors.loc["ubr", "ratio_to_hindsight"] < 1.45
    assert errors.loc["transform", "ratio_to_hindsight"] > 3
    assert 0.9 < errors.loc["gml", "coverage"] < 0.99
    failures = pd.read_csv(tmp_path / "failures.tsv", sep="\t")
    assert failures["function"].tolist() == ["f1", "f6"]


def test_steins_medians_are_matched():
    study = part(PERIODIC, n=[400], function=["f1"])
    table = study.tables(simulate(study, Draws(1, 100), 1))["errors"].set_index("source")
    for column in ("median_mml", "median_gcv", "median_theta2"):
        assert table.loc["varsmooth", column] == pytest.approx(table.loc["paper", column], rel=0.15)


def test_gcv_interpolates_small_binary_samples_and_lcv2_never_does(tmp_path):
    study = part(LOGISTIC, n=[25], data=["nodes"], true_edf=[3])
    _, errors = run(study, 20, tmp_path)
    rough = errors.set_index("method")["rough_bound"]
    assert rough["gcv"] > 10
    assert rough["lcv2"] == 0


def test_lcv2_smooths_a_histogram_as_well_as_in_the_thesis(tmp_path):
    study = part(DENSITY, shape=[2.0], bins=[20], per_bin=[3])
    ranking, _ = run(study, 30, tmp_path)
    assert ranking["lcv2"].item() == pytest.approx(-3.440, abs=0.3)  # Table 4.28
    assert ranking["gcv"].item() > ranking["lcv2"].item() + 0.5


def test_an_estimated_order_beats_order_2_on_steps(tmp_path):
    headline, _ = run(part(ORDER, shape=["steps"], n=[1000]), 6, tmp_path)
    assert headline["ratio_to_order_2"].item() < 0.95
    assert headline["median_order"].item() < 1.5


def test_more_replications_and_settings_leave_the_earlier_ones_alone():
    few = simulate(part(PERIODIC, n=[100], function=["f2"]), Draws(7, 2), 1)
    more = simulate(part(PERIODIC, n=[100]), Draws(7, 3), 1)
    shared = more.query("function == 'f2' and replication <= 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(few, shared)
    other = simulate(part(PERIODIC, n=[100], function=["f2"]), Draws(8, 2), 1)
    assert not other["error"].isin(few["error"]).any()
