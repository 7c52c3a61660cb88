"""Variance functions: the smoothing spline of the log variance along x."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks
from varsmooth.spline.criteria import CRITERIA
from varsmooth.spline.families import ScaledF
from varsmooth.spline.lowess import fit_lowess
from varsmooth.spline.newton import Predict
from varsmooth.spline.problem import arrange
from varsmooth.spline.responses import VarianceData, check_variances
from varsmooth.spline.selection import INDIRECT_SCORES
from varsmooth.spline.smooth import Estimates, fit_smooth
from varsmooth.spline.variables import FittedVariables

METHODS = (*CRITERIA, *INDIRECT_SCORES, "transform", "lowess")


@dataclass(frozen=True, eq=False)
class VarianceFit:
    """A fitted variance function. Arrays over observations are in the caller's order.

    Attributes:
        log_variance: the natural log of the fitted variance, covariates' effects included.
        se: its Bayesian standard error; the 95% band is 1.96 of these either side.
        leverage: each observation's share in its own fitted value.
        delete_one: approximately, the log variance fitted without that observation.
        deviance_increment: each observation's share of the deviance.
        coefficients: the change in log variance per unit of each covariate.
        coefficient_se: their standard errors.
        edf: the effective degrees of freedom, which is the sum of the leverages.
        log10_nlambda: the smoothing, for x scaled to [0, 1].
        status: ok, smooth-bound, rough-bound, not-converged or too-few-positions.
        method: the method that was asked for.
        order: the order that was used or estimated. Lowess has NaN here and for the smoothing.
    """

    log_variance: Floats = field(repr=False)
    se: Floats = field(repr=False)
    leverage: Floats = field(repr=False)
    delete_one: Floats = field(repr=False)
    deviance_increment: Floats = field(repr=False)
    coefficients: Floats
    coefficient_se: Floats
    edf: float
    log10_nlambda: float
    status: str
    method: str
    order: float
    _predictor: Predict = field(repr=False)
    _variables: FittedVariables = field(default=FittedVariables(), repr=False)

    def predict(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The log variance at any positions. Covariates that are not given are at their means."""
        return self._variables.predict(self._predictor, x_new, covariates)[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The standard error of `predict`."""
        return self._variables.predict(self._predictor, x_new, covariates)[1]


def fit_variance(
    x: ArrayLike,
    y: ArrayLike,
    df: ArrayLike,
    method: str = "gml",
    order: int | str = 2,
    log10_nlambda: float | None = None,
    *,
    covariates: ArrayLike | None = None,
    prior_df: float = math.inf,
) -> VarianceFit:
    """Fit y = exp(f(x)) χ²(df)/df with a smoothing spline f.

    With x scaled to [0, 1] and m the order, f is the exact minimiser of

        Σ (df/2) (y exp(-f) + f)  +  (nλ/2) ∫ (f^(m))²

    Args:
        x: positions, dates or durations, in any order and unit, with or without ties.
        y: sample variances. A zero counts as half the smallest positive one.
        df: their degrees of freedom, one number or one each. An observation with df 0 has no
            say in the fit and its y may be NaN, but it gets a fitted value.
        method: how λ is chosen; docs/spline.md describes each.
        order: 1, 2 (the cubic spline), 3 or "estimate".
        log10_nlambda: fixes the smoothing instead. Infinity gives a polynomial of degree m - 1.
        covariates: one column for each variable on which the log variance depends linearly.
        prior_df: if finite, y = exp(f(x)) F(df, prior_df), which allows for true variances that
            scatter around the trend.

    Raises:
        VarsmoothError: if an argument cannot be used.
    """
    checks.check_choice("method", method, METHODS)
    checks.check_choice("order", order, (1, 2, 3, "estimate"))
    fixed = checks.as_log10_nlambda(log10_nlambda)
    data = check_variances(x, y, df, covariates, prior_df)
    if order == "estimate":
        fit = _estimate_order(data, method, fixed)
    elif method in ("transform", "lowess"):
        fit = _smooth_logs(data, method, int(order), fixed)
    else:
        fit = fit_smooth(data.x, data.family, method, int(order), fixed, covariates=data.covariates)
    return VarianceFit(
        fit.eta, fit.se, fit.leverage, fit.delete_one, fit.deviance_increment,
        fit.coefficients, fit.coefficient_se, fit.edf, fit.log10_nlambda, fit.status,
        method, fit.order, fit.predictor, data.variables,
    )  # fmt: skip


def _estimate_order(data: VarianceData, method: str, fixed: float | None) -> Estimates:
    if method != "gml" or fixed is not None or isinstance(data.family, ScaledF):
        raise VarsmoothError(
            "order 'estimate' works only with method gml, no log10_nlambda and an infinite prior_df"
        )
    from varsmooth.spline.estimated_order import fit_estimated_order

    family = data.family
    return fit_estimated_order(data.x, family.y, 2 * family.weight, covariates=data.covariates)


def _smooth_logs(data: VarianceData, method: str, order: int, fixed: float | None) -> Estimates:
    """The two baselines. Their deviance is taken under the same model as the other methods'."""
    logs = data.on_log_scale()
    if method == "transform":
        fit: Estimates = fit_smooth(data.x, logs, "gcv", order, fixed, covariates=data.covariates)
    elif fixed is not None or data.covariates is not None:
        raise VarsmoothError("method lowess takes neither log10_nlambda nor covariates")
    else:
        arranged = arrange(data.x, logs, 2)
        fit = fit_smooth(data.x, logs) if arranged.is_saturated else fit_lowess(data.x, arranged)
    with np.errstate(all="ignore"):
        deviance = np.where(logs.weight > 0, data.family.deviance(fit.eta), 0)
    return replace(fit, deviance_increment=np.maximum(deviance, 0))
