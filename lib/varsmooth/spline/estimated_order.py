"""A variance function whose order is estimated together with its smoothing.

This carries Stein's (1993) prior from equally spaced periodic data to irregular positions. The log
variance is Σ c_j cos(jπt), where c_0 is free and c_j ~ N(0, θ1 j^-θ2). A spline of order m
corresponds to θ2 = 2m. Only the constant is unpenalised whatever θ2 is, so marginal likelihoods can
be compared between orders.

The search runs over θ2, called `decay` in the code, and over the cutoff, which is the j at which
the prior and the data carry equal weight. The best cutoff hardly changes with θ2, whereas the best
θ1 does.
"""

import threading
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import zeta
from threadpoolctl import ThreadpoolController

from varsmooth.core.arrays import Floats
from varsmooth.spline import selection
from varsmooth.spline.cosine_series import CosineDesign, CosinePosterior, find_posterior
from varsmooth.spline.families import Gamma
from varsmooth.spline.problem import Problem, Units, arrange
from varsmooth.spline.smooth import Estimates

# Every cosine is flat at t = 0 and t = 1. The data are kept this far from both ends, because a
# slope at the end of a chromosome would otherwise be mistaken for roughness.
_MARGIN = 0.2
_DECAY_RANGE = (1.5, 12.0)
_FIRST_DECAY = 4.0
_LOWEST = float(np.log(0.001))  # the lowest log cutoff
_FEWEST_TERMS, _MOST_TERMS = 32, 1024
# The series is long enough when its last term's prior outweighs the data this many times.
_LAST_TERM_RATIO = 25.0
# The scan of cutoffs stops once the score is this far above the best so far.
_SCAN_MARGIN = 30.0
# This fraction of the data's precision is added to the prior's. It keeps the Hessian positive
# definite when combinations of cosines differ only in the margins, where there are no data.
_RIDGE = 1e-8
# A fit that uses fewer degrees of freedom than this for its shape is reported as a constant.
_FLAT_EDF = 0.01


# Threaded BLAS is slower at these sizes, and its rounding depends on the number of cores. The
# thread limit applies to the whole process, so fits take turns to set it to one.
_BLAS = ThreadpoolController()
_BLAS_TURN = threading.Lock()


