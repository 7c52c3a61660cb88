from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.arrays import even_design, summary_of
from varsmooth import fit_variance
from varsmooth.analysis.quality import gamma_model_fits
from varsmooth.analysis.variance.diagnostics import position_p_value
from varsmooth.analysis.variance.gamma_fits import FitSettings
from varsmooth.analysis.variance.model import fit_model
from varsmooth.analysis.variance.sample_variances import Variances
from varsmooth.analysis.variance.scaled_f import fit_scaled_f
from varsmooth.analysis.variance.significance import probe_statistics, q_values
from varsmooth.spline.variance import METHODS

SETTINGS = FitSettings(**harness.DEFAULTS["fit"])
DESIGN = even_design(**{f"c{number}": 300 for number in range(1, 11)})


def strain(log_variance, seed=0, design=DESIGN):
    sd = np.exp(np.broadcast_to(log_variance, len(design)) / 2)
    return summary_of(design, np.random.default_rng(seed).normal(0, sd, (3, len(design))).T)


def test_scaled_f_matches_scipy():
    variance = 0.02 * np.random.default_rng(0).f(2, 5, 4000)
    _, prior_df, _, scale = stats.f.fit(variance, 2, 5, fdfn=2, floc=0, scale=0.02)
    fit = fit_scaled_f(variance, np.full(4000, 2.0))
    assert (fit.prior_df, np.exp(fit.log_scale)) == pytest.approx((prior_df, scale), rel=0.01)


def test_q_values_match_scipy_and_skip_missing():
    p = np.random.default_rng(0).random(200).round(2) ** 3
    q = q_values(np.r_[np.nan, p])
    assert np.isnan(q[0])
    np.testing.assert_allclose(q[1:], stats.false_discovery_control(p))


def test_the_gamma_model_is_accepted_where_it_holds():
    model = fit_model(strain(-5 + np.sin(np.arange(3000) / 40)), SETTINGS)
    assert gamma_model_fits(model.summary)
    assert model.summary.prior_df > 30
    assert model.fits["varies"].all()


def test_scatter_is_measured_and_not_taken_for_a_trend():
    scatter = np.log(5 / np.random.default_rng(1).chisquare(5, 3000))
    model = fit_model(strain(-5 + scatter), SETTINGS)
    assert not gamma_model_fits(model.summary)
    assert model.summary.prior_df == pytest.approx(5, rel=0.2)
    assert not model.fits["varies"].any()
    assert np.abs(model.probes["log_variance_trend"] + 5).max() < 0.2


def test_one_chromosome_keeps_its_trend_among_flat_ones():
    model = fit_model(strain(-5 + np.r_[np.sin(np.arange(300) / 40), np.zeros(2700)]), SETTINGS)
    assert model.fits["varies"].tolist() == [True] + [False] * 9
    assert model.fits["trend_weight"][0] > 0.8
    on_flat = model.probes[300:].std()
    assert on_flat["log_variance_trend"] < on_flat["log_variance_fit"] / 2


@pytest.mark.parametrize("size", [20, 100, 2000])
def test_the_position_test_holds_its_level_under_a_wrong_model(size):
    rng, rows = np.random.default_rng(size), slice(0, size)
    df = rng.integers(1, 3, size).astype(float)
    flat = (Variances(np.arange(size), rng.f(df, 4), df, {"1": rows}) for _ in range(600))
    assert 0.01 < np.mean([position_p_value(data, rows, np.inf) < 0.05 for data in flat]) < 0.07


def test_one_wild_variance_does_not_hide_a_trend():
    variance = np.exp(np.linspace(-1, 1, 200)) * np.random.default_rng(0).chisquare(2, 200)
    variance[100] = 1e4
    data = Variances(np.arange(200), variance, np.full(200, 2.0), {"1": slice(0, 200)})
    assert position_p_value(data, slice(0, 200), np.inf) < 0.001


def test_among_many_flat_chromosomes_none_is_said_to_vary():
    design = even_design(**{f"cscaffold{number}": 20 for number in range(60)})
    fits = fit_model(strain(-5, design=design), replace(SETTINGS, log10_nlambda=0.0)).fits
    assert (fits["p_varies"] < 0.05).any()
    assert not fits["varies"].any()


