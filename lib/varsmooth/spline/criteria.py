"""The criteria that choose the smoothing, and their evaluation over a range of smoothing.

A criterion is a function that scores a `Solution`, where lower is better. docs/spline.md gives the
formulas. To add one, write its function and list it in `CRITERIA`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.special import hyp2f1, roots_sh_jacobi

from varsmooth.core.arrays import Floats
from varsmooth.spline import search
from varsmooth.spline.families import Gamma
from varsmooth.spline.newton import FINAL_TOLERANCE, Solution, fit_at
from varsmooth.spline.problem import Problem
from varsmooth.spline.solver import Solver, dot

Score = Callable[[Solution], float]

_QUADRATURE_NODES = 8

_SEARCH_TOLERANCE = 1e-4
_REMEMBERED_VALUES = 4_000_000  # the most values of eta that one profile keeps as starts

# For each order, the EDF near the smooth end is the order plus this multiple of Σw / nλ.
_EDF_SLOPE = {1: 1 / 6, 2: 1 / 420, 3: 1 / 30240}
_ROUGH_BOUND = {1: -10, 2: -10, 3: -15}


def gml(fit: Solution) -> float:
    """Return minus the log marginal likelihood by Laplace's method, up to a constant.

    An unknown dispersion is profiled out.
    """
    misfit, dispersion = fit.deviance + fit.penalty, fit.problem.family.dispersion
    if dispersion is not None:
        return (misfit / dispersion + fit.step.logdet) / 2
    residual_df = fit.problem.size - fit.problem.unpenalised
    return (residual_df * math.log(max(misfit, 1e-300)) + fit.step.logdet) / 2


def aic(fit: Solution) -> float:
    """Return Akaike's information criterion, divided by the number of observations."""
    return (fit.deviance + 2 * _dispersion(fit) * fit.edf) / fit.problem.size


def lcv1(fit: Solution) -> float:
    """Return the mean deviance of the observations from their approximate delete-one estimates."""
    return float(fit.problem.deviance(fit.delete_one).mean())


def lcv2(fit: Solution) -> float:
    """Return Sakamoto's second score, which is AIC with each leverage a replaced by a/(1 - a)."""
    leverage = fit.leverage
    cost = 2 * _dispersion(fit) * float((leverage / (1 - leverage)).sum())
    return (fit.deviance + cost) / fit.problem.size


def gcv(fit: Solution) -> float:
    """Return the generalised cross-validation score of the Pearson residuals."""
    return float(_squared_residuals(fit).mean() / (1 - fit.leverage.mean()) ** 2)


def ocv(fit: Solution) -> float:
    """Return the ordinary cross-validation score of the Pearson residuals."""
    return float((_squared_residuals(fit) / (1 - fit.leverage) ** 2).mean())


def ubr(fit: Solution) -> float:
    """Return the unbiased estimate of the Kullback-Leibler risk of a variance function."""
    shape = cast(Gamma, fit.problem.family).weight_moment_ratio()
    return _risk(fit, dot(fit.w, _hypergeometric_excess(shape, fit.leverage)))


def acv(fit: Solution) -> float:
    """Return the paper's approximate cross-validation score for a variance function."""
    influence, products = _cross_validation_terms(fit)
    if influence.max() >= 1:
        return math.inf
    return _risk(fit, dot(influence / (1 - influence), products))


def gacv1(fit: Solution) -> float:
    """Return `acv` with each observation's influence replaced by the mean influence."""
    influence, products = _cross_validation_terms(fit)
    mean = float(influence.mean())
    return _risk(fit, mean / (1 - mean) * float(products.sum())) if mean < 1 else math.inf


def gacv2(fit: Solution) -> float:
    """Return `acv` with the influences and their ratios to the fitted variance averaged."""
    influence, products = _cross_validation_terms(fit)
    mean = float(influence.mean())
    variance = np.exp(fit.eta - fit.eta.mean())
    optimism = float((influence / variance).mean()) * dot(variance, products)
    return _risk(fit, optimism / (1 - mean)) if mean < 1 else math.inf


