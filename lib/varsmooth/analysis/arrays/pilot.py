"""Quick segmentations, for the steps that come before the noise has been modelled.

Centring, normalising, the panel and contrasts all need to know roughly where the copy number has
changed. The segments in the results come from the caller instead.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import ndtri

from varsmooth.analysis.calling.partition import partition
from varsmooth.analysis.robust import spread_about_zero
from varsmooth.core.arrays import Flags, Floats, Integers

_MOST_BINS = 50_000
# A breakpoint costs this many times log n. The first is the BIC; the second errs toward too many.
_PENALTY, _FINE_PENALTY = 2.0, 1.0
_MIN_BINS_FOR_PENALTY = 100
_LEAST_SD = 1e-4
_WINSORISE_AT, _MEDIAN_WINDOW = 3.0, 5
# Waves are measured on windows so short that most pairs of them hold no breakpoint, and from a
# low quantile of their differences, which the pairs that do hold one hardly move.
_WINDOWS_PER_CHROMOSOME, _MIN_WINDOWS, _QUANTILE = 16, 60, 0.3
_WAVE_BINS, _WAVES = 16, 3.0


@dataclass(frozen=True)
class PilotSegments:
    """Segments of a series. Segment j holds the values from edges[j] to edges[j + 1] - 1."""

    edges: Integers
    level: Floats
    se: Floats  # The standard error of each level.
    wave_sd: float

    @property
    def sizes(self) -> Integers:
        return np.diff(self.edges)

    def stand_out(self, departure: Floats, least: float, least_z: float) -> Flags:
        """Return a mask of the segments whose departure is too large for noise or waves.

        Waves follow the GC content, which differs between whole chromosomes too, so even a long
        segment has to exceed them.
        """
        return np.abs(departure) >= np.maximum(least_z * self.se, max(least, _WAVES * self.wave_sd))

    def by_probe(self, of_segments: np.ndarray) -> np.ndarray:
        """Repeat each segment's value for each of its probes."""
        return np.repeat(of_segments, self.sizes)

    def means(self, values: Floats) -> Floats:
        """Return the mean of each segment along the last axis, ignoring missing values."""
        total, count = (
            np.add.reduceat(addends, self.edges[:-1], axis=-1, dtype=float)
            for addends in (np.nan_to_num(values), ~np.isnan(values))
        )
        return total / np.where(count > 0, count, np.nan)


def pilot_segments(values: Floats, chromosome: Integers, fine: bool = False) -> PilotSegments:
    """Segment finite values in genome order. `chromosome` holds a code for each value.

    By default only broad changes are found: dense arrays are averaged in bins, outliers are drawn
    in, and a breakpoint has to stand out from the waves. With `fine`, anything that stands out
    from the noise of neighbouring probes gets a segment, even a wave or a single probe.
    """
    starts = np.arange(len(values)) if fine else _bin_starts(chromosome)
    counts = np.diff(starts, append=len(values))
    means, chromosome = np.add.reduceat(values, starts) / counts, chromosome[starts]
    sd = max(neighbour_spread(means, chromosome), _LEAST_SD)
    variance = sd**2
    if not fine:
        around = median_filter(means, _MEDIAN_WINDOW, mode="mirror")
        means = np.clip(means, around - _WINSORISE_AT * sd, around + _WINSORISE_AT * sd)
        variance = max(variance, _long_run_variance(means, chromosome))
    weights = counts / counts.max() / variance
    log_size = math.log(max(len(means), _MIN_BINS_FOR_PENALTY))
    penalty = (_FINE_PENALTY if fine else _PENALTY) * log_size
    first_bins = np.concatenate(
        [
            first + partition(means[first:stop], weights[first:stop], penalty)[:-1]
            for first, stop in pairwise(chromosome_edges(chromosome))
        ]
    )
    weight = np.add.reduceat(weights, first_bins)
    level = np.add.reduceat(weights * means, first_bins) / weight
    edges = np.append(starts[first_bins], len(values))
    residuals = means - np.repeat(level, np.diff(first_bins, append=len(means)))
    return PilotSegments(edges, level, weight**-0.5, 0.0 if fine else _wave_sd(residuals, sd))


def neighbour_spread(values: Floats, chromosome: Integers) -> float:
    """Return the robust SD of one value, judged from the differences between neighbours."""
    steps, within = np.diff(values), np.diff(chromosome) == 0
    if not steps.size:
        return 0.0
    # An assembly may have a single probe on most of its contigs.
    return spread_about_zero(steps[within] if within.mean() >= 0.5 else steps) / math.sqrt(2)


def chromosome_edges(chromosome: Integers) -> Integers:
    """Return the first row of each chromosome, followed by the number of rows."""
    return np.r_[0, np.flatnonzero(np.diff(chromosome)) + 1, len(chromosome)]


def _bin_starts(chromosome: Integers) -> Integers:
    width = math.ceil(len(chromosome) / _MOST_BINS)
    return np.concatenate(
        [np.arange(*rows, width) for rows in pairwise(chromosome_edges(chromosome))]
    )


def _long_run_variance(values: Floats, chromosome: Integers) -> float:
    """Return the greatest value of w Var(mean of w neighbours), for w = 2, 4, 8 and so on."""
    sizes = np.diff(chromosome_edges(chromosome))
    typical = np.average(sizes, weights=sizes)
    widest = min(typical / _WINDOWS_PER_CHROMOSOME, len(values) / _MIN_WINDOWS)
    total, variance, width = np.cumsum(np.r_[0, values]), 0.0, 2
    while width <= widest:
        steps = total[2 * width :] - 2 * total[width:-width] + total[: -2 * width]
        within = chromosome[2 * width - 1 :] == chromosome[: 1 - 2 * width]
        sd = np.quantile(np.abs(steps[within]), _QUANTILE) / ndtri((1 + _QUANTILE) / 2)
        variance, width = max(variance, sd**2 / (2 * width)), 2 * width
    return variance


def _wave_sd(residuals: Floats, sd: float) -> float:
    """Return the SD of the means of short runs, beyond what independent noise of this SD gives."""
    runs = residuals[: len(residuals) // _WAVE_BINS * _WAVE_BINS].reshape(-1, _WAVE_BINS)
    spread = spread_about_zero(runs.mean(axis=1)) if len(runs) else 0.0
    return math.sqrt(max(spread**2 - sd**2 / _WAVE_BINS, 0.0))
