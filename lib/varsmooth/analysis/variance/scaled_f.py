"""The model variance = scale * F(df, prior_df). An infinite prior_df is the Gamma model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import betaln

from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats, Integers

_MOST_PROBES = 30_000
_BLOCK = 8_192  # probes whose intermediate results fit in the processor's cache
# The search is over 1 / prior_df, from 0 (the Gamma model) to this.
_MOST_INVERSE_DF = 0.8
_RESOLUTION = 1e-4


@dataclass(frozen=True)
class VariancePrior:
    """True variances are exp(log_scale) prior_df / χ²(prior_df), as in limma."""

    log_scale: float
    prior_df: float


def scale_log_likelihood(
    variance: Floats, df: Floats, log_scale: Floats | float, prior_df: float
) -> Floats:
    """Return each probe's log likelihood, without the terms that do not depend on the scale."""
    relative = df * variance * np.exp(-log_scale)
    if math.isinf(prior_df):
        return -(relative + df * log_scale) / 2
    return -((df + prior_df) * np.log1p(relative / prior_df) + df * log_scale) / 2


def score_and_information(
    variance: Floats, df: Floats, log_scale: Floats | float, prior_df: float
) -> tuple[Floats, Floats]:
    """Return the log likelihood's first derivative in the log scale, and minus its second."""
    relative = df * variance * np.exp(-log_scale)
    damping = 1 / (1 + relative / prior_df)
    weighted = (1 + df / prior_df) * relative * damping / 2
    return weighted - df / 2, weighted * damping


def fit_log_scale(
    variance: Floats, df: Floats, prior_df: float, start: float | None = None
) -> float:
    """Fit one log scale to all probes by maximum likelihood, for a given `prior_df`."""
    log_scale = math.log(np.sum(df * variance) / df.sum()) if start is None else start
    if not df.all():
        variance, df = variance[df > 0], df[df > 0]
    blocks = [slice(first, first + _BLOCK) for first in range(0, len(df), _BLOCK)]
    for _ in range(100):
        terms = (score_and_information(variance[at], df[at], log_scale, prior_df) for at in blocks)
        score, information = np.sum([(one.sum(), other.sum()) for one, other in terms], axis=0)
        step = float(np.clip(score / information, -1, 1))
        log_scale += step
        if abs(step) < 1e-4:
            break
    return log_scale


def sample_rows(usable: Flags) -> Integers:
    """Return evenly spaced usable rows, enough to estimate a few genome-wide parameters."""
    rows = np.flatnonzero(usable)
    return thinned(rows, _MOST_PROBES)


def fit_scaled_f(variance: Floats, df: Floats) -> VariancePrior:
    """Fit one scale and the prior degrees of freedom by maximum likelihood."""
    rows = sample_rows(df > 0)
    variance, df = variance[rows], df[rows]
    distinct, counts = np.unique(df, return_counts=True)
    start = None

    def profile(inverse_df: float) -> tuple[float, VariancePrior]:
        nonlocal start
        prior_df = 1 / inverse_df if inverse_df else math.inf
        start = fit_log_scale(variance, df, prior_df, start)
        total = scale_log_likelihood(variance, df, start, prior_df).sum()
        total += sum(n * _log_constant(k, prior_df) for k, n in zip(distinct, counts, strict=True))
        return total, VariancePrior(start, prior_df)

    best = minimize_scalar(
        lambda at: -profile(at)[0], bounds=(0, _MOST_INVERSE_DF), options={"xatol": _RESOLUTION}
    )
    return max(profile(0), profile(float(best.x)), key=lambda fit: fit[0])[1]


def fit_scatter(variance: Floats, df: Floats, error: Floats) -> tuple[float, float]:
    """Fit variance = scale * F(df, 2 / (scatter + error)), and return the log scale and scatter.

    `error` is the known variance of the log of what each variance was divided by.
    """
    rows = sample_rows(df > 0)
    squares, df, error = (df * variance)[rows], df[rows], error[rows]

    def loss(parameters: Floats) -> float:
        log_scale, prior_df = parameters[0], 2 / (parameters[1] + error)
        tail = (df + prior_df) * np.log1p(squares * math.exp(-log_scale) / prior_df)
        constant = betaln(df / 2, prior_df / 2)
        return float(np.mean(constant + (tail + df * (log_scale + np.log(prior_df))) / 2))

    bounds = [(-50, 50), (0, 2 * _MOST_INVERSE_DF)]
    log_scale, scatter = minimize(loss, [0, 0.1], bounds=bounds, options={"eps": 1e-6}).x
    return float(log_scale), float(scatter)


def _log_constant(df: float, prior_df: float) -> float:
    """Return the log of the density's constant, relative to that of the Gamma model."""
    if math.isinf(prior_df):
        return 0.0
    half = prior_df / 2
    return math.lgamma(half + df / 2) - math.lgamma(half) - df / 2 * math.log(half)


def add_spread(prior_df: Floats | float, spread: Floats | float) -> Floats:
    """Return the prior df after adding `spread` to the variance of the log scale.

    The log of a prior variance has variance trigamma(prior_df / 2), about 2 / (prior_df - 1).
    """
    with np.errstate(divide="ignore"):
        return 1 + 2 / np.maximum(2 / (prior_df - 1) + np.asarray(spread), 0.0)
