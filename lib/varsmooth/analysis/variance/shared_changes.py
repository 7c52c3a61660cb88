"""The gains and losses that both strains of a contrast have, which must not look like differences.

Two arrays commonly show the same change at sizes 10 to 25% apart. The changes that both strains
share give the ratio of the two responses, and the difference is taken at that ratio. A larger
ratio is more than arrays differ by, as when a subclone has grown, so the excess stays a difference.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from varsmooth.analysis.arrays.centring import weighted_median
from varsmooth.analysis.arrays.pilot import PilotSegments, neighbour_spread, pilot_segments
from varsmooth.core.arrays import Flags, Floats, Integers

# This log2 ratio is below one copy of three. What remains there is background, not copies.
_NO_COPIES = -1.75
_MEDIAN_WINDOW = 5
_LEAST_LEVEL, _LEAST_Z = 0.05, 5.0
# Only changes this large tell the responses. Smaller ones may be waves.
_LEAST_CHANGE = 0.15
# Unchanged segments of two real arrays differ by about this much, however long they are.
_SCATTER = 0.02
# The prior SD of the log of the ratio, and the most that one chromosome can weigh against it.
# Three copies against four on one or two chromosomes then leave the ratio at 1.
_PRIOR_SD, _MOST_MISFIT = 0.15, 6.0
_LARGEST_RATIO = 1.25
_LOG_RATIOS = np.arange(-200, 201) * 0.004


@dataclass(frozen=True)
class ResponseGap:
    """The part of a difference that is due to the arrays' unequal response."""

    ratio: float  # The test's response over the control's, as far as it is allowed for.
    seen: float  # The same ratio as the shared changes show it.
    effect: Floats  # What this ratio adds to each probe's difference.
    chromosomes: Integers  # The codes of the chromosomes whose shared changes show the ratio.


def lost_in_both(test: Floats, control: Floats) -> Flags:
    """Return a mask of the probes that neither strain has a copy of.

    Such probes are very noisy, so one that lies among others of its kind counts with them.
    """
    lost = np.maximum(test, control) < _NO_COPIES
    return lost | median_filter(lost, _MEDIAN_WINDOW, mode="constant")


def response_gap(
    test: Floats, control: Floats, chromosome: Integers, coverage: Floats, telling: Flags
) -> ResponseGap:
    """Estimate the ratio of the responses from the `telling` probes, and its effect on all probes.

    The effect is proportional to the segment level of the two strains' mean. Scaling the probes'
    own values instead would keep their bias from cancelling.
    """
    mean = (test + control) / 2
    if telling.any():
        broad = pilot_segments(mean[telling], chromosome[telling])
        log_ratio, chromosomes = _fit_ratio(
            broad, mean[telling], (test - control)[telling], chromosome[telling], coverage[telling]
        )
        if log_ratio:
            # Short changes are too easily bias to tell the ratio, but they are subject to it.
            fine = replace(pilot_segments(mean, chromosome, fine=True), wave_sd=broad.wave_sd)
            level = fine.level * fine.stand_out(fine.level, _LEAST_LEVEL, _LEAST_Z)
            seen = math.exp(log_ratio)
            ratio = min(max(seen, 1 / _LARGEST_RATIO), _LARGEST_RATIO)
            effect = fine.by_probe(_slope(math.log(ratio)) * level)
            return ResponseGap(ratio, seen, effect, chromosomes)
    return ResponseGap(1.0, 1.0, np.zeros(len(mean)), np.array([], np.int64))


def _slope(log_ratio: float) -> float:
    """Return the slope of the difference on the mean, for two responses with this log ratio."""
    return 2 * math.tanh(log_ratio / 2)


def _fit_ratio(
    segments: PilotSegments,
    mean: Floats,
    difference: Floats,
    chromosome: Integers,
    coverage: Floats,
) -> tuple[float, Integers]:
    """Return the most probable log ratio, and the chromosomes that agree with it.

    Each chromosome with a change has one vote, which its changed segments share by precision. A
    segment that does not fit costs a fixed amount, so a true difference cannot drag the ratio.
    """
    level, step = segments.means(mean), segments.means(difference)
    length = np.add.reduceat(coverage, segments.edges[:-1])
    variance = neighbour_spread(difference, chromosome) ** 2 / segments.sizes + _SCATTER**2
    codes, group = np.unique(chromosome[segments.edges[:-1]], return_inverse=True)
    vote = segments.stand_out(level, _LEAST_CHANGE, _LEAST_Z) * level**2 / variance
    vote /= np.maximum(np.bincount(group, vote), 1e-12)[group]

    def misfit(log_ratio: float) -> Floats:
        residual = step - _slope(log_ratio) * level
        # Two tumours may have been centred on different levels.
        residual -= weighted_median(residual, length)
        costs = vote * np.minimum(residual**2 / variance, _MOST_MISFIT)
        return np.bincount(group, costs).astype(float)

    best = min(_LOG_RATIOS, key=lambda one: misfit(one).sum() + (one / _PRIOR_SD) ** 2)
    agreeing = (np.bincount(group, vote) > 0) & (misfit(best) < _MOST_MISFIT / 2)
    return best, codes[agreeing]
