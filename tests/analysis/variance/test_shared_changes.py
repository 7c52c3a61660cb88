"""A contrast reports only what differs between its strains."""

from dataclasses import replace

import harness
import numpy as np
import pytest

from support.arrays import summary_of
from support.hybridisations import autosomes, warnings_on
from varsmooth.analysis.variance.contrast import contrast

PROBES = 200
DESIGN = autosomes(12, PROBES)


def genome(*changes):
    """Each change is a chromosome's index, its first probe, its length and its log2 ratio."""
    truth = np.zeros(len(DESIGN))
    for chrom, first, size, level in changes:
        truth[chrom * PROBES + first :][:size] = level
    return truth


def hybridised(rng, *levels):
    bias = 0.1 * rng.standard_t(4, (len(DESIGN), 1))
    noise = (rng.normal(0, 0.1, (len(DESIGN), 3)) for _ in levels)
    return [summary_of(DESIGN, one[:, None] + bias + next(noise)) for one in levels]


def findings(difference):
    calls = harness.called(difference)
    return {
        (one.chrom, one.call.removeprefix("focal-"))
        for one in (*calls.regions.itertuples(), *calls.shifts.itertuples())
    }


@pytest.mark.parametrize("seed", range(6))
def test_only_the_true_difference_is_found_at_unequal_response(seed):
    rng = np.random.default_rng(seed)
    *shared, own = rng.permutation(12)[:6]
    levels, sizes = [-1, 0.585, 1, 3, -4], [*rng.integers(40, 150, 3), *rng.integers(3, 15, 2)]
    control = genome(*zip(shared, rng.integers(0, 50, 5), sizes, levels, strict=True))
    test, ratio = control + genome((own, 30, 60, 0.585)), rng.choice([0.8, 0.9, 1, 1.15, 1.25])
    difference = contrast(*hybridised(rng, 0.8 * ratio * test, 0.8 * control))
    assert difference.contrast.response_ratio == pytest.approx(ratio, rel=0.04)
    assert findings(difference) == {(str(own + 1), "gain")}
    assert "response" not in warnings_on(difference)
    # The probes' bias still cancels, so the replicates remain the right yardstick.
    p = harness.tested_probes(difference)["p_moderated"][test == control]
    assert (p < 0.05).mean() == pytest.approx(0.05, abs=0.017)


@pytest.mark.parametrize("others", [0, 1, 4])
def test_four_copies_against_three_are_a_difference(others):
    shared = [(chrom, 0, PROBES, -1) for chrom in range(1, others + 1)]
    test, control = (genome((0, 0, PROBES, level), *shared) for level in (1, 0.585))
    assert findings(contrast(*hybridised(np.random.default_rng(0), test, control))) == {
        ("1", "gain")
    }


def test_a_ratio_that_rests_on_one_change_gets_a_warning():
    test, control = (genome((6, 0, PROBES, level)) for level in (0.585, 0.45))
    difference = contrast(*hybridised(np.random.default_rng(0), test, control))
    assert "on chromosome '7'" in warnings_on(difference)["response"]


@pytest.mark.parametrize("shares", [(0.35, 0.6), (0.8, 0.3)])
@pytest.mark.parametrize("changed", [3, 6])
def test_a_subclone_that_grows_or_shrinks_is_a_difference(shares, changed):
    copies = genome(*((chrom, 0, PROBES, (-1) ** chrom) for chrom in range(changed)))
    control, test = (np.log2(1 + share * copies / 2) for share in shares)
    difference = contrast(*hybridised(np.random.default_rng(changed), test, control))
    calls = ("gain", "loss") if shares[1] > shares[0] else ("loss", "gain")
    assert findings(difference) == {(str(one + 1), calls[one % 2]) for one in range(changed)}
    assert 0.8 <= difference.contrast.response_ratio <= 1.25


def test_swapping_the_strains_changes_only_the_sign():
    truth = genome((0, 0, 90, -1), (3, 20, 100, 0.585), (5, 0, PROBES, 1))
    test, control = hybridised(np.random.default_rng(0), truth, 0.8 * truth)
    forward, backward = contrast(test, control), contrast(control, test)
    np.testing.assert_allclose(forward.probes["mean"], -backward.probes["mean"], atol=0.005)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("depth", "other"), [(None, -8.4), (None, -3), (-3, -6)])
def test_a_deletion_that_both_have_is_no_change_and_one_that_deepens_is(seed, depth, other):
    rng = np.random.default_rng(seed)
    both, one = (genome((chrom, 50, rng.integers(2, 40), 1)) > 0 for chrom in (2, 7))
    background = rng.normal(0, 0.4, (2, len(DESIGN)))
    test, control = hybridised(
        rng, (both | one) * ((depth or -5) + background[0]), both * (other + background[1]) - one
    )
    if depth is None:
        probes = test.probes.assign(mean=test.probes["mean"].mask(both | one, -5.0))
        test = replace(test, probes=probes, no_signal=both | one)
    assert findings(contrast(test, control)) == {("8", "loss")}
    assert findings(contrast(control, test)) == {("8", "gain")}
