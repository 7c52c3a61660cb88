from dataclasses import replace

import harness
import normalising
import numpy as np
import pandas as pd
import pytest
from spotted_null import table_of_spots

from support.hybridisations import autosomes, warnings_on, waves
from varsmooth.analysis.arrays.normalise import normalise_arrays
from varsmooth.analysis.arrays.pooling import ProbeSets
from varsmooth.analysis.arrays.replicates import summarise_replicates
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.results import ReplicateSummary
from varsmooth.pipeline import store

DESIGN = autosomes(6, 1000)
SIZE, NOISE = len(DESIGN), 0.1
TRUTH = np.zeros(SIZE)
TRUTH[200:700], TRUTH[2000:3000], TRUTH[4500:4700] = 0.58, 0.25, -1.0


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table_of(ratios, gc=None, design=DESIGN, **per_spot):
    table = harness.probe_table(design, ratios)
    return replace(table, gc=gc, arrays=tuple(replace(one, **per_spot) for one in table.arrays))


def normalised(table, *terms, genome=harness.GENOME):
    return summarise_replicates(table, genome, True, terms)


def slide(order):
    row, column = np.divmod(order, 60)
    return {"slide_row": row + 1.0, "slide_column": column + 1.0}


def assert_recovered(summary, noise, within=0.25):
    """The bias is gone, up to a share of the noise, and each change has its size."""
    error = summary.probes["mean"].to_numpy() - TRUTH - noise
    assert error.std() < within * NOISE
    size = pd.Series(TRUTH + error).groupby(TRUTH).mean()
    np.testing.assert_allclose(size, size.index, rtol=0.02, atol=0.01)


@pytest.mark.parametrize("strength", [0, 1])
def test_changes_that_correlate_with_gc_keep_their_size(rng, strength):
    gc = 0.42 + 0.1 * TRUTH + waves(rng, SIZE, 5, 0.03)
    noise, bias = rng.normal(0, NOISE, SIZE), strength * 0.25 * np.sin(15 * (gc - 0.42))
    assert np.corrcoef(gc, TRUTH)[0, 1] > 0.6
    assert_recovered(normalised(table_of(TRUTH + bias + noise, gc), "gc"), noise)


@pytest.mark.parametrize("strength", [0, 1])
def test_changes_that_correlate_with_intensity_keep_their_size(rng, strength):
    intensity = 10 + TRUTH / 2 + rng.normal(0, 0.3, SIZE)
    noise, bias = rng.normal(0, NOISE, SIZE), strength * -0.4 * np.exp(-(intensity - 9.5))
    summary = normalised(table_of(TRUTH + bias + noise, intensity=intensity), "intensity")
    assert_recovered(summary, noise)


@pytest.mark.parametrize("probes", [np.arange(25, SIZE, 100), np.arange(5200, 5260)])
def test_amplified_probes_are_not_taken_for_a_bias_of_bright_spots(rng, probes):
    truth = np.zeros(SIZE)
    truth[probes] = rng.normal(2.5, 0.25, len(probes))
    intensity, ratios = (
        10 + truth / 2 + rng.normal(0, 0.1, SIZE),
        truth + rng.normal(0, NOISE, SIZE),
    )
    mean = normalised(table_of(ratios, intensity=intensity), "intensity").probes["mean"]
    np.testing.assert_allclose(mean[probes], ratios[probes], atol=0.1)


def test_a_gradient_a_blotch_and_a_stripe_come_off_the_slide(rng):
    spots = slide(rng.permutation(SIZE))
    row, column = spots["slide_row"] / 100, spots["slide_column"] / 60
    bias = row * column + np.exp(-((row - 0.3) ** 2 + (column - 0.6) ** 2) / 0.02)
    bias += 0.3 * (spots["slide_column"] == 17)
    noise = rng.normal(0, NOISE, SIZE)
    summary = normalised(table_of(TRUTH + bias + noise, **spots), "slide")
    assert_recovered(summary, noise, within=0.35)
    grid = summary.normalising.slides
    assert grid["before"].std() == pytest.approx(bias.std(), rel=0.1)
    assert grid["after"].std() < 0.04


def test_a_slide_printed_in_genome_order_keeps_its_changes(rng):
    spots, noise = slide(np.arange(SIZE)), rng.normal(0, NOISE, SIZE)
    summary = normalised(table_of(TRUTH + spots["slide_column"] / 200 + noise, **spots), "slide")
    assert_recovered(summary, noise)


