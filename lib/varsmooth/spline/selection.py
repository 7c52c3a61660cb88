"""Choosing λ: which search serves which criterion, and the status that results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.spline import search
from varsmooth.spline.checks import is_whole
from varsmooth.spline.criteria import CRITERIA, Criterion, ScoreProfile, aic, bounds, gcv, gml
from varsmooth.spline.families import Gamma, Gaussian, RegressionFamily
from varsmooth.spline.newton import Solution, fit_at
from varsmooth.spline.problem import Problem
from varsmooth.spline.solver import NewtonStep, Solver, dot

OK = "ok"
SMOOTH_BOUND = "smooth-bound"
ROUGH_BOUND = "rough-bound"
NOT_CONVERGED = "not-converged"
TOO_FEW_POSITIONS = "too-few-positions"

_MAX_DISPERSION_ROUNDS = 20
_DISPERSION_TOLERANCE = 1e-4


def fit_fixed(problem: Problem, log10_nlambda: float) -> tuple[Solution, str]:
    fit = ScoreProfile(problem, gml).fit(log10_nlambda)
    return fit, OK if fit.converged else NOT_CONVERGED


def select(problem: Problem, method: str) -> tuple[Solution, str]:
    """The fit at the λ that `method` prefers, and its status."""
    if method in INDIRECT_SCORES:
        iteration = iterate_indirect(problem, method)
        fit, settled = fit_fixed(problem, iteration.log10_nlambda)[0], iteration.settled
    else:
        fit, settled = _minimise(with_known_dispersion(problem, CRITERIA[method]), method), True
    if not isinstance(problem.family, Gaussian):
        fit = replace(fit, problem=problem)  # an unknown dispersion is estimated from this fit
    if not (settled and fit.converged):
        return fit, NOT_CONVERGED
    return fit, status_within(fit.log10_nlambda, *bounds(problem))


def status_within(log10_nlambda: float, rough: float, smooth: float) -> str:
    return {rough: ROUGH_BOUND, smooth: SMOOTH_BOUND}.get(log10_nlambda, OK)


def _minimise(problem: Problem, method: str) -> Solution:
    criterion, (rough, smooth) = CRITERIA[method], bounds(problem)
    profile = ScoreProfile(problem, criterion.score)
    points = search.grid(rough, smooth, criterion.grid_step)
    if not (
        bins_are_worthwhile(problem, method) and (bins := BinnedProblem(problem)).pilot.converged
    ):
        return profile.fit(criterion.find(profile, points))
    found = []
    for at, eta in bins.starts(method, points):
        profile.suggest(at, eta)
        found.append(search.descend(profile, at, rough, smooth))
    return profile.fit(min(found, key=lambda pair: pair[1])[0])


def with_known_dispersion(problem: Problem, criterion: Criterion) -> Problem:
    """Fix an unknown dispersion at that of the GML fit, if the criterion needs to know it."""
    family = problem.family
    if not (isinstance(family, RegressionFamily) and family.scale is None):
        return problem
    if not isinstance(family, Gaussian) and (criterion.needs_dispersion or criterion.score is gml):
        return _with_pearson_dispersion(problem, family)
    if criterion.needs_dispersion:
        return replace(problem, family=replace(family, scale=dispersion(_minimise(problem, "gml"))))
    return problem


def _with_pearson_dispersion(problem: Problem, family: RegressionFamily) -> Problem:
    """Starting from GML with the dispersion profiled out, renew it and λ until they agree."""
    ready, before, least = problem, math.inf, _least_dispersion(family)
    for _ in range(_MAX_DISPERSION_ROUNDS):
        scale = max(least, _estimated_dispersion(_minimise(ready, "gml")))
        if math.isclose(scale, before, rel_tol=_DISPERSION_TOLERANCE):
            break
        ready, before = replace(problem, family=replace(family, scale=scale)), scale
    return ready


def _least_dispersion(family: RegressionFamily) -> float:
    """The value of one count, if it shows. With less, λ would fall until zeros are interpolated."""
    counts = family.y * family.weight
    if is_whole(counts):
        return 1.0
    return 1e-300 if counts.all() else min(1.0, counts[counts > 0].min())


def dispersion(fit: Solution) -> float:
    known = fit.problem.family.dispersion
    return _estimated_dispersion(fit) if known is None else known


def _estimated_dispersion(fit: Solution) -> float:
    """Pearson's χ² over the residual degrees of freedom. For the Gaussian, χ² is the deviance."""
    problem, residual_df = fit.problem, fit.problem.size - fit.edf
    if not residual_df > 1e-9:
        return math.nan
    if isinstance(problem.family, Gaussian):
        return fit.deviance / residual_df
    residuals = problem.family.pearson_residuals(problem.with_offset(fit.eta))
    return float((residuals**2).sum()) / residual_df


_FEWEST_TO_BIN = 1000
_PILOT_TOLERANCE = 0.1
# A minimum on bins is followed up if it is within this much log-likelihood of the best.
_RIVAL_MARGIN = 2.0
# The share by which bins may overstate UBR's penalty on a degree of freedom.
_PENALTY_ERROR = 0.25


def bins_are_worthwhile(problem: Problem, method: str) -> bool:
    return method in ("gml", "ubr") and problem.size >= _FEWEST_TO_BIN


