"""From probe means to segments: propose breakpoints, then learn the waves and the prior in turn."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from varsmooth.analysis.calling.breakpoints import SHORT_RUN, Track
from varsmooth.analysis.calling.partition import partition
from varsmooth.analysis.calling.prior import CERTAIN, LIKELY, Prior
from varsmooth.analysis.calling.student import StudentNoise, fit_student
from varsmooth.analysis.calling.waves import Series, measure_waves
from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.threads import map_threaded

# The partition's cost of a breakpoint, over `calls.penalty`. It proposes any run with |z| > 4.
_PROPOSAL_COST = 4.0
# The SD of the probes' responses to a large change, as a share of its part beyond the focal limit.
_UNEVENNESS = 0.25
# Huber's limit, in SDs. It loses 4% of the information in normal noise, and gains under real tails.
_HUBER = 1.5
_MAX_ROUNDS = 8
# The 95% point of twice the log likelihood ratio for the position of a small step:
# -2 log(1 - √0.95). For a large step it is conservative.
_CRITICAL = 7.35


@dataclass(frozen=True)
class Segmentation:
    """The genome's segments in order. Segment j holds probes edges[j] to edges[j + 1] - 1."""

    track: Track
    edges: Integers
    certain: Integers  # those of the edges that are not merely likely
    excess: Floats  # per probe: what was taken off to even out the response to large changes
    prior: Prior  # before anything is learnt

    def cut_at(self, probes: Integers) -> "Segmentation":
        """Return the same segments, with new ones beginning at these probes."""
        edges, certain = (np.union1d(one, probes).astype(int) for one in (self.edges, self.certain))
        return replace(self, edges=edges, certain=certain)

    def unchanged_ends(self, baseline: Floats) -> list[int]:
        """Return where changes stop, if that is just short of a chromosome's end.

        So few unchanged probes could not pay for a breakpoint of their own. But a change must
        begin somewhere, so they need only be much likelier at the `baseline` than at its level.
        """
        track, cuts = self.track, []
        level, whole = self.level - self._excess_level, self.whole_chromosomes
        for at, way in ((track.ends[:-1], 1), (track.ends[1:] - 1, -1)):
            for probe, index in zip(at, np.searchsorted(self.edges, at, "right") - 1, strict=True):
                # A trisomy's end probes often misbehave, and must not make it a partial one.
                reach = min(self.sizes[index] // (20 if whole[index] else 2), SHORT_RUN)
                if reach and abs(self.level[index] - baseline[probe]) >= track.noise_sd[probe]:
                    rows = probe + way * np.arange(reach)
                    gain = track.log_density(rows, baseline[probe])
                    gain = 2 * np.cumsum(gain - track.log_density(rows, level[index]))
                    if gain.max() > _CRITICAL:
                        cuts.append(rows[np.argmax(gain)] + (way > 0))
        return cuts

    @property
    def whole_chromosomes(self) -> Flags:
        at_end = np.isin(self.edges, self.track.ends)
        return at_end[:-1] & at_end[1:]

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.edges)

    @cached_property
    def chromosome(self) -> Integers:
        """The index of each segment's chromosome."""
        return np.searchsorted(self.track.ends, self.edges[:-1], "right") - 1

    @cached_property
    def _excess_level(self) -> Floats:
        """Outliers have an excess too, so it counts only in segments where most probes have one."""
        total, count = (
            np.add.reduceat(one, self.edges[:-1], dtype=float)
            for one in (self.excess, self.excess != 0)
        )
        return np.where(2 * count >= self.sizes, total / self.sizes, 0.0)

    @cached_property
    def level(self) -> Floats:
        """The robust weighted mean of each segment."""
        return self.track.series.mean(self.edges[:-1], self.edges[1:])[0] + self._excess_level

    @cached_property
    def values(self) -> Floats:
        """Each probe's value, with the uneven response to a large change evened out."""
        shared = np.repeat(self._excess_level, self.sizes)
        return self.track.values + np.where(shared == 0, self.excess, shared)

    @cached_property
    def variance(self) -> Floats:
        """The variance of each level, with the waves and with uneven response."""
        variance = self.track.series.mean(self.edges[:-1], self.edges[1:])[1]
        uneven = np.zeros(len(variance))
        for at in np.flatnonzero((self._excess_level != 0) & (self.sizes > 1)):
            values, excess = (
                one[self.edges[at] : self.edges[at + 1]] for one in (self.track.values, self.excess)
            )
            uneven[at] = np.maximum(np.var(values + excess) - np.var(values), 0) / (len(values) - 1)
        return variance * self.track.waves.of_mean(self.sizes) + uneven

    def edge_interval(self, index: int) -> tuple[int, int]:
        """Return the least and greatest edge that the likelihood allows for `edges[index]`."""
        track, (first, edge, stop) = self.track, self.edges[index - 1 : index + 2].tolist()
        left, right = (
            track.log_density(slice(first, stop), level)
            for level in (self.level - self._excess_level)[index - 1 : index + 1]
        )
        profile = 2 * np.cumsum(left - right)[:-1]
        best = int(np.argmax(profile))
        distance = np.abs(np.arange(len(profile)) - best)
        allowed = profile[best] - profile <= _CRITICAL * track.waves.of_mean(distance)
        edges = first + 1 + np.flatnonzero(allowed)
        return min(int(edges[0]), edge), max(int(edges[-1]), edge)


