"""Pooling replicates into a mean and a sample variance for each probe.

Spots of one slide share its hybridisation, so they say nothing of how arrays differ. They serve as
replicates only where there are not several arrays.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.centring import genome_coverage
from varsmooth.analysis.robust import median_or_nan, spread_about_zero, thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.core.results import Replication
from varsmooth.genome.genome import Genome

_MIN_USABLE_PROBES = 3


@dataclass(frozen=True)
class ProbeSets:
    """Masks of the probes that may enter an array's estimates, with each probe's chromosome."""

    chromosome: Integers
    coverage: Floats  # How much of the genome each probe stands for.
    signal: Flags  # The probe has a real measurement, and not a placeholder.
    autosomal: Flags  # It has signal and lies on an autosome, so its unchanged level is 0.
    # It has signal and lies on an autosome or X. Y may be mere background, and the amount of
    # mitochondrial DNA varies between extracts.
    comparable: Flags

    @classmethod
    def of(cls, table: ProbeTable, genome: Genome) -> "ProbeSets":
        probes = table.probes
        signal = np.full(len(probes), True) if table.no_signal is None else ~table.no_signal
        if signal.sum() < _MIN_USABLE_PROBES:
            raise VarsmoothError(
                f"{files_of(table.arrays)}: too few usable probes ({signal.sum()}) to judge their "
                "noise. excluded.tsv lists the others; for BAM files, try another "
                "input.bam.bin_width."
            )
        autosomal = signal & genome.probes_on("autosome", probes)
        if not autosomal.any():
            autosomal = signal
        comparable = autosomal | (signal & genome.probes_on("x", probes))
        chromosome = probes["chrom"].cat.codes.to_numpy()
        return cls(chromosome, genome_coverage(probes), signal, autosomal, comparable)


def spaced_rows(chosen: Flags, most: int) -> Integers:
    """Return up to `most` of the chosen rows, evenly spaced, where more would gain nothing."""
    return thinned(np.flatnonzero(chosen), most)


def files_of(arrays: tuple[ArrayData, ...]) -> str:
    """Return the names of the arrays' files, for a message."""
    return ", ".join(dict.fromkeys(array.file for array in arrays))


def derivative_spread(values: Floats, sets: ProbeSets) -> float:
    """Return the derivative log-ratio spread (DLRS) of one array's probe means."""
    known = sets.autosomal & ~np.isnan(values)
    steps = np.diff(values[known])[np.diff(sets.chromosome[known]) == 0]
    return spread_about_zero(steps) / math.sqrt(2)


# A design needs this share of repeated probes. A few repeated controls are not enough.
MIN_REPLICATED_SHARE = 0.2
# A variance below this is zero, apart from floating-point error.
_NUMERICAL_ZERO = 1e-24
_MOST_OFFSET_PROBES = 200_000


@dataclass(frozen=True)
class Pooled:
    """The pooled replicates of a strain."""

    probes: pd.DataFrame  # The columns are n, mean, variance, floored and spots.
    replication: Replication
    floor: float  # The least variance that is allowed, or NaN without replicates.

    def like_variance(self, other: Floats) -> Floats:
        """Give another estimate of the variances the same floor and the same missing values."""
        return np.where(self.probes["variance"].isna(), np.nan, np.maximum(other, self.floor))


def probe_means(array: ArrayData, size: int) -> Floats:
    """Return the mean of each probe's spots on one array, or NaN where it has none."""
    spots = _spot_counts(array)
    with np.errstate(invalid="ignore"):
        total = np.bincount(array.probe_index, spots * array.log2_ratio, size)
        return total / np.bincount(array.probe_index, spots, size)


def aligned_means(arrays: tuple[ArrayData, ...], autosomal: Flags) -> tuple[Floats, Floats]:
    """Return each array's probe means minus its offset, as a row of a matrix, and the offsets."""
    by_array = np.array([probe_means(array, len(autosomal)) for array in arrays])
    offsets = _relative_offsets(by_array, autosomal)
    return by_array - offsets[:, None], offsets


