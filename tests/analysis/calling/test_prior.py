import numpy as np
import pytest

from support.calling import called, grid
from varsmooth.analysis.calling.prior import CERTAIN, Prior

PRIOR = Prior(2.0, 2400)


def needed(prior, height, length):
    return prior.needed(height, length, prior.places(length, length, length), CERTAIN)


def taught(count, height=0.5, length=2):
    return PRIOR.learn(np.full(count, height), np.full(count, length), np.full(count, 99.0))


def test_ten_times_as_many_changes_raise_the_odds_tenfold():
    saved = needed(taught(3), 0.5, 2) - needed(taught(21), 0.5, 2)
    assert saved == pytest.approx(2 * np.log(10), abs=0.05)


def test_a_change_vouches_neither_for_itself_nor_for_another_kind():
    assert needed(taught(1), 0.5, 2) == pytest.approx(needed(PRIOR, 0.5, 2))
    assert needed(taught(20), 0.1, 200) == pytest.approx(needed(PRIOR, 0.1, 200))


def test_a_short_gain_that_alone_is_not_reported_is_among_others_like_it():
    def reported(firsts):
        values = 0.06 * np.random.default_rng(3).standard_t(4, 2400)
        for first in firsts:
            values[first : first + 2] = 0.42
        return called(grid(20, 120), values, 0.08).regions.query("probes == 2")["chrom"].tolist()

    assert reported([60]) == []
    assert reported(range(60, 660, 120)) == list("12345")
