"""Total probe noise, from the differences between neighbouring probes.

A probe's replicates share its bias, so their variance leaves it out. Neighbours each have a bias of
their own, so their differences include it.
"""

import math

import numpy as np
import pandas as pd

from varsmooth.analysis.calling.partition import partition
from varsmooth.analysis.robust import spread_about_zero, thinned
from varsmooth.analysis.variance.diagnostics import explained_shares
from varsmooth.analysis.variance.predictors import Predictors
from varsmooth.analysis.variance.sample_variances import Variances, effective_count
from varsmooth.analysis.variance.trend import robust_trend
from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.threads import map_threaded

_MIN_DIFFERENCES = 10
_LEAST_SD = 1e-6
# Steps of more than 4 SD are outliers. Leaving them out leaves this share of a normal variance.
_CUT, _SHARE_BELOW_CUT = 16.0, 0.99893
_PILOT_PENALTY = 3.0
_MIN_SEGMENT = 3
_MOST_PAIRS, _QUIETEST_SHARE = 30_000, 0.01


def fit_noise(
    probes: pd.DataFrame,
    spot_variance: Floats | None = None,
    threads: int = 1,
    signal: Flags | None = None,
    predictors: Predictors | None = None,
) -> tuple[Floats, dict[str, float]]:
    """Return the SD of each probe's mean about its segment, and what explains its variation.

    With `spot_variance`, a probe that lost replicates gets the extra noise that this brings.
    Probes without `signal` do not enter the estimate.
    """
    mean, chromosomes = probes["mean"].to_numpy(), chromosome_rows(probes)
    steps = np.append(np.diff(mean), 0.0) / math.sqrt(2)
    usable = _within_segments(mean, steps, chromosomes, signal, threads)
    squares = np.maximum(steps**2, _LEAST_SD**2)
    predicted = (predictors or Predictors()).of_steps(mean, squares, usable)
    relative = _floored(np.exp(predicted.offset))
    squares[:-1] /= (relative[:-1] + relative[1:]) / 2

    # Successive steps share a probe. Every second one is independent, as the spline assumes.
    parity = np.cumsum(usable) % 2
    position = probes["position"].to_numpy(float)
    halves = [
        Variances(position, squares * use, use.astype(float), chromosomes)
        for use in (usable & (parity == 0), usable & (parity == 1))
    ]
    each = max(threads // 2, 1)
    trends = map_threaded(
        lambda half: robust_trend(half, _MIN_DIFFERENCES, each), halves, min(threads, 2)
    )
    trend = (trends[0].log_scale + trends[1].log_scale) / 2
    shape = np.exp(trend)
    variance = relative * shape * _trimmed_mean((squares / shape)[usable])
    if spot_variance is not None:
        variance *= _replicate_factor(variance, spot_variance, effective_count(probes))
    prior_df = 2 / max(sum(1 / half.prior_df for half in trends), 1e-12)
    return np.sqrt(variance), explained_shares(trend, predicted.effects, prior_df)


def _floored(relative: Floats) -> Floats:
    """Keep variances above a quarter of those of the quietest pairs of neighbours.

    A step says little about a probe that is much quieter than its neighbour. If a few deep bins
    lie among shallow ones, their variance could otherwise be fitted as nearly 0.
    """
    pairs = thinned(relative[:-1] + relative[1:], _MOST_PAIRS) / 2
    return np.maximum(relative, np.quantile(pairs, _QUIETEST_SHARE) / 4)


def _within_segments(
    mean: Floats, steps: Floats, chromosomes: dict[str, slice], signal: Flags | None, threads: int
) -> Flags:
    """Return a mask of the steps that cross neither a chromosome's end nor a clear breakpoint."""
    measured = np.append(np.full(len(mean) - 1, True), False)
    if signal is not None and np.count_nonzero(signal[:-1] & signal[1:]) >= 2:
        measured[:-1] = signal[:-1] & signal[1:]
    usable = measured.copy()
    usable[[rows.stop - 1 for rows in chromosomes.values()]] = False
    if usable.sum() >= 2:
        penalty = _PILOT_PENALTY * math.log(len(mean))

        def drop_breakpoints(rows: slice) -> None:
            pilot_sd = max(spread_about_zero(steps[rows][usable[rows]]), _LEAST_SD)
            edges = partition(mean[rows], np.full(len(mean[rows]), pilot_sd**-2), penalty)
            # A step into a very short segment may be an outlier, which belongs to the noise.
            long = np.diff(edges) >= _MIN_SEGMENT
            usable[rows.start + edges[1:-1][long[:-1] & long[1:]] - 1] = False

        large = [rows for rows in chromosomes.values() if usable[rows].sum() >= _MIN_DIFFERENCES]
        map_threaded(drop_breakpoints, large, threads)
    return usable if usable.sum() >= 2 else measured  # as when each contig has one probe


def _trimmed_mean(squares: Floats) -> float:
    """Estimate a normal variance from squares, leaving out those of outliers."""
    level = float(squares.mean())
    for _ in range(10):
        last, level = level, float(squares[squares <= _CUT * level].mean()) / _SHARE_BELOW_CUT
        if level == last:
            break
    return level


def _replicate_factor(variance: Floats, spot_variance: Floats, count: Floats) -> Floats:
    """Return how much each probe's number of replicates raises or lowers its variance."""
    usual = np.mean(1 / count)
    replicate_share = np.minimum(spot_variance * usual / variance, 1.0)
    return 1 + replicate_share * (1 / count / usual - 1)
