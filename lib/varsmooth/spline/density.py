"""A smooth density from a histogram, by Poisson regression on its counts."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks
from varsmooth.spline.regression import SplineFit, fit_spline
from varsmooth.spline.variables import FittedVariables


@dataclass(frozen=True, eq=False)
class DensityFit:
    """A smoothed histogram.

    Attributes:
        edges: the bins' edges; dates and durations in days, which makes the density one per day.
        density: the density in the middle of each bin. Times the widths, it sums to 1.
        spline: the Poisson fit, with the EDF, the status and the diagnostics. Its `fitted` holds
            the expected counts, and its `se` is that of the log density.
    """

    edges: Floats = field(repr=False)
    density: Floats = field(repr=False)
    spline: SplineFit

    def predict(self, x_new: ArrayLike) -> Floats:
        """The density anywhere. It is 0 outside the edges."""
        x = self.spline._variables.positions(x_new)
        inside = np.clip(x, self.edges[0], self.edges[-1])
        in_days = replace(self.spline, _variables=FittedVariables())
        return np.where(x == inside, np.exp(in_days.predict(inside)), 0)


def fit_density(
    counts: ArrayLike,
    edges: ArrayLike,
    method: str = "gml",
    order: int = 2,
    log10_nlambda: float | None = None,
    *,
    dispersion: float | str | None = None,
) -> DensityFit:
    """Smooth a histogram: a bin's count is Poisson with mean total × width × exp(f(middle)).

    `counts` and `edges` are as `numpy.histogram` returns them, and the bins may differ in width.
    The other arguments are those of `fit_spline`.

    Raises:
        VarsmoothError: if an argument cannot be used.
    """
    heights = checks.as_vector("counts", counts)
    checks.require("counts", heights, np.isfinite(heights) & (heights >= 0), "0 or more")
    borders, kind = checks.with_kind("edges", edges)
    checks.finite("edges", checks.as_vector("edges", borders))
    if len(borders) != len(heights) + 1:
        raise VarsmoothError(
            f"{len(heights)} counts need {len(heights) + 1} edges, but there are {len(borders)}"
        )
    widths = np.diff(borders)
    checks.require("edges", borders, np.append(True, widths > 0), "increasing")
    if not heights.any():
        raise VarsmoothError("every count is 0, so there is no density to fit")
    is_normalised = np.isclose([heights.sum(), heights @ widths], 1).any()
    if dispersion is None and is_normalised and not checks.is_whole(heights):
        raise VarsmoothError(
            "counts are normalised to 1, which hides the size of the sample; give the counts "
            'themselves, or dispersion="estimate"'
        )
    exposure = heights.sum() * widths
    middles = borders[:-1] + widths / 2
    options: dict[str, Any] = {"offset": np.log(exposure), "dispersion": dispersion}
    spline = fit_spline(middles, heights, "poisson", method, order, log10_nlambda, **options)
    spline = replace(spline, _variables=FittedVariables(kind))
    return DensityFit(borders.copy(), spline.fitted / exposure, spline)
