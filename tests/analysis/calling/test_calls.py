import harness
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.arrays import even_design, summary_of
from support.calling import DESIGN, called, calls_for, found, grid
from varsmooth.analysis.calling.student import StudentNoise, fit_student
from varsmooth.core.results import PanelCorrection


def test_an_unchanged_genome_has_no_calls():
    calls = calls_for()
    assert found(calls) == []
    assert set(calls.segments["call"]) == {"neutral"}


def test_partial_and_whole_chromosome_changes():
    calls = calls_for((slice(100, 140), -0.8), (slice(900, 930), 0.5))
    assert found(calls) == [["1", "loss", 40], ["21", "gain", 30]]
    assert calls.regions["whole_chromosome"].tolist() == [False, True]
    assert calls.regions.loc[0, ["start", "end"]].tolist() == [105_000_000, 144_000_000]
    np.testing.assert_allclose(calls.regions["mean"], [-0.8, 0.5], atol=0.04)
    # Four chromosomes cannot rule out that levels scatter, by an SD of up to 0.02.
    from_noise = 0.06 / np.sqrt([40, 30])
    assert calls.regions["se"].between(0.85 * from_noise, np.hypot(from_noise, 0.02)).all()


def test_one_probe_is_a_candidate_and_does_not_cut_a_region_in_two():
    calls = calls_for((slice(300, 600), 0.5), (450, -1.5), (899, 1.0))
    assert found(calls) == [["2", "gain", 300], ["2", "focal-loss", 1], ["3", "focal-gain", 1]]
    on_2 = calls.segments[calls.segments["chrom"] == "2"]
    assert on_2["probes"].tolist() == [150, 1, 149]
    assert on_2["region"].tolist() == [1, 2, 1]


def test_two_wild_neighbours_are_not_lost_among_heavy_tails():
    tails = (slice(None), 0.06 * np.random.default_rng(1).standard_t(2, len(DESIGN)))

    def covered(rows):
        segments = calls_for(tails, (rows, -0.9)).segments
        return np.repeat(segments["call"], segments["probes"]).iloc[rows].str.endswith("loss")

    assert not covered(slice(150, 151)).any()
    assert covered(slice(150, 152)).all()


def test_a_pair_that_heavy_tails_explain_cuts_no_segment():
    tails = (slice(None), 0.06 * np.random.default_rng(1).standard_t(2, len(DESIGN)))
    calls = calls_for(tails, (slice(150, 152), 0.55), focal_gain=9, focal_loss=-9)
    assert (calls.segments["chrom"] == "1").sum() == 1


def test_many_short_changes_do_not_hide_each_other_as_heavy_tails():
    pairs = [(slice(first, first + 2), 0.5) for first in range(20, 880, 110)]
    assert len(calls_for(*pairs, sd=0.05).regions) == len(pairs)


def test_a_probe_that_misses_a_loss_is_no_gain():
    assert found(calls_for((slice(100, 140), -0.9), (120, 0.9))) == [["1", "loss", 40]]


def test_an_amplicon_within_a_gain_is_a_region_of_its_own():
    calls = calls_for((slice(0, 100), 0.5), (slice(40, 50), 1.5))
    assert calls.regions["probes"].tolist() == [40, 10, 50]


def test_a_mosaic_is_a_shift_until_the_threshold_is_lowered():
    mosaic = (slice(300, 600), 0.14)
    calls = calls_for(mosaic)
    assert (found(calls), found(calls, "shifts")) == ([], [["2", "gain", 300]])
    assert list(calls.shifts) == list(calls.regions)
    assert set(calls.segments["call"]) == {"neutral"}
    assert calls.segments.dropna(subset="shift")[["chrom", "shift"]].to_numpy().tolist() == [
        ["2", 1]
    ]
    calls = calls_for(mosaic, gain=0.1)
    assert (found(calls), found(calls, "shifts")) == ([["2", "gain", 300]], [])


def test_a_shift_too_slight_for_any_array_is_not_reported():
    assert found(calls_for((slice(300, 600), 0.02), sd=0.002), "shifts") == []
    assert found(calls_for((slice(300, 600), 0.04), sd=0.002), "shifts") == [["2", "gain", 300]]


