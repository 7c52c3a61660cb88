"""Checking a caller's responses and turning them into a family.

`check_variances` does this for sample variances, and `as_family` for Gaussian, binomial and Poisson
responses. After a fit, `warn_if_overdispersed` tests whether counts vary more than their family
allows.
"""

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

# Above this prior_df, the scaled F equals the Gamma to working precision.
_GAMMA_PRIOR_DF = 1e15
_LEAST_DF = 1e-12

FAMILIES = ("gaussian", "binomial", "poisson")

# At this dispersion, standard errors that assume a dispersion of 1 are a tenth too small.
_WARNING_DISPERSION = 1.25
_SIGNIFICANCE = 0.001
# A fit that uses more than this share of the degrees of freedom may hide overdispersion.
_MOST_EDF_SHARE = 0.1


@dataclass(frozen=True)
class VarianceData:
    """The checked input of a variance fit, in the caller's order.

    Every y is positive, even where the degrees of freedom are 0.
    """

    x: Floats
    family: Gamma
    covariates: Floats | None
    variables: FittedVariables

    def on_log_scale(self) -> Gaussian:
        """Return log y as Gaussian responses, with the variances that the model implies.

        The bias of log y is not corrected.
        """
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
    """Check the arguments of a variance fit, and return them with the family that they imply."""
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
    """Return y with zeros and unused values replaced by half the smallest positive value.

    A zero would pull a rough fit to minus infinity.
    """
    is_unused = weight == 0
    if is_unused.all():
        raise VarsmoothError("every df is 0, so there is no variance to fit")
    is_valid = np.isfinite(y) & (y >= 0)
    checks.require("y", y, is_valid | is_unused, "finite and not negative where df > 0")
    is_positive = (y > 0) & ~is_unused
    if not is_positive.any():
        raise VarsmoothError("every y is 0, so the variance has no logarithm to fit")
    return y if is_positive.all() else np.where(is_positive, y, y[is_positive].min() / 2)


def as_family(
    name: str,
    y: ArrayLike,
    size: int,
    weights: ArrayLike | None,
    trials: ArrayLike | None,
    dispersion: float | str | None,
) -> RegressionFamily:
    """Check the responses of a regression spline, and return them as the family `name`."""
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
    # A rate or a proportion is still a count if its weight is the exposure or the trials.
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
    """Return whether the fit takes the dispersion to be 1 for counts that could exceed that.

    This is false if the caller gave a dispersion, and for Gaussian or binary responses.
    """
    if isinstance(family, Binomial) and checks.is_whole(family.y):
        return (
            dispersion is None
            and trials is not None
            and checks.as_floats("trials", trials).max() > 1
        )
    return dispersion is None and not isinstance(family, Gaussian)


def as_offset(offset: ArrayLike | None, size: int) -> Floats | None:
    """Return the checked offset of each observation, or None if there is no offset."""
    if offset is None:
        return None
    values = checks.finite("offset", checks.as_floats("offset", offset))
    return np.full(size, values) if values.ndim == 0 else checks.as_vector("offset", values, size)


def inverse_link(family: Family, eta: Floats) -> Floats:
    """Return the mean response for a linear predictor."""
    if isinstance(family, Binomial):
        return np.exp(-np.logaddexp(0, -eta))
    return np.exp(eta) if isinstance(family, Poisson) else eta.copy()


def _check_successes(y: Floats, trials: Floats, scale: float | None) -> None:
    """Raise an error for binomial responses that cannot be fitted as they were given."""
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
    """Return the dispersion to assume, or None if it is to be estimated."""
    if dispersion is None:
        return None if family == "gaussian" else 1.0
    if isinstance(dispersion, str) and dispersion == "estimate":
        return None
    number = checks.as_number('dispersion, if it is not "estimate",', dispersion)
    if not 0 < number < np.inf:
        raise VarsmoothError(f"dispersion must be positive and finite, not {number:g}")
    return number


def may_hide_overdispersion(family: Family, edf: float) -> bool:
    """Return whether a fit is so flexible that it may have absorbed excess variation.

    If so, overdispersion must be tested on a second fit, which estimates the dispersion.
    """
    return bool(edf > _MOST_EDF_SHARE * np.count_nonzero(family.weight))


def warn_if_overdispersed(family: Family, eta: Floats, edf: float) -> None:
    """Warn if the counts vary clearly more around the fit than their family allows.

    The smaller of Pearson's χ² and the deviance is tested, because sparse counts can inflate either
    one by chance.
    """
    used = family.weight > 0
    family, eta, residual_df = family.take(used), eta[used], used.sum() - edf
    with np.errstate(all="ignore"):
        chi_squared = float((family.pearson_residuals(eta) ** 2).sum())
        statistic = min(chi_squared, float(family.deviance(eta).sum()))
    if (
        residual_df >= 1
        and statistic > _WARNING_DISPERSION * residual_df
        and chdtrc(residual_df, statistic) < _SIGNIFICANCE
    ):
        warnings.warn(
            f"the counts are overdispersed: they vary {chi_squared / residual_df:.1f} times as "
            "much as the family allows, so standard errors are too small and a chosen smoothing "
            'is too rough; give dispersion="estimate"',
            stacklevel=3,
        )
