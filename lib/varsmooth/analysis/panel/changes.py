"""Telling gains and losses from probe bias.

Two things set them apart. A change stands out from what the bias does elsewhere in the genome over
runs of the same length. And every strain has the bias, so what one strain lacks is a change.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.centring import genome_coverage
from varsmooth.analysis.arrays.pilot import PilotSegments, pilot_segments
from varsmooth.analysis.robust import median_or_nan, spread_about_zero, thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.probe_table import PositionUnit
from varsmooth.core.results import ReplicateSummary
from varsmooth.genome.genome import HUMAN_PSEUDOAUTOSOMAL, Genome

# This log2 ratio is below the default call thresholds, and above nearly all waves.
LEAST_CHANGE = 0.15
_LEAST_Z = 4.0
_LEAST_SEX_LEVEL = 0.1
_MOST_WINDOWS, _FEWEST_WINDOWS = 2000, 10
_LEAST_SD = 1e-6


@dataclass(frozen=True)
class Chromosomes:
    """The chromosome of each probe, for probes that are in genome order."""

    numbers: Integers
    coverage: Floats  # How much of the genome each probe stands for.
    autosomal: Flags  # In a genome without autosomes, every probe counts as autosomal.
    sex: tuple[Flags, Flags]  # The probes on X and on Y, outside the pseudoautosomal regions.

    @classmethod
    def of(cls, probes: pd.DataFrame, genome: Genome, unit: PositionUnit) -> "Chromosomes":
        probes = probes.astype({"chrom": "category"})
        autosomal, x, y = (genome.probes_on(kind, probes) for kind in ("autosome", "x", "y"))
        sexed = genome.pseudoautosomal(probes, HUMAN_PSEUDOAUTOSOMAL, unit) == 0
        numbers, autosomal = pd.factorize(probes["chrom"])[0], autosomal | ~autosomal.any()
        return cls(numbers, genome_coverage(probes), autosomal, (x & sexed, y & sexed))


@dataclass(frozen=True)
class Runs:
    """The pilot segments of a series that has missing values, as runs of the design's probes."""

    known: Flags
    segments: PilotSegments

    @classmethod
    def of(cls, values: Floats, chromosomes: Chromosomes, fine: bool = False) -> "Runs":
        known = ~np.isnan(values)
        return cls(known, pilot_segments(values[known], chromosomes.numbers[known], fine))

    @property
    def clear(self) -> Flags:
        """A mask of the runs that are plainly gains or losses."""
        return self.segments.stand_out(self.segments.level, LEAST_CHANGE, _LEAST_Z)

    def means(self, values: Floats) -> Floats:
        return self.segments.means(values[self.known])

    def by_probe(self, of_runs: np.ndarray) -> np.ndarray:
        """Give each probe its run's value, or zero if the probe is missing."""
        values = np.zeros(len(self.known), of_runs.dtype)
        values[self.known] = self.segments.by_probe(of_runs)
        return values

    def slices(self, chosen: Flags) -> Iterator[slice]:
        rows, edges = np.flatnonzero(self.known), self.segments.edges
        for index in np.flatnonzero(chosen):
            yield slice(rows[edges[index]], rows[edges[index + 1] - 1] + 1)


@dataclass(frozen=True)
class BiasSpread:
    """The robust SD of the mean bias over runs of 1, 2, 4 and more neighbouring probes."""

    log_sds: Floats
    probes: int

    @classmethod
    def of(cls, bias: Floats) -> "BiasSpread":
        total = np.cumsum(np.r_[0, bias[~np.isnan(bias)]])
        widths = 2 ** np.arange(max(len(total) // _FEWEST_WINDOWS, 1).bit_length())
        sums = (thinned(total[width:] - total[:-width], _MOST_WINDOWS) for width in widths)
        sds = np.array([spread_about_zero(one) for one in sums]) / widths
        return cls(np.log(np.fmax(sds, _LEAST_SD)), len(total) - 1)

    def sd(self, width: Integers | int) -> Floats:
        return np.exp(np.interp(np.log2(width), np.arange(len(self.log_sds)), self.log_sds))

    def limit(self, width: Integers | int) -> Floats:
        """Return the level that no run of bias of this width should reach in the whole genome."""
        return math.sqrt(4 * math.log(max(self.probes, 100))) * self.sd(width)

    def excludes(self, values: Floats) -> bool:
        """Tell whether a run is beyond the limit, even without its most extreme probe."""
        ordered = np.sort(values[~np.isnan(values)] * np.sign(np.nanmean(values)))
        return len(ordered) > 1 and bool(ordered[:-1].mean() > self.limit(len(ordered)))


def measured_values(summary: ReplicateSummary) -> Floats:
    """Return a strain's centred means, with NaN for the probes that have no signal."""
    values = summary.probes["mean"].to_numpy()
    if summary.no_signal is not None:
        values = np.where(summary.no_signal, np.nan, values)
    return values if summary.centring else values - median_or_nan(values)


def median_of_strains(values: np.ndarray) -> Floats:
    """Return each column's median. Unlike nanmedian, this is quick and allows empty columns."""
    ordered, count = np.sort(values, axis=0), np.sum(~np.isnan(values), axis=0)
    middle = np.take_along_axis(ordered, np.array([(count - 1) // 2, count // 2]), axis=0)
    return middle.mean(axis=0, dtype=float)


def take_off_sex_levels(values: Floats, chromosomes: Chromosomes) -> list[float]:
    """Move X and Y to 0 in place, and return the levels that they had.

    A level too slight to be due to sex stays in, and is bias or change as on any autosome.
    """
    levels = [median_or_nan(values[rows]) for rows in chromosomes.sex]
    for rows, level in zip(chromosomes.sex, levels, strict=True):
        values[rows] -= level if abs(level) >= _LEAST_SEX_LEVEL else 0.0
    return levels


def standardised(residuals: Floats, chromosomes: Chromosomes) -> tuple[Floats, float]:
    """Return residuals about their median in units of their robust SD, and that SD."""
    centred = residuals - np.nan_to_num(median_or_nan(residuals[chromosomes.autosomal]))
    sd = max(_LEAST_SD, spread_about_zero(centred[chromosomes.autosomal]))
    return centred / sd, sd
