"""Finding the level that is unchanged: the segment level that covers most of the genome.

The median will not do. In a tumour it falls between two levels, and then both look unchanged.
Nor will a count of probes, because a design may have most of its probes in one deletion.
"""

import math

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from varsmooth.analysis.arrays.pilot import PilotSegments, chromosome_edges, pilot_segments
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results import Centring

# Unchanged chromosomes of a real array differ in level by about this much.
_LEAST_BANDWIDTH = 0.04
_STEPS_PER_BANDWIDTH, _MOST_STEPS = 8, 100_000
_REACH = 3.0  # A segment belongs to a mode if it lies within this many bandwidths of it.
_RIVAL_SHARE = 0.5  # A second level competes if it covers this much of what the first covers.
_MIN_RIVAL_PROBES = 10
_MANY_CHROMOSOMES = 3  # So many would hardly lie at a file's own 0 by chance.
_WHOLE_CHROMOSOME = 0.8  # the share of its length
_CREST_TO_TROUGH = 2.0  # Waves alone put levels this many of their SDs apart.
_TRIMMING_ROUNDS = 3
_TILES = 1000


def genome_coverage(probes: pd.DataFrame) -> Floats:
    """Return how much of the genome each probe stands for, in tiles.

    The genome is cut into about a thousand tiles, and the probes in a tile share its weight. So a
    densely probed locus counts for its length alone, and a gap without probes counts for nothing.
    """
    chromosome, position = probes["chrom"].cat.codes.to_numpy(), probes["position"].to_numpy()
    edges = chromosome_edges(chromosome)
    first, last = position[edges[:-1]], position[edges[1:] - 1]
    width = max(np.sum(last - first) // _TILES, 1)
    tile = np.cumsum(np.r_[False, (np.diff(position // width) != 0) | (np.diff(chromosome) != 0)])
    # A short contig fills only a part of its tile.
    filled = np.repeat(np.minimum((last + 1) / width, 1), np.diff(edges))
    return filled / np.bincount(tile)[tile]


def find_centre(
    values: Floats, chromosome: Integers, coverage: Floats, segments: PilotSegments | None = None
) -> Centring:
    """Return the level that covers most of the genome, and a second one if that competes with it.

    `values` are finite and in genome order, and `coverage` comes from `genome_coverage`.
    """
    segments = segments or pilot_segments(values, chromosome)
    shares = np.add.reduceat(coverage, segments.edges[:-1]) / coverage.sum()
    se = weighted_median(segments.se, shares)
    commonest, *others = _clusters(segments.level, shares, max(_LEAST_BANDWIDTH, se))
    level, share = _level(values, segments, shares, commonest), float(shares[commonest].sum())
    least_distance = max(_REACH * se, _CREST_TO_TROUGH * segments.wave_sd)
    codes = chromosome[segments.edges[:-1]]
    # One deletion can fill a design of one locus. Then only the file's own zero hints at it.
    one_chromosome = np.ptp(codes[commonest]) == 0
    for cluster in others:
        rival, rival_share = _level(values, segments, shares, cluster), float(shares[cluster].sum())
        plausible = rival_share >= _RIVAL_SHARE * share
        plausible |= one_chromosome and abs(rival) < abs(level) / 2
        centring = Centring(level, share, rival - level, rival_share)
        at_rival = np.bincount(codes, shares * cluster)
        covered = at_rival > _WHOLE_CHROMOSOME * np.bincount(codes, shares)
        plausible |= centring.rival_was_zero and covered.sum() >= _MANY_CHROMOSOMES
        distinct = abs(rival - level) >= least_distance
        if plausible and distinct and segments.sizes[cluster].sum() >= _MIN_RIVAL_PROBES:
            return centring
    return Centring(level, share, math.nan, math.nan)


def weighted_median(values: Floats, weights: Floats) -> float:
    """Return the value that has half of the weight on each side of it."""
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _level(values: Floats, segments: PilotSegments, shares: Floats, cluster: Flags) -> float:
    """Return the median of a cluster's probes, leaving out segments that clearly differ."""
    for _ in range(_TRIMMING_ROUNDS):
        weights = shares[cluster]
        distance = np.abs(segments.level - weighted_median(segments.level[cluster], weights))
        scatter = weighted_median(distance[cluster], weights) / ndtri(0.75)
        cluster = cluster & (distance <= _REACH * np.maximum(scatter, segments.se))
    return float(np.median(values[segments.by_probe(cluster)]))


def _clusters(level: Floats, shares: Floats, bandwidth: float, most: int = 3) -> list[Flags]:
    """Group the segments by the modes of their levels' kernel density, largest group first."""
    step = max(bandwidth / _STEPS_PER_BANDWIDTH, np.ptp(level) / _MOST_STEPS)
    cell = np.rint((level - level.min()) / step).astype(int)
    density = gaussian_filter1d(np.bincount(cell, shares), _STEPS_PER_BANDWIDTH, mode="constant")
    rises = np.diff(density, prepend=0, append=0) > 0
    modes = np.flatnonzero(rises[:-1] & ~rises[1:])
    basin = np.searchsorted(np.flatnonzero(~rises[:-1] & rises[1:]), cell)
    near = np.abs(cell - modes[basin]) <= _REACH * _STEPS_PER_BANDWIDTH
    covered = np.bincount(basin, shares * near)
    largest = np.argsort(-covered, kind="stable")[:most]
    return [near & (basin == one) for one in largest if covered[one]]