def test_the_terms_are_fitted_together_despite_outliers_and_gaps(rng, tmp_path):
    gc, spots = rng.normal(0.42, 0.04, SIZE), slide(rng.permutation(SIZE))
    intensity = 10 + 15 * (gc - 0.42) + rng.normal(0, 0.6, SIZE)
    bias = 3 * gc + 0.08 * (intensity - 10) ** 2 + spots["slide_row"] / 200
    noise = rng.normal(0, NOISE, SIZE) + 3 * (rng.random(SIZE) < 0.005)
    gc[:3] = intensity[3:6] = spots["slide_row"][6:9] = np.nan
    table = table_of(TRUTH + bias + noise, gc, intensity=intensity, **spots)
    summary = normalised(table, "gc", "intensity", "slide")
    assert_recovered(summary, noise)

    store.save(summary, tmp_path / "summary")
    record = store.load(ReplicateSummary, tmp_path / "summary").normalising
    assert record.effects.set_index("term")["sd"]["gc"] == pytest.approx(0.12, rel=0.1)
    assert record.spreads["dlrs_after"][0] == pytest.approx(NOISE, rel=0.1)
    assert record.spreads["dlrs_before"][0] > 2 * NOISE
    curve = record.curves.query("term == 'gc' and 0.36 < x < 0.48")
    assert np.polyfit(curve["x"], curve[["before", "after"]], 1)[0] == pytest.approx(
        [3, 0], abs=0.4
    )


def test_probes_without_signal_neither_steer_the_fit_nor_are_corrected(rng):
    gc, noise = rng.normal(0.42, 0.04, SIZE), rng.normal(0, NOISE, SIZE)
    floor = gc > 0.44
    table = replace(table_of(np.where(floor, -8, TRUTH + 3 * gc + noise), gc), no_signal=floor)
    mean = normalised(table, "gc").probes["mean"]
    assert np.ptp(mean[floor]) == 0
    assert np.std((mean - TRUTH - noise)[~floor]) < 0.015


def test_scale_brings_the_arrays_to_their_mean_response(rng):
    ratios = np.outer(TRUTH, [1, 0.8, 0.6]) + rng.normal([0.3, 0, -0.2], 0.05, (SIZE, 3))
    summary = normalised(table_of(ratios), "scale")
    by_level = summary.probes.groupby(TRUTH)[["mean", "variance"]].mean()
    np.testing.assert_allclose(by_level["mean"], 0.8 * by_level.index, atol=0.01)
    np.testing.assert_allclose(by_level["variance"], by_level["variance"][0], rtol=0.2)
    assert warnings_on(summary) == {}
    assert "rep1 1.25, rep2 1.00, rep3 0.75" in summary.normalising.explanation


@pytest.mark.parametrize(
    ("responses", "cause"),
    [([1], "single array"), ([0, 0], "no gain or loss"), ([1, 1], "chance"), ([1, 0], "disagree")],
)
def test_scale_says_when_it_changes_nothing(rng, responses, cause):
    table = table_of(np.outer(TRUTH, responses) + rng.normal(0, NOISE, (SIZE, len(responses))))
    summary = normalised(table, "scale")
    pd.testing.assert_frame_equal(summary.probes, harness.summarise(table).probes)
    assert cause in summary.normalising.explanation


def test_the_gc_window_that_explains_most_is_taken_from_the_fasta(rng, tmp_path):
    share = np.repeat(rng.uniform(0.3, 0.6, 3000), 100)
    is_gc = rng.random(len(share)) < share
    (tmp_path / "genome.fa").write_text(">chr1\n" + "".join(np.where(is_gc, "G", "A")) + "\n")
    design = pd.DataFrame({"chrom": "1", "position": np.arange(1000, 299_000, 150)})
    bias = np.array([5 * is_gc[at - 500 : at + 500].mean() for at in design["position"]])
    table = table_of(bias + rng.normal(0, 0.02, len(bias)), design=design)
    genome = replace(harness.GENOME, fasta=str(tmp_path / "genome.fa"))
    summary = normalised(table, "gc", genome=genome)
    assert summary.probes["mean"].std() == pytest.approx(0.02, rel=0.2)
    assert "at least 1 kb" in summary.normalising.explanation
    with pytest.raises(VarsmoothError, match="positions are ranks"):
        normalised(replace(table, position_unit="rank"), "gc", genome=genome)


@pytest.mark.parametrize("term", ["gc", "intensity", "slide"])
def test_a_term_without_its_variable_is_an_error(rng, term):
    with pytest.raises(VarsmoothError, match=rf"memory: `normalise: \[{term}\]` needs"):
        normalised(table_of(rng.normal(size=SIZE)), term)


def test_variables_that_do_not_vary_change_nothing(rng):
    same = np.full(SIZE, 0.5)
    table = table_of(TRUTH + rng.normal(0, NOISE, SIZE), same, intensity=same, **slide(same))
    mean = normalised(table, "gc", "intensity", "slide").probes["mean"]
    np.testing.assert_allclose(mean, harness.summarise(table).probes["mean"], atol=1e-9)


