"""Minimising a function of log10(nλ). Nothing here knows what the function measures."""

import itertools
import math
from collections.abc import Callable, Sequence

Objective = Callable[[float], float]

# The last three points lie this far apart, which puts their parabola's vertex within about 0.002.
_SPACING = 0.05
_GOLDEN = 0.382


def grid(rough: float, smooth: float, step: float) -> list[float]:
    """Points from the smooth end to the rough end, at most `step` apart."""
    count = math.ceil((smooth - rough) / step)
    return [smooth + (rough - smooth) * i / count for i in range(count)] + [rough]


def global_minimum(score: Objective, points: Sequence[float]) -> float:
    """Scan the grid, then refine each minimum that may be global. `score` should memoise."""
    locations = [location for location, _ in minima(score, points)]
    # Rivals are scored afresh: beside a spike, a parabola promises a depth that is not there.
    return min(locations, key=score) if len(locations) > 1 else locations[0]


def minima(
    score: Objective, points: Sequence[float], margin: float = 0.0
) -> list[tuple[float, float]]:
    """The location and value of each local minimum that may come within `margin` of the lowest."""
    values = [score(point) for point in points]
    least = min(values)
    found = []
    for i, value in enumerate(values):
        around = values[max(i - 1, 0) : i + 2]
        is_minimum = value == min(around) and (i == 0 or value < values[i - 1])
        # A parabola would fall below `value` by an eighth of the rise at most. Allow twice that.
        if is_minimum and (value == least or value - (max(around) - value) / 4 <= least + margin):
            found.append(_refine_on_grid(score, points, i))
    return found


def first_minimum(score: Objective, points: Sequence[float]) -> float:
    """The first local minimum met on the way from the smooth end."""
    i = 0
    while i + 1 < len(points) and score(points[i]) > score(points[i + 1]):
        i += 1
    return _refine_on_grid(score, points, i)[0]


def minimum_before_fall(score: Objective, points: Sequence[float]) -> float:
    """The global minimum, leaving out a last descent that ends in a pole or at the rough end."""
    finite = list(itertools.takewhile(lambda point: score(point) < math.inf, points))
    while len(finite) > 1 and score(finite[-1]) < score(finite[-2]):
        finite.pop()
    return global_minimum(score, finite) if len(finite) > 1 else first_minimum(score, points)


def descend(score: Objective, start: float, rough: float, smooth: float) -> tuple[float, float]:
    """The local minimum downhill from `start`, in three evaluations if `start` is close to it."""
    best, step = start, _SPACING
    score(best)
    low, high = max(best - step, rough), min(best + step, smooth)
    while True:
        step *= 3
        if score(high) < score(best):
            low, best, high = best, high, min(high + step, smooth)
        elif score(low) < score(best):
            low, best, high = max(low - step, rough), low, best
        else:
            return _refine(score, low, best, high)


def _refine_on_grid(score: Objective, points: Sequence[float], i: int) -> tuple[float, float]:
    return _refine(score, points[min(i + 1, len(points) - 1)], points[i], points[max(i - 1, 0)])


def _refine(score: Objective, low: float, best: float, high: float) -> tuple[float, float]:
    """Narrow a bracket by parabolic steps, with golden sections when those stall (after Brent).

    `best` may be an end of the bracket. It is returned as it is if the score rises from there.
    Each score is a whole fit, and SciPy's minimisers need more of them: 20 to 50% more time.
    """
    widths = [math.inf, math.inf]
    while (reach := max(best - low, high - best)) > 1.5 * _SPACING:
        side = 1 if high - best == reach else -1
        probe = _vertex(score, low, best, high)[0]
        if high - low > widths[-2] / 2:
            probe = best + side * max(_GOLDEN * reach, _SPACING)
        elif abs(probe - best) < _SPACING:
            probe = best + side * _SPACING
        widths.append(high - low)
        if score(probe) < score(best):
            low, best, high = (best, probe, high) if probe > best else (low, probe, best)
        else:
            low, high = (low, probe) if probe > best else (probe, high)
    return _vertex(score, low, best, high)


def _vertex(score: Objective, low: float, best: float, high: float) -> tuple[float, float]:
    """The lowest point of the parabola through a bracket, or `best` if there is no parabola."""
    if not low < best < high:
        return best, score(best)
    left = (score(best) - score(low)) / (best - low)
    right = (score(high) - score(best)) / (high - best)
    bend = (right - left) / (high - low)
    if not 0 < bend < math.inf:
        return best, score(best)
    location = (low + best) / 2 - left / (2 * bend)
    return float(location), score(best) - bend * (location - best) ** 2
