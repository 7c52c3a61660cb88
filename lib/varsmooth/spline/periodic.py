"""The `fit_periodic` function: Stein's (1993) periodic spline, whose order is continuous.

For n equally spaced points on a circle, the Fourier coefficients of the data are independent.
Coefficient j has variance θ3 w_j, where w_j = 1 + (θ1 n / 2) Σ_p |j + pn|^-θ2, and the fit
multiplies that coefficient by 1 - 1/w_j.

In the code, `decay` is θ2, which is twice the order. The search does not run over θ1 itself, but
over the log cutoff, log(θ1 n / 2) / θ2. The cutoff is about the frequency that the fit halves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import zeta

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks, search
from varsmooth.spline.selection import OK, ROUGH_BOUND, SMOOTH_BOUND

_FEWEST_POINTS = 8
_LOWEST_ORDER, _HIGHEST_ORDER = 0.505, 25.0
_LOWEST_CUTOFF = 0.001
# The search locates a minimum to about 0.002 of these units of log order and log cutoff.
_ORDER_UNIT = _CUTOFF_UNIT = 0.5
# A fit within this many degrees of freedom of a constant, or of interpolation, is on a bound.
_EDF_MARGIN = 0.01


@dataclass(frozen=True, eq=False)
class PeriodicFit:
    """A fitted periodic function, as `fit_periodic` returns it.

    Attributes
    ----------
    fitted : numpy.ndarray
        The fitted value at each observation.
    se : float
        The Bayesian standard error of a fitted value, which is the same at every observation.
    edf : float
        The effective degrees of freedom. A constant has 1.
    order : float
        The order that was used or estimated. The periodic cubic spline has order 2.
    log10_nlambda : float
        The smoothing that was used, as log10(nλ) for a period of 1.
    dispersion : float
        The estimated variance of the noise.
    status : str
        `"smooth-bound"` if the chosen fit is a constant, `"rough-bound"` if it interpolates the
        data, and otherwise `"ok"`.
    method : str
        The method that you asked for.

    Examples
    --------
    Predictions repeat with a period of 1.

    >>> import varsmooth
    >>> fit = varsmooth.fit_periodic([0, 2, 3, 2, 0, -2, -3, -2], order=2, log10_nlambda=-8)
    >>> fit.predict([0.25, 0.75, 1.25]).round(1).tolist()
    [3.0, -3.0, 3.0]
    """

    fitted: Floats = field(repr=False)
    se: float
    edf: float
    order: float
    log10_nlambda: float
    dispersion: float
    status: str
    method: str

    def predict(self, x_new: ArrayLike) -> Floats:
        """Return the fitted function at any points, as the Fourier series through `fitted`.

        Parameters
        ----------
        x_new : array_like
            The points, in periods. Observation i of n lies at i / n.

        Returns
        -------
        numpy.ndarray
            The function's values, in the shape of `x_new`.

        Raises
        ------
        VarsmoothError
            If a point is not a finite number.
        """
        x = checks.finite("x_new", checks.as_floats("x_new", x_new))
        size = len(self.fitted)
        coefficients = np.fft.rfft(self.fitted, norm="forward")
        coefficients[1:] *= _multiplicity(size)
        return np.polynomial.polynomial.polyval(np.exp(2j * np.pi * (x % 1)), coefficients).real


class _Spectrum:
    """The periodogram at frequencies 1 to n/2. Its methods score the ratios w."""

    def __init__(self, transform: np.ndarray, size: int) -> None:
        self.size = size
        self.count = _multiplicity(size)
        self.power = self.count * np.abs(transform[1:]) ** 2 / size

    def mml(self, w: Floats) -> float:
        """Return minus twice the log-likelihood of the contrasts, with θ3 profiled out."""
        return (self.size - 1) * _log(self.power @ (1 / w)) + float(self.count @ np.log(w))

    def gcv(self, w: Floats) -> float:
        """Return the logarithm of the generalised cross-validation score, up to a constant."""
        return _log(self.power @ w**-2) - 2 * _log(self.residual_df(w))

    def residual_df(self, w: Floats) -> float:
        return float(self.count @ (1 / w))

    def dispersion(self, w: Floats, method: str) -> float:
        """Return the estimate of the noise variance θ3 that belongs to the method."""
        if method == "mml":
            return float(self.power @ (1 / w)) / (self.size - 1)
        return float(self.power @ w**-2) / self.residual_df(w)


def fit_periodic(
    y: ArrayLike,
    method: str = "mml",
    order: float | str = "estimate",
    log10_nlambda: float | None = None,
) -> PeriodicFit:
    """Smooth one period of equally spaced data, and estimate how smooth the function is.

    Parameters
    ----------
    y : array_like
        At least 8 observations with Gaussian noise, where observation i of n lies at x = i / n. Do
        not repeat the first observation at the end.
    method : str
        How the smoothing and the order are chosen: `"mml"` (modified maximum likelihood) or `"gcv"`
        (generalised cross-validation).
    order : float or str
        `"estimate"`, or any number from 0.505 to 25. A higher order suits a smoother function.
    log10_nlambda : float, optional
        Fixes the smoothing. Its meaning depends on the order, so `order` must be a number too.

    Returns
    -------
    PeriodicFit
        The fitted values, with the order and the smoothing that were used.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used. The message names the cause.

    Notes
    -----
    For a whole order m, the fit is the function f of period 1 that minimises::

        Σ (y - f)²  +  nλ ∫ (f^(m))²

    The fit is computed with the fast Fourier transform, where the penalty extends to fractional
    orders. In Stein's notation, θ2 = 2 × `order`, θ1 = 2 / (nλ (2π)^θ2) and θ3 = `dispersion`.

    References
    ----------
    Stein, M. L. (1993). *Spline Smoothing with an Estimated Order Parameter.*

    Examples
    --------
    This simulated signal has a corner where its ends meet, which calls for an order near 2.

    >>> import numpy as np
    >>> import varsmooth
    >>> signal = 30 * (np.arange(1600) / 1600 - 0.5) ** 2
    >>> fit = varsmooth.fit_periodic(signal + np.random.default_rng(1).normal(size=1600))
    >>> print(f"order {fit.order:.0f}, noise variance {fit.dispersion:.0f}")
    order 2, noise variance 1
    """
    checks.check_choice("method", method, ("mml", "gcv"))
    values = checks.finite("y", checks.as_vector("y", y))
    size = len(values)
    if size < _FEWEST_POINTS:
        raise VarsmoothError(f"y needs at least {_FEWEST_POINTS} values, but has {size}")
    fixed_order, fixed = _as_order(order), checks.as_log10_nlambda(log10_nlambda)
    if fixed is not None and fixed_order is None:
        raise VarsmoothError("log10_nlambda means something else at each order, so give an order")

    transform = np.fft.rfft(values - values[0])
    spectrum = _Spectrum(transform, size)
    score = spectrum.mml if method == "mml" else spectrum.gcv
    decay = 2 * (fixed_order or _best_order(score, size))
    if fixed is None:
        log_cutoff = _best_cutoff(score, size, decay)[0]
    else:
        log_cutoff = (math.log(size) - fixed * math.log(10)) / decay - math.log(2 * math.pi)
    w = _variance_ratios(size, decay)(log_cutoff)
    transform[1:] *= 1 - 1 / w
    edf, dispersion = size - spectrum.residual_df(w), spectrum.dispersion(w, method)
    return PeriodicFit(
        fitted=np.fft.irfft(transform, size) + values[0],
        se=math.sqrt(dispersion * edf / size),
        edf=edf,
        order=decay / 2,
        log10_nlambda=math.log10(size)
        - decay * (log_cutoff + math.log(2 * math.pi)) / math.log(10),
        dispersion=dispersion,
        status=OK if fixed is not None else _status(edf, size),
        method=method,
    )


def _as_order(order: object) -> float | None:
    """Return the checked order, or None if it is to be estimated."""
    if isinstance(order, str) and order == "estimate":
        return None
    number = checks.as_number('order, if it is not "estimate",', order)
    if not _LOWEST_ORDER <= number <= _HIGHEST_ORDER:
        raise VarsmoothError(
            f"order must be from {_LOWEST_ORDER} to {_HIGHEST_ORDER:g}, not {number:g}"
        )
    return number


def _best_order(score: Callable[[Floats], float], size: int) -> float:
    """Return the order that minimises the score.

    Both criteria can have several minima, so every dip on a grid of orders is refined.
    """

    @cache
    def profile(scaled: float) -> float:
        return _best_cutoff(score, size, 2 * math.exp(scaled * _ORDER_UNIT))[1]

    low, high = (math.log(order) / _ORDER_UNIT for order in (_LOWEST_ORDER, _HIGHEST_ORDER))
    return math.exp(search.global_minimum(profile, search.grid(low, high, step=0.8)) * _ORDER_UNIT)


def _best_cutoff(score: Callable[[Floats], float], size: int, decay: float) -> tuple[float, float]:
    """Return the log cutoff that minimises the score at this decay, and the score there."""
    ratios = _variance_ratios(size, decay)

    @cache
    def at(scaled: float) -> float:
        return score(ratios(-scaled * _CUTOFF_UNIT))

    # At the rough end, even the highest frequency is damped by only one part in 100 n.
    highest = math.log(size / 2) + math.log(100 * size) / decay
    lowest = math.log(_LOWEST_CUTOFF / size) / decay
    points = search.grid(-highest / _CUTOFF_UNIT, -lowest / _CUTOFF_UNIT, step=1.0)
    best = search.global_minimum(at, points)
    return -best * _CUTOFF_UNIT, at(best)


def _variance_ratios(size: int, decay: float) -> Callable[[float], Floats]:
    """Return the function that gives the ratios w from the log cutoff.

    It works with logarithms, because the powers would overflow a float.
    """
    share = np.arange(1, size // 2 + 1) / size
    aliases = zeta(decay, 1 + share) + zeta(decay, 1 - share)
    log_sum = np.log1p(aliases * share**decay) - decay * np.log(share * size)
    return lambda log_cutoff: 1 + np.exp(np.minimum(decay * log_cutoff + log_sum, 300))


def _multiplicity(size: int) -> Floats:
    """Return the number of terms at each frequency: a sine and a cosine, but only one at n/2."""
    return np.where(2 * np.arange(1, size // 2 + 1) == size, 1.0, 2.0)


def _status(edf: float, size: int) -> str:
    if edf < 1 + _EDF_MARGIN:
        return SMOOTH_BOUND
    return ROUGH_BOUND if edf > size - 2 * _EDF_MARGIN else OK


def _log(value: float | np.floating) -> float:
    """Return a logarithm that is finite at 0, since a constant y has no power at any frequency."""
    return math.log(max(float(value), 1e-300))
