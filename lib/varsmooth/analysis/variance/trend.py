"""A variance trend that holds on real arrays: scaled-F splines, shrunk toward one level."""

from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.variance.sample_variances import Variances
from varsmooth.analysis.variance.scaled_f import (
    VariancePrior,
    add_spread,
    fit_log_scale,
    fit_scaled_f,
    scale_log_likelihood,
)
from varsmooth.core.arrays import Floats
from varsmooth.core.threads import map_threaded
from varsmooth.spline.variance import fit_variance

_WEIGHTS = np.linspace(0, 1, 6)
_MAX_ROUNDS = 3
# In log likelihood, for a prior with two parameters: a centre and a spread.
_AIC_PENALTY = 2.0
# A change in 1 / prior_df that is too small to move the splines.
_TOLERANCE = 0.04


@dataclass(frozen=True)
class Trend:
    """Each probe's prior for its true variance, from its position."""

    log_scale: Floats
    prior_df: float  # how far the probes' true variances scatter about the true trend
    probe_prior_df: Floats  # the same, reduced for the uncertainty of the fitted trend
    weights: Floats  # per chromosome: 1 is its spline, 0 the genome-wide level


@dataclass(frozen=True)
class _Splines:
    """The splines' departures from the genome-wide level, or 0 where there is no spline."""

    fitted: Floats
    held_out: Floats  # as if the probe had been left out
    uncertainty: Floats


def robust_trend(data: Variances, min_probes: int, threads: int = 1) -> Trend:
    """Fit the trend, alternating between the splines and the prior df of held-out variances."""
    sizes = [rows.stop - rows.start for rows in data.chromosomes.values()]
    fitted = np.array(
        [not data.fallback_status(rows, min_probes) for rows in data.chromosomes.values()]
    )
    model = fit_scaled_f(data.variance, data.df)
    for _ in range(_MAX_ROUNDS):
        splines = _fit_splines(data, fitted, model, threads)
        weights = np.zeros(len(fitted))
        weights[fitted] = _spline_weights(data, fitted, splines.held_out, model, threads)
        weight = np.repeat(weights, sizes)
        held_out = fit_scaled_f(data.variance * np.exp(-weight * splines.held_out), data.df)
        uncertainty = weight**2 * splines.uncertainty + 2 / data.df.sum()
        prior_df = float(add_spread(held_out.prior_df, -uncertainty[data.df > 0].mean()))
        if abs(1 / prior_df - 1 / model.prior_df) < _TOLERANCE:
            break
        model = VariancePrior(
            fit_log_scale(data.variance, data.df, prior_df, model.log_scale), prior_df
        )
    departure = weight * splines.fitted
    level = fit_log_scale(data.variance * np.exp(-departure), data.df, prior_df, model.log_scale)
    return Trend(level + departure, prior_df, add_spread(prior_df, uncertainty), weights)


def _fit_splines(
    data: Variances, fitted: np.ndarray, model: VariancePrior, threads: int
) -> _Splines:
    splines = _Splines(*np.zeros((3, len(data.df))))

    def fit(rows: slice) -> None:
        covariates, _ = data.varying_covariates(rows)
        arguments = data.position[rows], data.variance[rows], data.df[rows]
        spline = fit_variance(*arguments, covariates=covariates, prior_df=model.prior_df)
        departure, uncertainty = spline.log_variance - model.log_scale, spline.se**2
        # A spline runs on straight where it has no data, so shrink it where its se is large.
        signal = max(float(np.mean(departure[data.df[rows] > 0] ** 2)), 1e-12)
        usual = signal + np.median(uncertainty)
        shrinkage = np.minimum(usual / (signal + uncertainty), 1)
        held_out_shrinkage = np.minimum(usual / (signal + uncertainty / (1 - spline.leverage)), 1)
        splines.fitted[rows] = shrinkage * departure
        splines.held_out[rows] = held_out_shrinkage * (spline.delete_one - model.log_scale)
        splines.uncertainty[rows] = shrinkage**2 * uncertainty

    map_threaded(fit, _chosen(data, fitted), threads)
    return splines


def _chosen(data: Variances, fitted: np.ndarray) -> list[slice]:
    return [rows for rows, use in zip(data.chromosomes.values(), fitted, strict=True) if use]


def _spline_weights(
    data: Variances, fitted: np.ndarray, held_out: Floats, model: VariancePrior, threads: int
) -> Floats:
    """Return a weight for each chromosome's spline, by how well it predicts left-out probes.

    The prior over weights is learnt from all chromosomes, so that a strain without trends stays
    flat throughout, and yet one chromosome with a plain trend keeps it.
    """

    def scores(rows: slice) -> list[float]:
        used = rows.start + np.flatnonzero(data.df[rows] > 0)
        variance, df, departure = data.variance[used], data.df[used], held_out[used]
        # The weights are evenly spaced, so one exponential serves them all.
        step, shift, totals = np.exp(-_WEIGHTS[1] * departure), np.sum(df * departure) / 2, []
        for weight in _WEIGHTS:
            terms = scale_log_likelihood(variance, df, model.log_scale, model.prior_df)
            totals.append(terms.sum() - weight * shift)
            variance *= step
        return totals

    if not fitted.any():
        return np.empty(0)
    score = np.array(map_threaded(scores, _chosen(data, fitted), threads))
    likelihood = np.exp(score - score.max(axis=1, keepdims=True))
    log_ratio = score.max(axis=1) - score[:, 0]
    prior = np.ones(len(_WEIGHTS))
    for _ in range(100):
        posterior = likelihood * prior
        posterior /= posterior.sum(axis=1, keepdims=True)
        # A pseudo-count of one chromosome, spread over all weights, keeps each of them possible.
        prior = posterior.sum(axis=0) + 1 / len(_WEIGHTS)
    # A learnt prior overfits, so the splines must also win a Bayes factor against no trend.
    log_bayes_factor = (
        np.sum(np.log((likelihood * prior).sum(axis=1) / prior.sum()) + log_ratio) - _AIC_PENALTY
    )
    any_trend = (1 + np.tanh(log_bayes_factor / 2)) / 2
    return any_trend * (posterior * _WEIGHTS).sum(axis=1)
