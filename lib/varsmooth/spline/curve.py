"""A criterion's whole curve over λ, for plots and for judging a selection."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks, search
from varsmooth.spline.criteria import CRITERIA, ScoreProfile, bounds, exact_lcv, exact_ubr, gcv, gml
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
    """A criterion at each of several λ.

    Attributes:
        log10_nlambda: where it was evaluated.
        score: lower is better; infinite where the criterion is undefined or the fit fails.
        edf: the effective degrees of freedom of each fit.
        method: the criterion's name.
        binned: whether the curve is the approximation on bins.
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
    """The criterion that `fit_variance` minimises for the same arguments.

    Args:
        method: any method but lowess; or exact-lcv or exact-ubr, which refit for each observation.
            An indirect method gives the curve of its last step.
        log10_nlambda: where to evaluate it. The default is the whole search range in ascending
            steps of 0.25, and then GML is computed on bins if there are over 5,000 observations.

    Raises:
        VarsmoothError: if an argument cannot be used.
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
    if asked is None:
        return np.array(search.grid(*bounds(problem), _STEP)[::-1])
    points = checks.as_vector(
        "log10_nlambda", np.atleast_1d(checks.as_floats("log10_nlambda", asked))
    )
    return np.array([checks.as_log10_nlambda(point) for point in points])


def curve_along(profile: ScoreProfile, points: Floats, method: str) -> CriterionCurve:
    """The fits are made from the smooth end, where they start most easily."""
    for point in sorted(points, reverse=True):
        profile(point)
    score, edf = np.array([(profile(point), profile.edf[point]) for point in points]).T
    return CriterionCurve(points, score, edf, method, binned=False)


def _gml_on_bins(problem: Problem) -> CriterionCurve:
    """Bins drop a constant, which one exact score at the lowest point puts back."""
    points = curve_points(problem, None)
    curve = curve_along(ScoreProfile(BinnedProblem(problem).pooled, gml), points, "gml")
    constant = ScoreProfile(problem, gml)(points[curve.score.argmin()]) - curve.score.min()
    edf = curve.edf + len(problem.covariates)
    return CriterionCurve(points, curve.score + constant, edf, "gml", binned=True)
