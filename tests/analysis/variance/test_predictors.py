from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest

from support.arrays import even_design, summary_of
from varsmooth import analyse
from varsmooth.analysis.variance.contrast import contrast
from varsmooth.core.results import PanelCorrection

DESIGN = even_design(c1=2000, c2=2000)
SIZE = len(DESIGN)
RELATIVE = 4 / np.random.default_rng(0).chisquare(4, SIZE)


def strain(seed, replicates=3, relative=RELATIVE):
    ratios = np.random.default_rng(seed).normal(0, 0.1 * relative**0.5, (replicates, SIZE)).T
    return summary_of(DESIGN, ratios, centre=False)


def with_panel(summary, relative=RELATIVE, variance_df=0, noise_df=0, bias=0.0):
    rng, columns = np.random.default_rng(99), {"bias": bias, "flag": "ok"}
    for kind, df in (("variance", variance_df), ("noise", noise_df)):
        some = np.maximum(df, 1)
        seen = relative * rng.chisquare(some, SIZE) / some
        columns |= {f"relative_{kind}": np.where(df, seen, 1.0), f"{kind}_df": df * 1.0}
    return replace(
        summary,
        probes=summary.probes.assign(mean=summary.probes["mean"] - bias),
        panel=PanelCorrection(pd.DataFrame(columns), ("a", "b", "c"), 1.0, ""),
    )


@pytest.mark.parametrize("source", ["variance_df", "noise_df"])
def test_the_panel_sharpens_the_prior_and_the_level_holds(source):
    alone = harness.tested_probes(strain(1))
    probes = harness.tested_probes(with_panel(strain(1), **{source: 30}))
    assert np.std(probes["log_variance_prior"] - np.log(RELATIVE)) < 0.3
    assert probes["prior_df"].median() > 3 * alone["prior_df"].median()
    assert 0.04 < (probes["p_moderated"] < 0.05).mean() < 0.06
    for column in ("t_smoothed", "log_variance_trend"):
        assert probes[column].equals(alone[column])


def test_the_noise_follows_the_panel_without_replicates():
    noise = harness.tested_probes(with_panel(strain(2, 1), noise_df=30))["noise_sd"]
    error = np.log(noise / (0.1 * RELATIVE**0.5))
    assert np.sqrt(np.mean(error**2)) < 0.15


def test_a_panel_that_predicts_nothing_changes_nothing():
    useless = with_panel(strain(3), RELATIVE[::-1], variance_df=30, noise_df=15)
    columns = ["p_moderated", "prior_df", "noise_sd"]
    assert harness.tested_probes(useless)[columns].equals(harness.tested_probes(strain(3))[columns])


def test_probes_that_the_panel_lacks_keep_a_wide_prior():
    known = np.arange(SIZE) % 10 > 0
    probes = harness.tested_probes(with_panel(strain(4), variance_df=60 * known))
    assert probes["prior_df"][~known].median() == pytest.approx(4, abs=1.2)
    assert probes["prior_df"][known].median() > 8


def test_a_contrast_takes_the_panels_variances_but_not_its_bias():
    errors = np.random.default_rng(5).normal(0, 0.1, (2, SIZE))
    pair = [with_panel(strain(6 + one, 2), noise_df=30, bias=errors[one]) for one in (0, 1)]
    probes = harness.tested_probes(contrast(*pair))
    plain = contrast(strain(6, 2), strain(7, 2)).probes
    np.testing.assert_allclose(probes["mean"], plain["mean"], atol=1e-12)
    assert not probes["bias"].any()
    assert probes["prior_df"].median() > 12


def test_a_contrasts_prior_follows_the_level_that_the_strains_share():
    rng = np.random.default_rng(8)
    level = rng.uniform(-2, 2, (SIZE, 1))
    sd = 0.03 * np.exp(-level / 2)
    pair = [summary_of(DESIGN, rng.normal(level, sd, (SIZE, 2)), centre=False) for _ in range(2)]
    probes = harness.tested_probes(contrast(*pair))
    assert np.std(probes["log_variance_prior"] - 2 * np.log(sd[:, 0])) < 0.15
    assert (probes["p_moderated"][level[:, 0] < -1] < 0.05).mean() < 0.07


def with_predictors(summary, **columns):
    return replace(summary, predictors=pd.DataFrame(columns))


