"""Choosing the smoothing for a problem, and the status that reports how the choice ended.

`select` takes one of three routes:

- A direct method minimises its criterion over the search range.
- On large data, GML and UBR first locate their minima cheaply on a `BinnedProblem`, and then finish
  the search on the observations themselves.
- An indirect method chooses the smoothing anew in each Newton step; see `iterate_indirect`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.spline import search
from varsmooth.spline.checks import is_whole
from varsmooth.spline.criteria import CRITERIA, Criterion, ScoreProfile, aic, gcv, gml, search_range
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

_FEWEST_TO_BIN = 1000
_PILOT_TOLERANCE = 0.1
# A minimum found on bins is refined if its log-likelihood is within this much of the best.
_RIVAL_MARGIN = 2.0
# Bins may overstate UBR's penalty per degree of freedom by this fraction.
_PENALTY_ERROR = 0.25

# On a least-squares problem, these scores are the paper's U, V and log M.
INDIRECT_SCORES = {
    "indirect-ubr": aic,
    "indirect-gcv": gcv,
    "indirect-gml": gml,
}

# The paper gives no stopping rule. As in GRKPACK, an indirect method stops when the weighted root
# mean square change in eta is below the tolerance.
_MAX_INDIRECT_STEPS = 30
_INDIRECT_TOLERANCE = 1e-6


def fit_fixed(problem: Problem, log10_nlambda: float) -> tuple[Solution, str]:
    """Return the fit at a given smoothing, and its status."""
    fit = ScoreProfile(problem, gml).fit(log10_nlambda)
    return fit, OK if fit.converged else NOT_CONVERGED


def select(problem: Problem, method: str) -> tuple[Solution, str]:
    """Return the fit at the smoothing that `method` prefers, and its status."""
    if method in INDIRECT_SCORES:
        iteration = iterate_indirect(problem, method)
        fit, settled = fit_fixed(problem, iteration.log10_nlambda)[0], iteration.settled
    else:
        fit, settled = _minimise(with_known_dispersion(problem, CRITERIA[method]), method), True
    if not isinstance(problem.family, Gaussian):
        fit = replace(fit, problem=problem)  # so that this fit estimates an unknown dispersion
    if not (settled and fit.converged):
        return fit, NOT_CONVERGED
    return fit, status_within(fit.log10_nlambda, *search_range(problem))


def status_within(log10_nlambda: float, rough: float, smooth: float) -> str:
    """Return the status of a chosen smoothing: at either end of the search range, or inside it."""
    return {rough: ROUGH_BOUND, smooth: SMOOTH_BOUND}.get(log10_nlambda, OK)


def _minimise(problem: Problem, method: str) -> Solution:
    """Return the fit that minimises a direct criterion, using bins where they save time."""
    criterion, (rough, smooth) = CRITERIA[method], search_range(problem)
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
    """Return the problem with its dispersion fixed, if the criterion cannot do without it.

    An unknown dispersion is estimated from the GML fit.
    """
    family = problem.family
    if not (isinstance(family, RegressionFamily) and family.scale is None):
        return problem
    if not isinstance(family, Gaussian) and (criterion.needs_dispersion or criterion.score is gml):
        return _with_pearson_dispersion(problem, family)
    if criterion.needs_dispersion:
        return replace(problem, family=replace(family, scale=dispersion(_minimise(problem, "gml"))))
    return problem


def _with_pearson_dispersion(problem: Problem, family: RegressionFamily) -> Problem:
    """Return a problem of counts with its dispersion fixed at Pearson's estimate.

    The first fit uses GML with the dispersion profiled out. The dispersion and the smoothing are
    then estimated in turn until they agree.
    """
    ready, before, least = problem, math.inf, _least_dispersion(family)
    for _ in range(_MAX_DISPERSION_ROUNDS):
        scale = max(least, _estimated_dispersion(_minimise(ready, "gml")))
        if math.isclose(scale, before, rel_tol=_DISPERSION_TOLERANCE):
            break
        ready, before = replace(problem, family=replace(family, scale=scale)), scale
    return ready


def _least_dispersion(family: RegressionFamily) -> float:
    """Return the lowest dispersion for which the smoothing of these counts may be chosen.

    This is the size of a single count: 1 for whole numbers, or at most the smallest positive value
    for scaled counts with zeros. With less, the smoothing would fall until the zeros were
    interpolated. Scaled counts without zeros need no limit.
    """
    counts = family.y * family.weight
    if is_whole(counts):
        return 1.0
    return 1e-300 if counts.all() else min(1.0, counts[counts > 0].min())


def dispersion(fit: Solution) -> float:
    """Return the dispersion of the fit's family, or its estimate if it is unknown."""
    known = fit.problem.family.dispersion
    return _estimated_dispersion(fit) if known is None else known


