import call_cases
import harness
import numpy as np
import pytest
import scorecard
from scipy.linalg import toeplitz

from support.calling import called, calls_for, found, grid
from varsmooth.analysis.calling.waves import Series, measure_waves
from varsmooth.analysis.quality import has_strong_waves
from varsmooth.demo import simulate_design

DENSE = grid(20, 2000)
# These tests hold the right answer, which the caller misses: see "Waves" in docs/calling.md.
SLOW_WAVES = pytest.mark.xfail(
    reason="Waves of hundreds of probes can pass for faint changes.",
    raises=AssertionError,
    strict=True,
)


def findings(calls):
    return (calls.regions["probes"] > 1).sum() + len(calls.shifts)


def waves(shape, sizes, seed=0, probes=40_000):
    rng = np.random.default_rng(seed + 100)
    return slice(None), sum(
        sd * call_cases.wave(shape, length, probes, rng) for length, sd in sizes.items()
    )


@pytest.mark.parametrize(("left", "right"), [(4, 4), (50, 50), (300, 300), (10, 100)])
def test_variances_match_those_from_the_covariance_matrix(left, right):
    probes = 400_000
    values = np.random.default_rng(0).normal(size=probes)
    values += waves("autoregressive", {20: 0.5}, probes=probes)[1]
    measured = measure_waves(Series.of(values, np.ones(probes)), *[np.array([0, probes])] * 2)
    lags = np.arange(left + right)
    covariance = toeplitz(0.25 * np.exp(-lags / 20) + (lags == 0))
    step = np.r_[np.full(left, -1 / left), np.full(right, 1 / right)]
    assert measured.of_mean(left) / left == pytest.approx(covariance[:left, :left].mean(), rel=0.1)
    exact = step @ covariance @ step / (1 / left + 1 / right)
    assert measured.of_step(left, right) == pytest.approx(exact, rel=0.25)


@pytest.mark.parametrize("shape", call_cases.WAVE_SHAPES)
def test_waves_are_no_segments_and_no_findings_and_se_allows_for_them(shape):
    calls = calls_for(waves(shape, {6: 0.05, 60: 0.06, 300: 0.03}), design=DENSE, sd=0.15)
    assert scorecard.findings(calls).levels <= 24
    assert findings(calls) == 0
    levels = calls.segments.query("call == 'neutral'").drop_duplicates("mean")
    # Long waves are measured only in part, lest missed changes count as waves.
    assert 0.75 < (levels["mean"] / levels["se"]).std() < 1.5


@pytest.mark.parametrize("sd", [0.06, pytest.param(0.13, marks=SLOW_WAVES)])
def test_slow_smooth_waves_are_not_taken_for_a_staircase_of_changes(sd):
    calls = calls_for(waves("smooth", {600: sd}), design=DENSE, sd=0.15)
    # Waves half as long as a chromosome are barely measurable, so one crest may pass.
    assert findings(calls) <= 1


@pytest.mark.parametrize(("sd", "is_strong"), [(0.02, False), (0.13, True)])
def test_strong_slow_waves_are_warned_of(sd, is_strong):
    calls = calls_for(waves("smooth", {600: sd}), design=DENSE, sd=0.15)
    assert has_strong_waves(calls.limits) == is_strong


def test_a_sudden_change_is_found_among_waves_as_large():
    places = [slice(first, first + 60) for first in range(900, 40_000, 4000)]
    changes = [(rows, -0.4) for rows in places]
    calls = calls_for(waves("smooth", {400: 0.12}), *changes, design=DENSE, sd=0.15)
    call = scorecard.findings(calls).call
    assert sum(np.mean(call[rows] == -1) > 0.5 for rows in places) >= 8
    assert has_strong_waves(calls.limits)


@pytest.mark.parametrize(
    "tumour",
    [
        (20_000, 500, 0.2, 1),
        (20_000, 70, 0.2, 0.4),
        (2400, 200, 0.08, 0.4),
        (30_000, 300, 0.2, 0.25),
    ],
)
def test_a_busy_tumour_is_not_taken_for_waves(tumour):
    sample = call_cases.busy_tumour(0, *tumour)
    call = scorecard.findings(called(sample.summary.probes, sample.values, tumour[2])).call
    assert (call == sample.truth)[sample.truth != 0].mean() > 0.6


@pytest.mark.parametrize("seed", range(3))
def test_twenty_faint_changes_in_a_small_genome_do_not_hide_each_other(seed):
    rng = np.random.default_rng(seed)
    sizes, firsts = rng.integers(50, 301, 20), np.arange(0, 10_000, 500) + rng.integers(20, 180, 20)
    places = [slice(first, first + size) for first, size in zip(firsts, sizes, strict=True)]
    changes = zip(places, [-0.19, 0.12] * 10, strict=True)
    call = scorecard.findings(calls_for(*changes, design=grid(20, 500), sd=0.22, seed=seed)).call
    assert sum(np.mean(call[rows] != 0) > 0.5 for rows in places) >= 14


