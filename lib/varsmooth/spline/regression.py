"""The `fit_spline` function, for Gaussian, binomial and Poisson responses, and its result."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.spline import checks, responses, search, selection
from varsmooth.spline.criteria import CRITERIA, Criterion, ScoreProfile, exact_lcv, search_range
from varsmooth.spline.curve import CriterionCurve, curve_along, curve_points
from varsmooth.spline.smooth import SplineEstimates, fit_smooth
from varsmooth.spline.variables import FittedVariables, read_variables

METHODS = ("gml", "lcv1", "lcv2", "aic", "gcv", "ocv")
_CRITERIA = {name: CRITERIA[name] for name in METHODS} | {"exact-lcv": Criterion(exact_lcv)}


@dataclass(frozen=True, eq=False)
class SplineFit:
    """A fitted smoothing spline, as `fit_spline` returns it.

    Every array has one value for each observation, in the order in which you gave them, except
    `coefficients` and `coefficient_se`, which have one for each covariate.

    Attributes
    ----------
    linear_predictor : numpy.ndarray
        The fit on the scale of the link: the sum of the offset, the spline and the covariates'
        effects.
    fitted : numpy.ndarray
        The fitted mean of y. For the binomial family it is the probability of a success.
    se : numpy.ndarray
        The Bayesian standard error of `linear_predictor`. The 95% band is `linear_predictor` ± 1.96
        `se`. It treats the smoothing as known.
    leverage : numpy.ndarray
        How strongly each observation determines its own fitted value, from 0 to 1.
    delete_one : numpy.ndarray
        The linear predictor that would be fitted at each observation if that observation were left
        out, approximated by one Newton step.
    deviance_increment : numpy.ndarray
        Each observation's contribution to the deviance. It is large where the fit is poor.
    pearson_residual : numpy.ndarray
        Each response minus its fitted mean, divided by its standard deviation at dispersion 1.
    coefficients : numpy.ndarray
        The change in the linear predictor per unit of each covariate.
    coefficient_se : numpy.ndarray
        The Bayesian standard errors of the coefficients.
    edf : float
        The effective degrees of freedom, which are the sum of the leverages.
    log10_nlambda : float
        The smoothing that was used, as log10(nλ) for x scaled to [0, 1].
    dispersion : float
        The factor that multiplies the family's variance. For the Gaussian family it is the variance
        of an observation of weight 1.
    status : str
        How the fit ended: `"ok"`, `"smooth-bound"`, `"rough-bound"`, `"not-converged"` or
        `"too-few-positions"`, as in `VarianceFit`. Binary responses whose zeros and ones are
        perfectly separated end as `"not-converged"`.
    family : str
        The family that you asked for.
    method : str
        The method that you asked for.
    order : int
        The order that was used. It is lower than you asked if there were too few positions.

    Examples
    --------
    `fitted` is on the scale of the counts, and `predict` on the scale of their logarithm.

    >>> import numpy as np
    >>> import varsmooth
    >>> fit = varsmooth.fit_spline([0, 1, 2, 3], [3, 6, 12, 24], family="poisson")
    >>> fit.fitted.round(1).tolist()
    [3.0, 6.0, 12.0, 24.0]
    >>> print(f"{np.exp(fit.predict(4)):.0f}")
    48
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
        """Return the linear predictor at any positions, without the offset.

        Outside the range of the data, the spline continues as a polynomial of degree `order` minus
        1.

        Parameters
        ----------
        x_new : array_like
            Positions of the same kind as the fit's `x`: numbers, dates or durations.
        covariates : array_like or DataFrame, optional
            The covariates at those positions, one row each. The columns of a table are matched by
            name. By default every covariate is at its mean in the fitted data.

        Returns
        -------
        numpy.ndarray
            Values on the scale of the link, in the shape of `x_new`.

        Raises
        ------
        VarsmoothError
            If a value is missing, or the arguments do not match those of the fit.
        """
        return self._variables.predict(self._smooth.predictor, x_new, covariates)[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """Return the standard error of `predict`.

        Parameters
        ----------
        x_new : array_like
            Positions, as for `predict`.
        covariates : array_like or DataFrame, optional
            The covariates at those positions, as for `predict`.

        Returns
        -------
        numpy.ndarray
            The Bayesian standard error of the linear predictor, in the shape of `x_new`.
        """
        return self._variables.predict(self._smooth.predictor, x_new, covariates)[1]

    def criterion_curve(
        self, method: str | None = None, log10_nlambda: ArrayLike | None = None
    ) -> CriterionCurve:
        """Evaluate a smoothing criterion for the fitted data, over a range of smoothing.

        Parameters
        ----------
        method : str, optional
            Any method of `fit_spline`. The default is the fit's own.
        log10_nlambda : float or array_like, optional
            Where to evaluate the criterion. The default is the whole search range, in ascending
            steps of 0.25.

        Returns
        -------
        CriterionCurve
            The criterion and the effective degrees of freedom at each smoothing.

        Raises
        ------
        VarsmoothError
            If an argument cannot be used.
        """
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
    """Fit a smoothing spline to measurements, proportions or counts along x.

    Parameters
    ----------
    x : array_like
        The position of each observation: numbers in any unit, dates or durations. They may be
        unsorted or tied.
    y : array_like
        The responses. For the binomial family they are numbers of successes.
    family : str
        `"gaussian"` (identity link), `"binomial"` (logit link) or `"poisson"` (log link).
    method : str
        The criterion that chooses the smoothing. Below, a is an observation's leverage.

        - `"gml"`: the marginal likelihood, by Laplace's method. For the Gaussian it is REML.
        - `"lcv1"`: the mean deviance of each observation from its `delete_one` estimate.
        - `"exact-lcv"`: the same from true refits, in time proportional to n².
        - `"lcv2"` and `"aic"`: the deviance plus 2 Σ a/(1 - a), or plus 2 Σ a. An unknown
          dispersion is taken from the GML fit.
        - `"ocv"` and `"gcv"`: the squared Pearson residuals divided by (1 - a)², with each
          observation's own leverage or with the mean leverage.

        `"gcv"` and `"aic"` often interpolate binary data and sparse counts, and `"gml"` can do so
        on very small samples. Use `"lcv2"` for fewer than 50 binary responses.
    order : int
        The derivative that is penalised: 1, 2 (the cubic spline) or 3.
    log10_nlambda : float, optional
        Fixes the smoothing, so that it is not chosen by `method`. Larger values are smoother, and
        infinity gives a polynomial of degree `order` minus 1.
    weights : float or array_like, optional
        Factors on the observations' log-likelihoods. You can fit proportions with their numbers of
        trials as weights, or rates with their exposures. An observation of weight 0 is only
        predicted, and its y may be NaN.
    trials : float or array_like, optional
        The numbers of trials for the binomial family, 1 by default. With `trials`, y must hold
        numbers of successes, not proportions.
    offset : float or array_like, optional
        A known part of the linear predictor, such as the logarithm of an exposure.
    covariates : array_like or DataFrame, optional
        One column for each variable that acts linearly. Their effects are not penalised.
    dispersion : float or str, optional
        The factor that multiplies the family's variance: a number, or `"estimate"`. By default it
        is estimated for the Gaussian family, and is 1 for the other two.

    Returns
    -------
    SplineFit
        The fitted values with their standard errors. Check its `status`, which reports any trouble
        in the fit itself.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used, or the fit is numerically singular. The message names the
        cause.

    Warns
    -----
    UserWarning
        If `dispersion` is not given, and counts are overdispersed or are not whole numbers.

    Notes
    -----
    The model is link(E y) = offset + f(x) + covariates · β. With x scaled to [0, 1] and m the
    order, the fit is the exact minimiser of::

        deviance / 2  +  (nλ/2) ∫ (f^(m))²

    Counts often vary more than their family allows. At a dispersion of 1, `"gml"`, `"aic"` and
    `"lcv2"` then follow the noise, and every standard error is too small. `dispersion="estimate"`
    multiplies the family's variance by Pearson's χ² / (n - EDF), like mgcv's quasi families and
    section 2.3.4 of the reference. The smoothing and the dispersion are estimated in turn until
    they agree. The smoothing of counts is never chosen for a dispersion below 1, because that would
    interpolate sparse counts. Binary responses have no dispersion to estimate, and counts that are
    nearly all 0 give a poor estimate, usually too low.

    The warning of overdispersion is issued when χ² and the deviance both exceed their degrees of
    freedom by a quarter, at p < 0.001. A chosen smoothing that uses over a tenth of the degrees of
    freedom may hide the excess, so the test is then made on a second fit with the dispersion
    estimated. `dispersion=1` skips the test.

    References
    ----------
    Sakamoto, W. (1998). *Penalized Likelihood Approaches to Nonparametric Regression Problems.*
    Doctoral thesis, Osaka University. https://doi.org/10.11501/3144026

    Examples
    --------
    Estimate a death rate by age from simulated counts. The true rate at 90 is 0.048.

    >>> import numpy as np
    >>> import varsmooth
    >>> age, people = np.arange(55, 100), 100_000
    >>> deaths = np.random.default_rng(1).poisson(people * np.exp(-5 + ((age - 55) / 25) ** 2))
    >>> fit = varsmooth.fit_spline(age, deaths, "poisson", offset=np.log(people))
    >>> print(fit.status, f"{np.exp(fit.predict(90)):.2f}")
    ok 0.05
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
        fitted=responses.inverse_link(likelihood, fit.eta),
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
    """Return the log10(nλ) that minimises exact leave-one-out cross-validation, and a status."""
    problem = fit.solution.problem
    rough, smooth = search_range(problem)
    with np.errstate(all="ignore"):
        profile = ScoreProfile(problem, exact_lcv)
        chosen = search.global_minimum(profile, search.grid(rough, smooth, 0.5))
        if profile(chosen) == np.inf:
            return fit.log10_nlambda, selection.NOT_CONVERGED
    return chosen, selection.status_within(chosen, rough, smooth)