class _BinSolver(Solver):
    """Solves for a function that is constant within bins of equal count."""

    def __init__(self, problem: Problem) -> None:
        count = min(problem.size // 4, int(12 * math.sqrt(problem.size)))
        edges = np.arange(count + 1) * problem.size // count
        self._starts, self._sizes = edges[:-1], np.diff(edges)
        super().__init__(
            np.maximum.accumulate(self.sums(problem.positions) / self._sizes), problem.order
        )

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts)

    def smooth(self, log10_nlambda: float, eta: Floats, u: Floats, w: Floats) -> NewtonStep:
        zero = np.zeros(len(self._starts))
        step = super().smooth(log10_nlambda, zero, self.sums(u - w * eta), self.sums(w))
        fit, variance = step.eta.repeat(self._sizes), step.variance.repeat(self._sizes)
        return NewtonStep(fit, variance, step.logdet, float(np.abs(fit - eta).max()))


class BinnedProblem:
    """A problem pooled around a pilot fit. The covariates' effects stay at the pilot's."""

    def __init__(self, problem: Problem) -> None:
        solver = _BinSolver(problem)
        self.pilot = fit_at(problem, solver, _pilot_smoothing(problem), None, _PILOT_TOLERANCE)
        self._effects: Floats | float = 0.0
        if (linear := self.pilot.step.linear) is not None:
            self._effects = np.einsum("a,ai->i", linear.coefficients, problem.covariates)
        u, w = problem.derivatives(self.pilot.eta)
        weight = np.maximum(solver.sums(w), 1e-300)
        response = solver.sums(w * (self.pilot.eta - self._effects) - u) / weight
        positions = np.maximum.accumulate(solver.sums(w * problem.positions) / weight)
        family = Gaussian(response, weight, problem.family.dispersion)
        self.pooled = Problem(positions, family, problem.order, np.empty((0, len(weight))))

    def starts(self, method: str, points: Sequence[float]) -> Iterator[tuple[float, Floats]]:
        """Each log10(nλ) near which the exact criterion may be lowest, with its approximate eta."""
        profile = ScoreProfile(self.pooled, gml)
        for at in _minima_on_bins(profile, points) if method == "gml" else self._ubr_minima(points):
            eta = np.interp(
                self.pilot.problem.positions, self.pooled.positions, profile.fit(at).eta
            )
            yield at, eta + self._effects

    def _ubr_minima(self, points: Sequence[float]) -> list[float]:
        """Where leverages are small, UBR is the loss plus a penalty on each degree of freedom."""
        w, family = self.pilot.w, cast(Gamma, self.pilot.problem.family)
        per_df = dot(w, w / family.weight_moment_ratio()) / float(w.sum())
        profile = ScoreProfile(self.pooled, lambda fit: fit.deviance / 2 + per_df * fit.edf)
        found = _minima_on_bins(profile, points)
        # Variances that scatter more than the model allows give a second, much rougher minimum,
        # whose depth the bins understate.
        rough = min(points, key=lambda at: profile(at) - _PENALTY_ERROR * per_df * profile.edf[at])
        return found if rough > min(found) - 2 else [*found, rough]


def _pilot_smoothing(problem: Problem) -> float:
    """The log10(nλ) that gives about √n / 4 degrees of freedom."""
    frequency = math.pi * math.sqrt(problem.size) / 4
    return math.log10(problem.total_weight) - 2 * problem.order * math.log10(frequency)


def _minima_on_bins(profile: ScoreProfile, points: Sequence[float]) -> list[float]:
    return [location for location, _ in search.minima(profile, points, _RIVAL_MARGIN)]


# On a least-squares problem these are the paper's U, V and (the logarithm of) M.
INDIRECT_SCORES = {
    "indirect-ubr": aic,
    "indirect-gcv": gcv,
    "indirect-gml": gml,
}

# The paper gives no stopping rule. Like GRKPACK, this stops on the weighted root
# mean square of the change in eta.
_MAX_INDIRECT_STEPS = 30
_INDIRECT_TOLERANCE = 1e-6


class IndirectIteration(NamedTuple):
    """Where an indirect method stopped."""

    log10_nlambda: float
    settled: bool
    working: Problem  # the last least-squares problem


def iterate_indirect(problem: Problem, method: str) -> IndirectIteration:
    """Step until the estimate no longer moves."""
    rough, smooth = bounds(problem)
    points = search.grid(rough, smooth, 1.0)
    eta = _first_estimate(problem, points)
    last = IndirectIteration(smooth, False, _working_problem(problem, eta, method))
    for _ in range(_MAX_INDIRECT_STEPS):
        working = _working_problem(problem, eta, method)
        profile, w = ScoreProfile(working, INDIRECT_SCORES[method]), working.family.weight
        chosen = search.global_minimum(profile, points)
        fit = profile.fit(chosen)
        if profile.score(fit) == math.inf:
            break
        change = math.sqrt(dot(w, (fit.eta - eta) ** 2) / float(w.sum()))
        last, eta = IndirectIteration(chosen, change < _INDIRECT_TOLERANCE, working), fit.eta
        if last.settled:
            break
    return last


def _first_estimate(problem: Problem, points: list[float]) -> Floats:
    """The smooth of the family's guesses: near enough that no failure is down to the start."""
    profile = ScoreProfile(replace(problem, family=Gaussian(*problem.guess), offset=None), gml)
    return profile.fit(search.global_minimum(profile, points)).eta


def _working_problem(problem: Problem, eta: Floats, method: str) -> Problem:
    u, w = problem.derivatives(eta)
    scale = float(np.mean(u * u / w)) if method == "indirect-ubr" else None
    return replace(problem, family=Gaussian(eta - u / w, w, scale), offset=None)