def test_too_few_probes_are_left_alone_and_the_report_says_so(rng):
    table = table_of(rng.normal(size=40), rng.random(40), DESIGN[:40])
    summary = normalised(table, "gc")
    pd.testing.assert_frame_equal(summary.probes, harness.summarise(table).probes)
    assert "No bias was taken off rep1" in summary.normalising.explanation


def test_copies_of_one_array_are_refused_after_normalising_too(rng):
    gc = rng.normal(0.42, 0.04, SIZE)
    ratios = (3 * gc + rng.normal(0, NOISE, SIZE))[:, None] + [0, 0.25]
    with pytest.raises(VarsmoothError, match="copies of one measurement"):
        normalised(table_of(ratios, gc, **slide(rng.permutation(SIZE))), "gc", "slide")


def test_public_arrays_are_corrected_as_well_as_by_their_own_programs(shared_data):
    row = next(normalising.gc_rows(shared_data))
    assert row["varsmooth"] <= 1.05 * row["ArrayTV"]
    assert row["gain kept"] > 0.95
    row = next(normalising.slide_rows(shared_data))
    assert row["varsmooth"] <= 0.11
    assert min(row["gain kept"], row["one-clone gains kept"]) > 0.95


def test_a_small_deep_blotch_is_not_mistaken_for_outliers(rng):
    spots = slide(rng.permutation(SIZE))
    blotch = (np.abs(spots["slide_row"] - 30) < 6) & (np.abs(spots["slide_column"] - 20) < 6)
    summary = normalised(table_of(2.0 * blotch + rng.normal(0, NOISE, SIZE), **spots), "slide")
    assert summary.probes["mean"][blotch].mean() < 0.6


def test_changes_that_the_bias_hides_at_first_keep_their_size(rng):
    gc = 0.42 + 0.1 * TRUTH + waves(rng, SIZE, 8, 0.03)
    noise = rng.normal(0, NOISE, SIZE)
    assert_recovered(normalised(table_of(TRUTH - 10 * gc + noise, gc), "gc"), noise)


def test_one_absurd_intensity_does_not_coarsen_the_curve(rng):
    intensity, noise = rng.normal(10, 1, SIZE), rng.normal(0, NOISE, SIZE)
    ratios, intensity[0] = TRUTH + 0.2 * intensity + noise, 1e4
    assert_recovered(normalised(table_of(ratios, intensity=intensity), "intensity"), noise)


def test_the_sd_of_an_arrays_spots_is_scaled_with_their_mean(rng):
    ratios = np.outer(TRUTH, [1.25, 0.75]) + rng.normal(0, 0.05, (SIZE, 2))
    table = table_of(ratios, n=np.full(SIZE, 3), sd=np.ones(SIZE))
    sets = ProbeSets.of(table, harness.GENOME)
    arrays = normalise_arrays(table, ["scale"], harness.GENOME, sets)[0].arrays
    assert [array.sd[0] for array in arrays] == pytest.approx([1 / 1.25, 1 / 0.75], rel=0.01)


def test_gc_that_varies_slowly_is_learnt_from_whole_segments(rng):
    gc, noise = 0.42 + waves(rng, SIZE, 60, 0.03), rng.normal(0, NOISE, SIZE)
    summary = normalised(table_of(TRUTH + 0.1 * np.sin(60 * gc) + noise, gc), "gc")
    assert_recovered(summary, noise, within=0.1)


def test_gc_that_hardly_varies_within_chromosomes_invents_no_changes(rng):
    gc = np.repeat([0.3, 0.35, 0.4, 0.45, 0.5, 0.55], 1000) + rng.normal(0, 0.0004, SIZE)
    mean = normalised(table_of(rng.normal(0, NOISE, SIZE), gc), "gc").probes["mean"]
    np.testing.assert_allclose(mean.groupby(DESIGN["chrom"]).mean(), 0, atol=0.05)


def test_a_clones_neighbouring_spots_are_not_taken_for_a_blotch(rng):
    clones = rng.normal(0, NOISE, 2000)
    table = table_of_spots(DESIGN[:2000], clones[:, None, None] + rng.normal(0, 0.01, (2000, 1, 3)))
    side_by_side = 3 * np.repeat(rng.permutation(2000), 3) + np.tile([0, 1, 2], 2000)
    table = replace(table, arrays=(replace(table.arrays[0], **slide(side_by_side)),))
    mean = normalised(table, "slide").probes["mean"]
    assert np.polyfit(clones, mean, 1)[0] > 0.985


def test_gc_that_is_known_only_in_an_amplicon_gives_no_curve(rng):
    amplified = np.arange(SIZE) < 50
    table = table_of(
        rng.normal(3 * amplified, NOISE), np.where(amplified, rng.random(SIZE), np.nan)
    )
    assert normalised(table, "gc").normalising.curves.empty
