"""Lowess of the log variances, a baseline to compare the spline with.

The span is 30% of the observations, as Wang and Guo used it.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.spline.problem import Arrangement, Units
from varsmooth.spline.selection import OK
from varsmooth.spline.smooth import Estimates
from varsmooth.spline.solver import dot

_SPAN = 0.3
# As in R, local lines are fitted only this far apart and then joined, so the cost is linear.
_DELTA = 0.01
_ROBUST_ROUNDS = 3
_FEWEST_IN_WINDOW = 6


@dataclass(frozen=True)
class _Interpolator:
    """Predicts by straight lines between the fitted positions, and stays level beyond them."""

    units: Units
    positions: Floats
    fitted: Floats
    se: Floats

    def __call__(self, x: Floats, covariates: Floats | None = None) -> tuple[Floats, Floats]:
        at = self.units.positions(x)
        return np.interp(at, self.positions, self.fitted), np.interp(at, self.positions, self.se)


def fit_lowess(x: Floats, arranged: Arrangement) -> Estimates:
    """Return the lowess fit of a Gaussian problem. The weights affect only the standard errors.

    Lowess has no smoothing parameter λ and no order, so both are NaN in the result.
    """
    positions, family = arranged.problem.positions, arranged.problem.family
    lines = _LocalLines(positions)
    fitted = lines.robust_fit(family.y)
    own_share, variance = lines.moments(cast(float, family.dispersion) / family.weight)
    predictor = _Interpolator(arranged.units, positions, fitted, np.sqrt(variance))
    eta, se = predictor(x)
    shift = (fitted - family.y) * own_share / np.maximum(1 - own_share, 1e-12)
    return Estimates(
        eta=eta,
        se=se,
        leverage=arranged.spread(own_share),
        delete_one=eta + arranged.spread(shift),
        deviance_increment=arranged.spread(family.deviance(fitted)),
        coefficients=np.empty(0),
        coefficient_se=np.empty(0),
        edf=float(own_share.sum()),
        log10_nlambda=math.nan,
        status=OK,
        order=math.nan,
        predictor=predictor,
    )


class _LocalLines:
    """Cleveland's (1979) local lines, each fitted to the nearest points with tricube weights.

    The positions must be ascending.
    """

    def __init__(self, x: Floats) -> None:
        # The window is widened beyond the span if it would hold too few points to fix a line.
        most_ties = int(np.unique(x, return_counts=True)[1].max())
        size = min(len(x), max(int(_SPAN * len(x)), _FEWEST_IN_WINDOW, 2 * most_ties + 1))
        self.x, self._size, self._middles = x, size, (x[:-size] + x[size:]) / 2

    def robust_fit(self, y: Floats) -> Floats:
        """Return the fitted values after the rounds that reduce the influence of outliers.

        Each round weights the points by the bisquare of their residuals from the round before.
        """
        x, anchors = self.x, [0]
        robustness: Floats = np.ones(len(y))
        while x[anchors[-1]] < x[-1]:
            beyond, within = x.searchsorted(x[anchors[-1]] + np.array([0, _DELTA]), side="right")
            anchors.append(max(beyond, min(within, len(x) - 1) - 1))
        for _ in range(1 + _ROBUST_ROUNDS):
            lines = (self._shares(i, robustness) for i in anchors)
            fitted = np.interp(x, x[anchors], [dot(shares, y[rows]) for rows, shares in lines])
            miss = np.abs(y - fitted)
            scaled = (
                np.minimum(miss / limit, 1) if (limit := 6 * np.median(miss)) else np.sign(miss)
            )
            robustness = (1 - scaled**2) ** 2
        return fitted

    def moments(self, noise: Floats) -> tuple[Floats, Floats]:
        """Return the leverage and the variance of the fit at each position.

        `noise` is the variance of each observation. The robustness weights are ignored.
        """
        anchors = np.unique(np.linspace(0, len(noise) - 1, 101).round().astype(int))
        lines = ((i, *self._shares(i, np.broadcast_to(1.0, len(noise)))) for i in anchors)
        own, variance = np.array([(s[i - r.start], dot(s * s, noise[r])) for i, r, s in lines]).T
        return np.interp(self.x, self.x[anchors], own), np.interp(self.x, self.x[anchors], variance)

    def _shares(self, i: int, robustness: Floats) -> tuple[slice, Floats]:
        """Return the window around x[i], and the weight of each of its points in the fit there."""
        first = int(self._middles.searchsorted(self.x[i]))
        rows = slice(first, first + self._size)
        t = self.x[rows] - self.x[i]
        near = 1 - np.abs(t) * t**2 / max(-t[0], t[-1]) ** 3
        weight = near**2 * near * robustness[rows]
        if np.count_nonzero(weight > 1e-12) < 2:
            return slice(i, i + 1), np.ones(1)
        weight /= weight.sum()
        centre = dot(weight, t)
        spread = max(dot(weight, (t - centre) ** 2), 1e-12)
        return rows, weight * (1 - centre * (t - centre) / spread)
