"""Measuring each array's response: how large it shows a change, relative to the average array."""

from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.arrays.pilot import PilotSegments, pilot_segments
from varsmooth.core.arrays import Floats, Integers

# Smaller departures may be waves, whose strength differs between arrays for other reasons.
_LEAST_CHANGE, _LEAST_Z = 0.15, 4.0
# Amplicons saturate, and homozygous deletions show only the background.
_GREATEST_CHANGE = 1.5
_GREATEST_SE = 0.1
_SIGNIFICANT_Z = 3.0
# An array that shows less than this share of another's changes is not a weak replicate of it.
_LEAST_RATIO = 0.4


@dataclass(frozen=True)
class Response:
    """The arrays' responses. Array a measures a change x as `unchanged[a] + slope[a] * x`."""

    slope: Floats  # The slopes average 1.
    se: Floats
    unchanged: Floats

    @property
    def unequal(self) -> bool:
        return differs(self.slope, self.se)

    @property
    def offsets(self) -> Floats:
        """The distance of each array from the average array, where nothing has changed."""
        return self.unchanged - self.unchanged.mean()

    def changes(self, by_array: Floats) -> Floats:
        """Return each array's values with its own offset and response taken out."""
        return (by_array - self.unchanged[:, None]) / self.slope[:, None]


def differs(slope: Floats, se: Floats) -> bool:
    """Tell whether any array's response departs from the average by more than chance."""
    return bool(np.any(np.abs(slope - 1) > _SIGNIFICANT_Z * se))


def estimate_response(by_array: Floats, chromosome: Integers, coverage: Floats) -> Response | None:
    """Regress each array's segment levels on their mean, or return None if too little has changed.

    Only the clear changes determine the slopes, as an instrumental variable. Noise and waves would
    otherwise bias them.
    """
    mean = np.nanmean(by_array, axis=0)
    segments = pilot_segments(mean, chromosome)
    levels = segments.means(by_array)
    known = ~np.isnan(levels).any(axis=0)
    levels = np.nan_to_num(levels)
    change = levels.mean(axis=0) - find_centre(mean, chromosome, coverage, segments).level
    weight = segments.sizes * (known & (np.abs(change) <= _GREATEST_CHANGE))
    instrument = change * segments.stand_out(change, _LEAST_CHANGE, _LEAST_Z)
    if not (weight[instrument != 0].any() and weight[instrument == 0].any()):
        return None

    contrast = weight * (instrument - np.average(instrument, weights=weight))
    contrast /= contrast @ change
    slope = levels @ contrast
    unchanged = np.average(levels - np.outer(slope, change), axis=1, weights=weight)
    residuals = by_array - np.outer(slope, mean)
    se = np.array([_slope_se(row, segments, contrast) for row in residuals])
    if se.max() > _GREATEST_SE or slope.min() < _LEAST_RATIO * slope.max():
        return None
    return Response(slope, se, unchanged)


def _slope_se(residuals: Floats, segments: PilotSegments, contrast: Floats) -> float:
    """Return a slope's standard error, from the probes' noise or the segments' wider scatter."""
    sizes, used = segments.sizes, contrast != 0
    level = segments.means(residuals)[used]
    level -= np.average(level, weights=sizes[used])
    scatter = np.sum(sizes[used] * level**2) / max(used.sum() - 2, 1)
    return float(np.sqrt(max(np.nanvar(residuals), scatter) * np.sum(contrast**2 / sizes)))
