"""Student's t as a model of probe noise, whose tails on real arrays are heavier than normal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from varsmooth.analysis.variance.scaled_f import fit_scaled_f
from varsmooth.core.arrays import Floats

# Too few residuals say nothing about tails; BAC arrays are near this.
_ASSUMED_DF = 5.0
_MIN_RESIDUALS = 100


@dataclass(frozen=True)
class StudentNoise:
    df: float
    scale: float

    def log_density(self, residuals: Floats) -> Floats:
        constant = math.lgamma((self.df + 1) / 2) - math.lgamma(self.df / 2)
        constant -= math.log(self.scale * math.sqrt(self.df * math.pi))
        return constant - (self.df + 1) / 2 * np.log1p((residuals / self.scale) ** 2 / self.df)

    def exceeded_with(self, chance: float) -> float:
        """Return the residual that is exceeded, on one side, with this chance."""
        return float(-self.scale * stdtrit(self.df, min(max(chance, 1e-100), 0.5)))


def fit_student(residuals: Floats) -> StudentNoise:
    """Fit the df and the scale by maximum likelihood, to residuals in units of `noise_sd`."""
    if len(residuals) < _MIN_RESIDUALS or 2 * np.count_nonzero(residuals) <= len(residuals):
        return StudentNoise(_ASSUMED_DF, 1.0)
    fit = fit_scaled_f(residuals**2, np.ones(len(residuals)))  # the square of a t is an F
    return StudentNoise(min(fit.prior_df, len(residuals)), math.exp(fit.log_scale / 2))
