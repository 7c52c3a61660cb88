"""Criteria for λ. Each scores a solution, and lower is better.

To add one, write its function and list it in CRITERIA.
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


def gml(fit: Solution) -> float:
    """Minus the Laplace approximation to the log marginal likelihood, up to a constant."""
    misfit, dispersion = fit.deviance + fit.penalty, fit.problem.family.dispersion
    if dispersion is not None:
        return (misfit / dispersion + fit.step.logdet) / 2
    residual_df = fit.problem.size - fit.problem.unpenalised
    return (residual_df * math.log(max(misfit, 1e-300)) + fit.step.logdet) / 2


def aic(fit: Solution) -> float:
    return (fit.deviance + 2 * _dispersion(fit) * fit.edf) / fit.problem.size


def lcv1(fit: Solution) -> float:
    """The mean deviance of each observation from its approximate delete-one estimate."""
    return float(fit.problem.deviance(fit.delete_one).mean())


def lcv2(fit: Solution) -> float:
    leverage = fit.leverage
    cost = 2 * _dispersion(fit) * float((leverage / (1 - leverage)).sum())
    return (fit.deviance + cost) / fit.problem.size


def gcv(fit: Solution) -> float:
    return float(_squared_residuals(fit).mean() / (1 - fit.leverage.mean()) ** 2)


def ocv(fit: Solution) -> float:
    return float((_squared_residuals(fit) / (1 - fit.leverage) ** 2).mean())


def ubr(fit: Solution) -> float:
    """The unbiased estimate of the Kullback-Leibler risk of a variance function."""
    shape = cast(Gamma, fit.problem.family).weight_moment_ratio()
    return _risk(fit, dot(fit.w, _hypergeometric_excess(shape, fit.leverage)))


def acv(fit: Solution) -> float:
    influence, products = _cross_validation_terms(fit)
    if influence.max() >= 1:
        return math.inf
    return _risk(fit, dot(influence / (1 - influence), products))


def gacv1(fit: Solution) -> float:
    influence, products = _cross_validation_terms(fit)
    mean = float(influence.mean())
    return _risk(fit, mean / (1 - mean) * float(products.sum())) if mean < 1 else math.inf


def gacv2(fit: Solution) -> float:
    influence, products = _cross_validation_terms(fit)
    mean = float(influence.mean())
    variance = np.exp(fit.eta - fit.eta.mean())
    optimism = float((influence / variance).mean()) * dot(variance, products)
    return _risk(fit, optimism / (1 - mean)) if mean < 1 else math.inf


@dataclass(frozen=True)
class Criterion:
    """A score, and what the search must know about it."""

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
    """w (z - eta)² for the working response z of Fisher scoring: squared Pearson residuals."""
    problem = fit.problem
    information = problem.family.information(problem.with_offset(fit.eta))
    return fit.u**2 / np.maximum(information, 1e-300)


def _risk(fit: Solution, optimism: float) -> float:
    """The loss plus its optimism, on the paper's scale: the mean of y exp(-f) + f, by df."""
    family = cast(Gamma, fit.problem.family)
    least = dot(family.weight, 1 + family.log_y)
    return (least + fit.deviance / 2 + optimism) / float(family.weight.sum())


def _cross_validation_terms(fit: Solution) -> tuple[Floats, Floats]:
    """For the Gamma family these are d_ii exp(f), and (k/2) r (r - 1) with r = y exp(-f)."""
    information, u = fit.problem.family.information(fit.eta), fit.u
    return fit.variance * information, u * (u / information - 1)


def _hypergeometric_excess(c: Floats, a: Floats) -> Floats:
    """2F1(1, 1; c; a) - 1. Large data sets have tiny leverages, where a few terms are enough."""
    excess = a / c * (1 + 2 * a / (c + 1) * (1 + 3 * a / (c + 2) * (1 + 4 * a / (c + 3))))
    slow = np.flatnonzero((a > 0.01) & (c < 100))
    excess[slow] = hyp2f1(1, 1, c[slow], a[slow]) - 1
    return excess


_QUADRATURE_NODES = 8


def exact_delete_one(fit: Solution) -> Floats:
    """Each eta from a refit without its own observation."""
    return np.array([_refit(fit, i, "weight", 0.0) for i in range(fit.problem.size)])