def _estimated_dispersion(fit: Solution) -> float:
    """Return Pearson's χ² divided by the residual degrees of freedom, or NaN if there are none.

    For the Gaussian family, χ² equals the deviance.
    """
    problem, residual_df = fit.problem, fit.problem.size - fit.edf
    if not residual_df > 1e-9:
        return math.nan
    if isinstance(problem.family, Gaussian):
        return fit.deviance / residual_df
    residuals = problem.family.pearson_residuals(problem.with_offset(fit.eta))
    return float((residuals**2).sum()) / residual_df


def bins_are_worthwhile(problem: Problem, method: str) -> bool:
    """Return whether the search for this method should start on bins."""
    return method in ("gml", "ubr") and problem.size >= _FEWEST_TO_BIN


class _BinSolver(Solver):
    """A solver for a function that is constant within bins of equally many observations."""

    def __init__(self, problem: Problem) -> None:
        count = min(problem.size // 4, int(12 * math.sqrt(problem.size)))
        edges = np.arange(count + 1) * problem.size // count
        self._starts, self._sizes = edges[:-1], np.diff(edges)
        super().__init__(
            np.maximum.accumulate(self.sums(problem.positions) / self._sizes), problem.order
        )

    def sums(self, values: Floats) -> Floats:
        """Return the sum of the values in each bin."""
        return np.add.reduceat(values, self._starts)

    def smooth(self, log10_nlambda: float, eta: Floats, u: Floats, w: Floats) -> NewtonStep:
        zero = np.zeros(len(self._starts))
        step = super().smooth(log10_nlambda, zero, self.sums(u - w * eta), self.sums(w))
        fit, variance = step.eta.repeat(self._sizes), step.variance.repeat(self._sizes)
        return NewtonStep(fit, variance, step.logdet, float(np.abs(fit - eta).max()))


class BinnedProblem:
    """A large problem reduced to a small least-squares problem on bins, named `pooled`.

    Near a pilot fit the loss is quadratic in eta, and quadratics of neighbouring observations add
    up to one quadratic. So for any family, each smoothing then costs only one sweep over the bins.
    The covariates' effects stay fixed at those of the pilot fit.
    """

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
        """Yield each log10(nλ) near which the exact criterion may be lowest, with a rough eta."""
        profile = ScoreProfile(self.pooled, gml)
        for at in _minima_on_bins(profile, points) if method == "gml" else self._ubr_minima(points):
            eta = np.interp(
                self.pilot.problem.positions, self.pooled.positions, profile.fit(at).eta
            )
            yield at, eta + self._effects

    def _ubr_minima(self, points: Sequence[float]) -> list[float]:
        """Return the values of log10(nλ) near which UBR may have its minimum.

        When the leverages are small, UBR is the loss plus a fixed penalty per degree of freedom.
        """
        w, family = self.pilot.w, cast(Gamma, self.pilot.problem.family)
        per_df = dot(w, w / family.weight_moment_ratio()) / float(w.sum())
        profile = ScoreProfile(self.pooled, lambda fit: fit.deviance / 2 + per_df * fit.edf)
        found = _minima_on_bins(profile, points)
        # Variances that scatter more than the model allows give UBR a second, much rougher minimum.
        # Bins understate its depth, so look for it with a lower penalty.
        rough = min(points, key=lambda at: profile(at) - _PENALTY_ERROR * per_df * profile.edf[at])
        return found if rough > min(found) - 2 else [*found, rough]


def _pilot_smoothing(problem: Problem) -> float:
    """Return the log10(nλ) that gives about √n / 4 degrees of freedom."""
    frequency = math.pi * math.sqrt(problem.size) / 4
    return math.log10(problem.total_weight) - 2 * problem.order * math.log10(frequency)


def _minima_on_bins(profile: ScoreProfile, points: Sequence[float]) -> list[float]:
    return [location for location, _ in search.minima(profile, points, _RIVAL_MARGIN)]


class IndirectIteration(NamedTuple):
    """The state in which an indirect method stopped."""

    log10_nlambda: float
    settled: bool
    working: Problem  # the last least-squares problem


def iterate_indirect(problem: Problem, method: str) -> IndirectIteration:
    """Run an indirect method until its estimate stops moving, and return its final state.

    An indirect method chooses the smoothing anew for the least-squares problem of each Newton step.
    It has no fixed objective, so it can cycle or diverge. As in the paper, the steps are not
    damped, because the rate of such failures is part of the comparison between methods.
    """
    rough, smooth = search_range(problem)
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
    """Return the smooth of the family's guesses, a start too close to be the cause of a failure."""
    profile = ScoreProfile(replace(problem, family=Gaussian(*problem.guess), offset=None), gml)
    return profile.fit(search.global_minimum(profile, points)).eta


def _working_problem(problem: Problem, eta: Floats, method: str) -> Problem:
    """Return the least-squares problem of the Newton step from `eta`."""
    u, w = problem.derivatives(eta)
    scale = float(np.mean(u * u / w)) if method == "indirect-ubr" else None
    return replace(problem, family=Gaussian(eta - u / w, w, scale), offset=None)
