"""The likelihoods that a spline can be fitted under.

A family holds the responses, and measures how well a linear predictor `eta` fits them. The loss is
minus the log-likelihood, and u and w are its first and second derivatives in eta. The two variance
families compute their derivatives in compiled loops that the CPU can vectorise.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.spline.compiled import kernel, subroutine

# Adding this to a float rounds it to an integer, which is left in the lowest bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_LOG2_E = 1 / math.log(2)
# log 2 is split in two. The first part has so few bits that its whole multiples are exact.
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13))
_LIMIT = 690.0


@dataclass(frozen=True)
class Family(ABC):
    """Responses with their prior weights. A response of weight 0 has no effect on a fit."""

    y: Floats
    weight: Floats

    @abstractmethod
    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        """Return u and w for each observation, as new arrays."""

    @abstractmethod
    def deviance(self, eta: Floats) -> Floats:
        """Return twice each observation's loss, measured from the lowest loss that it can have."""

    @abstractmethod
    def guess(self) -> Floats:
        """Return a finite, roughly unbiased estimate of eta from each observation on its own."""

    def information(self, eta: Floats) -> Floats:
        """Return the Fisher information of each observation, which is the expectation of w."""
        return self.derivatives(eta)[1]

    def pearson_residuals(self, eta: Floats) -> Floats:
        """Return each y minus its mean, divided by its standard deviation at dispersion 1."""
        with np.errstate(all="ignore"):
            u, information = self.derivatives(eta)[0], self.information(eta)
            return np.where(information > 0, -u / np.sqrt(information), 0)

    @property
    def dispersion(self) -> float | None:
        """The factor on the family's variance, or None if it must be estimated."""
        return 1.0

    def take(self, rows: Integers | Flags) -> Self:
        """Return the same family for a selection of the observations."""
        return replace(self, y=self.y[rows], weight=self.weight[rows])


@dataclass(frozen=True)
class RegressionFamily(Family):
    """A family whose variance is multiplied by `scale`, which is None if it must be estimated."""

    scale: float | None = 1.0

    @property
    def dispersion(self) -> float | None:
        return self.scale


@dataclass(frozen=True)
class Gaussian(RegressionFamily):
    """Normal responses with mean eta and variance `scale` / weight."""

    scale: float | None = None

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        return self.weight * (eta - self.y), self.weight.copy()

    def deviance(self, eta: Floats) -> Floats:
        return self.weight * (eta - self.y) ** 2

    def guess(self) -> Floats:
        return self.y.copy()


@dataclass(frozen=True)
class Binomial(RegressionFamily):
    """Proportions y of successes in `weight` trials, where eta is the log odds."""

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        success, failure = 1 / (1 + np.exp(-eta)), 1 / (1 + np.exp(eta))
        u = self.weight * ((1 - self.y) * success - self.y * failure)
        return u, self.weight * success * failure

    def deviance(self, eta: Floats) -> Floats:
        y = self.y
        loss = y * np.logaddexp(0, -eta) + (1 - y) * np.logaddexp(0, eta)
        return 2 * self.weight * (loss + _x_log_x(y) + _x_log_x(1 - y))

    def guess(self) -> Floats:
        return np.log((self.weight * self.y + 0.5) / (self.weight * (1 - self.y) + 0.5))


@dataclass(frozen=True)
class Poisson(RegressionFamily):
    """Counts with mean exp(eta)."""

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        w = self.weight * np.exp(eta)
        return w - self.weight * self.y, w

    def deviance(self, eta: Floats) -> Floats:
        return 2 * self.weight * (np.exp(eta) - self.y * (eta + 1) + _x_log_x(self.y))

    def guess(self) -> Floats:
        return np.log(self.y + 0.5)


