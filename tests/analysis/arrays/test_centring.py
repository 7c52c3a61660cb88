import harness
import numpy as np
import pandas as pd
import pytest

from support.arrays import even_design, summary_of
from support.hybridisations import autosomes, warnings_on, waves

DESIGN = autosomes(20, 120)


def tumour(share, level, noise, design=DESIGN):
    changed = np.arange(len(design)) < share * len(design)
    return changed, level * changed + np.random.default_rng(0).normal(0.4, noise, len(design))


@pytest.mark.parametrize(
    ("share", "level", "noise", "changed_at", "call"),
    [(0.51, 0.35, 0.07, 0.0, "loss"), (0.4, 0.27, 0.15, 0.27, "gain")],
)
def test_a_tumour_is_not_erased_and_its_two_levels_are_named(share, level, noise, changed_at, call):
    changed, ratios = tumour(share, level, noise)
    summary = summary_of(DESIGN, ratios)
    mean = summary.probes["mean"]
    assert mean[changed].mean() == pytest.approx(changed_at, abs=0.015)
    assert mean[~changed].mean() == pytest.approx(changed_at - level, abs=0.015)
    assert set(harness.called(summary).regions["call"]) == {call}
    assert abs(summary.centring.rival) == pytest.approx(level, abs=0.02)
    assert f"{summary.centring.rival:+.2f} covers" in warnings_on(summary)["centring"]


def test_a_level_that_is_far_less_common_is_no_rival():
    assert warnings_on(summary_of(DESIGN, tumour(0.25, 0.4, 0.1)[1])) == {}


def test_the_commonest_of_three_levels_need_not_be_the_middle_one():
    truth = np.repeat([0, 0.3, 0.6], [1080, 720, 600])
    summary = summary_of(DESIGN, truth + np.random.default_rng(1).normal(0, 0.1, len(truth)))
    assert summary.centring.level == pytest.approx(0, abs=0.015)
    assert summary.centring.share == pytest.approx(0.45, abs=0.01)


def test_a_slight_change_does_not_drag_the_centre_of_a_dense_array():
    design = autosomes(20, 3000)
    summary = summary_of(design, tumour(0.35, 0.07, 0.2, design)[1])
    assert summary.centring.level == pytest.approx(0.4, abs=0.005)


@pytest.mark.parametrize("period", [60, 200])
def test_the_crests_and_troughs_of_waves_are_not_two_levels(period):
    design, rng = autosomes(10, 6000), np.random.default_rng(period)
    ratios = 0.15 * np.sin(2 * np.pi * np.arange(len(design)) / period)
    ratios += waves(rng, len(design), 100, 0.03) + rng.normal(0, 0.12, len(design))
    summary = summary_of(design, ratios)
    assert summary.centring.level == pytest.approx(0, abs=0.015)
    assert warnings_on(summary) == {}


@pytest.mark.parametrize("sizes", [[3], [8], [4, 4, 4], [1] * 40])
def test_tiny_tables_are_centred_without_alarm(sizes):
    design = even_design(**{f"c{number}": size for number, size in enumerate(sizes, 1)})
    for seed in range(20):
        ratios = np.random.default_rng(seed).normal(1, 0.05, len(design))
        centring = summary_of(design, ratios).centring
        assert centring.level == pytest.approx(1, abs=0.1)
        assert np.isnan(centring.rival)


def test_ratios_without_noise_are_centred_exactly():
    assert summary_of(DESIGN, np.repeat([0.25, 1.0], [1500, 900])).centring.level == 0.25


def test_a_few_probes_are_too_few_to_compete():
    assert np.isnan(summary_of(even_design(c1=3, c2=2), [0, 0.01, 0, 0.2, 0.21]).centring.rival)


@pytest.mark.parametrize(("wave_sd", "competes"), [(0, True), (0.1, False)])
def test_close_levels_compete_unless_waves_could_make_them(wave_sd, competes):
    design = autosomes(10, 4000)
    wave = waves(np.random.default_rng(1), len(design), 6, wave_sd)
    summary = summary_of(design, tumour(0.4, 0.12, 0.1, design)[1] + wave)
    assert ("centring" in warnings_on(summary)) == competes


def test_the_noisy_levels_of_many_short_contigs_are_one_level():
    design = autosomes(400, 2)
    centring = summary_of(design, np.random.default_rng(0).normal(1, 0.3, len(design))).centring
    assert centring.level == pytest.approx(1, abs=0.03)
    assert centring.share > 0.95


@pytest.mark.parametrize("seed", range(12))
def test_a_change_that_holds_most_probes_but_little_of_the_genome_is_not_the_centre(seed):
    rng = np.random.default_rng(seed)
    backbone, chrom = autosomes(22, rng.choice([3, 20, 100])), str(rng.integers(1, 23))
    position = np.linspace(5.1e6, 5.9e6, int(len(backbone) * rng.uniform(1.5, 6))).astype(int)
    design = pd.concat([backbone, pd.DataFrame({"chrom": chrom, "position": position})])
    design = design.sort_values(["chrom", "position"])
    level = rng.choice([-3, -0.9, -0.4, 0.5]) * (design["position"] % 10**6 > 0).to_numpy()
    ratios = 0.3 + np.outer(level, [1, 0.8]) + rng.normal(0, 0.12, (len(design), 2))
    summary = summary_of(design, ratios)
    assert summary.centring.level == pytest.approx(0.3, abs=0.04)
    assert "centring" not in warnings_on(summary)


def test_many_short_contigs_do_not_outweigh_the_chromosomes():
    contigs = pd.DataFrame({"chrom": [f"un{number}" for number in range(1500)], "position": 900})
    design = pd.concat([DESIGN, contigs])
    ratios = np.random.default_rng(0).normal(0, 0.1, len(design)) - (design["position"] == 900)
    assert summary_of(design, ratios).centring.level == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("share", "competes"), [(0.8, True), (0.2, False)])
def test_a_deletion_that_fills_a_design_of_one_locus_gets_a_warning(share, competes):
    design = autosomes(1, 500)
    summary = summary_of(design, tumour(share, -0.9, 0.1, design)[1] - 0.4)
    assert ("centring" in warnings_on(summary)) == competes