def test_chromosomes_that_all_scatter_are_no_shifts():
    offsets = np.repeat(0.025 * stats.norm.ppf(np.arange(0.5, 20) / 20), 500)
    waves = np.random.default_rng(1).normal(0, 0.03, 2500).repeat(4)
    calls = calls_for((slice(None), offsets + waves), design=grid(20, 500), sd=0.04)
    assert found(calls, "shifts") == []


def test_an_offset_that_all_chromosomes_share_hides_no_faint_gain():
    calls = calls_for((slice(None), -0.012), (slice(0, 2000), 0.05), design=grid(20, 2000), sd=0.2)
    assert found(calls, "shifts") == [["1", "gain", 2000]]


def test_confidence_follows_the_evidence():
    calls = calls_for((slice(100, 110), 0.28), (slice(400, 440), 0.3), sd=0.15, seed=1)
    assert calls.regions["confidence"].tolist() == ["moderate", "high"]


def test_a_few_extreme_probes_do_not_make_a_chromosome_a_change():
    values = 0.05 * np.random.default_rng(0).standard_t(2, len(DESIGN) + 2)
    design = pd.concat([DESIGN, even_design(c22=2)], ignore_index=True)
    values[-2:] = 0.5
    calls = called(design, values, 0.05)
    assert (calls.segments["mean"] / calls.segments["se"]).iloc[-1] > 10
    assert "22" not in {*calls.regions["chrom"], *calls.shifts["chrom"]}


@pytest.mark.parametrize("response", [1, 0.7])
def test_cell_fractions_allow_for_the_response_and_a_single_x(response):
    ratios = response * np.log2([1 + 0.6 / 2, 1 - 0.8 / 2, 1 + 0.5])
    changes = zip((slice(0, 300), slice(300, 600), slice(950, 990)), ratios, strict=True)
    calls = calls_for(*changes, sd=0.02, sexes=("male", "male"), response=response)
    np.testing.assert_allclose(calls.regions["cell_fraction"], [0.6, 0.8, 0.5], atol=0.02)


def test_a_sharp_breakpoint_lies_between_two_probes_and_a_chromosomes_end_is_none():
    region = calls_for((slice(0, 40), -0.8)).regions.iloc[0]
    limits = region[["start_low", "start_high", "end_low", "end_high"]].tolist()
    assert limits == [5_000_000, 5_000_000, 44_000_000, 44_999_999]


def test_a_run_without_signal_is_a_loss_even_among_heavy_tails():
    values = 1.2 * np.random.default_rng(0).standard_t(3, len(DESIGN))
    empty = np.isin(np.arange(len(DESIGN)), [150, 151, 152])
    values[empty] = -5
    assert ["1", "loss", 3] not in found(called(DESIGN, values, 1.2))
    assert ["1", "loss", 3] in found(called(DESIGN, values, 1.2, fields={"no_signal": empty}))


def test_the_panel_removes_a_polymorphic_candidate_but_no_region_or_amplification():
    flag = np.where(np.arange(len(DESIGN)) < 300, "polymorphic", "ok")
    panel = PanelCorrection(pd.DataFrame({"flag": flag}), ("a", "b", "c"), 1.0, "")
    calls = calls_for(
        (50, -1), (slice(100, 110), -1), (200, 2.5), (450, -1), fields={"panel": panel}
    )
    assert found(calls) == [["1", "loss", 10], ["1", "focal-gain", 1], ["2", "focal-loss", 1]]


def test_limits_worsen_with_noise_and_a_weak_response():
    quiet, noisy, weak = (
        calls_for(sd=sd, response=response).limits
        for sd, response in ((0.1, 1), (0.3, 1), (0.3, 0.5))
    )
    assert quiet.gain_probes < noisy.gain_probes < weak.gain_probes
    assert quiet.loss_fraction < noisy.loss_fraction < weak.loss_fraction
    assert noisy.loss_probes < noisy.gain_probes == noisy.gain_length / 1e6
    assert f"{noisy.gain_probes:.0f} probes (about {noisy.gain_probes:.0f} Mb)" in noisy.explanation


