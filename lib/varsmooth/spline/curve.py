"""The `criterion_curve` function, which shows how a criterion changes with the smoothing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks, search
from varsmooth.spline.criteria import (
    CRITERIA,
    ScoreProfile,
    exact_lcv,
    exact_ubr,
    gcv,
    gml,
    search_range,
)
from varsmooth.spline.families import ScaledF
from varsmooth.spline.newton import FINAL_TOLERANCE
from varsmooth.spline.problem import Problem, arrange
from varsmooth.spline.responses import check_variances
from varsmooth.spline.selection import INDIRECT_SCORES, BinnedProblem, iterate_indirect

_SCORES = {
    **{name: criterion.score for name, criterion in CRITERIA.items()},
    **INDIRECT_SCORES,
    "transform": gcv,
    "exact-lcv": exact_lcv,
    "exact-ubr": exact_ubr,
}
_STEP = 0.25
_MOST_WITHOUT_BINS = 5000


@dataclass(frozen=True, eq=False)
class CriterionCurve:
    """The values of one smoothing criterion over a range of smoothing.

    `criterion_curve` and `SplineFit.criterion_curve` return it. The three arrays have equal length.

    Attributes
    ----------
    log10_nlambda : numpy.ndarray
        The values of log10(nλ) at which the criterion was evaluated.
    score : numpy.ndarray
        The criterion at each of them. Lower is better. It is infinite where the criterion is
        undefined or the fit fails.
    edf : numpy.ndarray
        The effective degrees of freedom of the fit at each of them.
    method : str
        The name of the criterion.
    binned : bool
        Whether the curve is an approximation, computed on bins of neighbouring observations.

    Examples
    --------
    More smoothing leaves fewer degrees of freedom, down to the 2 of a straight line.

    >>> import varsmooth
    >>> curve = varsmooth.criterion_curve(range(5), [1, 3, 2, 8, 5], 2, log10_nlambda=[-10, 3])
    >>> curve.edf.round(1).tolist()
    [5.0, 2.0]
    """

    log10_nlambda: Floats
    score: Floats
    edf: Floats
    method: str
    binned: bool


def criterion_curve(
    x: ArrayLike,
    y: ArrayLike,
    df: ArrayLike,
    method: str = "gml",
    order: int = 2,
    log10_nlambda: ArrayLike | None = None,
    *,
    covariates: ArrayLike | None = None,
    prior_df: float = math.inf,
) -> CriterionCurve:
    """Evaluate the criterion that `fit_variance` minimises, over a range of smoothing.

    Plot the result to see whether the chosen smoothing is a clear minimum or one of several.

    Parameters
    ----------
    x : array_like
        The position of each observation, as in `fit_variance`.
    y : array_like
        The sample variances.
    df : float or array_like
        Their degrees of freedom, as one number or one for each.
    method : str
        Any method of `fit_variance` except `"lowess"`. An indirect method gives the curve of its
        last step. There are also `"exact-lcv"` and `"exact-ubr"`, which check the approximations in
        `"lcv1"` and `"ubr"` by refitting for every observation, in time proportional to n².
        `"exact-ubr"` requires an infinite `prior_df`.
    order : int
        The derivative that is penalised: 1, 2 (the cubic spline) or 3.
    log10_nlambda : float or array_like, optional
        Where to evaluate the criterion. The default is the whole search range, in ascending steps
        of 0.25. With that default and over 5,000 observations, GML is approximated on bins.
    covariates : array_like or DataFrame, optional
        Variables on which the log variance depends linearly, as in `fit_variance`.
    prior_df : float
        A finite value lets the true variances scatter around the curve, as in `fit_variance`.

    Returns
    -------
    CriterionCurve
        The criterion and the effective degrees of freedom at each smoothing.

    Raises
    ------
    VarsmoothError
        If an argument cannot be used. The message names the cause.

    Examples
    --------
    The curve is lowest at the smoothing that `fit_variance` chooses for these simulated data.

    >>> import numpy as np
    >>> import varsmooth
    >>> x = np.linspace(0, 10, 500)
    >>> y = np.exp(np.sin(x)) * np.random.default_rng(1).chisquare(2, 500) / 2
    >>> curve = varsmooth.criterion_curve(x, y, df=2)
    >>> lowest = curve.log10_nlambda[curve.score.argmin()]
    >>> print(abs(lowest - varsmooth.fit_variance(x, y, df=2).log10_nlambda) < 0.25)
    True
    """
    checks.check_choice("method", method, _SCORES)
    checks.check_choice("order", order, (1, 2, 3))
    data = check_variances(x, y, df, covariates, prior_df)
    if method == "exact-ubr" and isinstance(data.family, ScaledF):
        raise VarsmoothError("exact-ubr is defined only for an infinite prior_df")
    family = data.on_log_scale() if method == "transform" else data.family
    problem = arrange(data.x, family, int(order), covariates=data.covariates).problem
    with np.errstate(all="ignore"):
        if method == "gml" and log10_nlambda is None and problem.size > _MOST_WITHOUT_BINS:
            return _gml_on_bins(problem)
        points = curve_points(problem, log10_nlambda)
        if method in INDIRECT_SCORES:
            problem = iterate_indirect(problem, method).working
        profile = ScoreProfile(problem, _SCORES[method], FINAL_TOLERANCE)
        return curve_along(profile, points, method)


def curve_points(problem: Problem, asked: ArrayLike | None) -> Floats:
    """Return the checked values of log10(nλ) that were asked for, or else the search range."""
    if asked is None:
        return np.array(search.grid(*search_range(problem), _STEP)[::-1])
    points = checks.as_vector(
        "log10_nlambda", np.atleast_1d(checks.as_floats("log10_nlambda", asked))
    )
    return np.array([checks.as_log10_nlambda(point) for point in points])


def curve_along(profile: ScoreProfile, points: Floats, method: str) -> CriterionCurve:
    """Return the curve of a criterion at the given values of log10(nλ).

    The fits are made from the smooth end, where Newton's method converges most easily.
    """
    for point in sorted(points, reverse=True):
        profile(point)
    score, edf = np.array([(profile(point), profile.edf[point]) for point in points]).T
    return CriterionCurve(points, score, edf, method, binned=False)


def _gml_on_bins(problem: Problem) -> CriterionCurve:
    """Return the GML curve, approximated on bins.

    Binning changes the score by a constant. One exact score at the lowest point restores it.
    """
    points = curve_points(problem, None)
    curve = curve_along(ScoreProfile(BinnedProblem(problem).pooled, gml), points, "gml")
    constant = ScoreProfile(problem, gml)(points[curve.score.argmin()]) - curve.score.min()
    edf = curve.edf + len(problem.covariates)
    return CriterionCurve(points, curve.score + constant, edf, "gml", binned=True)
