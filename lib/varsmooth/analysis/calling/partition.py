"""Exact penalised partitioning of a weighted series into constant pieces."""

import numpy as np

from varsmooth.core.arrays import Floats, Integers
from varsmooth.spline.compiled import kernel

# A row of the envelope: from the previous row's UPPER to its own, the best cost of a last
# segment at level m is COST + WEIGHT (m - MEAN)², and that segment begins at FIRST.
_UPPER, _WEIGHT, _MEAN, _COST, _FIRST = range(5)


def partition(values: Floats, weights: Floats, penalty: float) -> Integers:
    """Edges 0 = e[0] < ... < e[-1] = n of the segments that minimise

        sum of weight * (value - its segment's weighted mean)²  +  penalty * breakpoints.

    Functional pruning keeps, for each possible level of the last segment, only the best place
    for it to begin. Unlike PELT that leaves about log n candidates even where nothing changes.
    """
    begins = _best_beginnings(np.array(values, float), np.array(weights, float), float(penalty))
    edges = [len(values)]
    while edges[-1] > 0:
        edges.append(begins[edges[-1] - 1])
    return np.array(edges[::-1], dtype=np.int64)


@kernel
def _best_beginnings(values: Floats, weights: Floats, penalty: float) -> Integers:
    """For each i, where the last segment begins in the best partition of values[: i + 1]."""
    begins = np.empty(len(values), np.int64)
    lowest, highest = np.inf, -np.inf
    for value in values:
        lowest, highest = min(lowest, value - 1.0), max(highest, value + 1.0)
    envelope, spare = np.empty((64, 5)), np.empty((64, 5))
    pieces = _begin_segment(envelope, 0, highest, 0.0, 0)
    for i in range(len(values)):
        best = np.inf
        for j in range(pieces):
            weight = envelope[j, _WEIGHT] + weights[i]
            gap = values[i] - envelope[j, _MEAN]
            share = weights[i] / weight
            envelope[j, _COST] += envelope[j, _WEIGHT] * share * gap * gap
            envelope[j, _MEAN] += share * gap
            envelope[j, _WEIGHT] = weight
            if envelope[j, _COST] < best:
                best, begins[i] = envelope[j, _COST], int(envelope[j, _FIRST])
        if len(spare) <= 2 * pieces:
            spare = np.empty((4 * pieces, 5))
        pieces = _cap(envelope, pieces, lowest, best + penalty, i + 1, spare)
        envelope, spare = spare, envelope
    return begins


@kernel
def _cap(envelope: Floats, pieces: int, lower: float, cap: float, first: int, out: Floats) -> int:
    """Write min(envelope, cap) to `out`; where the cap is lower, a segment begins at `first`."""
    count = 0
    for j in range(pieces):
        upper, room = envelope[j, _UPPER], cap - envelope[j, _COST]
        reach = np.sqrt(max(room, 0.0) / envelope[j, _WEIGHT])
        left, right = max(lower, envelope[j, _MEAN] - reach), min(upper, envelope[j, _MEAN] + reach)
        if left < right:
            if left > lower:
                count = _begin_segment(out, count, left, cap, first)
            for column in range(5):
                out[count, column] = envelope[j, column]
            out[count, _UPPER] = right
            count += 1
        if left >= right or right < upper:
            count = _begin_segment(out, count, upper, cap, first)
        lower = upper
    return count


@kernel
def _begin_segment(out: Floats, count: int, upper: float, cost: float, first: int) -> int:
    if count == 0 or out[count - 1, _FIRST] != first:
        out[count, _WEIGHT], out[count, _MEAN] = 0.0, 0.0
        out[count, _COST], out[count, _FIRST] = cost, first
        count += 1
    out[count - 1, _UPPER] = upper
    return count
