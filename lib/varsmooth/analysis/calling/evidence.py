"""Whether each segment departs from its baseline, and the least change that would."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from varsmooth.analysis.calling.baselines import Baselines
from varsmooth.analysis.calling.breakpoints import Track
from varsmooth.analysis.calling.prior import CERTAIN, LIKELY, Prior
from varsmooth.analysis.calling.segments import EXCURSION, TALLEST_WAVE, Segmentation, stabilised
from varsmooth.analysis.calling.settings import LEAST_SHIFT
from varsmooth.analysis.calling.waves import extra_variance
from varsmooth.analysis.robust import spread_about_zero, thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.genome.genome import Genome

# A segment with this share of a typical chromosome's probes shows how whole chromosomes scatter,
# and so many of them show what they have in common.
_LONG, _LEAST_LONG = 0.25, 10
# Its SD may reach that of the waves, within these limits, or else twice the segments' standard
# error. With no limit, a tumour's many levels would pass for it.
_SCATTER_LIMITS = (0.01, 0.03)
# The GC content of the human autosomes, in per cent (GRCh37).
_HUMAN_GC = (
    *(41.7, 40.2, 39.7, 38.2, 39.5, 39.6, 40.8, 40.2, 41.3, 41.6, 41.6),
    *(40.8, 38.5, 40.9, 42.2, 44.8, 45.5, 39.8, 48.4, 44.1, 40.8, 48.0),
)
_POWER_Z = float(ndtri(0.9))


@dataclass(frozen=True)
class Evidence:
    """The verdict on each segment."""

    baseline: Floats
    se: Floats
    score: Floats
    supported: Flags
    scatter: float  # the variance between unchanged chromosomes that each `se` includes
    doubtful: float  # the variance over the genome of the levels that may be waves
    gc_bias: float  # the most by which GC content moves a chromosome


def weigh(segments: Segmentation, baselines: Baselines, gc: Floats) -> Evidence:
    """Test the segments. `gc` is each chromosome's GC content minus the genome's, or 0."""
    track, edges, sizes = segments.track, segments.edges, segments.sizes
    baseline = baselines.level[edges[:-1] + sizes // 2]
    change, gc = segments.level - baseline, gc[np.searchsorted(track.ends, edges[:-1], "right") - 1]
    long = (sizes >= _LONG * typical_size(track.ends)) & baselines.autosomal[edges[:-1]]
    offset, slope = _shared_bias(change[long], gc[long])
    unexplained = change - offset - slope * gc
    inflation = track.waves.of_mean(sizes)
    # The trend in GC is rough, so half of it counts as error too.
    variance = segments.variance + (slope * gc / 2) ** 2
    # Periodic waves cancel over a chromosome, which only the long segments themselves can show.
    if long.sum() >= _LEAST_LONG:
        shown = 1.5 * spread_about_zero(unexplained[long] / np.sqrt(variance[long]))
        variance[long] *= np.clip(shown**2, 1 / inflation[long], 1)
    most = np.clip(track.wave_sd(), *_SCATTER_LIMITS) ** 2
    most = max(most, 4 * np.median(segments.variance[long]) if long.any() else 0)
    scatter = extra_variance(unexplained[long], variance[long], most)
    variance = variance + scatter

    height = np.clip(unexplained * np.sign(change), 0, np.abs(change))
    # Part of a chromosome may lie on a crest, which rises higher than a wave's sudden steps.
    crests = replace(track, crest=1.5 * track.crest)
    as_part = crests.against_waves(height, variance / inflation, inflation)
    against_baseline = np.where(segments.whole_chromosomes, height**2 / variance, as_part)
    beyond_waves = np.fmax(against_baseline, _against_flanks(segments, baseline))
    score = np.minimum(beyond_waves, _against_tails(segments, baseline))

    supported = _is_supported(segments, np.nan_to_num(change), np.nan_to_num(score))
    # A busy genome's faint changes count as well, since only their number tells them from waves.
    faint = np.abs(change) < (0 if track.crest else TALLEST_WAVE)
    left = baselines.autosomal[edges[:-1]] & (~supported | faint)
    doubtful = sizes[left] @ np.maximum(change**2 - segments.variance, 0)[left] / edges[-1]
    bias = np.abs(slope * gc).max()
    return Evidence(baseline, np.sqrt(variance), score, supported, scatter, doubtful, bias)


def _is_supported(segments: Segmentation, change: Floats, score: Floats) -> Flags:
    """Learn the prior from the segments' scores, and mark the changes that are then certain."""
    sizes, prior = segments.sizes, segments.prior.first_guess()
    # A segment that begins or ends at a known place was picked from far fewer runs than others.
    known = np.isin(segments.edges, segments.certain)
    places = np.select(
        [known[:-1] & known[1:], known[:-1] | known[1:]],
        [prior.places(sizes), prior.places(sizes, sizes)],
        prior.places(sizes, sizes, sizes),
    )
    for _ in range(10):
        prior = prior.learn(change, sizes, score - prior.needed(change, sizes, places, LIKELY))
    return score >= prior.needed(change, sizes, places, CERTAIN)