@dataclass(frozen=True)
class Criterion:
    """A score, with the settings of the search that minimises it."""

    score: Score
    grid_step: float = 0.5  # in log10(nλ)
    find: Callable[[search.Objective, Sequence[float]], float] = search.global_minimum
    needs_dispersion: bool = False


CRITERIA = {
    "gml": Criterion(gml, grid_step=1.0),
    "ubr": Criterion(ubr),
    "gacv1": Criterion(gacv1, find=search.first_minimum),
    "gacv2": Criterion(gacv2, find=search.minimum_before_fall),
    "acv": Criterion(acv, find=search.first_minimum),
    "lcv1": Criterion(lcv1),
    "lcv2": Criterion(lcv2, needs_dispersion=True),
    "aic": Criterion(aic, needs_dispersion=True),
    "gcv": Criterion(gcv),
    "ocv": Criterion(ocv),
}


def _dispersion(fit: Solution) -> float:
    return cast(float, fit.problem.family.dispersion)


def _squared_residuals(fit: Solution) -> Floats:
    """Return the squared Pearson residuals, which are w (z - eta)² in Fisher scoring."""
    problem = fit.problem
    information = problem.family.information(problem.with_offset(fit.eta))
    return fit.u**2 / np.maximum(information, 1e-300)


def _risk(fit: Solution, optimism: float) -> float:
    """Return the loss plus its optimism, which is how far the loss understates that of new data.

    The result is on the paper's scale, where the loss is the mean of y exp(-f) + f, weighted by the
    degrees of freedom.
    """
    family = cast(Gamma, fit.problem.family)
    least = dot(family.weight, 1 + family.log_y)
    return (least + fit.deviance / 2 + optimism) / float(family.weight.sum())


def _cross_validation_terms(fit: Solution) -> tuple[Floats, Floats]:
    """Return each observation's influence, and the product of residuals that it multiplies.

    For the Gamma family these are the paper's d_ii exp(f), and (k/2) r (r - 1) with r = y exp(-f).
    """
    information, u = fit.problem.family.information(fit.eta), fit.u
    return fit.variance * information, u * (u / information - 1)


def _hypergeometric_excess(c: Floats, a: Floats) -> Floats:
    """Return 2F1(1, 1; c; a) - 1 for the leverages a.

    Large data sets have tiny leverages, for which a few terms of the series are enough.
    """
    excess = a / c * (1 + 2 * a / (c + 1) * (1 + 3 * a / (c + 2) * (1 + 4 * a / (c + 3))))
    slow = np.flatnonzero((a > 0.01) & (c < 100))
    excess[slow] = hyp2f1(1, 1, c[slow], a[slow]) - 1
    return excess


def exact_lcv(fit: Solution) -> float:
    """Return the leave-one-out score that `lcv1` approximates, by refitting in O(n²) time."""
    delete_one = np.array([_refit(fit, i, "weight", 0.0) for i in range(fit.problem.size)])
    return float(fit.problem.deviance(delete_one).mean())


def exact_ubr(fit: Solution) -> float:
    """Return the score that `ubr` approximates for a Gamma fit, by refitting in O(n²) time.

    The paper's integral v(y) is computed by Gauss-Jacobi quadrature. The term for an observation y
    is y E exp(-g(Ty)), where g(z) is the fitted value when y is replaced by z, and T has the
    density (k/2) t^(k/2 - 1) on [0, 1].
    """
    family = fit.problem.family
    terms = fit.eta.copy()
    for i, (y, shape) in enumerate(zip(family.y, family.weight, strict=True)):
        nodes, weights = roots_sh_jacobi(_QUADRATURE_NODES, shape, shape)
        refits = np.array([_refit(fit, i, "y", t * y) for t in nodes])
        terms[i] += y * np.average(np.exp(-refits), weights=weights)
    return float(np.average(terms, weights=family.weight))


