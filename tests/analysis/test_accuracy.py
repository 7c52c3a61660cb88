"""The accuracy that docs/accuracy.md reports, by the benchmarks' own code."""

import held_out
import null_calibration
import power
import pytest
import read_depth
import real_triplicates
import total_t


def test_power_is_near_that_of_the_true_variances():
    result = power.power_and_fdr(range(6))
    assert result.loc["t_smoothed", "share"] >= 0.95
    assert result.loc["t_moderated", "share"] >= 0.93
    assert result["FDR"].drop("t_ordinary").max() <= 0.06


@pytest.mark.parametrize("name", real_triplicates.NAMES)
def test_the_replicate_tests_are_calibrated_on_a_real_null(shared_data, name):
    rejected = null_calibration.calibration(shared_data, name)
    assert rejected["at 0.05"].between(0.035, 0.065).all()
    assert rejected.loc["p_moderated", "at 0.05"] >= 0.04
    assert rejected["at 0.01"].max() <= 0.015
    assert rejected["at 0.001"].max() <= 0.0025


@pytest.mark.parametrize(("name", "least"), [("bladder 3", 0), ("sproc", 0), ("yeast", 0.035)])
def test_the_moderated_ts_prior_predicts_held_out_variances(shared_data, name, least):
    scores = held_out.log_scores(held_out.real_summary(shared_data, name), 0)
    assert scores["moderated t"] > least - 0.005
    assert scores["smoothed t"] > least - 0.1


@pytest.mark.parametrize("probes", [2_000, 20_000])
def test_the_robust_trend_follows_a_real_trend(probes):
    assert held_out.simulated_errors(probes, range(3))["ratio"] < 1.1


def test_the_total_t_finds_the_altered_coriell_clones_and_few_others(shared_data):
    shares = total_t.coriell_shares(shared_data)
    assert shares.loc["q_total", "altered"] >= 0.75
    assert shares.loc["q_total, with the panel", "altered"] >= 0.9
    assert shares.loc[["q_total", "q_total, with the panel"], "others"].max() <= 0.003


@pytest.mark.parametrize("name", total_t.TUMOURS)
def test_the_total_t_is_quiet_on_unchanged_chromosomes(shared_data, name):
    shares = total_t.unchanged_shares(shared_data, name)
    assert shares["p_total < 0.05"] < 0.06
    # A quarter of bladder 3 has changed, so an FDR of 5% itself allows 0.7% of the rest.
    # SPROC has clones with one spot left that read below -1.8, which any test should flag.
    assert shares["q_total, several spots"] < (0.015 if name == "bladder 3" else 0.002)


def test_shallow_and_deep_bins_of_bam_files_are_both_calibrated():
    rejected = (
        read_depth.rejections(1500, 0, (["intensity"],)).sort_index().loc["['intensity']", 0.05]
    )
    assert rejected.stack().between(0.02, 0.08).all()
