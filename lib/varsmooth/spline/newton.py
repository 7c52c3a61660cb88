"""The penalised likelihood fit at a fixed λ, by damped Newton steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline.families import Gaussian
from varsmooth.spline.problem import Problem, Units
from varsmooth.spline.solver import NewtonStep, Solver, add_linear, dot

# The size of the last step. Convergence is quadratic, so eta itself is right to about its square.
FINAL_TOLERANCE = 1e-6
_MAX_STEPS = 100
_NEAR_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Solution:
    """A fit at one λ: the last Newton step, with the expansion (start, u0, w) that it solved."""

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
        """The slope of the loss at eta."""
        return self.u0 + self.w * (self.eta - self.start)

    @property
    def leverage(self) -> Floats:
        """Kept just under 1, which rounding could otherwise reach at interpolation."""
        return np.minimum(self.w * self.variance, _NEAR_ONE)

    @property
    def edf(self) -> float:
        return dot(self.w, self.variance)

    @property
    def deviance(self) -> float:
        return float(np.add.reduce(self.problem.deviance(self.eta)))

    @property
    def penalty(self) -> float:
        """nλ ∫ (f^(m))². At the optimum its gradient balances the loss's, which sums to 0."""
        return -dot(self.u, self.eta - self.eta[0])

    @property
    def delete_one(self) -> Floats:
        """Each eta after one Newton step away from its own observation."""
        return self.eta + self.variance * self.u / (1 - self.leverage)


def fit_at(
    problem: Problem,
    solver: Solver,
    log10_nlambda: float,
    start: Floats | None = None,
    tolerance: float = FINAL_TOLERANCE,
) -> Solution:
    """Minimise the loss plus (nλ/2) ∫ (f^(m))², from `start` if there is one."""
    if (eta := start) is None:  # the least-squares smooth of the family's guesses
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
    """Take as much of the step as is sure to lower the objective.

    In every family the loss's third derivative is bounded by its second. So a step of at most 1
    always descends, and so does the share log(1 + d)/d of a step of size d. A larger share is
    taken if the loss, above its tangent, rises by less than the step is known to gain.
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


# In multiples of the range of the data. Further out, powers of a gap could overflow.
_FARTHEST = 1e20

# From positions and covariates to values and their standard errors.
Predict = Callable[[Floats, Floats | None], tuple[Floats, Floats]]


@dataclass(frozen=True)
class SplinePredictor:
    """Repeats the last solve of a fit with the new positions as points of no weight."""

    fit: Solution
    units: Units
    dispersion: float

    def __call__(self, x: Floats, covariates: Floats | None = None) -> tuple[Floats, Floats]:
        """eta, less any offset, and its standard error. Covariates default to their means."""
        fit, positions = self.fit, self.units.positions(x)
        if (np.abs(positions) > _FARTHEST).any():
            raise VarsmoothError("a position is too far from the data to extrapolate to")
        eta, variance = self._smooth(positions, fit.start, fit.u0)
        if fit.step.linear is not None:
            zero = np.zeros(fit.problem.size)
            rest = -np.array([self._smooth(positions, c, zero)[0] for c in fit.problem.covariates])
            if covariates is not None:
                rest += self.units.covariates(covariates)
            eta, variance = add_linear(eta, variance, fit.step.linear._replace(unexplained=rest))
        return eta, np.sqrt(variance * self.dispersion)

    def _smooth(self, new: Floats, eta: Floats, u: Floats) -> tuple[Floats, Floats]:
        """A sweep extrapolates stably only beyond its last point, so the left side is mirrored."""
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