def exact_lcv(fit: Solution) -> float:
    """What LCV1 approximates."""
    return float(fit.problem.deviance(exact_delete_one(fit)).mean())


def exact_ubr(fit: Solution) -> float:
    """UBR of a Gamma fit, with the paper's integral v(y) taken by Gauss-Jacobi quadrature.

    Its term for y is y E exp(-g(Ty)), where g(z) is the fitted value if y is replaced by z, and T
    has density (k/2) t^(k/2 - 1) on [0, 1].
    """
    family = fit.problem.family
    terms = fit.eta.copy()
    for i, (y, shape) in enumerate(zip(family.y, family.weight, strict=True)):
        nodes, weights = roots_sh_jacobi(_QUADRATURE_NODES, shape, shape)
        refits = np.array([_refit(fit, i, "y", t * y) for t in nodes])
        terms[i] += y * np.average(np.exp(-refits), weights=weights)
    return float(np.average(terms, weights=family.weight))


def _refit(fit: Solution, i: int, field: str, value: float) -> float:
    """eta[i] after one entry of the family's `y` or `weight` is changed; NaN if the fit fails."""
    problem = fit.problem
    values = getattr(problem.family, field).copy()
    values[i] = value
    changed = replace(problem, family=replace(problem.family, **{field: values}))
    refit = fit_at(changed, Solver(problem.positions, problem.order), fit.log10_nlambda, fit.eta)
    return float(refit.eta[i]) if refit.converged else np.nan


_SEARCH_TOLERANCE = 1e-4
_REMEMBERED_VALUES = 4_000_000  # of eta, over all warm starts

# By order: towards the smooth end, the EDF exceeds the order by this multiple of Σw / nλ.
_EDF_SLOPE = {1: 1 / 6, 2: 1 / 420, 3: 1 / 30240}
_ROUGH_BOUND = {1: -10, 2: -10, 3: -15}


def bounds(problem: Problem) -> tuple[float, float]:
    """The range of log10(nλ) to search: at least [-10, 3], and up to a polynomial at any size."""
    total = max(problem.total_weight, 1e-250)
    smooth = max(3, math.ceil(math.log10(total * _EDF_SLOPE[problem.order] / 0.01)))
    light_weights = min(0, round(math.log10(10 * total / problem.size)))
    return float(_ROUGH_BOUND[problem.order] + light_weights), float(smooth)


class ScoreProfile:
    """Called with log10(nλ), it gives the score there: infinite where the fit fails."""

    def __init__(
        self, problem: Problem, score: Score, tolerance: float = _SEARCH_TOLERANCE
    ) -> None:
        self.problem, self._score, self._tolerance = problem, score, tolerance
        self._solver = Solver(problem.positions, problem.order)
        self.edf: dict[float, float] = {}  # wherever a score was taken
        self._scores: dict[float, float] = {}
        self._etas: dict[float, Floats] = {}
        self._capacity = max(3, _REMEMBERED_VALUES // problem.size)

    def __call__(self, log10_nlambda: float) -> float:
        if log10_nlambda not in self._scores:
            fit = self.fit(log10_nlambda, self._tolerance)
            self._scores[log10_nlambda], self.edf[log10_nlambda] = self.score(fit), fit.edf
        return self._scores[log10_nlambda]

    def score(self, fit: Solution) -> float:
        value = self._score(fit) if fit.converged else math.inf
        return value if math.isfinite(value) else math.inf

    def suggest(self, log10_nlambda: float, eta: Floats) -> None:
        """Offer a start for fits at or near this λ."""
        self._etas[log10_nlambda] = eta
        if len(self._etas) > self._capacity:
            del self._etas[next(iter(self._etas))]

    def fit(self, log10_nlambda: float, tolerance: float = FINAL_TOLERANCE) -> Solution:
        start = self._warm_start(log10_nlambda)
        fit = fit_at(self.problem, self._solver, log10_nlambda, start, tolerance)
        if not fit.converged and start is not None:
            fit = fit_at(self.problem, self._solver, log10_nlambda, None, tolerance)
        if fit.converged:
            self.suggest(log10_nlambda, fit.eta)
        return fit

    def _warm_start(self, at: float) -> Floats | None:
        """The line through the two nearest fits, unless that means a long extrapolation."""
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
