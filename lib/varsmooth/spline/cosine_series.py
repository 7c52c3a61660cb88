"""A cosine series fitted to sample variances, under a Gaussian prior on its coefficients.

This is the numerical work behind `estimated_order`. `CosineBasis` evaluates the series at irregular
positions, and `find_posterior` approximates the posterior by Laplace's method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, hankel, lapack, toeplitz
from scipy.sparse import csr_array

from varsmooth.core.arrays import Floats
from varsmooth.spline.families import Family

# This grid and stencil keep the interpolation error of the fastest cosine under 1e-6.
_NODES_PER_TERM = 16
_STENCIL = np.arange(-2, 4)

_MAX_STEPS = 100
_MAX_HALVINGS = 40
# Newton's method stops when twice the predicted fall of the objective is below this.
_TOLERANCE = 1e-11


class CosineBasis:
    """The functions cos(jπt) for j from 0 to `terms` - 1, at irregular positions t in [0, 1].

    The n × terms matrix of their values is never formed. A series is evaluated on a fine grid by
    the FFT and then interpolated to the positions, and sums over the positions take the same path
    backwards. Because 2 cos a cos b = cos(a - b) + cos(a + b), the Gram matrix and the variances of
    a series also cost one such pass each.
    """

    def __init__(self, t: Floats, terms: int) -> None:
        self.terms = terms
        self._period = 2 * _NODES_PER_TERM * terms
        self._from_grid = _interpolation(t * self._period / 2, self._period)
        self._to_grid = self._from_grid.T

    def series(self, coefficients: Floats) -> Floats:
        """Return Σ_j coefficients[j] cos(jπt) at each position."""
        on_grid = np.fft.irfft(coefficients, self._period, norm="forward")
        return self._from_grid @ ((on_grid + coefficients[0]) / 2)

    def sums(self, values: Floats) -> Floats:
        """Return Σ_i values[i] cos(jπt_i) for each term j."""
        return self._moments(values)[: self.terms]

    def gram(self, weights: Floats) -> Floats:
        """Return Σ_i weights[i] cos(jπt_i) cos(kπt_i) for each pair of terms j and k."""
        half = self._moments(weights) / 2
        last = self.terms - 1
        return toeplitz(half[: last + 1]) + hankel(half[: last + 1], half[last : 2 * last + 1])

    def variance(self, covariance: Floats) -> Floats:
        """Return a series' variance at each position, given the covariance of its coefficients."""
        j = np.arange(self.terms)
        halves = covariance.ravel() / 2
        by_frequency = np.bincount(np.add.outer(j, j).ravel(), halves).astype(np.float64)
        by_frequency[: self.terms] += np.bincount(np.abs(np.subtract.outer(j, j)).ravel(), halves)
        return self.series(by_frequency)

    def _moments(self, values: Floats) -> Floats:
        return np.fft.rfft(self._to_grid @ values).real


def _interpolation(points: Floats, period: int) -> csr_array:
    """Return the matrix of Lagrange interpolation from a periodic grid of step 1 to `points`."""
    node = np.floor(points).astype(np.int64)
    past_node = points - node
    weights = np.ones((len(_STENCIL), len(points)))
    for weight, own in zip(weights, _STENCIL, strict=True):
        for other in _STENCIL[own != _STENCIL]:
            weight *= (past_node - other) / (own - other)
    columns = (node[:, None] + _STENCIL) % period
    row_starts = np.arange(len(points) + 1) * len(_STENCIL)
    return csr_array((weights.T.ravel(), columns.ravel(), row_starts), (len(points), period))


