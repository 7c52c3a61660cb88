"""The checked input of a variance fit."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, polygamma

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks
from varsmooth.spline.families import (
    Binomial,
    Family,
    Gamma,
    Gaussian,
    Poisson,
    RegressionFamily,
    ScaledF,
)
from varsmooth.spline.variables import FittedVariables, read_variables

# Beyond this the scaled F is the Gamma to working precision.
_GAMMA_PRIOR_DF = 1e15
_LEAST_DF = 1e-12


@dataclass(frozen=True)
class VarianceData:
    """In the caller's order. Every y is positive, even where df is 0."""

    x: Floats
    family: Gamma
    covariates: Floats | None
    variables: FittedVariables

    def on_log_scale(self) -> Gaussian:
        """log y, with the variance that the model gives it. Its bias is left in."""
        shapes, index = np.unique(self.family.weight, return_inverse=True)
        variance = polygamma(1, shapes)
        if isinstance(self.family, ScaledF):
            variance += polygamma(1, self.family.prior_df / 2)
        precision = 1 / variance[index]
        mean = float(precision[precision > 0].mean())
        return Gaussian(self.family.log_y, precision / mean, 1 / mean)


def check_variances(
    x: ArrayLike, y: ArrayLike, df: ArrayLike, covariates: ArrayLike | None, prior_df: float
) -> VarianceData:
    checks.check_row_order(x=x, y=y, df=df, covariates=covariates)
    positions, columns, variables = read_variables(x, covariates)
    size = len(positions)
    df = checks.as_weights("df", df, size)
    checks.require("df", df, (df == 0) | (df >= _LEAST_DF), f"0 or at least {_LEAST_DF:g}")
    weight = df / 2
    values = _positive(checks.as_vector("y", y, size), weight)
    prior_df = checks.as_number("prior_df", prior_df)
    if prior_df < _LEAST_DF:
        raise VarsmoothError(f"prior_df must be at least {_LEAST_DF:g}, not {prior_df:g}")
    is_gamma = prior_df > _GAMMA_PRIOR_DF
    family = Gamma(values, weight) if is_gamma else ScaledF(values, weight, prior_df)
    return VarianceData(positions, family, columns, variables)


def _positive(y: Floats, weight: Floats) -> Floats:
    """A zero would pull a rough fit to minus infinity. It counts as half the least other y."""
    is_unused = weight == 0
    if is_unused.all():
        raise VarsmoothError("every df is 0, so there is no variance to fit")
    is_valid = np.isfinite(y) & (y >= 0)
    checks.require("y", y, is_valid | is_unused, "finite and not negative where df > 0")
    is_positive = (y > 0) & ~is_unused
    if not is_positive.any():
        raise VarsmoothError("every y is 0, so the variance has no logarithm to fit")
    return y if is_positive.all() else np.where(is_positive, y, y[is_positive].min() / 2)


FAMILIES = ("gaussian", "binomial", "poisson")


def as_family(
    name: str,
    y: ArrayLike,
    size: int,
    weights: ArrayLike | None,
    trials: ArrayLike | None,
    dispersion: float | str | None,
) -> RegressionFamily:
    checks.check_choice("family", name, FAMILIES)
    if trials is not None and name != "binomial":
        raise VarsmoothError(f"trials belong to the binomial family, not to the {name}")
    scale = _as_dispersion(dispersion, name)
    values = checks.as_vector("y", y, size)
    weight = checks.as_weights("weights", 1 if weights is None else weights, size)
    counts = checks.as_weights("trials", 1 if trials is None else trials, size)
    is_used = weight * counts > 0
    if not is_used.any():
        raise VarsmoothError("every observation has weight 0, so there is nothing to fit")
    values = checks.finite("y", np.where(is_used, values, 0))
    if name == "gaussian":
        return Gaussian(values, weight, scale)
    checks.require("y", values, values >= 0, "a count, not negative")
    if not values.any():
        raise VarsmoothError(f"every y is 0, so the {name} fit has no finite solution")
    if name == "binomial":
        _check_successes(values[is_used], counts[is_used], scale)
        checks.require("y", values, values <= counts, "at most `trials`, which is 1 unless given")
    # A rate or a proportion, with its exposure or its trials as the weight, stands for a count.
    if dispersion is None and not (checks.is_whole(values) or checks.is_whole(values * weight)):
        warnings.warn(
            f"y holds fractions, which the {name} family takes for counts; give the counts "
            'themselves, or dispersion="estimate" if their scale is unknown',
            stacklevel=3,
        )
    if name == "poisson":
        return Poisson(values, weight, scale)
    return Binomial(values / np.where(is_used, counts, 1), weight * counts, scale)