@SLOW_WAVES
def test_a_staircase_fitted_to_a_random_walk_is_no_busy_tumour():
    noise = call_cases.simulated(
        DENSE, np.zeros(40_000), 0.15, {1000: 0.1}, np.random.default_rng(11)
    )
    assert findings(called(DENSE, noise.values, 0.15)) <= 1


def test_the_tall_crests_of_heavy_tailed_waves_are_no_shifts():
    crests = np.exp(0.5 * waves("smooth", {30: 1.0})[1])
    calls = calls_for((slice(None), 0.07 * (crests - np.median(crests))), design=DENSE, sd=0.15)
    assert len(calls.shifts) <= 1


@pytest.mark.parametrize(("trisomy", "shifts"), [(None, []), ("8", ["8"]), ("19", ["19"])])
def test_chromosomes_that_follow_gc_are_no_shifts_but_a_mosaic_among_them_is(trisomy, shifts):
    design = simulate_design(20_000, np.random.default_rng(0)).query("chrom not in ('X', 'Y')")
    rich = {"4": -3, "13": -2.5, "16": 4, "17": 4.5, "19": 8.5, "20": 3, "22": 7, "15": 1.5, "1": 1}
    rich |= dict.fromkeys(["2", "3", "5", "6", "8", "18"], -1)
    chrom = design["chrom"].astype(str)
    levels = 0.01 * chrom.map(rich).fillna(0) + 0.25 * (chrom == trisomy)
    calls = calls_for((slice(None), levels.to_numpy()), design=design, sd=0.1, resolve=True, gain=1)
    assert calls.shifts["chrom"].tolist() == shifts


def test_waves_that_cancel_over_a_chromosome_do_not_widen_its_se():
    segments = calls_for(waves("periodic", {660: 0.08}), design=DENSE, sd=0.1).segments
    assert (segments["mean"] / segments["se"]).std() > 0.6


def test_sudden_steps_no_larger_than_the_waves_are_part_of_them():
    isochores = (slice(None), np.random.default_rng(5).choice([-0.06, 0.06], 20).repeat(2000))
    calls = calls_for(waves("smooth", {10: 0.1}), isochores, design=grid(1, 40_000), sd=0.1)
    assert found(calls, "shifts") == []


@SLOW_WAVES
def test_long_waves_are_measured_across_short_changes():
    changes = [(slice(first, first + 30), -1) for first in range(200, 40_000, 400)]
    calls = calls_for(waves("smooth", {3000: 0.08}), *changes, design=grid(1, 40_000), sd=0.15)
    assert len(calls.regions) == len(changes)
    assert len(calls.shifts) <= 5


def test_a_loss_beside_a_gain_is_found_among_long_waves():
    changes = (slice(0, 1000), -0.28), (slice(1000, 2000), 0.28)
    noise = waves("smooth", {400: 0.08})[1] * (np.arange(40_000) >= 2000)
    calls = calls_for((slice(None), noise), *changes, design=grid(1, 40_000), sd=0.15, seed=1)
    planted = calls.regions.query("probes > 1 and start < 20_000_000")
    assert planted["call"].tolist() == ["loss", "gain"]


def test_breakpoint_intervals_widen_with_the_waves():
    places = np.arange(500, 40_000, 2000)
    changes = [(slice(first, first + 1000), 0.3) for first in places[::2]]
    calls = calls_for(waves("autoregressive", {8: 0.15}), *changes, design=DENSE, sd=0.1)
    regions = calls.regions.query("probes > 500")
    starts = (regions["start_low"] <= 5_005_000) & (regions["start_high"] >= 5_005_000)
    ends = (regions["end_low"] <= 15_005_000) & (regions["end_high"] >= 15_005_000)
    assert starts.sum() + ends.sum() >= 19


def test_a_long_faint_change_gets_its_breakpoints():
    changes = [(slice(first, first + 1000), 0.07) for first in range(500, 16_000, 2000)]
    shifts = calls_for(*changes, design=DENSE, sd=0.23).shifts
    assert (np.abs(shifts["probes"] - 1000) < 300).sum() >= 7


def test_threads_do_not_show_in_the_result():
    summary = call_cases.busy_tumour(0, 2400, 60, 0.08, 1).summary
    settings = harness.CallSettings(**harness.DEFAULTS["calls"])
    one, two = (
        harness.call_copy_number(summary, np.full(2400, 0.08), harness.GENOME, settings, threads=n)
        for n in (1, 2)
    )
    assert one.segments.equals(two.segments)