def test_limits_say_so_where_nothing_could_be_seen():
    limits = calls_for(design=even_design(c1=12), sd=1.0, fields={"position_unit": "rank"}).limits
    assert np.isnan([limits.gain_probes, limits.loss_length, limits.gain_fraction]).all()
    assert "too few probes" in limits.explanation


@pytest.mark.parametrize("seed", range(25))
def test_segments_tile_any_strain(seed):
    rng = np.random.default_rng(seed)
    design = even_design(
        c1=rng.integers(3, 200), c2=rng.integers(1, 8), MT=2, X=rng.integers(1, 30)
    )
    jumps = rng.normal(size=len(design)) * (rng.random(len(design)) < 0.1)
    values = (np.cumsum(jumps) + 0.05 * rng.standard_t(1 + seed % 4, len(design))).round(
        1 + seed % 3
    )
    calls = harness.called(summary_of(design, values))
    segments, changes = calls.segments, pd.concat([calls.regions, calls.shifts])
    assert changes.eval("start_low <= start <= start_high and end_low <= end <= end_high").all()
    assert (
        segments.groupby("chrom")["probes"].sum().to_dict()
        == design["chrom"].value_counts().to_dict()
    )
    firsts = segments["probes"].cumsum() - segments["probes"]
    assert segments["start"].tolist() == design["position"][firsts].tolist()
    assert (segments.loc[segments["call"].str.startswith("focal"), "probes"] == 1).all()
    assert (segments.loc[segments["chrom"] == "MT", "call"] == "neutral").all()
    assert np.isfinite(segments[["mean", "se"]]).all(axis=None)


def test_student_noise_matches_scipy():
    noise = fit_student(0.8 * np.random.default_rng(0).standard_t(4, 20_000))
    assert (noise.df, noise.scale) == pytest.approx((4, 0.8), rel=0.03)
    assert StudentNoise(4, 0.8).exceeded_with(stats.t.sf(10, 4)) == pytest.approx(8)


@pytest.mark.parametrize("seed", range(20))
def test_segments_regions_and_intervals_keep_to_their_chromosome_in_order(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(20, 200, 4)
    design = even_design(**{f"c{number}": size for number, size in enumerate(sizes, 1)})
    values = 0.08 * rng.standard_t(5, len(design))
    for first, stop in zip(np.cumsum(sizes) - sizes, np.cumsum(sizes), strict=True):
        values[first : first + rng.integers(15)] += rng.choice([-0.6, 0.15, 0.5])
        values[stop - rng.integers(15) : stop] += rng.choice([-0.6, 0.15, 0.5])
        values[[first, stop - 1]] += rng.choice([-2.5, 0, 2.5], 2)
    calls = called(design, values, 0.1)
    reach = design.groupby("chrom")["position"].agg(first="min", last="max")
    for table in (calls.segments, calls.regions, calls.shifts):
        assert table["chrom"].is_monotonic_increasing
        assert (table.groupby("chrom")["start"].diff().dropna() > 0).all()
        assert table.join(reach, "chrom").eval("first <= start <= end <= last").all()
    changes = pd.concat([calls.regions, calls.shifts]).join(reach, "chrom")
    assert changes.eval("first <= start_low <= start <= start_high <= last").all()
    assert changes.eval("first <= end_low <= end <= end_high <= last").all()


@pytest.mark.parametrize("seed", range(16))
def test_clear_edges_are_exact_even_a_probe_from_the_chromosomes_end(seed):
    rng, spare = np.random.default_rng(seed), seed % 4
    level, size = rng.choice([-3, -0.9, 0.9]), rng.choice([6, 40, 200])
    changes = [
        slice(spare, spare + size),
        slice(600 - spare - size, 600 - spare),
        slice(650, 650 + size),
    ]
    values = 0.1 * rng.standard_t(4, len(DESIGN))
    for rows in changes:
        near = np.r_[rows.start, rows.stop] + np.arange(-4, 4)[:, None]
        values[near] = values[near].clip(-0.15, 0.15)
        values[rows] += level
    regions = called(DESIGN, values, 0.12).regions.query("probes > 1")
    position = DESIGN["position"].to_numpy()
    expected = [[position[rows.start], position[rows.stop - 1]] for rows in changes]
    assert regions[["start", "end"]].to_numpy().tolist() == expected
