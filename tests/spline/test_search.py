import math
from functools import cache

import pytest

from varsmooth.spline import search

POINTS = search.grid(-10, 3, 1.0)


def lopsided(centre):
    """Shaped like GML: a wall on the rough side and a slope on the smooth one."""
    return cache(lambda at: math.exp(centre - at) + at)


@pytest.mark.parametrize("centre", [-9.7, -4.5, -3.0, 0.123, 2.6])
def test_a_minimum_is_found_from_the_grid_or_from_any_start(centre):
    assert search.global_minimum(lopsided(centre), POINTS) == pytest.approx(centre, abs=0.002)
    for start in (-10, -3.3, 3):
        assert search.descend(lopsided(centre), start, -10, 3)[0] == pytest.approx(
            centre, abs=0.002
        )


def test_a_good_start_costs_three_evaluations():
    score = lopsided(-2.0)
    search.descend(score, -2.01, -10, 3)
    assert score.cache_info().misses == 3


@pytest.mark.parametrize(("slope", "bound"), [(1, -10), (-1, 3)])
def test_a_bound_is_returned_exactly(slope, bound):
    assert search.global_minimum(lambda at: slope * at, POINTS) == bound
    assert search.descend(lambda at: slope * at, 0.0, -10, 3)[0] == bound


def test_the_deeper_minimum_wins_though_the_grid_favours_the_other():
    def score(at):
        return min((at - 1) ** 2, (at + 5.5) ** 2 - 0.1)

    assert search.global_minimum(score, POINTS) == pytest.approx(-5.5, abs=0.002)
    assert search.first_minimum(score, POINTS) == pytest.approx(1, abs=0.002)


def test_a_fall_into_a_pole_is_passed_over():
    def score(at):
        return math.inf if at < -7.5 else min((at + 1) ** 2, 50 * (at + 6))

    assert search.minimum_before_fall(score, POINTS) == pytest.approx(-1, abs=0.002)


@pytest.mark.parametrize("value", [0.0, math.inf])
def test_a_flat_score_gives_the_smooth_end(value):
    for find in (search.global_minimum, search.first_minimum, search.minimum_before_fall):
        assert find(lambda at: value, POINTS) == 3


def test_a_dip_beside_a_spike_is_judged_by_its_own_score():
    def score(at):
        return (at - 1) ** 2 if at > -5 else 100 + (at + 7) ** 2 + 1e9 * (at < -7.02)

    assert search.global_minimum(score, POINTS) == pytest.approx(1, abs=0.002)