@dataclass(frozen=True, eq=False)
class CosinePredictor:
    """Evaluates the fitted series at any positions. Beyond the margins it stays level."""

    units: Units
    mode: Floats
    covariance: Floats
    omitted_variance: float

    def __call__(self, x: Floats, covariates: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the log variance and its standard error. Covariates default to their means."""
        linear = len(self.units.covariate_mean)
        rows = (
            np.zeros((linear, len(x))) if covariates is None else self.units.covariates(covariates)
        )
        design = CosineDesign(
            _inside_margins(self.units.positions(x)), rows, len(self.mode) - linear
        )
        variance = design.variance(self.covariance) + self.omitted_variance
        return design.predictor(self.mode), np.sqrt(variance)


def fit_estimated_order(
    x: Floats, y: Floats, df: Floats | float, *, covariates: Floats | None = None
) -> Estimates:
    """Fit y = exp(f(x) + covariates β) χ²(df)/df, choosing θ1 and θ2 by marginal likelihood.

    The arrays must be checked already, with y positive wherever df is. In the returned estimates,
    the order is θ2 / 2, and the smoothing is that of the spline of this order that keeps the same
    frequencies.
    """
    # Arrange as for order 1, because this prior leaves only the constant unpenalised.
    arranged = arrange(x, Gamma(y, np.full(len(x), df) / 2), 1, covariates=covariates)
    problem, units = arranged.problem, arranged.units
    with _BLAS_TURN, _BLAS.limit(limits=1), np.errstate(all="ignore"):
        search = _Search(problem)
        log_cutoff, decay = (_LOWEST, _FIRST_DECAY) if arranged.is_saturated else search.run()
        posterior = search.fit(log_cutoff, decay)
        omitted = search.omitted_variance(log_cutoff, decay)
        predictor = CosinePredictor(units, posterior.mode, posterior.covariance, omitted)
        log_variance, se = predictor(x, covariates)
        leverage = arranged.spread(posterior.leverage)
        shift = arranged.spread(posterior.delete_one_shift)
        deviance = arranged.spread(problem.deviance(log_variance[arranged.rows]))
    linear = slice(len(problem.covariates))
    return Estimates(
        log_variance,
        se,
        leverage,
        log_variance + shift,
        np.maximum(deviance, 0),
        posterior.mode[linear] / units.covariate_sd,
        np.sqrt(posterior.covariance.diagonal()[linear]) / units.covariate_sd,
        float(posterior.leverage.sum()),
        _log10_nlambda(problem.family.weight.sum(), log_cutoff, decay),
        selection.TOO_FEW_POSITIONS
        if arranged.is_saturated
        else search.status(posterior, log_cutoff),
        decay / 2,
        predictor,
    )


def _inside_margins(positions: Floats) -> Floats:
    """Map positions from [0, 1] into the middle of the cosines' range, between the margins."""
    return np.clip(_MARGIN + (1 - 2 * _MARGIN) * positions, 0, 1)


def _log10_nlambda(total_weight: float, log_cutoff: float, decay: float) -> float:
    """Return the log10(nλ) of the spline that has the same cutoff.

    A spline of order m halves the frequency ω at which nλ ω^(2m) equals the total weight.
    """
    log_frequency = log_cutoff + np.log(np.pi * (1 - 2 * _MARGIN))
    return float((np.log(total_weight) - decay * log_frequency) / np.log(10))


def _power_of_two(terms: float) -> int:
    """Return the number of terms rounded up to a power of two, and at least `_FEWEST_TERMS`."""
    return max(int(2 ** np.ceil(np.log2(terms))), _FEWEST_TERMS)


class _Search:
    """The search for the log cutoff and the decay. Each of its fits starts from the one before."""

    def __init__(self, problem: Problem) -> None:
        self.problem, family = problem, problem.family
        # The precision that the data would give one coefficient if they filled the margins too.
        self.information = family.weight.sum() / 2 / (1 - 2 * _MARGIN)
        self.most_terms = min(_power_of_two(problem.size), _MOST_TERMS)
        self.highest = float(np.log(min(self.most_terms, problem.size) / 2))
        self.design = self._design(_FEWEST_TERMS)
        self.start = np.zeros(self.design.linear + _FEWEST_TERMS)
        self.start[self.design.linear] = np.log(np.average(family.y, weights=family.weight))

    def run(self) -> tuple[float, float]:
        """Return the best log cutoff and decay, lengthening the series as far as they require."""
        point = self._descend(np.array([self._scan(), _FIRST_DECAY]))
        while self._terms_for(*point) > self.design.basis.terms:
            self._resize(2 * self.design.basis.terms)
            point = self._descend(point)
        return float(point[0]), float(point[1])

    def omitted_variance(self, log_cutoff: float, decay: float) -> float:
        """Return the prior variance of the omitted terms, on which the data have little effect."""
        tail = zeta(decay, self.design.basis.terms) / 2
        return float(tail * np.exp(decay * log_cutoff) / self.information)

    def status(self, posterior: CosinePosterior, log_cutoff: float) -> str:
        if not posterior.converged:
            return selection.NOT_CONVERGED
        if posterior.leverage.sum() - self.design.linear - 1 < _FLAT_EDF:
            return selection.SMOOTH_BOUND
        return selection.ROUGH_BOUND if log_cutoff >= self.highest else selection.OK

    def _scan(self) -> float:
        """Return the best log cutoff among doublings from the smooth end, at the first decay.

        The fit at that cutoff becomes the start of the next fit.
        """
        best = None
        for log_cutoff in np.arange(np.log(0.5), self.highest, np.log(2)):
            self._resize(self._terms_for(log_cutoff, _FIRST_DECAY))
            posterior = self.fit(log_cutoff, _FIRST_DECAY)
            if best is None or posterior.score < best[0].score:
                best = posterior, float(log_cutoff)
            elif posterior.score > best[0].score + _SCAN_MARGIN:
                break
        assert best is not None
        self.design, self.start = best[0].design, best[0].mode
        return best[1]

    def _descend(self, point: Floats) -> Floats:
        """Return the (log cutoff, decay) at the minimum of the score downhill from `point`."""
        ceiling = min(self.highest, np.log(self.design.basis.terms / 2))
        bounds = [(_LOWEST, ceiling), _DECAY_RANGE]
        options = {"ftol": 0, "gtol": 1e-3, "maxfun": 100}
        return minimize(
            self._score, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def _score(self, point: Floats) -> tuple[float, Floats]:
        """Return the score and its gradient at a (log cutoff, decay)."""
        log_cutoff, decay = point
        posterior = self.fit(log_cutoff, decay)
        log_ratio = self._log_ratio(log_cutoff)
        penalised = slice(self.design.linear + 1, None)
        power_share = 1 / (1 + _RIDGE * np.exp(-decay * log_ratio))
        by_log_power = posterior.score_gradient()[penalised] * power_share
        return posterior.score, np.array([-decay * by_log_power.sum(), by_log_power @ log_ratio])

    def fit(self, log_cutoff: float, decay: float) -> CosinePosterior:
        """Return the posterior under the prior with this log cutoff and decay."""
        power_law = self.information * (np.exp(decay * self._log_ratio(log_cutoff)) + _RIDGE)
        precision = np.concatenate([np.zeros(self.design.linear + 1), power_law])
        posterior = find_posterior(self.design, self.problem.family, precision, self.start)
        self.start = posterior.mode
        return posterior

    def _log_ratio(self, log_cutoff: float) -> Floats:
        return np.log(np.arange(1, self.design.basis.terms)) - log_cutoff

    def _terms_for(self, log_cutoff: float, decay: float) -> int:
        """Return the number of cosines that this prior needs."""
        needed = np.exp(log_cutoff) * max(_LAST_TERM_RATIO ** (1 / decay), 2.1)
        return min(_power_of_two(needed), self.most_terms)

    def _resize(self, terms: int) -> None:
        extra = terms - self.design.basis.terms
        if extra > 0:
            self.design = self._design(terms)
            self.start = np.pad(self.start, (0, extra))

    def _design(self, terms: int) -> CosineDesign:
        return CosineDesign(_inside_margins(self.problem.positions), self.problem.covariates, terms)
