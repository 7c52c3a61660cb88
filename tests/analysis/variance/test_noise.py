import numpy as np
import pytest

from support.arrays import even_design, summary_of
from varsmooth.analysis.variance.noise import fit_noise
from varsmooth.core.errors import VarsmoothError

DESIGN = even_design(c1=2000, c2=2000)


def noise_of(values, design=DESIGN):
    return fit_noise(summary_of(design, values).probes)[0]


@pytest.mark.parametrize("jump", [0, 0.4, 3])
def test_breakpoints_do_not_inflate_the_noise(jump):
    levels = jump * (np.arange(4000) // 25 % 2)
    noise = noise_of(levels + np.random.default_rng(0).normal(0, 0.1, 4000))
    assert np.median(noise) == pytest.approx(0.1, rel=0.04)


def test_the_noise_follows_the_chromosome():
    truth = 0.1 * np.exp(np.sin(np.arange(4000) / 300) / 2)
    noise = noise_of(np.random.default_rng(1).normal(0, truth))
    assert np.sqrt(np.mean(np.log(noise / truth) ** 2)) < 0.08


def test_a_probe_that_lost_replicates_is_noisier():
    ratios = np.random.default_rng(2).normal(0, 0.1, (4000, 3))
    ratios[::10, 1:] = np.nan
    probes = summary_of(DESIGN, ratios).probes
    noise = fit_noise(probes, np.full(4000, 0.01))[0]
    np.testing.assert_allclose(noise, 0.1 / np.sqrt(probes["n"]), rtol=0.12)


def test_contigs_of_one_probe_each():
    design = even_design(**{f"cscaffold{number}": 1 for number in range(400)})
    noise = noise_of(np.random.default_rng(3).normal(0, 0.1, 400), design)
    np.testing.assert_allclose(noise, 0.1, rtol=0.12)


def test_two_probes_are_too_few():
    with pytest.raises(VarsmoothError, match="too few"):
        noise_of([0.1, 0.2], even_design(c1=2))


def test_a_few_outliers_do_not_inflate_the_noise():
    values = np.random.default_rng(4).normal(0, 0.1, 4000)
    values[::100] += 2
    assert np.median(noise_of(values)) == pytest.approx(0.1, rel=0.05)


def test_chromosomes_at_different_levels_do_not_inflate_the_noise():
    design = even_design(**{f"cscaffold{number}": 4 for number in range(400)})
    values = np.random.default_rng(5).normal(0.4 * (np.arange(1600) // 4 % 2), 0.1)
    np.testing.assert_allclose(noise_of(values, design), 0.1, rtol=0.08)


def test_even_noise_is_found_to_be_even():
    """Overlapping differences are correlated, which a spline would take for a trend."""
    design = even_design(c1=300, c2=300, c3=300)
    noises = [
        noise_of(np.random.default_rng(seed).normal(0, 0.1, 900), design) for seed in range(12)
    ]
    assert np.mean(np.log(noises).std(axis=1)) < 0.016


def test_a_noisy_stretch_is_not_cut_into_quiet_segments():
    sd = np.where((np.arange(4000) > 800) & (np.arange(4000) < 1200), 0.8, 0.1)
    noise = noise_of(np.random.default_rng(6).normal(0, sd))
    assert np.median(noise[900:1100]) == pytest.approx(0.8, rel=0.15)
