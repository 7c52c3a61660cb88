"""Generalised additive models: a sum of cubic splines, each of one variable."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks, responses
from varsmooth.spline.backfitting import AdditiveModel, AdditivePredictor
from varsmooth.spline.families import Gaussian, RegressionFamily
from varsmooth.spline.problem import redundant_columns
from varsmooth.spline.regression import METHODS
from varsmooth.spline.selection import NOT_CONVERGED, OK, ROUGH_BOUND
from varsmooth.spline.variables import (
    FittedColumns,
    new_covariates,
    read_columns,
    read_covariates,
)


@dataclass(frozen=True, eq=False)
class AdditiveFit:
    """A fitted additive model. Arrays over observations are in the caller's order.

    The estimates and `coefficient_se` are exact. The other standard errors, the leverages and the
    EDF hold the other splines' nonlinear parts fixed, which is close unless the variables nearly
    determine each other.

    Attributes:
        linear_predictor: offset + intercept + the terms + covariates times coefficients.
        fitted: the mean of y; for the binomial family, the probability of a success.
        se: the Bayesian standard error of the linear predictor.
        terms: one column a spline, each with mean 0.
        term_se: their standard errors, the uncertainty of the level included.
        leverage, delete_one, deviance_increment: as in SplineFit.
        term_edf: each spline's effective degrees of freedom; 1 is a straight line.
        edf: the whole model's.
        log10_nlambda: each spline's smoothing, for its variable scaled to [0, 1].
        status: ok, rough-bound or not-converged.
    """

    linear_predictor: Floats = field(repr=False)
    fitted: Floats = field(repr=False)
    se: Floats = field(repr=False)
    terms: Floats = field(repr=False)
    term_se: Floats = field(repr=False)
    leverage: Floats = field(repr=False)
    delete_one: Floats = field(repr=False)
    deviance_increment: Floats = field(repr=False)
    intercept: float
    coefficients: Floats
    coefficient_se: Floats
    term_edf: Floats
    edf: float
    log10_nlambda: Floats
    dispersion: float
    status: str
    family: str
    method: str
    _predictor: AdditivePredictor = field(repr=False)
    _x: FittedColumns = field(default=FittedColumns(), repr=False)
    _covariates: FittedColumns = field(default=FittedColumns(), repr=False)

    def predict(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The linear predictor less the offset. Covariates not given are at their means."""
        return self._predictor.total(*self._new_points(x_new, covariates))[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """The standard error of `predict`."""
        variance = self._predictor.total(*self._new_points(x_new, covariates))[1]
        return np.sqrt(variance * self.dispersion)

    def predict_terms(self, x_new: ArrayLike) -> Floats:
        """Each spline at its own column of `x_new`."""
        return self._predictor.terms(self._new_points(x_new, None)[0])[0]

    def _new_points(self, x_new: ArrayLike, covariates: ArrayLike | None) -> tuple[Floats, Floats]:
        checks.check_row_order(x_new=x_new, covariates=covariates)
        x = _check_matrix("x_new", self._x.read("x_new", x_new))
        if x.shape[1] != len(self.term_edf):
            raise VarsmoothError(f"x_new needs {len(self.term_edf)} columns, but has {x.shape[1]}")
        columns = new_covariates(covariates, len(x), self._covariates)
        means = np.tile(self._predictor.covariate_mean, (len(x), 1))
        return x, means if columns is None else columns


def fit_additive(
    x: ArrayLike,
    y: ArrayLike,
    family: str = "gaussian",
    method: str = "gml",
    log10_nlambda: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    dispersion: float | str | None = None,
) -> AdditiveFit:
    """Fit link(E y) = offset + intercept + Σ_j f_j(x_j) + covariates β, by local scoring.

    With each x_j scaled to [0, 1], the fit minimises half the deviance + Σ_j (nλ_j/2) ∫ (f_j'')².

    Args:
        x: one column for each spline.
        method: the criterion that each spline in turn minimises, given the others.
        log10_nlambda: fixes the smoothing: one number, or one for each spline. A spline whose
            entry is None or NaN has its smoothing chosen.

    The other arguments are those of `fit_spline`.

    Raises:
        VarsmoothError: if an argument cannot be used.
    """
    checks.check_choice("method", method, METHODS)
    checks.check_row_order(
        x=x, y=y, weights=weights, trials=trials, offset=offset, covariates=covariates
    )
    variables, x_columns = read_columns("x", x)
    size = len(_check_matrix("x", variables))
    likelihood = responses.as_family(family, y, size, weights, trials, dispersion)
    columns, covariate_columns = read_covariates(covariates, size)
    shift = responses.as_offset(offset, size)
    shift = np.zeros(size) if shift is None else shift
    columns = np.empty((size, 0)) if columns is None else columns
    smoothing = _as_smoothing(log10_nlambda, variables.shape[1])
    fit = _fit(likelihood, variables, columns, shift, family, method, smoothing)
    if responses.assumes_unit_dispersion(likelihood, dispersion, trials):
        is_hidden = np.isnan(smoothing).any() and responses.may_hide_overdispersion(
            likelihood, fit.edf
        )
        free = replace(likelihood, scale=None)
        judged = (
            _fit(free, variables, columns, shift, family, "gml", smoothing) if is_hidden else fit
        )
        responses.warn_if_overdispersed(likelihood, judged.linear_predictor, judged.edf)
    return replace(fit, _x=x_columns, _covariates=covariate_columns)


def _fit(
    likelihood: RegressionFamily,
    variables: Floats,
    columns: Floats,
    shift: Floats,
    family: str,
    method: str,
    smoothing: Floats,
) -> AdditiveFit:
    used = likelihood.weight > 0
    _check_identifiable(variables[used], columns[used])

    model = AdditiveModel(variables[used], columns[used], likelihood.take(used), shift[used])
    with np.errstate(all="ignore"):
        fit, smoothing, statuses = model.select(method, smoothing)
        predictor, coefficient_variance = model.summarise(fit, smoothing)
        eta, variance = predictor.total(variables, columns)
        eta = eta + shift
        u, w = (np.where(used, values, 0) for values in likelihood.derivatives(eta))
        leverage = np.minimum(w * variance, 1 - 1e-12)
        deviance = np.where(used, np.maximum(likelihood.deviance(eta), 0), 0)
        residual_df = used.sum() - leverage.sum()
        is_gaussian = isinstance(likelihood, Gaussian)
        squares = deviance if is_gaussian else likelihood.pearson_residuals(eta)[used] ** 2
        scale = likelihood.dispersion or (squares.sum() / residual_df if residual_df else math.nan)
    terms, term_variance = predictor.terms(variables)
    return AdditiveFit(
        linear_predictor=eta,
        fitted=responses.mean(likelihood, eta),
        se=np.sqrt(variance * scale),
        terms=terms,
        term_se=np.sqrt(term_variance * scale),
        leverage=leverage,
        delete_one=eta + variance * u / (1 - leverage),
        deviance_increment=deviance,
        intercept=predictor.intercept,
        coefficients=predictor.coefficients,
        coefficient_se=np.sqrt(coefficient_variance * scale),
        term_edf=predictor.term_edf,
        edf=float(leverage.sum()),
        log10_nlambda=smoothing,
        dispersion=float(scale),
        status=next((worst for worst in (NOT_CONVERGED, ROUGH_BOUND) if worst in statuses), OK),
        family=family,
        method=method,
        _predictor=predictor,
    )


def _check_matrix(name: str, matrix: Floats) -> Floats:
    if matrix.ndim != 2 or not matrix.size:
        raise VarsmoothError(
            f"{name} must have a row for each observation and a column for each spline, "
            f"but has shape {matrix.shape}"
        )
    return checks.finite(name, matrix)


def _as_smoothing(values: ArrayLike | None, splines: int) -> Floats:
    """NaN where the smoothing is to be chosen."""
    given = checks.as_floats("log10_nlambda", math.nan if values is None else values)
    if given.shape not in ((), (splines,)):
        raise VarsmoothError(
            f"log10_nlambda must be one number or one for each of the {splines} splines, "
            f"but has shape {given.shape}"
        )
    smoothing = np.full(splines, given)
    for fixed in smoothing[~np.isnan(smoothing)]:
        checks.as_log10_nlambda(fixed)
    return smoothing


def _check_identifiable(x: Floats, covariates: Floats) -> None:
    """Every straight line is unpenalised, so none may repeat the others."""
    for number, column in enumerate(x.T, start=1):
        if len(np.unique(column)) < 3:
            raise VarsmoothError(
                f"column {number} of x has fewer than 3 distinct values, too few for a spline; "
                "it can be a covariate"
            )
    lines = np.hstack([x, covariates])
    if len(lines) <= lines.shape[1] + 1:
        raise VarsmoothError(
            f"{len(lines)} observations are too few for {lines.shape[1]} variables"
        )
    names = [f"column {j + 1} of x" for j in range(x.shape[1])]
    names += [f"covariate {j + 1}" for j in range(covariates.shape[1])]
    for j in redundant_columns(lines):
        raise VarsmoothError(f"{names[j]} is constant, or collinear with the variables before it")
