"""What moves unchanged segments beyond the measured waves: an offset, GC content, and scatter.

A long autosomal segment with the level d, the variance v and the GC deviation g of its chromosome
is unchanged with probability 1 - π, and otherwise lies anywhere. Its likelihood is

    (1 - π) Normal(d; offset + slope × g, v + scatter²) + π.

The posterior means are taken on a grid. Its limits are what real arrays show, so a tumour's own
aneuploidies cannot pass for a bias.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.analysis.calling.segments import Segmentation
from varsmooth.core.arrays import Flags, Floats
from varsmooth.genome.genome import Genome

# A segment with this share of a typical chromosome's probes counts as long.
_LONG = 0.25
# The grid, in log2 units. The slope is for each per cent of GC, and has a normal prior.
_OFFSETS = np.linspace(-0.02, 0.02, 9)
_SLOPES = np.linspace(-0.03, 0.03, 31)
_SLOPE_SD = 0.007
_SCATTERS = np.linspace(0, 0.02, 6)
_CHANGED_SHARES = np.array([0.03, 0.1, 0.25, 0.5, 0.8])
# Parts of a chromosome differ in GC by up to this many per cent, and so ride on crests of the
# slope times as much. Other causes give crests of the second height, in log2 units.
_GC_OF_CRESTS = 8
_LEAST_CREST = 0.025
# A crest spans about one part in so many of the genome, and longer segments average several.
_CRESTS_IN_A_GENOME = 600
# The allowance for waves fades for changes beyond this log2 ratio, which no wave reaches.
_TALLEST_WAVE = 0.4
# The GC content of the human autosomes, in per cent (GRCh37).
_HUMAN_GC = (
    *(41.7, 40.2, 39.7, 38.2, 39.5, 39.6, 40.8, 40.2, 41.3, 41.6, 41.6),
    *(40.8, 38.5, 40.9, 42.2, 44.8, 45.5, 39.8, 48.4, 44.1, 40.8, 48.0),
)


@dataclass(frozen=True)
class Bias:
    """The posterior means of the offset, the slope, the slope's square and the scatter's square."""

    gc: Floats  # each chromosome's GC content minus the median, in per cent; 0 if it is not known
    offset: float
    slope: float
    slope_squared: float
    scatter_squared: float
    staircase: float  # the variance of slow waves that were fitted as a series of steps

    @property
    def by_chromosome(self) -> Floats:
        """The level that each chromosome is expected to have if it is unchanged."""
        return self.offset + self.slope * self.gc

    def test_variance(
        self, height: ArrayLike, variance: Floats | float, inflation: Floats, share: ArrayLike
    ) -> Floats:
        """Return the variance that a change is tested against.

        `variance` is that of its mean, in which the waves account for the factor `inflation`.
        They count twice, because the fitted breakpoints hide some of them. `share` is the share
        of the genome's probes that the change has.
        """
        waves = variance * (1 - 1 / inflation)
        crest = _GC_OF_CRESTS**2 * self.slope_squared + _LEAST_CREST**2
        crests = crest / (1 + _CRESTS_IN_A_GENOME * np.asarray(share))
        return (
            variance
            + self.scatter_squared
            + (waves + 2 * self.staircase + crests) * _wavelike(height)
        )


def fit_bias(segments: Segmentation, chromosomes: Sequence[str], genome: Genome) -> Bias:
    """Fit the mixture to the long segments of the autosomes."""
    gc = _chromosome_gc(chromosomes, genome)
    is_autosome = np.array([genome.kind(name) == "autosome" for name in chromosomes])
    is_autosomal = is_autosome[segments.chromosome]
    is_long = segments.sizes >= _LONG * segments.track.typical_size
    slopes = _SLOPES if gc.any() else np.zeros(1)
    grid = np.meshgrid(_OFFSETS, slopes, _SCATTERS, _CHANGED_SHARES, indexing="ij", sparse=True)
    offset, slope, scatter, changed = grid
    log_posterior = np.zeros(np.broadcast(*grid).shape) - (slope / _SLOPE_SD) ** 2 / 2
    for index in np.flatnonzero(is_long & is_autosomal):
        variance = segments.variance[index] + scatter**2
        expected = offset + slope * gc[segments.chromosome[index]]
        squares = (segments.level[index] - expected) ** 2 / variance
        density = np.exp(-squares / 2) / np.sqrt(2 * np.pi * variance)
        log_posterior += np.log((1 - changed) * density + changed)
    weights = np.exp(log_posterior - log_posterior.max())
    weights /= weights.sum()
    return Bias(
        gc=gc,
        offset=float(np.sum(weights * offset)),
        slope=float(np.sum(weights * slope)),
        slope_squared=float(np.sum(weights * slope**2)),
        scatter_squared=float(np.sum(weights * scatter**2)),
        staircase=_staircase_variance(segments, is_autosomal),
    )


def _staircase_variance(segments: Segmentation, is_autosomal: Flags) -> float:
    """Return the variance of slow waves, which Allan variances within segments cannot show.

    A change is sudden, so the thirds of two segments that meet at it differ as much as the wholes
    do. On a wave they fall short by a third or more. Three times the shortfall, less two of its
    standard errors, thus gives the share of the faint levels' variance that is due to waves.
    """
    edges, series = segments.edges, segments.track.series
    inner = np.flatnonzero(~np.isin(edges[:-1], segments.track.ends) & is_autosomal)
    if not inner.size:
        return 0.0
    at = edges[inner]
    left = segments.sizes[inner - 1]
    right = segments.sizes[inner]
    whole = series.step(at - left, at, at + right)[0]
    near = series.step(at - (left + 2) // 3, at, at + (right + 2) // 3)[0]
    weights = np.minimum(left, right) * _wavelike(whole)
    shortfalls = weights * whole * (whole - near)
    beyond_chance = shortfalls.sum() - 2 * np.linalg.norm(shortfalls)
    if beyond_chance <= 0:
        return 0.0
    share = 3 * beyond_chance / (weights @ whole**2)
    probes = segments.sizes * is_autosomal * _wavelike(segments.level)
    return float(share * np.average(segments.level**2, weights=probes))


def _wavelike(height: ArrayLike) -> Floats:
    """Return a weight that falls from 1 to 0 as a change outgrows any wave."""
    return np.exp(-np.square(np.divide(height, _TALLEST_WAVE)))


def _chromosome_gc(chromosomes: Sequence[str], genome: Genome) -> Floats:
    """Return each human autosome's GC content minus the median; 0 for any other chromosome."""
    deviations = np.subtract(_HUMAN_GC, np.median(_HUMAN_GC)) if genome.human else ()
    known = {str(number): deviation for number, deviation in enumerate(deviations, 1)}
    return np.array([known.get(genome.key(name), 0.0) for name in chromosomes])
