"""The penalised likelihood fit at a fixed smoothing, by Newton's method, and its predictions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline.families import Gaussian
from varsmooth.spline.problem import Problem, Units
from varsmooth.spline.solver import NewtonStep, Solver, add_covariates, dot

# Newton's method stops at a step this small. It converges quadratically, so the remaining error in
# eta is about the square of this.
FINAL_TOLERANCE = 1e-6
_MAX_STEPS = 100
_NEAR_ONE = 1 - 1e-12

# At more than this many times the data's range from the data, powers of a gap could overflow.
_FARTHEST = 1e20

# A predictor takes positions and covariates, and returns values and their standard errors.
Predict = Callable[[Floats, Floats | None], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Solution:
    """A fit at one smoothing, with its arrays in the solver's order.

    It holds the last Newton step, the point `start` from which that step was taken, and the
    derivatives `u0` and `w` of the loss at that point.
    """

    problem: Problem
    log10_nlambda: float
    start: Floats
    u0: Floats
    w: Floats
    step: NewtonStep
    converged: bool

    @property
    def eta(self) -> Floats:
        return self.step.eta

    @property
    def variance(self) -> Floats:
        return self.step.variance

    @property
    def u(self) -> Floats:
        """The first derivative of the loss at the fitted eta."""
        return self.u0 + self.w * (self.eta - self.start)

    @property
    def leverage(self) -> Floats:
        """The leverages, capped just below 1, which rounding could reach in a very rough fit."""
        return np.minimum(self.w * self.variance, _NEAR_ONE)

    @property
    def edf(self) -> float:
        return dot(self.w, self.variance)

    @property
    def deviance(self) -> float:
        return float(np.add.reduce(self.problem.deviance(self.eta)))

    @property
    def penalty(self) -> float:
        """The value of nλ ∫ (f^(m))².

        At the optimum the penalty's gradient is -u, so the value is -Σ u eta. Since u sums to 0, a
        constant can be subtracted from eta first.
        """
        return -dot(self.u, self.eta - self.eta[0])

    @property
    def delete_one(self) -> Floats:
        """Each observation's eta in a fit without it, approximated by one Newton step."""
        return self.eta + self.variance * self.u / (1 - self.leverage)


def fit_at(
    problem: Problem,
    solver: Solver,
    log10_nlambda: float,
    start: Floats | None = None,
    tolerance: float = FINAL_TOLERANCE,
) -> Solution:
    """Return the fit that minimises the loss plus (nλ/2) ∫ (f^(m))².

    Without a `start`, the iteration begins at the least-squares smooth of the family's guesses.
    """
    if (eta := start) is None:
        (guess, weight), zero = problem.guess, np.zeros(problem.size)
        eta = solver.solve(log10_nlambda, guess, zero, weight, problem.covariates).eta
    is_quadratic = isinstance(problem.family, Gaussian)
    last = None
    for _ in range(_MAX_STEPS):
        u, w = problem.derivatives(eta)
        step = solver.solve(log10_nlambda, eta, u, w, problem.covariates)
        if not math.isfinite(step.logdet + step.change):
            break
        if is_quadratic or step.change < tolerance:
            return Solution(problem, log10_nlambda, eta, u, w, step, converged=True)
        last = eta, u, w, step
        eta = _advance(problem, *last)
    return Solution(problem, log10_nlambda, *(last or (eta, u, w, step)), converged=False)


def _advance(problem: Problem, eta: Floats, u: Floats, w: Floats, step: NewtonStep) -> Floats:
    """Return the next eta, taking only as much of the Newton step as is sure to descend.

    In every family, the third derivative of the loss is bounded by the second. So a step that moves
    no eta by more than 1 always lowers the objective, and so does the fraction log(1 + d)/d of a
    step of size d. A larger fraction is accepted if the loss rises above its tangent by less than
    the step is known to gain.
    """
    if step.change <= 1:
        return step.eta
    move = step.eta - eta
    safe = math.log1p(step.change) / step.change
    allowed = dot(u, move) + 0.9 * dot(w * move, move)
    before = problem.deviance(eta).sum()
    for share in (1.0, 0.25, 0.0625):
        if share <= safe:
            break
        trial = eta + share * move
        if (problem.deviance(trial).sum() - before) / 2 <= share * allowed:
            return trial
    return eta + safe * move


@dataclass(frozen=True)
class SplinePredictor:
    """Evaluates a fitted spline and its standard error at any positions.

    It repeats the last solve of the fit, with the new positions added as points of weight 0.
    """

    fit: Solution
    units: Units
    dispersion: float

    def __call__(self, x: Floats, covariates: Floats | None = None) -> tuple[Floats, Floats]:
        """Return eta without the offset, and its standard error.

        By default the covariates are at their means.
        """
        fit, positions = self.fit, self.units.positions(x)
        if (np.abs(positions) > _FARTHEST).any():
            raise VarsmoothError("a position is too far from the data to extrapolate to")
        eta, variance = self._smooth(positions, fit.start, fit.u0)
        if fit.step.linear is not None:
            zero = np.zeros(fit.problem.size)
            rest = -np.array([self._smooth(positions, c, zero)[0] for c in fit.problem.covariates])
            if covariates is not None:
                rest += self.units.covariates(covariates)
            eta, variance = add_covariates(
                eta, variance, fit.step.linear._replace(unexplained=rest)
            )
        return eta, np.sqrt(variance * self.dispersion)

    def _smooth(self, new: Floats, eta: Floats, u: Floats) -> tuple[Floats, Floats]:
        """Return the smooth of one working response, and its variance, at the new positions.

        A sweep extrapolates stably only to the right, so the data are mirrored for positions to
        their left.
        """
        known, data = self.fit.problem.positions, (eta, u, self.fit.w)
        result = np.empty((2, len(new)))
        is_left = new < 0
        if is_left.any():
            mirrored = [values[::-1] for values in data]
            result[:, is_left] = self._sweep(-new[is_left], -known[::-1], *mirrored)
        if not is_left.all():
            result[:, ~is_left] = self._sweep(new[~is_left], known, *data)
        return result[0], result[1]

    def _sweep(self, new: Floats, known: Floats, *data: Floats) -> tuple[Floats, Floats]:
        """Merge the new positions into the known ones, sweep, and return the results at the new."""
        ranking = np.argsort(new, kind="stable")
        slots = np.empty(len(new), dtype=np.int64)
        slots[ranking] = known.searchsorted(new[ranking], side="right") + np.arange(len(new))
        is_known = np.ones(len(known) + len(new), dtype=bool)
        is_known[slots] = False
        merged = np.zeros((4, len(is_known)))
        for row, values in zip(merged, (known, *data), strict=True):
            row[is_known] = values
        merged[0, slots] = new
        step = Solver(merged[0], self.fit.problem.order).smooth(self.fit.log10_nlambda, *merged[1:])
        return step.eta[slots], step.variance[slots]