def test_a_covariate_that_follows_position_is_no_trend():
    rng, rows = np.random.default_rng(1), slice(0, 500)
    gc = np.sin(np.arange(500) / 40) + rng.normal(0, 0.3, 500)
    variance = np.exp(gc / 2) * rng.chisquare(2, 500)
    data = Variances(np.arange(500), variance, np.full(500, 2.0), {"1": rows})
    assert position_p_value(data, rows, np.inf) < 0.001
    assert position_p_value(replace(data, covariates=gc[:, None]), rows, np.inf) > 0.05


def test_unequal_response_is_no_trend_in_the_variance():
    level = np.tile(np.repeat([0, 0.6, 0, -0.8, 0, 0], 50), 10)
    noise = np.random.default_rng(2).normal(0, 0.05, (3000, 3))
    summary = summary_of(DESIGN, np.outer(level, [1, 0.8, 0.6]) + noise)
    assert not fit_model(summary, SETTINGS).fits["varies"].any()


def test_tiny_chromosomes_get_the_strains_level():
    design = even_design(c1=200, c2=1, c3=30)
    design.loc[design["chrom"] == "3", "position"] = 7
    summary = strain(-5, design=design)
    model = fit_model(summary, SETTINGS)
    assert model.fits["status"].tolist()[1:] == ["fallback-few-probes", "fallback-few-positions"]
    level = np.log(summary.probes["variance"].mean())
    np.testing.assert_allclose(model.probes["log_variance_fit"][200:], level)


def test_statistics_follow_their_formulas():
    ratios = np.random.default_rng(3).standard_t(5, (3000, 3)) * 0.1
    ratios[5, 1:] = ratios[6, 0] = np.nan
    summary = summary_of(DESIGN, ratios)
    probes = probe_statistics(summary, fit_model(summary, SETTINGS)).probes
    centred = ratios - summary.arrays["offset"].to_numpy()
    ordinary = stats.ttest_1samp(centred[6:], 0, axis=1, nan_policy="omit")
    np.testing.assert_allclose(probes["p_ordinary"][6:], ordinary.pvalue, atol=1e-9)

    first = probes[:300]
    spline = fit_variance(first["position"], first["variance"], first["n"] - 1)
    t = first["mean"] / np.sqrt(np.exp(spline.log_variance) / first["n"])
    np.testing.assert_allclose(first["t_smoothed"], t)

    k, d0 = probes["n"] - 1, probes["prior_df"]
    pooled = (d0 * np.exp(probes["log_variance_trend"]) + k * probes["variance"].fillna(0)) / (
        d0 + k
    )
    t = probes["mean"] / np.sqrt(pooled / probes["n"])
    np.testing.assert_allclose(probes["p_moderated"], 2 * stats.t.sf(np.abs(t), d0 + k))
    assert probes["status"][5] == "one-replicate"
    assert np.isnan(probes["t_ordinary"][5])
    assert np.isfinite(probes["t_smoothed"][5])


def statistics_of(summary):
    return probe_statistics(summary, fit_model(summary, SETTINGS)).probes


def test_scattered_variances_widen_the_smoothed_ts_reference():
    design = even_design(c1=10_000, c2=10_000)
    scatter = np.log(5 / np.random.default_rng(1).chisquare(5, len(design)))
    probes = statistics_of(strain(-5 + scatter, design=design))
    # The spline fits the mean variance, which is 5/3 of the scale of the true variances.
    assert probes["scale_smoothed"].median() == pytest.approx(0.6**0.5, rel=0.03)
    assert probes["df_smoothed"].median() == pytest.approx(5, rel=0.1)
    assert (probes["p_smoothed"] < 0.05).mean() == pytest.approx(0.05, abs=0.006)
    assert (probes["p_smoothed"] < 0.001).mean() < 0.0016
    assert probes["q_smoothed"].min() > 0.05


def test_under_the_gamma_model_the_reference_is_the_splines_own():
    probes = statistics_of(strain(-5 + np.sin(np.arange(3000) / 40)))
    own = 2 * stats.t.sf(probes["t_smoothed"].abs(), 2 / probes["log_variance_se"] ** 2)
    assert np.quantile(np.abs(probes["p_smoothed"] / own - 1), 0.95) < 0.1