@dataclass(frozen=True)
class Gamma(Family):
    """Positive sample variances y = exp(eta) χ²(k)/k, where the weight is k/2."""

    @cached_property
    def log_y(self) -> Floats:
        return np.log(self.y)

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        u, w = np.empty(len(eta)), np.empty(len(eta))
        _gamma_derivatives(self.log_y, self.weight, eta, u, w)
        return u, w

    def deviance(self, eta: Floats) -> Floats:
        return 2 * (self.weight * (eta - self.log_y) - self.derivatives(eta)[0])

    def guess(self) -> Floats:
        return self.log_y + _log_bias(self.weight)

    def information(self, eta: Floats) -> Floats:
        return self.weight

    def weight_moment_ratio(self) -> Floats:
        """Return E(w²) / E(w) for each observation, which the UBR criterion needs."""
        return self.weight + 1


@dataclass(frozen=True)
class ScaledF(Gamma):
    """Sample variances y = exp(eta) F(k, prior_df), whose true values scatter around exp(eta)."""

    prior_df: float

    @property
    def _total(self) -> Floats:
        return self.weight + self.prior_df / 2

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        u, w = np.empty(len(eta)), np.empty(len(eta))
        _scaled_f_derivatives(self.log_y, self.weight, self.prior_df / 2, eta, u, w)
        return u, w

    def deviance(self, eta: Floats) -> Floats:
        total, gamma_slope = self._total, super().derivatives(eta)[0]
        return 2 * (self.weight * (eta - self.log_y) + total * np.log1p(-gamma_slope / total))

    def guess(self) -> Floats:
        return super().guess() - _log_bias(np.array(self.prior_df / 2))

    def information(self, eta: Floats) -> Floats:
        return self.weight * (self.prior_df / 2) / (self._total + 1)

    def weight_moment_ratio(self) -> Floats:
        total, prior = self._total, self.prior_df / 2
        return (self.weight + 1) * total / (total + 2) * (prior + 1) / (total + 3)


def _x_log_x(x: Floats) -> Floats:
    """Return x log x, which is taken to be 0 at x = 0."""
    return x * np.log(np.where(x > 0, x, 1))


def _log_bias(shape: Floats) -> Floats:
    """Return approximately -E(log G), for a Gamma variable G of mean 1 and this shape.

    The approximation is good enough for a starting value, and is faster than the digamma function.
    """
    shape = np.maximum(shape, 0.25)
    return (0.5 + 0.07 / shape) / shape


@kernel
def _gamma_derivatives(log_y: Floats, weight: Floats, eta: Floats, u: Floats, w: Floats) -> None:
    """Fill `u` and `w` with the derivatives of the Gamma loss."""
    for i in range(len(eta)):
        curvature = weight[i] * _exp(log_y[i] - eta[i])
        u[i], w[i] = weight[i] - curvature, curvature


@kernel
def _scaled_f_derivatives(
    log_y: Floats, weight: Floats, prior_weight: float, eta: Floats, u: Floats, w: Floats
) -> None:
    """Fill `u` and `w` with the derivatives of the scaled F loss."""
    for i in range(len(eta)):
        scaled = weight[i] * _exp(log_y[i] - eta[i])
        inverse = 1 / (prior_weight + scaled)
        pull = (weight[i] + prior_weight) * (scaled * inverse)
        u[i], w[i] = weight[i] - pull, pull * (prior_weight * inverse)


@subroutine
def _exp(x: float) -> float:
    """Return exp(x) to within rounding error, with x clipped to ±690.

    A call to the C library's exp cannot be vectorised, and would take a third of a large fit's
    time.
    """
    x = _LIMIT if x > _LIMIT else x
    x = -_LIMIT if x < -_LIMIT else x
    rounded = x * _LOG2_E + _ROUNDER
    twos = rounded - _ROUNDER
    rest = (x - twos * _LOG_2_HIGH) - twos * _LOG_2_LOW
    # Even and odd powers are summed separately, so that the CPU can work on both at once.
    square, c = rest * rest, _TAYLOR
    even = c[6] + square * (c[8] + square * (c[10] + square * c[12]))
    odd = c[7] + square * (c[9] + square * c[11])
    even = c[2] + square * (c[4] + square * even)
    odd = c[3] + square * (c[5] + square * odd)
    series = 1 + (rest + square * (even + rest * odd))
    exponent_bits = (np.float64(rounded).view(np.int64) + 1023) << 52
    return series * np.int64(exponent_bits).view(np.float64)