class CosineDesign:
    """The design matrix of the model: first the covariates, and then the cosines.

    `covariates` has one row for each covariate. The methods extend those of `CosineBasis`.
    """

    def __init__(self, t: Floats, covariates: Floats, terms: int) -> None:
        self.basis = CosineBasis(t, terms)
        self.covariates = covariates
        self.linear = len(covariates)

    def predictor(self, coefficients: Floats) -> Floats:
        slopes, cosines = coefficients[: self.linear], coefficients[self.linear :]
        return self.basis.series(cosines) + np.einsum("a,ai->i", slopes, self.covariates)

    def sums(self, values: Floats) -> Floats:
        return np.concatenate([self.covariates @ values, self.basis.sums(values)])

    def gram(self, weights: Floats) -> Floats:
        cosines = self.basis.gram(weights)
        if not self.linear:
            return cosines
        top = np.array([self.sums(weights * column) for column in self.covariates])
        return np.block([[top], [top[:, self.linear :].T, cosines]])

    def variance(self, covariance: Floats) -> Floats:
        linear = self.linear
        total = self.basis.variance(covariance[linear:, linear:])
        for column, row in zip(self.covariates, covariance[:linear], strict=True):
            total += column * (self.predictor(row) + self.basis.series(row[linear:]))
        return total


@dataclass(frozen=True)
class CosinePosterior:
    """Laplace's approximation to the coefficients' posterior: its mode and the curvature there."""

    design: CosineDesign
    precision: Floats  # the prior precision of each coefficient, or 0 for a flat prior
    mode: Floats
    u: Floats
    w: Floats
    factor: Floats  # lower Cholesky factor of the Hessian
    objective: float
    converged: bool

    @cached_property
    def covariance(self) -> Floats:
        lower = np.tril(lapack.dpotri(self.factor, lower=True)[0])
        return lower + np.tril(lower, -1).T

    @cached_property
    def variance(self) -> Floats:
        return self.design.variance(self.covariance)

    @property
    def leverage(self) -> Floats:
        return self.w * self.variance

    @property
    def delete_one_shift(self) -> Floats:
        """How far each eta would move if its own observation were left out, after one step."""
        return self.variance * self.u / np.maximum(1 - self.leverage, 1e-12)

    @property
    def score(self) -> float:
        """Minus the log marginal likelihood, up to a constant that is the same for every prior."""
        prior = np.log(self.precision[self.precision > 0]).sum() / 2
        return float(self.objective + np.log(np.diag(self.factor)).sum() - prior)

    def score_gradient(self) -> Floats:
        """Return the derivative of `score` with respect to the log of each nonzero precision."""
        # The prior moves the mode, which changes the Hessian. For the Gamma, dw = -w deta.
        drift = self.covariance @ self.design.sums(self.leverage)
        second_moment = self.mode * (self.mode + drift) + np.diag(self.covariance)
        return (self.precision * second_moment - 1) / 2


def find_posterior(
    design: CosineDesign, family: Family, precision: Floats, start: Floats
) -> CosinePosterior:
    """Return the posterior of the coefficients c, given the prior precision of each.

    Damped Newton steps from `start` minimise the loss plus Σ precision c² / 2.
    """

    def evaluate(mode: Floats) -> tuple[Floats, Floats, float]:
        eta = design.predictor(mode)
        return mode, eta, float(family.deviance(eta).sum() + precision @ mode**2) / 2

    mode, eta, objective = evaluate(start)
    for steps_left in reversed(range(_MAX_STEPS)):
        u, w = family.derivatives(eta)
        hessian = design.gram(w)
        hessian[np.diag_indices_from(hessian)] += precision
        factor = cholesky(hessian, lower=True, overwrite_a=True, check_finite=False)
        gradient = design.sums(u) + precision * mode
        step = cho_solve((factor, True), gradient, check_finite=False)
        converged = bool(gradient @ step < _TOLERANCE)
        if converged or not steps_left:
            break
        rounding = 1e-13 * (objective + family.weight.sum())
        for halvings in range(_MAX_HALVINGS):
            trial = evaluate(mode - step / 2**halvings)
            if trial[2] <= objective + rounding:
                mode, eta, objective = trial
                break
    return CosinePosterior(design, precision, mode, u, w, factor, objective, converged)
