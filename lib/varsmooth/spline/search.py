"""Searches for the minimum of a function of log10(nλ), whatever that function measures.

The searches evaluate the function repeatedly at the same points, so it should cache its values.
"""

import itertools
import math
from collections.abc import Callable, Sequence

Objective = Callable[[float], float]

# A search ends on three points this far apart. Their parabola gives the minimum to about 0.002.
_SPACING = 0.05
_GOLDEN = 0.382


def grid(rough: float, smooth: float, step: float) -> list[float]:
    """Return evenly spaced points from the smooth end to the rough end, at most `step` apart."""
    count = math.ceil((smooth - rough) / step)
    return [smooth + (rough - smooth) * i / count for i in range(count)] + [rough]


def global_minimum(score: Objective, points: Sequence[float]) -> float:
    """Return the location of the lowest minimum, refining each candidate found on the grid."""
    locations = [location for location, _ in minima(score, points)]
    # Compare true scores, because next to a spike a parabola predicts too low a minimum.
    return min(locations, key=score) if len(locations) > 1 else locations[0]


def minima(
    score: Objective, points: Sequence[float], margin: float = 0.0
) -> list[tuple[float, float]]:
    """Return the location and value of each minimum that may be within `margin` of the lowest."""
    values = [score(point) for point in points]
    least = min(values)
    found = []
    for i, value in enumerate(values):
        around = values[max(i - 1, 0) : i + 2]
        is_minimum = value == min(around) and (i == 0 or value < values[i - 1])
        # A parabola dips below `value` by at most an eighth of the rise. Allow twice that.
        if is_minimum and (value == least or value - (max(around) - value) / 4 <= least + margin):
            found.append(_refine_on_grid(score, points, i))
    return found


def first_minimum(score: Objective, points: Sequence[float]) -> float:
    """Return the location of the first local minimum on the way from the smooth end."""
    i = 0
    while i + 1 < len(points) and score(points[i]) > score(points[i + 1]):
        i += 1
    return _refine_on_grid(score, points, i)[0]


def minimum_before_fall(score: Objective, points: Sequence[float]) -> float:
    """Return the location of the lowest minimum, ignoring a final descent toward interpolation.

    The final descent is the one that ends at an infinite score or at the rough end of the grid.
    """
    finite = list(itertools.takewhile(lambda point: score(point) < math.inf, points))
    while len(finite) > 1 and score(finite[-1]) < score(finite[-2]):
        finite.pop()
    return global_minimum(score, finite) if len(finite) > 1 else first_minimum(score, points)


def descend(score: Objective, start: float, rough: float, smooth: float) -> tuple[float, float]:
    """Return the location and value of the local minimum that lies downhill from `start`.

    This takes only three evaluations if `start` is close to the minimum.
    """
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
    """Narrow a bracket around a minimum, and return the minimum's location and value.

    As in Brent's method, the steps are parabolic, with golden sections when those stall. `best` may
    be an end of the bracket, and is returned unchanged if the score rises from there.

    SciPy's minimisers are not used because each evaluation is a whole fit, and they need enough
    extra evaluations to take 20 to 50% more time.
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
    """Return the location and value of the minimum of the parabola through three points.

    If there is no such minimum, return `best` and its score.
    """
    if not low < best < high:
        return best, score(best)
    left = (score(best) - score(low)) / (best - low)
    right = (score(high) - score(best)) / (high - best)
    bend = (right - left) / (high - low)
    if not 0 < bend < math.inf:
        return best, score(best)
    location = (low + best) / 2 - left / (2 * bend)
    return float(location), score(best) - bend * (location - best) ** 2
