"""Smoothing splines for Gaussian, binomial and Poisson responses (Sakamoto's penalised GLMs)."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.spline import checks, responses, search, selection
from varsmooth.spline.criteria import CRITERIA, Criterion, ScoreProfile, bounds, exact_lcv
from varsmooth.spline.curve import CriterionCurve, curve_along, curve_points
from varsmooth.spline.smooth import SplineEstimates, fit_smooth
from varsmooth.spline.variables import FittedVariables, read_variables

METHODS = ("gml", "lcv1", "lcv2", "aic", "gcv", "ocv")
_CRITERIA = {name: CRITERIA[name] for name in METHODS} | {"exact-lcv": Criterion(exact_lcv)}


@dataclass(frozen=True, eq=False)
class SplineFit:
    """A fitted spline. Arrays over observations are in the caller's order.

    Attributes:
        linear_predictor: offset + spline + covariates times coefficients.
        fitted: the mean of y; for the binomial family, the probability of a success.
        se: the Bayesian standard error of the linear predictor.
        leverage: each observation's share in its own fitted value.
        delete_one: the linear predictor without that observation, after one Newton step.
        deviance_increment: each observation's share of the deviance.
        pearson_residual: y less its mean, over its SD at dispersion 1.
        coefficients: the change in the linear predictor per unit of each covariate.
        coefficient_se: their Bayesian standard errors.
        edf: the effective degrees of freedom, which is the sum of the leverages.
        log10_nlambda: the smoothing, for x scaled to [0, 1].
        dispersion: the factor on the family's variance; for the Gaussian, the variance at weight 1.
        status: ok, smooth-bound, rough-bound, not-converged or too-few-positions.
    """

    linear_predictor: Floats = field(repr=False)
    fitted: Floats = field(repr=False)
    se: Floats = field(repr=False)
    leverage: Floats = field(repr=False)
    delete_one: Floats = field(repr=False)
    deviance_increment: Floats = field(repr=False)
    pearson_residual: Floats = field(repr=False)
    coefficients: Floats
    coefficient_se: Floats
    edf: float
    log10_nlambda: float
    dispersion: float
    status: str
    family: str
    method: str
    order: int
    _smooth: SplineEstimates = field(repr=False)
    _variables: FittedVariables = field(default=FittedVariables(), repr=False)

    def predict(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The linear predictor less the offset. Covariates not given are at their means."""
        return self._variables.predict(self._smooth.predictor, x_new, covariates)[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The standard error of `predict`."""
        return self._variables.predict(self._smooth.predictor, x_new, covariates)[1]

    def criterion_curve(
        self, method: str | None = None, log10_nlambda: ArrayLike | None = None
    ) -> CriterionCurve:
        """A criterion for these data: by default the fit's own, over the whole search range."""
        method = self.method if method is None else method
        checks.check_choice("method", method, _CRITERIA)
        criterion, problem = _CRITERIA[method], self._smooth.solution.problem
        points = curve_points(problem, log10_nlambda)
        with np.errstate(all="ignore"):
            profile = ScoreProfile(
                selection.with_known_dispersion(problem, criterion), criterion.score
            )
            return curve_along(profile, points, method)


def fit_spline(
    x: ArrayLike,
    y: ArrayLike,
    family: str = "gaussian",
    method: str = "gml",
    order: int = 2,
    log10_nlambda: float | None = None,
    *,
    weights: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    dispersion: float | str | None = None,
) -> SplineFit:
    """Fit link(E y) = offset + f(x) + covariates β with a smoothing spline f.

    With x scaled to [0, 1] and m the order, the fit is the exact minimiser of

        deviance / 2  +  (nλ/2) ∫ (f^(m))²

    Args:
        x: positions, dates or durations, in any order and unit, with or without ties.
        y: responses; for the binomial family, numbers of successes.
        family: "gaussian", "binomial" (logit link) or "poisson" (log link).
        method: how λ is chosen: gml, lcv1, lcv2, aic, gcv, ocv, or exact-lcv, which refits
            without each observation and so costs O(n²).
        order: 1, 2 (the cubic spline) or 3.
        log10_nlambda: fixes the smoothing instead. Infinity gives a polynomial of degree m - 1.
        weights: multiply each observation's log-likelihood. With weight 0, y may be NaN.
        trials: the binomial numbers of trials, 1 by default.
        offset: a known part of the linear predictor, such as the log of an exposure.
        covariates: one column for each variable that acts linearly.
        dispersion: the factor on the family's variance: a number, or "estimate" for Pearson's
            χ² / (n - EDF). By default it is estimated for the Gaussian and 1 for the others, with
            a warning if the counts are overdispersed.

    Raises:
        VarsmoothError: if an argument cannot be used.
    """
    checks.check_choice("method", method, _CRITERIA)
    checks.check_choice("order", order, (1, 2, 3))
    checks.check_row_order(
        x=x, y=y, weights=weights, trials=trials, offset=offset, covariates=covariates
    )
    positions, columns, variables = read_variables(x, covariates)
    likelihood = responses.as_family(family, y, len(positions), weights, trials, dispersion)
    shift = responses.as_offset(offset, len(positions))
    fixed = checks.as_log10_nlambda(log10_nlambda)

    def smooth(
        criterion: str, at: float | None, scale: float | None = likelihood.scale
    ) -> SplineEstimates:
        scaled = replace(likelihood, scale=scale)
        return fit_smooth(
            positions, scaled, criterion, int(order), at, offset=shift, covariates=columns
        )

    fit = smooth("lcv1" if method == "exact-lcv" else method, fixed)
    if method == "exact-lcv" and fixed is None and fit.status != selection.TOO_FEW_POSITIONS:
        chosen, status = _minimise_exact_lcv(fit)
        fit = smooth("lcv1", chosen)
        fit = replace(fit, status=status) if fit.status == selection.OK else fit
    if responses.assumes_unit_dispersion(likelihood, dispersion, trials):
        is_hidden = fixed is None and responses.may_hide_overdispersion(likelihood, fit.edf)
        judged = smooth("gml", None, scale=None) if is_hidden else fit
        responses.warn_if_overdispersed(likelihood, judged.eta, judged.edf)
    return SplineFit(
        linear_predictor=fit.eta,
        fitted=responses.mean(likelihood, fit.eta),
        se=fit.se,
        leverage=fit.leverage,
        delete_one=fit.delete_one,
        deviance_increment=fit.deviance_increment,
        pearson_residual=likelihood.pearson_residuals(fit.eta),
        coefficients=fit.coefficients,
        coefficient_se=fit.coefficient_se,
        edf=fit.edf,
        log10_nlambda=fit.log10_nlambda,
        dispersion=fit.dispersion,
        status=fit.status,
        family=family,
        method=method,
        order=fit.order,
        _smooth=fit,
        _variables=variables,
    )


def _minimise_exact_lcv(fit: SplineEstimates) -> tuple[float, str]:
    problem = fit.solution.problem
    rough, smooth = bounds(problem)
    with np.errstate(all="ignore"):
        profile = ScoreProfile(problem, exact_lcv)
        chosen = search.global_minimum(profile, search.grid(rough, smooth, 0.5))
        if profile(chosen) == np.inf:
            return fit.log10_nlambda, selection.NOT_CONVERGED
    return chosen, selection.status_within(chosen, rough, smooth)
