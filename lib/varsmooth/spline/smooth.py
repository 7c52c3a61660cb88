"""The complete spline fit for any family, from checked arrays to estimates in the caller's order.

The public functions check their arguments, call `fit_smooth`, and wrap what it returns.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import selection
from varsmooth.spline.families import Family
from varsmooth.spline.newton import Predict, Solution, SplinePredictor
from varsmooth.spline.problem import Arrangement, arrange


@dataclass(frozen=True)
class Estimates:
    """The results that every smoother reports, in the caller's order.

    `eta` and `delete_one` include the offset and the covariates' effects. `VarianceFit` describes
    the other fields.
    """

    eta: Floats
    se: Floats
    leverage: Floats
    delete_one: Floats
    deviance_increment: Floats
    coefficients: Floats
    coefficient_se: Floats
    edf: float
    log10_nlambda: float
    status: str
    order: float
    predictor: Predict = field(repr=False)


@dataclass(frozen=True)
class SplineEstimates(Estimates):
    """The results of a spline, which also has a dispersion and the solver's own solution."""

    order: int
    dispersion: float
    solution: Solution = field(repr=False)  # in the solver's order; any criterion can score it


def fit_smooth(
    x: Floats,
    family: Family,
    method: str = "gml",
    order: int = 2,
    log10_nlambda: float | None = None,
    *,
    offset: Floats | None = None,
    covariates: Floats | None = None,
) -> SplineEstimates:
    """Fit eta = offset + covariates β + f(x), and return the estimates.

    The smoothing is chosen by `method` unless `log10_nlambda` fixes it. Observations of weight 0
    are only predicted.
    """
    arranged = arrange(x, family, order, offset, covariates)
    # A trial fit may overflow. An infinite score or the status reports that, so do not warn.
    with np.errstate(all="ignore"):
        fit, status = _solve(arranged, method, log10_nlambda)
        if not (np.isfinite(fit.eta).all() and (fit.variance > 0).all()):
            raise VarsmoothError(
                "the fit is numerically singular: the positions, weights or responses span too "
                "many orders of magnitude for this order and smoothing"
            )
        if fit.problem.order < order and fit.converged:
            status = selection.TOO_FEW_POSITIONS
        return _in_callers_order(fit, status, arranged, x, offset, covariates)


def _solve(arranged: Arrangement, method: str, log10_nlambda: float | None) -> tuple[Solution, str]:
    """Return the fit and its status. With too few positions to smooth, the fit is a polynomial."""
    problem = arranged.problem
    if arranged.is_saturated or problem.size <= problem.unpenalised:
        fit, status = selection.fit_fixed(problem, math.inf)
        return fit, selection.TOO_FEW_POSITIONS if fit.converged else status
    if log10_nlambda is None:
        return selection.select(problem, method)
    return selection.fit_fixed(problem, log10_nlambda)


def _in_callers_order(
    fit: Solution,
    status: str,
    arranged: Arrangement,
    x: Floats,
    offset: Floats | None,
    covariates: Floats | None,
) -> SplineEstimates:
    """Return the estimates for all the caller's observations, predicting those of weight 0."""
    spread = arranged.spread
    dispersion = selection.dispersion(fit)
    predictor = SplinePredictor(fit, arranged.units, dispersion)
    eta, delete_one = spread(fit.eta), spread(fit.delete_one)
    se = spread(np.sqrt(fit.variance * dispersion))
    if fit.problem.size < len(x):
        unused = np.flatnonzero(spread(np.ones(fit.problem.size)) == 0)
        columns = None if covariates is None else covariates[unused]
        eta[unused], se[unused] = predictor(x[unused], columns)
        delete_one[unused] = eta[unused]
    if offset is not None:
        eta, delete_one = eta + offset, delete_one + offset
    return SplineEstimates(
        eta,
        se,
        spread(fit.leverage),
        delete_one,
        spread(np.maximum(fit.problem.deviance(fit.eta), 0)),
        *_coefficients(fit, arranged.units.covariate_sd, dispersion),
        fit.edf,
        fit.log10_nlambda,
        status,
        fit.problem.order,
        predictor,
        dispersion,
        fit,
    )


def _coefficients(fit: Solution, sd: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """Return the coefficients and their standard errors, per unit of the caller's covariates."""
    linear = fit.step.linear
    if linear is None:
        return np.empty(0), np.empty(0)
    return linear.coefficients / sd, np.sqrt(linear.covariance.diagonal() * dispersion) / sd