INTENSITY = np.random.default_rng(10).uniform(8, 14, SIZE)
# Dim spots are noisy, and so are the brightest, which saturate.
BY_INTENSITY = np.exp((INTENSITY - 12) ** 2 / 5)


@pytest.mark.parametrize("name", ["intensity", "gc"])
def test_a_curve_in_intensity_or_gc_joins_every_test(name):
    values = {"intensity": INTENSITY, "gc": INTENSITY / 20}[name]
    alone = strain(11, relative=BY_INTENSITY)
    probes = harness.tested_probes(with_predictors(alone, **{name: values}))
    assert np.std(probes["log_variance_prior"] - np.log(0.01 * BY_INTENSITY)) < 0.12
    assert np.std(np.log(probes["noise_sd"] / BY_INTENSITY**0.5)) < 0.1
    for test in ("p_smoothed", "p_moderated"):
        assert (probes[test][INTENSITY < 9] < 0.05).mean() == pytest.approx(0.05, abs=0.025)
    assert probes["t_smoothed"].equals(harness.tested_probes(alone)["t_smoothed"])


@pytest.mark.parametrize("seed", range(3))
def test_intensity_and_gc_that_predict_nothing_change_nothing(seed):
    useless = with_predictors(strain(seed), intensity=INTENSITY, gc=INTENSITY[::-1] / 20)
    assert harness.tested_probes(useless).equals(harness.tested_probes(strain(seed)))


def test_intensity_is_used_unasked_until_the_setting_turns_it_off():
    ratios = np.random.default_rng(12).normal(0, 0.05 * BY_INTENSITY**0.5, (2, SIZE))
    plain = DESIGN.assign(rep1=ratios[0], rep2=ratios[1])
    frame = plain.assign(intensity=INTENSITY)
    explained = analyse(frame)._results.model.explained
    assert explained["replicates"]["intensity"] > 0.8
    assert explained["replicates"]["sd"] == pytest.approx(np.log(BY_INTENSITY).std(), rel=0.15)
    assert explained["noise"]["intensity"] > 0.8
    assert analyse(frame, fit={"predictors": []}).probes.equals(analyse(plain).probes)


def test_probes_without_an_intensity_keep_a_wide_prior():
    known = np.arange(SIZE) % 20 > 0
    intensity = np.where(known, INTENSITY, np.nan)
    probes = harness.tested_probes(
        with_predictors(strain(13, relative=BY_INTENSITY), intensity=intensity)
    )
    for column in ("prior_df", "df_smoothed"):
        assert probes[column][~known].max() < 5 < 15 < probes[column][known].median()


def test_a_contrast_follows_the_intensity_of_either_strain():
    test = with_predictors(strain(14, 2, BY_INTENSITY), intensity=INTENSITY)
    probes = harness.tested_probes(contrast(test, strain(15, 2, BY_INTENSITY)))
    assert np.std(probes["log_variance_prior"] - np.log(BY_INTENSITY)) < 0.15


def noise_of_counts(depth, changed, factor=0.5, control=2):
    """Return noise_sd over the SD of an unchanged bin, for one library and its control."""
    rng = np.random.default_rng(16)
    test = rng.poisson(depth * np.where(changed, factor, 1))
    reference = rng.poisson(depth * control) / control
    summary = summary_of(DESIGN, np.log2(test / reference), centre=False)
    summary = with_predictors(summary, intensity=np.log2(test * reference) / 2)
    true_sd = np.sqrt((1 + 1 / control) / depth) / np.log(2)
    return harness.tested_probes(summary)["noise_sd"] / true_sd


@pytest.mark.parametrize(("factor", "control"), [(0.5, 1), (0.2, 1000)])
def test_a_lost_bin_does_not_pass_for_a_noisy_one(factor, control):
    lost = np.arange(SIZE) % 70 == 9
    assert noise_of_counts(np.full(SIZE, 400.0), lost, factor, control)[lost].mean() < 1.3


def test_a_few_deep_bins_do_not_get_a_noise_near_zero():
    deep = np.arange(SIZE) % 25 == 3
    noise = noise_of_counts(np.where(deep, 1000.0, 100.0), np.arange(SIZE) % 200 == 9)
    assert noise[deep].min() > 0.8
