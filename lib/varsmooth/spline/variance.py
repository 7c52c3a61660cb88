"""The `fit_variance` function, which smooths sample variances along an axis, and its result."""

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
    """A fitted variance function, as `fit_variance` returns it.

    Every array has one value for each observation, in the order in which you gave them, except
    `coefficients` and `coefficient_se`, which have one for each covariate.

    Attributes
    ----------
    log_variance : numpy.ndarray
        The natural logarithm of the fitted variance, including the effects of any covariates.
    se : numpy.ndarray
        The Bayesian standard error of `log_variance`. The 95% band is `log_variance` ± 1.96 `se`.
        It treats the smoothing as known.
    leverage : numpy.ndarray
        How strongly each observation determines its own fitted value, from 0 to 1.
    delete_one : numpy.ndarray
        The log variance that would be fitted at each observation if that observation were left out,
        approximated by one Newton step.
    deviance_increment : numpy.ndarray
        Each observation's contribution to the deviance. It is large where the fit is poor.
    coefficients : numpy.ndarray
        The change in log variance per unit of each covariate.
    coefficient_se : numpy.ndarray
        The Bayesian standard errors of the coefficients.
    edf : float
        The effective degrees of freedom, which are the sum of the leverages. A straight line has 2,
        each covariate adds 1, and a more flexible curve has more.
    log10_nlambda : float
        The smoothing that was used, as log10(nλ) for x scaled to [0, 1]. It is NaN for lowess.
    status : str
        How the fit ended:

        - `"ok"`: the smoothing lies inside the search range, or you fixed it.
        - `"smooth-bound"`: the smoothest curve is best, which at order 2 is a straight line. This
          is common and harmless.
        - `"rough-bound"`: the roughest curve in the search range is best. Try a finite `prior_df`
          or another method.
        - `"not-converged"`: the result is the last estimate, and should not be trusted.
        - `"too-few-positions"`: a polynomial passes through every position, and is the fit.
    method : str
        The method that you asked for.
    order : float
        The order that was used or estimated. It is NaN for lowess.

    Examples
    --------
    Variances that double with each unit of x lie on a straight line on the log scale.

    >>> import numpy as np
    >>> import varsmooth
    >>> fit = varsmooth.fit_variance([0, 1, 2, 3, 4], [1, 2, 4, 8, 16], df=2)
    >>> fit.status, round(fit.edf, 1)
    ('smooth-bound', 2.0)
    >>> np.exp(fit.predict([2.5, 5])).round(1).tolist()
    [5.7, 32.0]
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
        """Return the fitted log variance at any positions.

        Outside the range of the data, a spline continues as a polynomial of degree `order` minus 1,
        and lowess stays level.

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
            The natural logarithm of the variance, in the shape of `x_new`.

        Raises
        ------
        VarsmoothError
            If a value is missing, or the arguments do not match those of the fit.
        """
        return self._variables.predict(self._predictor, x_new, covariates)[0]

    def predict_se(self, x_new: ArrayLike, covariates: ArrayLike | None = None) -> Floats:
        """Return the standard error of `predict`. For a spline, it grows outside the data.

        Parameters
        ----------
        x_new : array_like
            Positions, as for `predict`.
        covariates : array_like or DataFrame, optional
            The covariates at those positions, as for `predict`.

        Returns
        -------
        numpy.ndarray
            The Bayesian standard error of the log variance, in the shape of `x_new`.
        """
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
    """Estimate how a variance changes along x, by fitting a smoothing spline to sample variances.

    The time taken is proportional to the number of observations.

    Parameters
    ----------
    x : array_like
        The position of each observation: numbers in any unit, dates or durations. They may be
        unsorted or tied.
    y : array_like
        The sample variances. A zero counts as half the smallest positive value. If you know that
        the data were rounded to some step, raise the variances to at least step²/12 first.
    df : float or array_like
        The degrees of freedom of the variances (replicates minus 1), as one number or one for each.
        An observation with 0 has no effect on the fit or on the scaling of x. Its y may be NaN, and
        it still gets a fitted value.
    method : str
        How the smoothing is chosen. The default, `"gml"`, maximises the marginal likelihood and
        suits most data. The manual's page on the spline defines the others:

        - direct criteria: `"ubr"`, `"gacv1"`, `"gacv2"`, `"acv"`, `"lcv1"`, `"lcv2"`, `"aic"`,
          `"gcv"` and `"ocv"`
        - indirect methods: `"indirect-ubr"`, `"indirect-gcv"` and `"indirect-gml"`
        - biased baselines that smooth log y: `"transform"` and `"lowess"`. Lowess accepts neither
          `log10_nlambda` nor `covariates`.
    order : int or str
        The derivative that is penalised: 1, 2 (the cubic spline) or 3. With `"estimate"`, a
        continuous order is estimated from the data. That requires `method="gml"`, no
        `log10_nlambda` and an infinite `prior_df`.
    log10_nlambda : float, optional
        Fixes the smoothing, so that it is not chosen by `method`. Larger values are smoother, and
        infinity gives a polynomial of degree `order` minus 1.
    covariates : array_like or DataFrame, optional
        One column for each variable on which the log variance depends linearly, such as GC content.
        Their effects are not penalised.
    prior_df : float
        A finite value lets the true variances scatter around the curve, and limits the pull of any
        one outlier. Smaller values allow more scatter.

    Returns
    -------
    VarianceFit
        The fitted log variances with their standard errors. Check its `status`, which reports any
        trouble in the fit itself.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used, or the fit is numerically singular. The message names the
        cause.

    Notes
    -----
    The model is y = exp(f(x)) χ²(df)/df, with independent observations. With x scaled to [0, 1] and
    m the order, the fitted f is the exact minimiser of::

        Σ (df/2) (y exp(-f) + f)  +  (nλ/2) ∫ (f^(m))²

    The sum is minus the Gamma log-likelihood, and the integral penalises roughness. Covariates add
    linear terms to f. A finite `prior_df` changes the model to y = exp(f(x)) F(df, prior_df), and
    the sum to minus the log-likelihood of that model.

    References
    ----------
    Liu, A., Tong, T. and Wang, Y. *Smoothing Spline Estimation of Variance Functions.*

    Stein, M. L. (1993). *Spline Smoothing with an Estimated Order Parameter.*

    Examples
    --------
    Simulate the variances of triplicates whose log variance is sin(x), and recover that curve.

    >>> import numpy as np
    >>> import varsmooth
    >>> x = np.linspace(0, 10, 5000)
    >>> y = np.exp(np.sin(x)) * np.random.default_rng(1).chisquare(2, 5000) / 2
    >>> fit = varsmooth.fit_variance(x, y, df=2)
    >>> fit.status
    'ok'
    >>> fit.predict([np.pi / 2, 3 * np.pi / 2]).round().tolist()
    [1.0, -1.0]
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
    """Return the fit with an estimated order, after checking that the other arguments allow one."""
    if method != "gml" or fixed is not None or isinstance(data.family, ScaledF):
        raise VarsmoothError(
            "order 'estimate' works only with method gml, no log10_nlambda and an infinite prior_df"
        )
    from varsmooth.spline.estimated_order import fit_estimated_order

    family = data.family
    return fit_estimated_order(data.x, family.y, 2 * family.weight, covariates=data.covariates)


def _smooth_logs(data: VarianceData, method: str, order: int, fixed: float | None) -> Estimates:
    """Return the fit of a baseline method, which smooths log y: "transform" or "lowess".

    The deviance is computed under the variance model, so that it is comparable between methods.
    """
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
