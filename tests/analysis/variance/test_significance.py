from dataclasses import replace

import harness
import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from support.arrays import even_design, summary_of
from varsmooth.analysis import steps
from varsmooth.analysis.variance.significance import probe_statistics

DESIGN = even_design(c1=1500, c2=1500, c3=1500, X=500, Y=50)
SIZE = len(DESIGN)
NO_Y = -2 * (DESIGN["chrom"] == "Y").to_numpy()


def statistics(summary, sexes=("male", "male")):
    model = steps.fit_variances(summary, harness.DEFAULTS)
    calls = steps.call_changes(summary, model, sexes, harness.DEFAULTS)
    return probe_statistics(summary, model, calls=calls)


def total(values, **options):
    return statistics(summary_of(DESIGN, values), **options).probes


def test_the_total_t_sees_the_bias_that_replicates_share():
    rng = np.random.default_rng(0)
    values = rng.normal(0, 0.08, (SIZE, 1)) + rng.normal(0, 0.02, (SIZE, 3))
    values[100:200] += 0.5
    result = statistics(summary_of(DESIGN, values))
    probes, unchanged = result.probes, result.probes.drop(range(100, 200))
    assert (unchanged["q_smoothed"] < 0.05).mean() > 0.5
    assert (unchanged["p_total"] < 0.05).mean() == pytest.approx(0.05, abs=0.01)
    assert (probes["q_total"][100:200] < 0.05).mean() > 0.95
    p = 2 * stats.t.sf(probes["t_total"].abs(), result.total_df)
    np.testing.assert_allclose(probes["p_total"], p, rtol=1e-8)
    np.testing.assert_allclose(probes["q_total"], stats.false_discovery_control(p), rtol=1e-8)


def test_heavy_tails_are_no_discoveries():
    probes = total(0.06 * np.random.default_rng(1).standard_t(3, SIZE))
    assert (probes["p_total"] < 0.001).mean() < 0.003
    assert (probes["q_total"] < 0.05).sum() <= 2


def test_waves_are_no_discoveries():
    rng = np.random.default_rng(2)
    wave = gaussian_filter1d(rng.normal(size=SIZE), 4)
    probes = total(0.05 * wave / wave.std() + rng.normal(0, 0.05, SIZE))
    assert (probes["p_total"] < 0.05).mean() < 0.07
    assert (probes["q_total"] < 0.05).sum() <= 2


def test_x_is_tested_against_the_baseline_of_its_sex():
    values = np.random.default_rng(3).normal(0, 0.08, SIZE) + 0.75 * (DESIGN["chrom"] == "X")
    probes = total(values + NO_Y, sexes=("female", "male")).groupby("chrom")
    assert probes.get_group("X")["t_total"].mean() == pytest.approx(0, abs=0.2)
    assert probes.get_group("Y")["q_total"].isna().all()


@pytest.mark.parametrize("levels", [(0, 0.5, 0), (0, 0.12, 0), (0.5, -0.5, 0.9)], ids=str)
def test_changes_do_not_widen_the_null(levels):
    values = np.repeat([*levels, 0], [1500, 1500, 1500, 550])
    values = values + np.random.default_rng(4).normal(0, 0.08, SIZE)
    probes = statistics(summary_of(DESIGN, values, centre=False)).probes
    assert probes["t_total"][1500:3000].mean() == pytest.approx(levels[1] / 0.08, rel=0.08)


def test_probes_without_signal_have_no_say_in_the_noise():
    rng = np.random.default_rng(5)
    silent = (rng.random(SIZE) < 0.1) | (np.arange(SIZE) // 500 == 1)
    summary = summary_of(DESIGN, rng.normal(0, 0.1, (SIZE, 2)))
    floored = summary.probes.assign(
        mean=summary.probes["mean"].mask(silent, -5.0),
        variance=summary.probes["variance"].mask(silent),
    )
    result = statistics(replace(summary, probes=floored, no_signal=silent))
    np.testing.assert_allclose(result.probes["noise_sd"][:4500], 0.1 / 2**0.5, rtol=0.15)
    np.testing.assert_allclose(result.probes["log_variance_trend"], np.log(0.01), atol=0.2)
    assert result.total_df > 10
    assert (result.probes["q_total"][silent] < 1e-6).all()


def test_an_x_whose_probes_respond_unevenly_has_its_own_scale():
    rng, on_x = np.random.default_rng(6), (DESIGN["chrom"] == "X").to_numpy()
    response = gaussian_filter1d(rng.normal(size=SIZE), 2)
    values = rng.normal(0, 0.05, SIZE) + on_x * (0.75 + 0.06 * response / response.std())
    t = total(values + NO_Y, sexes=("female", "male"))["t_total"]
    # The autosomes' scale would give 1.56. Crests that are called shifts keep it above 1.
    assert t[on_x].std() < 1.3
    assert t[:4500].std() > 0.97


def test_with_no_unchanged_probes_the_tails_come_from_the_segments():
    values = np.repeat([0.5, -0.5], 1500) + np.random.default_rng(7).normal(0, 0.08, 3000)
    assert statistics(summary_of(DESIGN[:3000], values, centre=False)).total_df > 20
