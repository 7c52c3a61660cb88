import re
from dataclasses import replace

import harness
import numpy as np
import pytest

from support.arrays import even_design, summary_of
from support.hybridisations import autosomes, warnings_on, waves
from varsmooth.analysis.variance.gamma_fits import FitSettings
from varsmooth.analysis.variance.model import fit_model

DESIGN = autosomes(10, 200)
TRUTH = np.zeros(len(DESIGN))
TRUTH[250:380], TRUTH[800:1000], TRUTH[1500:1600] = -1.0, 0.58, 0.58


def noise(arrays, sd=0.05, seed=0, size=TRUTH.size):
    return np.random.default_rng(seed).normal(0, sd, (size, arrays))


def test_unequal_response_is_measured_and_named():
    ratios = np.outer(TRUTH, [1, 0.8, 0.6]) + noise(3) + [0.1, 0, -0.3]
    ratios[::5, 1] = np.nan
    summary = summary_of(DESIGN, ratios)
    np.testing.assert_allclose(summary.arrays["response"], [1.25, 1, 0.75], atol=0.015)
    warnings = warnings_on(summary)
    assert set(warnings) == {"response"}
    assert "unequal response" in warnings["response"]
    assert "`normalise: [scale]`" in warnings["response"]
    variance = summary.probes["variance"]
    assert variance[TRUTH != 0].mean() > 5 * 0.05**2
    assert variance[TRUTH == 0].mean() == pytest.approx(0.05**2, rel=0.06)
    for where in (TRUTH == 0, TRUTH != 0):
        assert summary.residual_variance[where].mean() == pytest.approx(0.05**2, rel=0.12)


def test_equal_arrays_keep_their_variances_and_the_se_of_their_response_is_right():
    summaries = [summary_of(DESIGN, TRUTH[:, None] + noise(2, 0.1, seed)) for seed in range(40)]
    assert not any(warnings_on(one) for one in summaries)
    assert sum(one.residual_variance is not None for one in summaries) <= 1
    z = [(one.arrays["response"][0] - 1) / one.arrays["response_se"][0] for one in summaries]
    assert 0.6 < np.std(z) < 1.25


def test_without_changes_there_is_no_response_to_measure():
    assert summary_of(DESIGN, noise(3)).arrays["response"].isna().all()


@pytest.mark.parametrize(("arrays", "odd"), [(2, 0), (3, 1), (5, 4)])
def test_another_sample_among_the_replicates_is_named_with_the_places(arrays, odd):
    ratios = noise(arrays, 0.1)
    ratios[:, odd] += TRUTH
    summary = summary_of(DESIGN, ratios)
    regions = summary.discordance.regions
    assert set(regions["array"]) == {f"rep{odd + 1}"}
    assert regions["chrom"].tolist() == ["2", "5", "8"]
    np.testing.assert_allclose(regions["probes"], [130, 200, 100], atol=2)
    np.testing.assert_allclose(regions["difference"], [-1, 0.58, 0.58], atol=0.08)
    warnings = warnings_on(summary)
    assert "response" not in warnings
    assert "At 2:55,000,000-184,000,000 the log2 ratio is " in warnings["discordance"]
    assert (
        f" in rep{odd + 1}. They also disagree on 2 other chromosomes." in warnings["discordance"]
    )
    assert summary.residual_variance[TRUTH != 0].mean() == pytest.approx(0.1**2, rel=0.2)


def test_two_pairs_of_replicates_are_all_named():
    summary = summary_of(DESIGN, np.outer(TRUTH, [1, 1, 0, 0]) + noise(4))
    assert set(summary.discordance.regions["array"]) == {"rep1", "rep2", "rep3", "rep4"}
    assert re.search(r"in rep3, rep4, but -\S+ in rep1, rep2\.", summary.discordance.explanation)


def test_one_private_change_is_found_beside_shared_ones_of_unequal_size():
    ratios = np.outer(TRUTH, [1, 0.9]) + noise(2)
    ratios[1850:1880, 1] += 0.4
    assert summary_of(DESIGN, ratios).discordance.regions["chrom"].tolist() == ["10"]


@pytest.mark.parametrize(("chrom", "mixed_up"), [("X", True), ("Y", False)])
def test_x_tells_two_people_apart_but_the_background_on_y_does_not(chrom, mixed_up):
    ratios = noise(2, size=500)
    ratios[450:, 0] += 0.7
    summary = summary_of(even_design(c1=450, **{chrom: 50}), ratios)
    assert (summary.discordance is not None) == mixed_up


def test_amplicons_and_homozygous_deletions_may_saturate_differently():
    ratios = TRUTH[:, None] + noise(2)
    ratios[20:50] += [4.0, 3.0]
    ratios[1220:1250] += [-2.5, -5.0]
    summary = summary_of(DESIGN, ratios)
    assert warnings_on(summary) == {}
    np.testing.assert_allclose(summary.arrays["response"], 1, atol=0.02)


@pytest.mark.parametrize("responses", [[1, 0.5], [1, 0.5, -0.3], [1, 0]])
def test_waves_of_unequal_strength_raise_no_alarm(responses):
    design, rng = autosomes(10, 4000), np.random.default_rng(0)
    wave = sum(waves(rng, len(design), width, 0.08) for width in (5, 20, 80))
    wave[-4000:] += 0.3  # as on a chromosome that is rich in GC
    ratios = np.outer(wave, responses) + noise(len(responses), 0.15, size=len(design))
    assert not {"response", "discordance", "centring"} & set(
        warnings_on(summary_of(design, ratios))
    )


def test_unequal_response_is_not_reported_as_variance_that_varies_with_position():
    summary = summary_of(DESIGN, np.outer(TRUTH, [1, 0.8, 0.6]) + noise(3))
    settings = FitSettings(**harness.DEFAULTS["fit"])
    assert not fit_model(summary, settings).fits["varies"].any()
    assert fit_model(replace(summary, residual_variance=None), settings).fits["varies"].any()


def test_a_slight_difference_in_response_is_allowed_for_but_is_no_warning():
    summary = summary_of(DESIGN, np.outer(TRUTH, [1, 0.93]) + noise(2, 0.02))
    assert summary.residual_variance is not None
    assert warnings_on(summary) == {}


def test_arrays_of_unequal_response_are_aligned_where_nothing_has_changed():
    truth = np.repeat([0, 0.6], [1100, 900])
    variance = summary_of(DESIGN, np.outer(truth, [1, 0.6]) + noise(2)).probes["variance"]
    assert variance[:1100].mean() == pytest.approx(0.05**2, rel=0.12)


def test_a_faint_change_gives_no_response():
    ratios = noise(2, 0.2, size=400)
    ratios[:20] += 0.2
    assert summary_of(autosomes(20, 20), ratios).arrays["response"].isna().all()


def test_the_se_of_the_response_allows_for_chromosomes_that_shift_on_one_array():
    z = []
    for seed in range(10):
        shifts = np.repeat(noise(2, 0.04, seed + 100, size=10), 200, axis=0)
        arrays = summary_of(DESIGN, TRUTH[:, None] + shifts + noise(2, seed=seed)).arrays
        z.append((arrays["response"][0] - 1) / arrays["response_se"][0])
    assert np.sqrt(np.mean(np.square(z))) < 1.8


def test_neither_noise_on_short_chromosomes_nor_a_scratch_is_a_mix_up():
    assert summary_of(autosomes(100, 12), noise(2, 0.4, size=1200)).discordance is None
    ratios = noise(2)
    ratios[500:506, 0] += 0.8
    assert summary_of(DESIGN, ratios).discordance is None
