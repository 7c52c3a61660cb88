"""Stein's (1993) periodic spline, whose order is a continuous parameter.

For n equally spaced points of a circle the Fourier transform makes the model diagonal. Coefficient
j has variance θ3 w_j, with w_j = 1 + (θ1 n / 2) Σ_p |j + pn|^-θ2, and the fit multiplies it by
1 - 1/w_j. The order is θ2 / 2. The search uses the log cutoff, log(θ1 n / 2) / θ2, in place of θ1.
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
# The search places a minimum to about 0.002 of its unit, so these set the precision.
_ORDER_UNIT = _CUTOFF_UNIT = 0.5
# A fit this near to a constant, or to interpolation, in degrees of freedom is reported as one.
_EDF_MARGIN = 0.01


@dataclass(frozen=True, eq=False)
class PeriodicFit:
    """A fitted periodic function.

    Attributes:
        fitted: its value at each observation.
        se: the Bayesian standard error, which is the same at every observation.
        edf: the effective degrees of freedom.
        order: half of Stein's θ2; 2 is the periodic cubic spline.
        log10_nlambda: the smoothing, for a period of 1.
        dispersion: the variance of the noise, θ3.
        status: ok, smooth-bound or rough-bound.
        method: how the order and the smoothing were chosen.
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
        """The Fourier series through the fitted values. Observation i is at x = i / n."""
        x = checks.finite("x_new", checks.as_floats("x_new", x_new))
        size = len(self.fitted)
        coefficients = np.fft.rfft(self.fitted, norm="forward")
        coefficients[1:] *= _multiplicity(size)
        return np.polynomial.polynomial.polyval(np.exp(2j * np.pi * (x % 1)), coefficients).real


class _Spectrum:
    """The periodogram at frequencies 1 to n/2, and the criteria as functions of w there."""

    def __init__(self, transform: np.ndarray, size: int) -> None:
        self.size = size
        self.count = _multiplicity(size)
        self.power = self.count * np.abs(transform[1:]) ** 2 / size

    def mml(self, w: Floats) -> float:
        """Minus twice the likelihood of the contrasts, with θ3 profiled out."""
        return (self.size - 1) * _log(self.power @ (1 / w)) + float(self.count @ np.log(w))

    def gcv(self, w: Floats) -> float:
        return _log(self.power @ w**-2) - 2 * _log(self.residual_df(w))

    def residual_df(self, w: Floats) -> float:
        return float(self.count @ (1 / w))

    def dispersion(self, w: Floats, method: str) -> float:
        if method == "mml":
            return float(self.power @ (1 / w)) / (self.size - 1)
        return float(self.power @ w**-2) / self.residual_df(w)


def fit_periodic(
    y: ArrayLike,
    method: str = "mml",
    order: float | str = "estimate",
    log10_nlambda: float | None = None,
) -> PeriodicFit:
    """Smooth one period of equally spaced observations y_i = f(i / n) + Gaussian noise.

    For a whole order m, f minimises Σ (y - f)² + nλ ∫ (f^(m))² among functions of period 1.

    Args:
        y: the observations. The first is not repeated at the end.
        method: "mml" (modified maximum likelihood) or "gcv".
        order: "estimate", or any number from 0.505 to 25.
        log10_nlambda: fixes the smoothing, for a fixed order.

    Raises:
        VarsmoothError: if an argument cannot be used.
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
    if isinstance(order, str) and order == "estimate":
        return None
    number = checks.as_number('order, if it is not "estimate",', order)
    if not _LOWEST_ORDER <= number <= _HIGHEST_ORDER:
        raise VarsmoothError(
            f"order must be from {_LOWEST_ORDER} to {_HIGHEST_ORDER:g}, not {number:g}"
        )
    return number


def _best_order(score: Callable[[Floats], float], size: int) -> float:
    """Both criteria can have several minima, so every dip of a grid is followed."""

    @cache
    def profile(scaled: float) -> float:
        return _best_cutoff(score, size, 2 * math.exp(scaled * _ORDER_UNIT))[1]

    low, high = (math.log(order) / _ORDER_UNIT for order in (_LOWEST_ORDER, _HIGHEST_ORDER))
    return math.exp(search.global_minimum(profile, search.grid(low, high, step=0.8)) * _ORDER_UNIT)


def _best_cutoff(score: Callable[[Floats], float], size: int, decay: float) -> tuple[float, float]:
    """The log cutoff that minimises the score, and that minimum."""
    ratios = _variance_ratios(size, decay)

    @cache
    def at(scaled: float) -> float:
        return score(ratios(-scaled * _CUTOFF_UNIT))

    # At the rough end, even the highest frequency is passed but for one part in 100 n.
    highest = math.log(size / 2) + math.log(100 * size) / decay
    lowest = math.log(_LOWEST_CUTOFF / size) / decay
    points = search.grid(-highest / _CUTOFF_UNIT, -lowest / _CUTOFF_UNIT, step=1.0)
    best = search.global_minimum(at, points)
    return -best * _CUTOFF_UNIT, at(best)


def _variance_ratios(size: int, decay: float) -> Callable[[float], Floats]:
    """w as a function of the log cutoff, in logs since the powers leave the range of a float."""
    share = np.arange(1, size // 2 + 1) / size
    aliases = zeta(decay, 1 + share) + zeta(decay, 1 - share)
    log_sum = np.log1p(aliases * share**decay) - decay * np.log(share * size)
    return lambda log_cutoff: 1 + np.exp(np.minimum(decay * log_cutoff + log_sum, 300))


def _multiplicity(size: int) -> Floats:
    """A frequency has a sine and a cosine, except n/2."""
    return np.where(2 * np.arange(1, size // 2 + 1) == size, 1.0, 2.0)


def _status(edf: float, size: int) -> str:
    if edf < 1 + _EDF_MARGIN:
        return SMOOTH_BOUND
    return ROUGH_BOUND if edf > size - 2 * _EDF_MARGIN else OK


def _log(value: float | np.floating) -> float:
    """A constant y has no power at all."""
    return math.log(max(float(value), 1e-300))