def pool(arrays: tuple[ArrayData, ...], aligned: Floats, offsets: Floats, signal: Flags) -> Pooled:
    """Pool the output of `aligned_means`. Probes without `signal` get no variance."""
    size = len(signal)
    spots = np.sum([np.bincount(one.probe_index, _spot_counts(one), size) for one in arrays], 0)
    count = np.sum(~np.isnan(aligned), axis=0)
    rounding = np.array([array.step**2 / 12 for array in arrays])
    replication: Replication
    if _is_replicated(count[signal]):
        replication, mean = "arrays", np.nanmean(aligned, axis=0)
        squares = np.nansum((aligned - mean) ** 2, axis=0)
        # Averaging several rounded values lowers the variance of the rounding.
        rows = np.maximum([len(array.log2_ratio) for array in arrays], 1)
        rounding *= np.sum(~np.isnan(aligned), axis=1) / rows
    else:
        replication, count = "spots" if _is_replicated(spots[signal]) else "none", spots
        mean, squares = _over_spots(arrays, offsets, spots)
    variance = squares / np.where(signal & (count > 1), count - 1, np.nan)
    floor = np.nan if replication == "none" else _variance_floor(arrays, variance, rounding.mean())
    probes = {
        "n": count.astype(np.int64),
        "mean": mean,
        "variance": np.maximum(variance, floor),
        "floored": variance < floor,
        "spots": spots.astype(np.int64),
    }
    return Pooled(pd.DataFrame(probes, copy=False), replication, floor)


def _relative_offsets(by_array: Floats, autosomal: Flags) -> Floats:
    """Return each array's offset from the average array, from differences at the same probes.

    The arrays' own medians will not do. In a tumour the median can fall between two copy-number
    levels, and arrays may lack different probes.
    """
    values = by_array[:, spaced_rows(autosomal, _MOST_OFFSET_PROBES)]
    offsets = np.nan_to_num([median_or_nan(row) for row in values])
    shared = values[:, np.sum(~np.isnan(values), axis=0) > 1]
    for _ in range(2 if shared.size else 0):
        aligned = shared - offsets[:, None]
        residuals = aligned - np.nanmean(aligned, axis=0)
        offsets = offsets + np.nan_to_num([median_or_nan(row) for row in residuals])
    return offsets - offsets.mean()


def _is_replicated(count: np.ndarray) -> bool:
    return bool(np.mean(count > 1) >= MIN_REPLICATED_SHARE)


def _spot_counts(array: ArrayData) -> Floats:
    return np.ones(len(array.log2_ratio)) if array.n is None else array.n.astype(float)


def _over_spots(
    arrays: tuple[ArrayData, ...], offsets: Floats, count: Floats
) -> tuple[Floats, Floats]:
    """Return each probe's mean and sum of squares over all spots, also from rows of mean and SD."""
    size = len(count)
    total, squares = np.zeros((2, size))
    for array, offset in zip(arrays, offsets, strict=True):
        spots = _spot_counts(array)
        total += np.bincount(array.probe_index, spots * (array.log2_ratio - offset), size)
    mean = total / count
    for array, offset in zip(arrays, offsets, strict=True):
        spots = _spot_counts(array)
        scatter = spots * (array.log2_ratio - offset - mean[array.probe_index]) ** 2
        if array.sd is not None:
            scatter += np.where(spots > 1, (spots - 1) * array.sd**2, 0.0)
        squares += np.bincount(array.probe_index, scatter, size)
    return mean, squares


def _variance_floor(arrays: tuple[ArrayData, ...], variance: Floats, rounding: float) -> float:
    """Return the variance that rounding alone adds or, for unrounded files, the least one seen."""
    positive = variance[variance > _NUMERICAL_ZERO]
    if not positive.size:
        raise VarsmoothError(
            f"{files_of(arrays)}: the replicates agree exactly at every probe, apart from an "
            "offset, so they are copies of one measurement. List each array once."
        )
    return float(rounding if rounding > 0 else positive.min())
