"""The numerical work behind `fit_additive`, in three layers.

- `Backfitting` solves one penalised least-squares problem for all the splines together.
- `LocalScoring` repeats that in Fisher scoring, to fit any family at a fixed smoothing.
- `AdditiveModel` chooses each spline's smoothing, and computes variances and predictions.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from varsmooth.core.arrays import Floats
from varsmooth.spline.families import Family, Gaussian, RegressionFamily
from varsmooth.spline.newton import FINAL_TOLERANCE
from varsmooth.spline.selection import NOT_CONVERGED
from varsmooth.spline.smooth import SplineEstimates, fit_smooth
from varsmooth.spline.solver import Solver

_MAX_STEPS = 100
_LEAST_WEIGHT = 1e-150

_MAX_ROUNDS = 30
# The smoothing has settled when a round changes no spline's EDF by more than this fraction.
_SETTLED = 0.005


class AdditiveSolution(NamedTuple):
    """An additive fit at a fixed smoothing."""

    eta: Floats  # without the offset
    nonlinear: Floats  # one row for each spline
    converged: bool


class _NonlinearSmoother:
    """Smooths values along one variable, and returns the smooth minus its straight line."""

    def __init__(self, x: Floats) -> None:
        self._ranking = np.argsort(x, kind="stable")
        self._solver = Solver((x[self._ranking] - x.min()) / np.ptp(x), 2)

    def __call__(self, values: Floats, w: Floats, log10_nlambda: float) -> Floats:
        data = values[self._ranking], np.zeros(len(w)), w[self._ranking]
        part = np.empty(len(w))
        curve, line = (self._solver.smooth(at, *data).eta for at in (log10_nlambda, math.inf))
        part[self._ranking] = curve - line
        return part


class Backfitting:
    """Penalised weighted least squares for a spline of each column of x, plus covariates.

    Each spline is split into a straight line and a nonlinear part. All the lines are fitted at once
    by least squares, so that only the nonlinear parts are backfitted. This is Buja, Hastie and
    Tibshirani's modified backfitting.
    """

    def __init__(self, x: Floats, covariates: Floats) -> None:
        self._smoothers = [_NonlinearSmoother(column) for column in x.T]
        columns = np.hstack([x, covariates])
        standard = (columns - columns.mean(axis=0)) / columns.std(axis=0)
        self._lines = np.column_stack([np.ones(len(x)), standard])

    def solve(self, z: Floats, w: Floats, smoothing: Floats) -> AdditiveSolution:
        """Return the fit to responses z with weights w, given the log10(nλ) of each spline."""
        root = np.sqrt(w)
        projector = np.linalg.pinv(self._lines * root[:, None]) * root
        shape = len(self._smoothers), len(z)

        def lines(values: Floats) -> Floats:
            return self._lines @ (projector @ values)

        def cycle(response: Floats, start: Floats) -> Floats:
            nonlinear = start.reshape(shape).astype(np.float64)
            residual = response - nonlinear.sum(axis=0)
            residual -= lines(residual)
            for part, smoother, at in zip(nonlinear, self._smoothers, smoothing, strict=True):
                residual += part
                part[:] = smoother(residual, w, at)
                residual -= part
            return nonlinear.ravel()

        # Repeating the cycle converges slowly when the variables are correlated. A cycle is affine
        # in the nonlinear parts, so GMRES finds its fixed point in about EDF cycles.
        size, nothing = math.prod(shape), np.zeros(len(z))
        system = LinearOperator((size, size), lambda b: b - cycle(nothing, b), dtype=np.float64)
        first = cycle(z, np.zeros(size))
        rounding = 1e-13 * np.linalg.norm(z)
        found, failed = gmres(system, first, rtol=1e-10, atol=rounding, restart=60, maxiter=10)
        nonlinear = found.reshape(shape)
        total = nonlinear.sum(axis=0)
        return AdditiveSolution(total + lines(z - total), nonlinear, not failed)


@dataclass(frozen=True)
class LocalScoring:
    """Fits an additive model of any family at a fixed smoothing. All weights must be positive."""

    backfitting: Backfitting
    family: Family
    offset: Floats

    def fit(self, smoothing: Floats, start: Floats | None = None) -> AdditiveSolution:
        """Return the fit for the given log10(nλ) of each spline, starting at eta = `start`."""
        if (eta := start) is None:
            guess = self.family.guess()
            weight = self.family.information(guess)
            eta = self.backfitting.solve(guess - self.offset, weight, smoothing).eta
        for _ in range(_MAX_STEPS):
            u, w = self.family.derivatives(eta + self.offset)
            w = np.maximum(w, _LEAST_WEIGHT)
            step = self.backfitting.solve(eta - u / w, w, smoothing)
            change = float(np.abs(step.eta - eta).max())
            if isinstance(self.family, Gaussian) or not step.converged or change < FINAL_TOLERANCE:
                return step
            # This fraction of a step always lowers the objective; see newton._advance.
            share = 1 if change <= 1 else math.log1p(change) / change
            eta = eta + share * (step.eta - eta)
        return step._replace(converged=False)


@dataclass(frozen=True)
class AdditivePredictor:
    """Evaluates a fitted additive model at any points. Its variances assume a dispersion of 1."""

    splines: list[SplineEstimates]
    straight: SplineEstimates  # the fit with every spline replaced by a line, at the same weights
    centres: Floats
    intercept: float
    covariate_mean: Floats

    @property
    def coefficients(self) -> Floats:
        return self.splines[0].coefficients[len(self.splines) - 1 :]

    @property
    def term_edf(self) -> Floats:
        return np.array([spline.edf - self.straight.edf + 1 for spline in self.splines])

    def terms(self, x: Floats) -> tuple[Floats, Floats]:
        """Return each centred spline at its column of x, and the variances of those values."""
        values, se = np.stack(
            [s.predictor(x[:, j], None) for j, s in enumerate(self.splines)], axis=-1
        )
        return values - self.centres, se**2

    def total(self, x: Floats, covariates: Floats) -> tuple[Floats, Floats]:
        """Return the linear predictor without the offset, and its variance."""

        def variance(spline: SplineEstimates, j: int) -> Floats:
            return spline.predictor(x[:, j], _other_lines(x, covariates, j))[1] ** 2

        of_lines = variance(self.straight, 0)
        of_nonlinear = sum(variance(spline, j) - of_lines for j, spline in enumerate(self.splines))
        eta = self.intercept + self.terms(x)[0].sum(axis=1) + covariates @ self.coefficients
        return eta, of_lines + of_nonlinear


@dataclass(frozen=True)
class AdditiveModel:
    """An additive model, treated one spline at a time. All weights must be positive.

    If the other splines' nonlinear parts are taken as an offset and their lines as covariates, each
    spline is an ordinary fit. That fit chooses the spline's smoothing, and gives its variances and
    predictions.
    """

    x: Floats
    covariates: Floats
    family: RegressionFamily
    offset: Floats

    def select(self, method: str, given: Floats) -> tuple[AdditiveSolution, Floats, set[str]]:
        """Choose the smoothing of each spline whose entry in `given` is NaN, until all settle.

        Return the fit, the log10(nλ) of every spline, and the statuses of the last round.
        """
        scoring = LocalScoring(Backfitting(self.x, self.covariates), self.family, self.offset)
        smoothing, edf = np.where(np.isnan(given), math.inf, given), np.zeros(len(given))
        fit = scoring.fit(smoothing)
        for _ in range(_MAX_ROUNDS):
            before, statuses = edf.copy(), set()
            for j in np.flatnonzero(np.isnan(given)).tolist():
                spline = self._one_spline(fit, j, method, None)
                smoothing[j], edf[j] = spline.log10_nlambda, spline.edf
                statuses.add(spline.status)
                fit = scoring.fit(smoothing, fit.eta if fit.converged else None)
            if np.allclose(edf, before, rtol=_SETTLED):
                return fit, smoothing, statuses if fit.converged else {NOT_CONVERGED}
        return fit, smoothing, {NOT_CONVERGED}

    def summarise(
        self, fit: AdditiveSolution, smoothing: Floats
    ) -> tuple[AdditivePredictor, Floats]:
        """Return the fit's predictor, and the coefficients' variances at a dispersion of 1."""
        unit = replace(self, family=replace(self.family, scale=1.0))
        splines = [unit._one_spline(fit, j, "gml", at) for j, at in enumerate(smoothing)]
        straight = fit_smooth(
            self.x[:, 0],
            unit.family,
            log10_nlambda=math.inf,
            offset=self.offset + fit.nonlinear.sum(axis=0),
            covariates=_other_lines(self.x, self.covariates, 0),
        )
        centres = np.array(
            [s.predictor(self.x[:, j], None)[0].mean() for j, s in enumerate(splines)]
        )
        means = self.covariates.mean(axis=0)
        predictor = AdditivePredictor(splines, straight, centres, 0.0, means)
        intercept = float(fit.eta.mean() - means @ predictor.coefficients)
        return replace(predictor, intercept=intercept), self._coefficient_variance(fit, smoothing)

    def _one_spline(
        self, fit: AdditiveSolution, j: int, method: str, fixed: float | None
    ) -> SplineEstimates:
        """Return spline j refitted on its own, with the others' nonlinear parts held fixed."""
        return fit_smooth(
            self.x[:, j],
            self.family,
            method,
            log10_nlambda=fixed,
            offset=self.offset + np.delete(fit.nonlinear, j, axis=0).sum(axis=0),
            covariates=_other_lines(self.x, self.covariates, j),
        )

    def _coefficient_variance(self, fit: AdditiveSolution, smoothing: Floats) -> Floats:
        """Return the diagonal of (Z'W(I - S)Z)⁻¹, for covariates Z and the splines' smoother S."""
        if not self.covariates.size:
            return np.empty(0)
        w = self.family.information(fit.eta + self.offset)
        splines = Backfitting(self.x, self.covariates[:, :0])
        centred = (self.covariates - self.covariates.mean(axis=0)).T
        rest = centred - [splines.solve(row, w, smoothing).eta for row in centred]
        return np.linalg.inv(centred * w @ rest.T).diagonal()


def _other_lines(x: Floats, covariates: Floats, j: int) -> Floats | None:
    """Return the linear terms beside spline j: the other variables and the covariates, or None."""
    columns = np.hstack([np.delete(x, j, axis=1), covariates])
    return columns if columns.shape[1] else None
