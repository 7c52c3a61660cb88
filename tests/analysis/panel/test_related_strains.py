"""A change that some strains have and others lack is not bias."""

import harness
import numpy as np
import pytest
import related_strains as benchmark

from support.arrays import even_design, summary_of
from support.hybridisations import waves


def level(summary, rows):
    return summary.probes["mean"].to_numpy()[rows].mean()


@pytest.mark.parametrize("change", benchmark.CHANGES)
def test_the_carriers_keep_their_change_and_the_normal_strain_gets_none(change):
    probes, kept = benchmark.CHANGES[change][1], []
    for seed in range(100, 103):
        strains, rows = benchmark.cohort(change, seed, wave_sds=(0, 0.02))
        carrier, *normals = benchmark.corrected(strains)
        kept.append(level(carrier, rows) / level(strains["carrier0"], rows))
        for normal in normals:
            # The probes' bias and noise together have an SD of about 0.13.
            assert abs(level(normal, rows)) < max(0.025, 3 * 0.13 / probes**0.5)
            assert np.abs(normal.probes["mean"][rows]).max() < 0.5
    assert np.mean(kept) > 0.85


def test_a_gain_within_a_trisomy_that_all_have_leaves_no_hole_in_the_parent(cohort):
    rows = cohort.rows("4", 60, 64)
    for name, values in cohort.values.items():
        values[cohort.rows("4")] += 0.58
        values[rows] += 0.4 * (name != "s3")
    summaries = harness.with_panel(cohort.summaries())
    assert level(summaries["s3"], rows) == pytest.approx(0.58, abs=0.09)
    assert level(summaries["s5"], rows) == pytest.approx(0.98, abs=0.09)


@pytest.mark.parametrize("seed", range(3))
def test_the_crests_of_strong_waves_are_bias_and_no_shared_change(cohort, seed):
    wave = waves(np.random.default_rng(seed), len(cohort.design), 4, 0.12)
    for values, strength in zip(cohort.values.values(), np.linspace(0.6, 1.4, 8), strict=True):
        values += strength * wave
    summaries = cohort.summaries()
    for name, summary in harness.with_panel(summaries).items():
        before, after = (
            one.probes.query("chrom != 'X'")["mean"].rolling(10).mean().abs().max()
            for one in (summaries[name], summary)
        )
        assert after < 0.3 * before


@pytest.mark.parametrize("males", [3, 5, 8])
@pytest.mark.parametrize("shared", [1, 3])
def test_pseudoautosomal_probes_stay_level_with_the_autosomes(males, shared):
    design, rng = even_design(c1=240, c2=240, X=150), np.random.default_rng(males)
    design.loc[480 : 479 + shared, "position"] = np.arange(1, shared + 1) * 600_000
    design["position"] -= 4_000_000 * (design["chrom"] != "X")
    bias, sexed = rng.normal(0, 0.1, len(design)), np.arange(len(design)) >= 480 + shared
    ratios = (bias - 0.4 * sexed * (n < males) + rng.normal(0, 0.04, len(bias)) for n in range(8))
    summaries = {f"s{n}": summary_of(design, one) for n, one in enumerate(ratios)}
    for summary in harness.with_panel(summaries).values():
        assert abs(level(summary, slice(480, 480 + shared))) < 0.15
