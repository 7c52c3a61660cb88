"""The `fit_density` function, which smooths a histogram into a density, and its result."""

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
    """A smoothed histogram, as `fit_density` returns it.

    Attributes
    ----------
    edges : numpy.ndarray
        The edges of the bins. Dates and durations are given in days, so the density is per day.
    density : numpy.ndarray
        The density at the middle of each bin. Multiplied by the bins' widths, it sums to 1.
    spline : SplineFit
        The underlying Poisson fit, which holds the status, the effective degrees of freedom and the
        diagnostics. Its `fitted` values are the expected counts, and its `se` is the standard error
        of the log density.

    Examples
    --------
    Equal counts in equal bins give a uniform density, which is 0 outside the edges.

    >>> import varsmooth
    >>> fit = varsmooth.fit_density([5, 5, 5, 5], edges=[0, 1, 2, 3, 4])
    >>> fit.predict([0.2, 3, 9]).round(2).tolist()
    [0.25, 0.25, 0.0]
    """

    edges: Floats = field(repr=False)
    density: Floats = field(repr=False)
    spline: SplineFit

    def predict(self, x_new: ArrayLike) -> Floats:
        """Return the density at any points.

        Parameters
        ----------
        x_new : array_like
            Points of the same kind as the edges: numbers, dates or durations.

        Returns
        -------
        numpy.ndarray
            The density, in the shape of `x_new`. It is 0 outside the first and the last edge.

        Raises
        ------
        VarsmoothError
            If a point is missing, or is not of the same kind as the edges.
        """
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
    """Estimate a smooth density from a histogram.

    Parameters
    ----------
    counts : array_like
        The number of observations in each bin, as `numpy.histogram` returns them.
    edges : array_like
        The increasing edges of the bins, one more than there are counts. They may be numbers, dates
        or durations, and the bins may differ in width.
    method : str
        The criterion that chooses the smoothing: any method of `fit_spline`.
    order : int
        The derivative of the log density that is penalised: 1, 2 (the cubic spline) or 3.
    log10_nlambda : float, optional
        Fixes the smoothing, as in `fit_spline`.
    dispersion : float or str, optional
        The factor that multiplies the Poisson variance, or `"estimate"`. Give it if the counts are
        weighted or normalised, because their size then no longer shows how noisy they are.

    Returns
    -------
    DensityFit
        The density at the middle of each bin, with a method to evaluate it anywhere.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used, for example counts that are normalised to 1 and come without
        a `dispersion`.

    Warns
    -----
    UserWarning
        If `dispersion` is not given, and the counts are overdispersed or are not whole numbers.

    Notes
    -----
    The count of a bin is modelled as Poisson with mean total × width × exp(f(middle)), so that f is
    the log density. With the middles scaled to [0, 1] and m the order, f minimises::

        Poisson deviance / 2  +  (nλ/2) ∫ (f^(m))²

    References
    ----------
    Sakamoto, W. (1998). *Penalized Likelihood Approaches to Nonparametric Regression Problems.*
    Doctoral thesis, Osaka University. https://doi.org/10.11501/3144026

    Examples
    --------
    Smooth a simulated standard normal sample, whose true density at 0 is 0.4.

    >>> import numpy as np
    >>> import varsmooth
    >>> counts, edges = np.histogram(np.random.default_rng(1).normal(size=5000), bins=40)
    >>> fit = varsmooth.fit_density(counts, edges)
    >>> print(f"{fit.predict(0):.1f}")
    0.4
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
