"""Waves: autocorrelated noise, which makes a run of probes less informative than its length.

We measure the Haar wavelet (Allan) variance A(w), which is the variance of the difference between
two adjacent means of w probes, for w = 1, 2, 4, ... The variance of one mean then follows from
V(w) = V(2w) + A(w) / 4, whatever the shape of the waves.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtr

from varsmooth.core.arrays import Floats, Integers

_MOST_WINDOWS = 10_000
# A width is measured only if this share of its windows fits between the edges.
_LEAST_FITTING = 0.4
# Squares beyond this many times the variance may be real changes, and are left out.
_CUT = 9.0
_SHARE_BELOW_CUT = chdtr(3, _CUT) / chdtr(1, _CUT)
# A width must depart from what narrower widths predict by more than this likelihood ratio.
_CHANCE_RATIO = 3.0
# From this many probes on, waves inflate the variance by at most this factor with each doubling.
# Changes that were missed would make it grow faster.
_WIDE = 64
_MOST_GROWTH = 1.5


@dataclass(frozen=True)
class Series:
    """Running totals over a genome's probes, which give the mean of any run in constant time."""

    weights: Floats
    sums: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Series":
        return cls(np.append(0, np.cumsum(weights)), np.append(0, np.cumsum(weights * values)))

    def mean(self, first: Integers, stop: Integers) -> tuple[Floats, Floats]:
        """Return the weighted mean of each run, and its variance if probes are independent."""
        variance = 1 / (self.weights[stop] - self.weights[first])
        return (self.sums[stop] - self.sums[first]) * variance, variance

    def step(self, first: Integers, middle: Integers, stop: Integers) -> tuple[Floats, Floats]:
        """Return the difference between the means of two adjacent runs, and its variance."""
        before, after = self.mean(first, middle), self.mean(middle, stop)
        return after[0] - before[0], after[1] + before[1]


@dataclass(frozen=True)
class Waves:
    """A(w) and V(w) for every width w, as multiples of what independent probes would give."""

    step_inflation: Floats
    mean_inflation: Floats

    def of_mean(self, probes: ArrayLike) -> Floats:
        """Return the factor by which waves inflate the variance of the mean of a run."""
        return np.take(self.mean_inflation, np.asarray(probes, int), mode="clip")

    def of_step(self, left: Integers, right: Integers) -> Floats:
        """Return the same factor for the difference between two adjacent runs."""
        short, long = np.minimum(left, right), np.maximum(left, right)
        return self._contrast(short, long, 1.0) / (1 / short + 1 / long)

    def of_bump(self, probes: Integers, flank: Integers) -> Floats:
        """Return the same factor for a run minus the mean of the two runs that flank it."""
        short, long = np.minimum(probes, flank), np.maximum(probes, flank)
        # For equal runs this is three quarters of a step's variance, or less under long waves.
        return self._contrast(short, long, 0.75) / (1 / short + 0.5 / long)

    def _contrast(self, short: Integers, long: Integers, share: float) -> Floats:
        within = self.of_mean(short) / short - self.of_mean(long) / long
        return within + share * 2 * np.take(self.step_inflation, long, mode="clip") / long


def measure_waves(series: Series, edges: Integers, ends: Integers) -> Waves:
    """Measure the waves in windows that cross none of the `edges`, which include the `ends`."""
    steps = [1.0]
    for octave in range(1, int(math.log2(np.diff(ends).max()))):
        width = 2**octave
        stride = max(1, width // 4, edges[-1] // _MOST_WINDOWS)
        first = np.arange(0, edges[-1], stride)
        first = first[first + 2 * width <= edges[np.searchsorted(edges, first, "right")]]
        # Where few windows fit between the edges, most of them hold a change that was missed.
        fitting = np.maximum(np.diff(ends) - 2 * width, 0).sum() / stride
        first = first[: len(first) * (len(first) >= _LEAST_FITTING * fitting)]
        step, variance = series.step(first, first + width, first + 2 * width)
        # Probes without signal all hold one value, and say nothing of the noise.
        squares = (step**2 / variance)[np.abs(step) > 1e-9]
        measured = _inflation(squares, min(1.0, stride / width), _extrapolated(steps))
        if width >= _WIDE:
            measured = min(measured, _MOST_GROWTH * steps[-1])
        # Periodic waves cancel at some widths only; between these they halve with each doubling.
        steps.append(max(measured, steps[-1] / 2))
    means = [steps[-1]]
    for step_inflation in steps[-2::-1]:
        means.insert(0, (means[0] + step_inflation) / 2)
    octaves = np.log2(np.maximum(np.arange(2 ** (len(steps) - 1) + 1), 1))
    return Waves(
        *(np.exp(np.interp(octaves, range(len(steps)), np.log(one))) for one in (steps, means))
    )


def _extrapolated(steps: list[float]) -> float:
    """Extrapolate the variance inflation to the next window width."""
    if len(steps) > 1 and steps[-1] < steps[-2]:
        return max(1.0, steps[-1] ** 2 / steps[-2])
    return float(steps[-1] ** (1 + 1 / len(steps)))


def _inflation(squares: Floats, df_each: float, expected: float) -> float:
    """Return a trimmed mean, grown from the expected value so that it settles on the noise."""
    variance = expected
    for _ in range(10):
        kept = squares[squares <= _CUT * variance]
        if not kept.size:
            return expected
        variance = max(float(kept.mean()) / _SHARE_BELOW_CUT, 1.0)
    growth = variance / expected
    ratio = df_each * len(kept) * (growth - 1 - math.log(growth))
    return float(expected * growth ** (1 - _CHANCE_RATIO / max(ratio, _CHANCE_RATIO)))
