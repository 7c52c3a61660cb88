"""Rows of the scorecard that docs/accuracy-of-calls.md reports, by the benchmark's own code."""

import call_cases as cases
import numpy as np
import scorecard


def measured(samples, *measures):
    return scorecard.measured(scorecard.Case("", samples, measures), scorecard.varsmooth(samples))


def test_the_coriell_karyotypes_are_found(shared_data):
    row = measured(cases.coriell(shared_data), scorecard.found_changes, scorecard.false_findings)
    assert row["share of changes found"] == 1
    assert row["false findings a genome"] <= 0.3
    assert row["false candidates a genome"] <= 0.5


def test_short_gains_planted_in_the_coriell_arrays_are_found(shared_data):
    rng = np.random.default_rng(0)
    samples = [cases.with_gains(one, 4, 2, 0.45, rng) for one in cases.coriell(shared_data)[:5]]
    assert measured(samples, scorecard.found_changes)["share of changes found"] >= 0.7


def test_real_tumours_have_their_plain_amplicons_called(shared_data):
    samples = cases.amplicons(shared_data / "micma" / "ratios.tsv.gz", 0)
    assert measured(samples, scorecard.found_changes)["share of changes found"] > 0.9


def test_a_tumours_aneuploidies_are_not_taken_for_a_trend_in_gc(shared_data):
    cr31 = cases.whole_chromosomes(shared_data / "colorectal" / "ratios.tsv.gz", 0)[:1]
    assert measured(cr31, scorecard.found_changes)["share of changes found"] == 1


def test_breakpoint_intervals_cover_and_are_narrow():
    samples = [cases.even_changes(seed, 0.35, 100, scorecard.WAVES) for seed in range(3)]
    row = measured(samples, scorecard.breakpoints)
    assert row["intervals that cover"] >= 0.9
    assert row["median width"] < 20


def test_changes_at_the_stated_limits_are_found():
    for _, samples in scorecard.at_stated_limits(scorecard.WAVES, range(1)):
        assert measured(samples[:3], scorecard.found_changes)["share of changes found"] > 0.6