def test_short_chromosomes_keep_their_degrees_of_freedom_under_the_gamma_model():
    design = even_design(**{f"c{number}": 20 for number in range(1, 41)})
    probes = statistics_of(strain(-5 + np.sin(np.arange(800) / 2), design=design))
    assert (probes["df_smoothed"] * probes["log_variance_se"] ** 2 / 2).median() > 0.6


def test_a_spike_on_one_array_is_no_discovery():
    design = even_design(c1=10_000)
    ratios = np.random.default_rng(0).normal(0, 0.1, (len(design), 2))
    ratios[[500, 7000], 0] = 1.4
    probes = statistics_of(summary_of(design, ratios))
    assert probes["t_smoothed"][500] > 6
    assert probes["p_smoothed"][500] == pytest.approx(probes["p_ordinary"][500])
    assert probes["q_smoothed"].min() > 0.05


def test_the_spline_is_level_beyond_the_replicated_probes():
    design = even_design(c1=600)
    ratios = np.random.default_rng(0).normal(0, 0.1, (600, 3))
    ratios[100:300] *= np.exp(np.linspace(1, -1, 200))[:, None]
    ratios[:100, 1:] = ratios[300:, 1:] = np.nan
    probes = statistics_of(summary_of(design, ratios))
    fit, se = probes["log_variance_fit"], probes["log_variance_se"]
    np.testing.assert_allclose(fit[:100], fit[100])
    np.testing.assert_allclose(fit[300:], fit[299])
    assert se[300] > 2 * se[299]
    assert probes["q_smoothed"].min() > 0.05
    spline = fit_variance(probes["position"], probes["variance"], probes["n"] - 1)
    assert spline.predict(probes["position"])[-1] < fit[299] - 3


def test_a_probe_that_bends_the_fit_is_flagged():
    ratios = np.random.default_rng(0).normal(0, 0.1, (3000, 3))
    ratios[450, 0] = 1.5
    summary = summary_of(DESIGN, ratios)
    probes = probe_statistics(summary, fit_model(summary, SETTINGS)).probes
    assert probes["status"][450] == "influential"
    assert (probes["status"] == "influential").sum() <= 5


def test_covariates_are_estimated_and_may_be_missing_constant_or_redundant():
    gc = np.random.default_rng(4).uniform(0.3, 0.7, 3000)
    gc[:300] = 0.5
    annotations = pd.DataFrame({"gc": np.where(np.arange(3000) % 100 == 0, np.nan, gc)})
    annotations.loc[:299, "gc"] = 0.5
    summary = replace(strain(-8 + 6 * gc), annotations=annotations.assign(at=1 - annotations["gc"]))
    fits = fit_model(summary, replace(SETTINGS, covariates=["gc", "at"])).fits
    assert fits["coefficient_at"].isna().all()
    assert np.isnan(fits["coefficient_gc"][0])
    assert fits["coefficient_gc"].mean() == pytest.approx(6, abs=0.6)
    assert not fits["varies"].any()


@pytest.mark.parametrize(
    "change",
    [
        *({"method": method} for method in METHODS),
        {"order": 1},
        {"order": 3},
        {"order": "estimate"},
        {"log10_nlambda": -2.0},
    ],
    ids=str,
)
def test_every_fit_setting_gives_every_probe_a_p_value(change):
    design = even_design(c1=80, c2=12, c3=2)
    ratios = np.random.default_rng(5).normal(0, 0.1, (94, 3))
    ratios[3, 1:] = np.nan
    summary = summary_of(design, ratios)
    probes = probe_statistics(summary, fit_model(summary, replace(SETTINGS, **change))).probes
    assert probes["p_smoothed"].between(0, 1).all()
    assert probes["log_variance_fit"].median() == pytest.approx(np.log(0.01), abs=1.2)


def test_threads_change_nothing():
    summary = strain(-5 + np.sin(np.arange(3000) / 40))
    assert fit_model(summary, SETTINGS, 3).probes.equals(fit_model(summary, SETTINGS).probes)
