"""The `fit_additive` function, which fits a sum of cubic splines, and its result."""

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
    """A fitted additive model, as `fit_additive` returns it.

    Arrays over observations are in the order in which you gave them.

    Attributes
    ----------
    linear_predictor : numpy.ndarray
        The fit on the scale of the link: the sum of the offset, the intercept, the terms and the
        covariates' effects.
    fitted : numpy.ndarray
        The fitted mean of y. For the binomial family it is the probability of a success.
    se : numpy.ndarray
        The Bayesian standard error of `linear_predictor`.
    terms : numpy.ndarray
        The value of each spline at each observation, with one column for each spline. Every column
        has mean 0.
    term_se : numpy.ndarray
        The standard errors of `terms`, including the uncertainty of the overall level.
    leverage : numpy.ndarray
        How strongly each observation determines its own fitted value, from 0 to 1.
    delete_one : numpy.ndarray
        The linear predictor that would be fitted at each observation if that observation were left
        out, approximated by one Newton step.
    deviance_increment : numpy.ndarray
        Each observation's contribution to the deviance.
    intercept : float
        The constant in the linear predictor.
    coefficients : numpy.ndarray
        The change in the linear predictor per unit of each covariate.
    coefficient_se : numpy.ndarray
        The Bayesian standard errors of the coefficients.
    term_edf : numpy.ndarray
        The effective degrees of freedom of each spline. A straight line has 1.
    edf : float
        The effective degrees of freedom of the whole model, which are the sum of the leverages.
    log10_nlambda : numpy.ndarray
        The smoothing of each spline, as log10(nλ) for its variable scaled to [0, 1].
    dispersion : float
        The factor that multiplies the family's variance.
    status : str
        How the fit ended: `"ok"`, `"rough-bound"` or `"not-converged"`, as in `VarianceFit`.
    family : str
        The family that you asked for.
    method : str
        The method that you asked for.

    Notes
    -----
    The estimates are exact, and so is `coefficient_se` for a given dispersion. The other standard
    errors, the leverages and the degrees of freedom are approximate: each spline's contribution
    treats the nonlinear parts of the other splines as known. This keeps the time proportional to
    the number of observations, but loses accuracy when the variables nearly determine each other.
    The manual's page on the studies compares them with mgcv's.

    Examples
    --------
    With infinite smoothing, every spline is a straight line.

    >>> import varsmooth
    >>> x = [[0, 1], [1, 0], [2, 2], [3, 0], [4, 3], [5, 1]]
    >>> y = [10 + a - 2 * b for a, b in x]
    >>> fit = varsmooth.fit_additive(x, y, log10_nlambda=float("inf"))
    >>> fit.term_edf.round(1).tolist()
    [1.0, 1.0]
    >>> fit.predict([[6, 4]]).round(1).tolist()
    [8.0]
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
        """Return the linear predictor at any points, without the offset.

        Parameters
        ----------
        x_new : array_like or DataFrame
            One row for each point and one column for each spline. The columns of a table are
            matched by name.
        covariates : array_like or DataFrame, optional
            The covariates at those points. By default each is at its mean in the fitted data.

        Returns
        -------
        numpy.ndarray
            One value for each point, on the scale of the link.

        Raises
        ------
        VarsmoothError
            If a value is missing, or the arguments do not match those of the fit.
        """
        return self._predictor.total(*self._new_points(x_new, covariates))[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """Return the standard error of `predict`.

        Parameters
        ----------
        x_new : array_like or DataFrame
            The points, as for `predict`.
        covariates : array_like or DataFrame, optional
            The covariates at those points, as for `predict`.

        Returns
        -------
        numpy.ndarray
            The Bayesian standard error of the linear predictor at each point.
        """
        variance = self._predictor.total(*self._new_points(x_new, covariates))[1]
        return np.sqrt(variance * self.dispersion)

    def predict_terms(self, x_new: ArrayLike) -> Floats:
        """Return the value of each spline separately, for example to plot it.

        Parameters
        ----------
        x_new : array_like or DataFrame
            The points, as for `predict`.

        Returns
        -------
        numpy.ndarray
            One row for each point and one column for each spline, centred like `terms`.
        """
        return self._predictor.terms(self._new_points(x_new, None)[0])[0]

    def _new_points(self, x_new: ArrayLike, covariates: ArrayLike | None) -> tuple[Floats, Floats]:
        """Return the checked variables and covariates of a prediction, as two matrices."""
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
    """Fit a generalised additive model, with one cubic spline for each column of x.

    Parameters
    ----------
    x : array_like or DataFrame
        One row for each observation and one column for each spline. Each column needs at least
        three distinct values.
    y : array_like
        The responses. For the binomial family they are numbers of successes.
    family : str
        `"gaussian"` (identity link), `"binomial"` (logit link) or `"poisson"` (log link).
    method : str
        The criterion that chooses the smoothing: any method of `fit_spline` except `"exact-lcv"`.
        Each spline in turn minimises it, given the other splines, until the choices settle.
    log10_nlambda : float or array_like, optional
        Fixes the smoothing, as one number for all splines or one for each. A spline whose entry is
        None or NaN has its smoothing chosen by `method`.
    weights : float or array_like, optional
        Factors on the observations' log-likelihoods, as in `fit_spline`.
    trials : float or array_like, optional
        The numbers of trials for the binomial family, 1 by default.
    offset : float or array_like, optional
        A known part of the linear predictor, such as the logarithm of an exposure.
    covariates : array_like or DataFrame, optional
        One column for each variable that acts linearly. Their effects are not penalised.
    dispersion : float or str, optional
        The factor that multiplies the family's variance, or `"estimate"`, as in `fit_spline`.

    Returns
    -------
    AdditiveFit
        The fitted values and the separate splines. Check its `status`, which reports any trouble in
        the fit itself.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used, for example a variable that is collinear with the others.

    Warns
    -----
    UserWarning
        If `dispersion` is not given, and counts are overdispersed or are not whole numbers.

    Notes
    -----
    The model is link(E y) = offset + intercept + Σ fⱼ(xⱼ) + covariates · β. With each variable
    scaled to [0, 1], the fit is found by local scoring and minimises::

        deviance / 2  +  Σⱼ (nλⱼ/2) ∫ (fⱼ'')²

    References
    ----------
    Sakamoto, W. (1998). *Penalized Likelihood Approaches to Nonparametric Regression Problems.*
    Doctoral thesis, Osaka University. https://doi.org/10.11501/3144026

    Examples
    --------
    In these simulated data, the first variable has a wavy effect and the second a straight one.

    >>> import numpy as np
    >>> import varsmooth
    >>> rng = np.random.default_rng(1)
    >>> x = rng.random((500, 2))
    >>> y = np.sin(8 * x[:, 0]) + 2 * x[:, 1] + rng.normal(0, 0.3, 500)
    >>> fit = varsmooth.fit_additive(x, y)
    >>> (fit.term_edf > 6).tolist()
    [True, False]
    >>> print(f"noise SD {np.sqrt(fit.dispersion):.1f}")
    noise SD 0.3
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
    """Fit the model to checked arrays and return its result. `shift` is the offset."""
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
        fitted=responses.inverse_link(likelihood, eta),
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
    """Return the matrix, after checking that it is two-dimensional, not empty and finite."""
    if matrix.ndim != 2 or not matrix.size:
        raise VarsmoothError(
            f"{name} must have a row for each observation and a column for each spline, "
            f"but has shape {matrix.shape}"
        )
    return checks.finite(name, matrix)


def _as_smoothing(values: ArrayLike | None, splines: int) -> Floats:
    """Return the log10(nλ) of each spline, with NaN where it is to be chosen."""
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
    """Raise an error unless the effect of every variable can be told from the others.

    Straight lines are not penalised, so no variable may be a linear combination of the others.
    """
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