def assumes_unit_dispersion(family: Family, dispersion: object, trials: ArrayLike | None) -> bool:
    """Whether these are counts that could be overdispersed, with no word on it from the caller."""
    if isinstance(family, Binomial) and checks.is_whole(family.y):
        return (
            dispersion is None
            and trials is not None
            and checks.as_floats("trials", trials).max() > 1
        )
    return dispersion is None and not isinstance(family, Gaussian)


def as_offset(offset: ArrayLike | None, size: int) -> Floats | None:
    if offset is None:
        return None
    values = checks.finite("offset", checks.as_floats("offset", offset))
    return np.full(size, values) if values.ndim == 0 else checks.as_vector("offset", values, size)


def mean(family: Family, eta: Floats) -> Floats:
    """The inverse of the link."""
    if isinstance(family, Binomial):
        return np.exp(-np.logaddexp(0, -eta))
    return np.exp(eta) if isinstance(family, Poisson) else eta.copy()


def _check_successes(y: Floats, trials: Floats, scale: float | None) -> None:
    if y.max() <= 1 < trials.max() and not checks.is_whole(y):
        raise VarsmoothError(
            "y holds proportions, but with `trials` it must hold numbers of successes; "
            "give y * trials"
        )
    if (y == trials).all():
        raise VarsmoothError("every trial is a success, so the binomial fit has no finite solution")
    if scale is None and (trials == 1).all() and checks.is_whole(y):
        raise VarsmoothError("single trials say nothing of the dispersion; leave it at 1")


def _as_dispersion(dispersion: object, family: str) -> float | None:
    """None if it is to be estimated."""
    if dispersion is None:
        return None if family == "gaussian" else 1.0
    if isinstance(dispersion, str) and dispersion == "estimate":
        return None
    number = checks.as_number('dispersion, if it is not "estimate",', dispersion)
    if not 0 < number < np.inf:
        raise VarsmoothError(f"dispersion must be positive and finite, not {number:g}")
    return number


# At this dispersion, standard errors are a tenth too small.
_LEAST_DISPERSION = 1.25
_SIGNIFICANCE = 0.001
# With a greater share of the degrees of freedom, a fit may have absorbed the excess variation.
_MOST_EDF_SHARE = 0.1


def may_hide_overdispersion(family: Family, edf: float) -> bool:
    """Whether the counts must be judged by a second fit, with its dispersion estimated."""
    return bool(edf > _MOST_EDF_SHARE * np.count_nonzero(family.weight))


def warn_if_overdispersed(family: Family, eta: Floats, edf: float) -> None:
    """Test the lesser of χ² and the deviance, since sparse counts can inflate either by chance."""
    used = family.weight > 0
    family, eta, residual_df = family.take(used), eta[used], used.sum() - edf
    with np.errstate(all="ignore"):
        chi_squared = float((family.pearson_residuals(eta) ** 2).sum())
        statistic = min(chi_squared, float(family.deviance(eta).sum()))
    if (
        residual_df >= 1
        and statistic > _LEAST_DISPERSION * residual_df
        and chdtrc(residual_df, statistic) < _SIGNIFICANCE
    ):
        warnings.warn(
            f"the counts are overdispersed: they vary {chi_squared / residual_df:.1f} times as "
            "much as the family allows, so standard errors are too small and a chosen smoothing "
            'is too rough; give dispersion="estimate"',
            stacklevel=3,
        )
