"""A doubt about one thing, such as the waves or the sexes, does not silence another."""

import call_cases
import numpy as np
import pandas as pd
import pytest
import scorecard
import sex_chromosomes as simulated
from sex_chromosomes import copies_of

import varsmooth
from support.calling import called, calls_for, grid

HG19 = {"build": "hg19"}
MALE, FEMALE = (1, 1), (2, 0)


def at(probes, chrom, start=0, end=10**9):
    return ((probes["chrom"] == chrom) & probes["position"].between(start, end)).to_numpy()


def analysed(probes, ratios, seed, **options):
    noise = np.random.default_rng(seed).normal(0, 0.12, len(probes))
    return varsmooth.analyse(probes.assign(log2=ratios + noise), genome=HG19, **options)


def ratios_of(sample, reference):
    return 0.9 * np.log2((sample + 0.03) / (reference + 0.03))


def warnings_of(result):
    return result.qc.query("verdict == 'warn'").set_index("name")["reason"]


@pytest.mark.parametrize("seed", range(6))
def test_clear_segments_are_reported_and_intervals_are_in_order(seed):
    rng = np.random.default_rng(seed)
    tumour = call_cases.busy_tumour(seed, 6000, 200, 0.2, rng.uniform(0.4, 1))
    values = tumour.values + 0.1 * call_cases.wave("smooth", rng.integers(5, 200), 6000, rng)
    calls = called(tumour.summary.probes, values, 0.2)

    clear = calls.segments.query("probes >= 15 and abs(mean - baseline) - 2 * se >= 0.23")
    assert len(clear) > 0
    assert clear["region"].notna().all()
    changes = pd.concat([calls.regions, calls.shifts])
    assert changes.eval("start_low <= start <= start_high <= end_low <= end <= end_high").all()


def test_the_intervals_of_short_faint_changes_do_not_cross():
    changes = [(slice(first, first + 5), 0.3) for first in range(20, 6000, 40)]
    regions = calls_for(*changes, design=grid(6, 1000), sd=0.15).regions
    assert len(regions) > 20
    assert regions.eval("start_high <= end_low").all()


@pytest.mark.parametrize("step", [-0.6, 0.5])
@pytest.mark.parametrize(("x", "par"), [(0, 0.35), (-0.3, 0), (0.2, 0), (0.45, 0), (-0.5, -0.4)])
def test_a_step_within_x_is_reported_at_any_level_of_x(x, par, step):
    probes = simulated.design(True, 500_000)
    changed = at(probes, "X", 100e6, 112e6)
    level = np.select([at(probes, "X", 0, simulated.PAR_END), at(probes, "X")], [par, x])
    regions = analysed(probes, level + step * changed, seed=3).regions
    within = regions.query("chrom == 'X' and start > 97e6 and end < 115e6 and probes > 15")
    assert within["call"].tolist() == ["gain" if step > 0 else "loss"]


@pytest.mark.parametrize("reference", [MALE, FEMALE])
@pytest.mark.parametrize("sex", [None, "male"])
def test_a_deleted_yq_is_a_loss(reference, sex):
    probes = simulated.design(True, 300_000)
    sample = copies_of(probes, *MALE) - at(probes, "Y", 18e6)
    result = analysed(probes, ratios_of(sample, copies_of(probes, *reference)), seed=1, sex=sex)
    assert result.regions.query("chrom == 'Y' and probes > 1")["call"].tolist() == ["loss"]


def test_part_of_a_y_in_a_woman_is_a_gain():
    probes = simulated.design(True, 200_000)
    normal = copies_of(probes, *FEMALE)
    ratios = ratios_of(normal + at(probes, "Y", 0, 8e6), normal)
    result = analysed(probes, ratios, seed=2, sex="female", reference_sex="female")
    assert result.regions.query("chrom == 'Y' and probes > 1")["call"].tolist() == ["gain"]


@pytest.mark.parametrize("spacing", [500_000, 2_000_000])
def test_an_undeclared_monosomy_of_x_against_a_male_reference_warns(spacing):
    probes = simulated.design(False, spacing)
    ratios = ratios_of(copies_of(probes, 1, 0), copies_of(probes, *MALE))
    assert "sex" in warnings_of(analysed(probes, ratios, seed=4))


@pytest.mark.parametrize(("name", "reference"), [("male", MALE), ("female", FEMALE)])
def test_a_triploid_warns_that_x_and_y_fit_no_whole_number(name, reference):
    probes = simulated.design(True, 300_000)
    ratios = ratios_of(copies_of(probes, 4 / 3, 2 / 3), copies_of(probes, *reference))
    result = analysed(probes, ratios, 5, sex="male", reference_sex=name, calls={"response": 0.9})
    assert "fits no whole number" in warnings_of(result)["sex"]
    assert result.iscn.startswith("arr(X)x?,(Y)x?")


@pytest.mark.parametrize("first", [1, 2, 300, 596])
def test_three_lost_clones_are_found_as_often_near_an_end_as_elsewhere(first):
    lost = slice(first, first + 3)
    runs = [calls_for((lost, -0.9), design=grid(10, 300), sd=0.15, seed=seed) for seed in range(10)]
    assert sum(np.all(scorecard.findings(calls).call[lost] == -1) for calls in runs) >= 9


@pytest.mark.parametrize("kept", [4, 6])
def test_centring_says_when_it_moves_the_zero_off_many_whole_chromosomes(kept):
    probes = grid(22, 100)
    ratios = np.where(probes["chrom"] <= kept, 0, -0.6)
    noise = np.random.default_rng(kept).normal(0, 0.1, len(probes))
    result = varsmooth.analyse(probes.assign(log2=ratios + noise))
    assert "The files had their own 0 there" in warnings_of(result)["centring"]


@pytest.mark.parametrize("spacing", [200_000, 4_000_000])
def test_the_uneven_background_of_y_makes_no_probe_significant(spacing):
    probes = simulated.design(False, spacing)
    ratios = ratios_of(copies_of(probes, *MALE), copies_of(probes, *FEMALE))
    on_y = at(probes, "Y")
    ratios[on_y] += np.random.default_rng(6).normal(-1.5, 0.6, on_y.sum())
    result = analysed(probes, ratios, seed=6, sex="male", reference_sex="female")
    assert np.mean(result.probes["q_total"][on_y] < 0.05) < 0.1