def chromosome_gc(chromosomes: Iterable[str], genome: Genome) -> Floats:
    """Return each human autosome's GC content minus the median; 0 for any other chromosome."""
    known = dict(
        zip(map(str, range(1, 23)), np.subtract(_HUMAN_GC, np.median(_HUMAN_GC)), strict=True)
    )
    return np.array([known.get(genome.key(name), 0) * bool(genome.human) for name in chromosomes])


def typical_size(ends: Integers) -> int:
    """Return the median size of a probe's chromosome, which many small contigs do not move."""
    sizes = np.sort(np.diff(ends))
    return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)])


def _shared_bias(levels: Floats, gc: Floats) -> tuple[float, float]:
    """Fit a line in GC to the levels of long segments, by Siegel's repeated medians.

    Skewed noise gives the offset, and waves that follow GC the slope.
    """
    if len(levels) < _LEAST_LONG:
        return 0.0, 0.0
    slopes = [
        np.median((levels - level)[gc != own] / (gc - own)[gc != own])
        for level, own in (zip(levels, gc, strict=True) if np.ptp(gc) else ())
    ]
    slope = float(np.median(slopes or [0]))
    offset = float(np.median(levels - slope * gc))
    return (offset, slope) if abs(offset) < LEAST_SHIFT else (0.0, 0.0)


def _against_tails(segments: Segmentation, baseline: Floats) -> Floats:
    """Return twice the log likelihood ratio under the t, which limits any one probe's influence."""
    track, sizes = segments.track, segments.sizes
    at_level, at_baseline = (
        track.noise.log_density((segments.values - np.repeat(level, sizes)) / track.noise_sd)
        for level in (segments.level, baseline)
    )
    return 2 * np.add.reduceat(at_level - at_baseline, segments.edges[:-1])


def _against_flanks(segments: Segmentation, baseline: Floats) -> Floats:
    """Return z² against the neighbours, which ride the same waves.

    A step counts only if it is this segment's own. It is not if the neighbour lies further out,
    or well to the other side of the baseline, or is a short excursion.
    """
    track, edges, sizes = segments.track, segments.edges, segments.sizes
    change, inner = segments.level - baseline, ~np.isin(edges, track.ends)
    step, bump = np.zeros(len(edges)), np.zeros(len(sizes))
    step[inner] = track.step_squares(edges, np.flatnonzero(inner))[0]
    enclosed = np.flatnonzero(inner[:-1] & inner[1:])
    bump[enclosed] = track.bump_squares(edges, enclosed)

    def is_own(side: int) -> Flags:
        beside = np.roll(change, side) * np.sign(change)
        nearer_baseline = (beside > -np.abs(change) / 2) & (beside < np.abs(change))
        excursion = (np.roll(bump, side) > 0) & (EXCURSION * np.roll(sizes, side) <= sizes)
        own: Flags = nearer_baseline & ~excursion & (np.roll(baseline, side) == baseline)
        return own

    left, right = is_own(1), is_own(-1)
    return np.maximum.reduce([left * step[:-1], right * step[1:], left * right * bump])


@dataclass(frozen=True)
class Sensitivity:
    """The caller's tests at 90% power, for a change that is the only one of its kind."""

    track: Track
    evidence: Evidence
    prior: Prior
    limits: tuple[float, float]  # the focal limits

    def wave_sd(self, probes: int = 4) -> float:
        """Return the SD of the waves in a mean of so many probes, with the doubtful levels."""
        between = max(self.evidence.scatter, self.evidence.doubtful)
        return math.hypot(self.track.wave_sd(probes), between**0.5)

    def fewest_probes(self, change: float) -> float:
        """Return the length of the shortest change of this height that is found; NaN if none is."""
        height = abs(stabilised(np.array([change]), self.track.sd, self.limits)[0])
        longest = max(typical_size(self.track.ends), 2)
        sizes = np.unique(np.geomspace(2, longest, 400).round().astype(int))
        flank = 2 ** np.arange(6)[:, None] * sizes
        variance = self.track.sd**2 * (1 / sizes + 0.5 / flank)
        inflation = self.track.waves.of_bump(sizes, flank)
        low = np.maximum(height - _POWER_Z * np.sqrt(variance * inflation), 0)
        needed = self.prior.needed(height, sizes, self.prior.places(sizes, sizes, sizes), CERTAIN)
        noise = self.track.noise
        errors = noise.scale * stdtrit(noise.df, (np.arange(200) + 0.5) / 200)
        away = height / np.median(thinned(self.track.noise_sd, 20_000))
        each = 2 * (noise.log_density(errors) - noise.log_density(errors + away))
        found = self.track.against_waves(low, variance, inflation).max(axis=0) >= needed
        found &= sizes * each.mean() - _POWER_Z * np.sqrt(sizes) * each.std() >= needed
        return float(sizes[found][0]) if found.any() else math.nan

    def least_whole_change(self, probes: int) -> float:
        """Return the least change that is found on a whole chromosome of so many probes."""
        bias, prior = self.evidence.gc_bias, self.prior
        variance = self.track.sd**2 * self.track.waves.of_mean(probes) / probes
        se = math.sqrt(variance + self.evidence.scatter + (bias / 2) ** 2)
        needed = prior.needed(0, probes, prior.places(probes), CERTAIN)
        return max(math.sqrt(needed) * se, LEAST_SHIFT) + _POWER_Z * se + bias
