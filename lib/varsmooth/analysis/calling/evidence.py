"""Whether each segment departs from its baseline, and the least change that would."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from varsmooth.analysis.calling.baselines import Baselines
from varsmooth.analysis.calling.bias import Bias
from varsmooth.analysis.calling.breakpoints import Track
from varsmooth.analysis.calling.prior import CERTAIN, LIKELY, Prior
from varsmooth.analysis.calling.segments import Segmentation, stabilised
from varsmooth.analysis.calling.settings import LEAST_SHIFT
from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats

_POWER_Z = float(ndtri(0.9))


@dataclass(frozen=True)
class Evidence:
    """The verdict on each segment."""

    baseline: Floats
    se: Floats
    score: Floats
    supported: Flags


def score_segments(segments: Segmentation, baselines: Baselines, bias: Bias) -> Evidence:
    """Test each segment against its baseline and its flanks."""
    track, edges, sizes = segments.track, segments.edges, segments.sizes
    baseline = baselines.level[edges[:-1] + sizes // 2]
    change = segments.level - baseline
    expected = bias.by_chromosome[segments.chromosome]

    height = np.clip((change - expected) * np.sign(change), 0, np.abs(change))
    inflation = track.waves.of_mean(sizes)
    variance = bias.test_variance(height, segments.variance, inflation, sizes / edges[-1])
    squares = np.fmax(height**2, _against_flanks(segments, baseline) * segments.variance)
    score = np.minimum(squares / variance, _against_tails(segments, baseline))

    supported = _is_supported(segments, np.nan_to_num(change), np.nan_to_num(score))
    se = np.sqrt(segments.variance + bias.scatter_squared)
    return Evidence(baseline, se, score, supported)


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
    or well to the other side of the baseline.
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
        return np.logical_and(nearer_baseline, np.roll(baseline, side) == baseline)

    left, right = is_own(1), is_own(-1)
    return np.maximum.reduce([left * step[:-1], right * step[1:], left * right * bump])


@dataclass(frozen=True)
class Sensitivity:
    """The caller's tests at 90% power, for a change that is the only one of its kind."""

    track: Track
    bias: Bias
    prior: Prior
    limits: tuple[float, float]  # the focal limits

    def wave_sd(self, probes: int = 4) -> float:
        """Return the SD of the waves in a mean of so many probes, with the chromosomes' scatter."""
        inflation = float(self.track.waves.of_mean(probes))
        within_segments = self.track.sd**2 * (inflation - 1) / probes
        return math.sqrt(max(within_segments, 0) + self.bias.scatter_squared + self.bias.staircase)

    def fewest_probes(self, change: float) -> float:
        """Return the length of the shortest change of this height that is found; NaN if none is."""
        height = abs(stabilised(np.array([change]), self.track.sd, self.limits)[0])
        longest = max(self.track.typical_size, 2)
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
        own_inflation = self.track.waves.of_mean(sizes)
        own = self.track.sd**2 * own_inflation / sizes
        tested = self.bias.test_variance(low, own, own_inflation, sizes / self.prior.probes)
        found = (low**2 / (variance * inflation) * own / tested).max(axis=0) >= needed
        found &= sizes * each.mean() - _POWER_Z * np.sqrt(sizes) * each.std() >= needed
        return float(sizes[found][0]) if found.any() else math.nan

    def least_whole_change(self, probes: int) -> float:
        """Return the least change that is found on a whole chromosome of so many probes."""
        bias, prior = self.bias, self.prior
        inflation = self.track.waves.of_mean(probes)
        variance = self.track.sd**2 * inflation / probes
        tested = bias.test_variance(0, variance, inflation, probes / prior.probes)
        needed = prior.needed(0, probes, prior.places(probes), CERTAIN)
        margin = _POWER_Z * math.sqrt(variance + bias.scatter_squared)
        return (
            max(math.sqrt(needed * tested), LEAST_SHIFT) + margin + np.abs(bias.by_chromosome).max()
        )