def segment(
    ratios: Floats,
    noise_sd: Floats,
    ends: Integers,
    prior: Prior,
    limits: tuple[float, float],
    no_signal: Flags,
    threads: int = 1,
) -> Segmentation:
    """Segment a genome whose chromosomes have the edges `ends`. `limits` are the focal limits."""
    values = stabilised(ratios, float(np.median(thinned(noise_sd, 20_000))), limits)
    cost = _PROPOSAL_COST * prior.penalty
    rough = _partition(values, noise_sd**-2, ends, cost, threads)
    robust, weights = _draw_in_outliers(values, noise_sd, rough, ends)
    proposed = _partition(robust, weights, ends, cost, threads)

    series = Series.of(robust, weights)
    noise = _fit_tails(values, noise_sd, no_signal, series, proposed, short=4)
    track = Track(
        values, noise_sd, no_signal, ends, series, noise, measure_waves(series, proposed, ends)
    )
    return _prune_until_stable(Segmentation(track, proposed, proposed, ratios - values, prior))


def _prune_until_stable(found: Segmentation) -> Segmentation:
    """Prune the edges, and learn the prior and the noise from those left, until all stay."""
    track = found.track
    edges = found.edges
    prior = found.prior.first_guess()
    for turn in range(_MAX_ROUNDS):
        count = len(edges)
        edges, surplus = track.prune(edges, prior)
        certain = edges[surplus >= prior.penalty * (CERTAIN - LIKELY)]
        if turn > 1 and len(edges) == count:
            break
        inner = np.flatnonzero(~np.isin(edges, track.ends))
        heights, lengths = track.kinds(edges, inner)
        prior = prior.learn(heights, lengths, surplus[inner], each=0.5)
        if turn == 1:  # The short changes that are certain by now are no part of the tails.
            probes = track.values, track.noise_sd, track.no_signal
            track = replace(track, noise=_fit_tails(*probes, track.series, certain, short=1))
        track = replace(track, waves=measure_waves(track.series, certain, track.ends))
    return replace(found, track=track, edges=edges, certain=certain)


def stabilised(ratios: Floats, sd: float, limits: tuple[float, float]) -> Floats:
    """Compress ratios beyond the limits, so that an amplicon's probes scatter no more than others.

    This is the variance-stabilising transform for a variance of sd² + (unevenness × excess)².
    """
    within, scale = np.clip(ratios, *limits), sd / _UNEVENNESS
    beyond = np.flatnonzero(within != ratios)
    within[beyond] += scale * np.arcsinh((ratios[beyond] - within[beyond]) / scale)
    return within


def _partition(
    values: Floats, weights: Floats, ends: Integers, cost: float, threads: int
) -> Integers:
    def of_chromosome(rows: slice) -> Integers:
        return rows.start + partition(values[rows], weights[rows], cost)[1:]

    chromosomes = [slice(*pair) for pair in pairwise(ends.tolist())]
    return np.concatenate([[0], *map_threaded(of_chromosome, chromosomes, threads)])


def _draw_in_outliers(
    values: Floats, noise_sd: Floats, edges: Integers, ends: Integers
) -> tuple[Floats, Floats]:
    """Return Huber's pseudo-values, whose mean over a run is a robust level, and their weights.

    Each probe is drawn toward its segment, and a lone probe toward the nearer neighbouring one.
    """
    sizes, inner = np.diff(edges), ~np.isin(edges, ends)
    level = Series.of(values, noise_sd**-2).mean(edges[:-1], edges[1:])[0]
    before = np.where(inner[:-1], np.roll(level, 1), np.inf)
    after = np.where(inner[1:], np.roll(level, -1), np.inf)
    nearer = np.where(np.abs(before - level) <= np.abs(after - level), before, after)
    centre = np.repeat(np.where((sizes == 1) & np.isfinite(nearer), nearer, level), sizes)
    residuals = (values - centre) / noise_sd
    unclipped = max(np.mean(np.abs(residuals) < _HUBER), 0.5)
    residuals = np.clip(residuals, -_HUBER, _HUBER) / unclipped
    # Neighbours' differences show the noise without the waves. 50 ideal ones steady a tiny design.
    differences = np.diff(residuals)
    variance = (differences @ differences / 2 + 50) / (np.count_nonzero(differences) + 50)
    return centre + noise_sd * residuals, 1 / (variance * noise_sd**2)


def _fit_tails(
    values: Floats, noise_sd: Floats, no_signal: Flags, series: Series, edges: Integers, short: int
) -> StudentNoise:
    """Fit the t to residuals. Probes of `short` segments count as noise about the last long one."""
    levels = np.append(0, series.mean(edges[:-1], edges[1:])[0])
    last_long = np.maximum.accumulate(np.where(np.diff(edges) > short, np.arange(1, len(edges)), 0))
    rows = thinned(np.flatnonzero(~no_signal), 20_000)
    centre = levels[last_long[np.searchsorted(edges, rows, "right") - 1]]
    return fit_student((values[rows] - centre) / noise_sd[rows])