def _refit(fit: Solution, i: int, field: str, value: float) -> float:
    """Return eta[i] after refitting with entry i of the family's `y` or `weight` set to `value`.

    The result is NaN if the fit does not converge.
    """
    problem = fit.problem
    values = getattr(problem.family, field).copy()
    values[i] = value
    changed = replace(problem, family=replace(problem.family, **{field: values}))
    refit = fit_at(changed, Solver(problem.positions, problem.order), fit.log10_nlambda, fit.eta)
    return float(refit.eta[i]) if refit.converged else np.nan


def search_range(problem: Problem) -> tuple[float, float]:
    """Return the rough and the smooth end of the range of log10(nλ) to search.

    The range covers at least [-10, 3]. The smooth end rises with the total weight, so that the fit
    there is within 0.01 degrees of freedom of a polynomial however large the data are.
    """
    total = max(problem.total_weight, 1e-250)
    smooth = max(3, math.ceil(math.log10(total * _EDF_SLOPE[problem.order] / 0.01)))
    light_weights = min(0, round(math.log10(10 * total / problem.size)))
    return float(_ROUGH_BOUND[problem.order] + light_weights), float(smooth)


class ScoreProfile:
    """A criterion as a function of log10(nλ), for one problem.

    Calling it fits the problem at that smoothing and returns the score, which is infinite if the
    fit fails. Scores are cached, and each fit starts from the nearest fits already made.
    """

    def __init__(
        self, problem: Problem, score: Score, tolerance: float = _SEARCH_TOLERANCE
    ) -> None:
        self.problem, self._score, self._tolerance = problem, score, tolerance
        self._solver = Solver(problem.positions, problem.order)
        self.edf: dict[float, float] = {}  # the EDF at each smoothing that has been scored
        self._scores: dict[float, float] = {}
        self._etas: dict[float, Floats] = {}
        self._capacity = max(3, _REMEMBERED_VALUES // problem.size)

    def __call__(self, log10_nlambda: float) -> float:
        if log10_nlambda not in self._scores:
            fit = self.fit(log10_nlambda, self._tolerance)
            self._scores[log10_nlambda], self.edf[log10_nlambda] = self.score(fit), fit.edf
        return self._scores[log10_nlambda]

    def score(self, fit: Solution) -> float:
        """Return the score of a fit, or infinity if it did not converge or has no finite score."""
        value = self._score(fit) if fit.converged else math.inf
        return value if math.isfinite(value) else math.inf

    def suggest(self, log10_nlambda: float, eta: Floats) -> None:
        """Remember `eta` as a starting value for fits at or near this smoothing."""
        self._etas[log10_nlambda] = eta
        if len(self._etas) > self._capacity:
            del self._etas[next(iter(self._etas))]

    def fit(self, log10_nlambda: float, tolerance: float = FINAL_TOLERANCE) -> Solution:
        """Return the fit at this smoothing. If a warm start fails, start again from scratch."""
        start = self._warm_start(log10_nlambda)
        fit = fit_at(self.problem, self._solver, log10_nlambda, start, tolerance)
        if not fit.converged and start is not None:
            fit = fit_at(self.problem, self._solver, log10_nlambda, None, tolerance)
        if fit.converged:
            self.suggest(log10_nlambda, fit.eta)
        return fit

    def _warm_start(self, at: float) -> Floats | None:
        """Return a starting eta on the line through the two nearest fits, or None with no fits.

        If that would be a long extrapolation, return the nearest fit itself.
        """
        nearest = sorted(self._etas, key=lambda known: abs(known - at))
        if len(nearest) < 2:
            return self._etas[nearest[0]] if nearest else None
        first, second = self._etas[nearest[0]], self._etas[nearest[1]]
        share = (at - nearest[0]) / (nearest[1] - nearest[0])
        if not abs(share) <= 4:
            return first
        start = np.subtract(second, first)
        start *= share
        start += first
        return start
