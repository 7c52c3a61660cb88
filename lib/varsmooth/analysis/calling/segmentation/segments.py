"""A strain's segments, and the noise that they were judged against."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from varsmooth.analysis.calling.partition import partition
from varsmooth.analysis.calling.segmentation.amplicons import even_out
from varsmooth.analysis.calling.segmentation.outliers import (
    SHORT,
    beyond_tails,
    edges_with_outliers,
    residuals_about_segments,
    set_outliers_apart,
)
from varsmooth.analysis.calling.segmentation.pruning import (
    Thresholds,
    bump_squares,
    prune,
    step_squares,
)
from varsmooth.analysis.calling.segmentation.separation import find_waves
from varsmooth.analysis.calling.segmentation.series import Series
from varsmooth.analysis.calling.segmentation.waves import Waves
from varsmooth.analysis.calling.student import StudentNoise, fit_student
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.threads import map_threaded

Partitioned = tuple[Floats, Floats, Integers]  # a chromosome's values, noise_sd and edges


@dataclass(frozen=True)
class Segmentation:
    """The genome's segments in order. Segment j holds probes edges[j] to edges[j + 1] - 1."""

    edges: Integers
    level: Floats  # the weighted mean, without the outliers
    variance: Floats  # that of the level, with the waves
    step_square: Floats  # z² of the step at each edge; 0 at a chromosome's end
    bump_square: Floats  # z² of each segment against both flanks
    values: Floats  # per probe, with uneven response evened out
    outlier: Flags
    no_signal: Flags
    noise: StudentNoise
    waves: Waves

    def cut_at(self, probes: Integers) -> "Segmentation":
        """Return the segmentation in which a new segment also begins at each of these probes."""
        edges = np.union1d(self.edges, probes)
        old = np.searchsorted(self.edges, edges[:-1], "right") - 1
        dilution, level = np.diff(self.edges)[old] / np.diff(edges), self.level[old]
        for at in np.flatnonzero(dilution > 1):
            rows = slice(edges[at], edges[at + 1])
            kept = self.values[rows][~self.outlier[rows]]
            level[at] = np.mean(kept if kept.size else self.values[rows])
        steps = np.zeros(len(edges))
        steps[np.searchsorted(edges, self.edges)] = self.step_square
        return replace(
            self,
            edges=edges,
            level=level,
            variance=self.variance[old] * dilution,
            step_square=steps,
            bump_square=self.bump_square[old] * (dilution == 1),
        )


def segment(
    values: Floats,
    noise_sd: Floats,
    ends: Integers,
    thresholds: Thresholds,
    large: tuple[float, float],
    no_signal: Flags,
    threads: int = 1,
) -> Segmentation:
    """`ends` are the edges of the chromosomes; beyond `large`, probes may respond unevenly."""
    chromosomes, weights = [slice(*pair) for pair in pairwise(ends.tolist())], noise_sd**-2
    partitioned = map_threaded(
        lambda rows: _first_partition(values[rows], noise_sd[rows], thresholds.partition, large),
        chromosomes,
        threads,
    )
    evened = np.concatenate([one[0] for one in partitioned])
    noise = _fit_tails(partitioned, thresholds, ~no_signal, threads)
    found = map_threaded(
        lambda at: _candidates(partitioned[at], no_signal[chromosomes[at]], thresholds, noise),
        range(len(chromosomes)),
        threads,
    )
    # From here on, edges count only the probes that are kept.
    kept, firsts = (
        np.concatenate([origin + rows for origin, rows in zip(ends, column, strict=False)])
        for column in zip(*found, strict=True)
    )
    edges: Integers = np.searchsorted(kept, np.append(firsts, len(values)))
    kept_ends = np.searchsorted(kept, ends)
    series = Series.of(evened[kept], weights[kept])
    waves = find_waves(evened[kept], weights[kept], edges, kept_ends, thresholds)
    edges = prune(series, edges, kept_ends, waves, thresholds)

    level = series.mean(edges[:-1], edges[1:])
    variance = series.variance(edges[:-1], edges[1:]) * waves.of_mean(np.diff(edges))
    variance += _uneven_variance((values - evened)[kept], edges)
    outlier = np.full(len(values), True)
    outlier[kept] = False
    all_edges = edges_with_outliers(edges, kept, values, level)
    all_edges[np.searchsorted(edges, kept_ends)] = ends
    squares = _local_squares(series, edges, kept_ends, waves)
    return Segmentation(
        all_edges, level, variance, *squares, evened, outlier, no_signal, noise, waves
    )


def _first_partition(
    values: Floats, noise_sd: Floats, penalty: float, large: tuple[float, float]
) -> Partitioned:
    weights = noise_sd**-2
    edges = partition(values, weights, penalty)
    evened = even_out(values, weights, edges, penalty, large)
    unchanged = np.array_equal(evened, values)
    return evened, noise_sd, edges if unchanged else partition(evened, weights, penalty)


def _fit_tails(
    chromosomes: list[Partitioned],
    thresholds: Thresholds,
    usable: Flags,
    threads: int,
) -> StudentNoise:
    """Short segments count as noise at first. Those that stand out even so are then left out."""

    def fit(real: list[Flags]) -> StudentNoise:
        residuals = map_threaded(
            lambda at: residuals_about_segments(*chromosomes[at], real[at]),
            range(len(real)),
            threads,
        )
        return fit_student(np.concatenate(residuals)[usable])

    long = [np.diff(edges) > SHORT for *_, edges in chromosomes]
    noise = fit(long)
    real = [beyond_tails(*one, thresholds, noise) for one in chromosomes]
    return noise if all(map(np.array_equal, long, real)) else fit(real)


def _candidates(
    chromosome: Partitioned, no_signal: Flags, thresholds: Thresholds, noise: StudentNoise
) -> tuple[Integers, Integers]:
    """The probes that are no outliers, and those of them at which a segment may begin."""
    values, noise_sd, _ = chromosome
    in_runs = no_signal & (np.r_[False, no_signal[:-1]] | np.r_[no_signal[1:], False])
    kept, edges = set_outliers_apart(*chromosome, thresholds, noise, in_runs)
    # Long segments need less evidence than the partition's penalty.
    faint = partition(values[kept], noise_sd[kept] ** -2, thresholds.partition / 2)
    return kept, kept[np.union1d(edges, faint[1:][np.diff(faint) > SHORT])[:-1]]


def _uneven_variance(departures: Floats, edges: Integers) -> Floats:
    """What uneven response adds to the variance of each level."""
    sizes = np.diff(edges)
    return np.add.reduceat(departures**2, edges[:-1]) / (sizes * np.maximum(sizes - 1, 1))


def _local_squares(
    series: Series, edges: Integers, ends: Integers, waves: Waves
) -> tuple[Floats, Floats]:
    inner = ~np.isin(edges, ends)
    step, bump = np.zeros(len(edges)), np.zeros(len(edges) - 1)
    step[inner] = step_squares(series, edges, np.flatnonzero(inner), waves)[0].max(axis=0)
    enclosed = np.flatnonzero(inner[:-1] & inner[1:])
    bump[enclosed] = bump_squares(series, edges, enclosed, waves)
    return step, bump
