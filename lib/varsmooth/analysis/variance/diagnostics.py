"""Check the variance models: tests, explained shares, and the points of the report's charts."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtri, gammaincinv, ndtri, polygamma

from varsmooth.analysis.robust import thinned
from varsmooth.analysis.variance.sample_variances import Variances, replicate_df
from varsmooth.analysis.variance.scaled_f import fit_log_scale, score_and_information
from varsmooth.core.arrays import Floats, Integers

_TERMS = (2, 4, 8, 16, 32)
_PROBES_PER_TERM = 5
_BINS = 512
# Bounded scores are near enough to normal on a few dozen probes; the Gamma model's are not.
_MOST_PRIOR_DF = 6.0
_MOST_PROBES = 30_000
_INTENSITY_BINS, _PROBES_PER_BIN = 30, 30
_P_BINS = 20
_QQ_POINTS = 120


@dataclass(frozen=True)
class Quantiles:
    """The points of a QQ plot, dense in the tails."""

    expected: Floats
    observed: Floats


@dataclass(frozen=True)
class VarianceQuantiles:
    """Log variances minus their fit, for the probes with the commonest number of replicates."""

    replicates: int
    gamma: Quantiles
    robust: Quantiles


def position_p_value(data: Variances, rows: slice, prior_df: float) -> float:
    """Return the p-value against a variance that is constant along a chromosome.

    This is Neyman's smooth test on the first 2, 4, ... cosines along the probes, with Bonferroni.
    The scores are scaled by their own spread, so the test holds whether or not the model fits.
    """
    used = data.df[rows] > 0
    variance, df = data.variance[rows][used], data.df[rows][used]
    prior_df = min(prior_df, _MOST_PRIOR_DF)
    score, _ = score_and_information(variance, df, fit_log_scale(variance, df, prior_df), prior_df)
    score = score / np.sqrt(df / (df + prior_df + 2))
    score -= score.mean()
    covariates, _ = data.varying_covariates(rows)
    if covariates is not None:
        centred = covariates[used] - covariates[used].mean(axis=0)
        score -= centred @ np.linalg.lstsq(centred, score)[0]
    if np.ptp(score) < 1e-9:
        return 1.0

    count = len(score)
    terms = [size for size in _TERMS if size * _PROBES_PER_TERM <= count] or [_TERMS[0]]
    bins = min(count, _BINS)
    sums = np.bincount(np.arange(count) * bins // count, score)
    cosines = np.cos(np.outer(np.arange(1, terms[-1] + 1), np.pi * (np.arange(bins) + 0.5) / bins))
    statistic = np.cumsum((cosines * sums).sum(axis=1) ** 2) * 2 / count / score.var(ddof=1)
    return min(1.0, len(terms) * min(chdtrc(size, statistic[size - 1]) for size in terms))


def pearson_dispersion(data: Variances, log_variance: Floats, edf: float) -> tuple[float, float]:
    """Return Pearson's dispersion, and the chance of one so large under the Gamma model."""
    used = data.df > 0
    df, relative = data.df[used], data.variance[used] * np.exp(-log_variance[used])
    dispersion = float(np.sum(df / 2 * (relative - 1) ** 2) / max(len(df) - edf, 1))
    # A squared Pearson residual has variance 2 + 12 / df; fitting the level takes 8 / df of that.
    z = (dispersion - 1) * len(df) / math.sqrt(np.sum(2 + 4 / df))
    return dispersion, math.erfc(z / math.sqrt(2)) / 2


def explained_shares(
    trend: Floats, effects: dict[str, Floats], prior_df: float
) -> dict[str, float]:
    """Split the variation of the true log variance among position, the predictors and the rest.

    Returns each part's share, and under `sd` the SD of the log variance that they add up to.
    Parts that are correlated divide what they have in common.
    """
    parts = {
        name: thinned(part, _MOST_PROBES) for name, part in ({"position": trend} | effects).items()
    }
    fitted = np.sum(list(parts.values()), axis=0)
    fitted -= fitted.mean()
    amounts = {name: max(float(np.mean(part * fitted)), 0.0) for name, part in parts.items()}
    amounts["unexplained"] = float(polygamma(1, prior_df / 2))
    total = sum(amounts.values())
    shares = {name: amount / max(total, 1e-12) for name, amount in amounts.items()}
    return shares | {"sd": math.sqrt(total)}


def by_intensity(
    intensity: Floats, variance: Floats, df: Floats, log_model: Floats
) -> pd.DataFrame:
    """Return the `observed` and the `fitted` log variance in bins of similar `intensity`.

    The observed level is robust to outliers, and is aligned with the model over all probes.
    """
    rows = thinned(np.flatnonzero(np.isfinite(intensity) & (variance * df > 0)), 4 * _MOST_PROBES)
    count = min(len(rows) // _PROBES_PER_BIN, _INTENSITY_BINS)
    points = []
    if count > 1:
        ratio = variance[rows] * np.exp(-log_model[rows])
        level = fit_log_scale(ratio, df[rows], _MOST_PRIOR_DF)
        for at in np.array_split(np.argsort(intensity[rows], kind="stable"), count):
            fitted = log_model[rows[at]].mean()
            excess = fit_log_scale(ratio[at], df[rows[at]], _MOST_PRIOR_DF) - level
            points.append((np.median(intensity[rows[at]]), fitted + excess, fitted))
    return pd.DataFrame(points, columns=["intensity", "observed", "fitted"])


def p_value_shares(p: Floats) -> Floats:
    """Return the share of the p-values in each of 20 equal bins."""
    bins = np.minimum(p[~np.isnan(p)] * _P_BINS, _P_BINS - 1).astype(np.intp)
    return np.bincount(bins, minlength=_P_BINS) / max(len(bins), 1)


def standardised_residuals(probes: pd.DataFrame, segments: pd.DataFrame) -> Floats:
    """Return each probe's distance from its segment in units of noise_sd, or NaN if it is alone."""
    sizes = segments["probes"].to_numpy()
    level = np.repeat(np.where(sizes > 1, segments["mean"].to_numpy(float), np.nan), sizes)
    return (probes["mean"].to_numpy() - level) / probes["noise_sd"].to_numpy()


def residual_quantiles(residuals: Floats) -> Quantiles:
    shares, observed = _order_statistics(residuals)
    return Quantiles(ndtri(shares), observed)


def variance_quantiles(probes: pd.DataFrame, prior_df: float) -> VarianceQuantiles:
    each_df = replicate_df(probes)
    distinct, counts = np.unique(each_df[each_df > 0], return_counts=True)
    df = distinct[counts.argmax()]
    chosen = each_df == df
    replicates = int(np.bincount(probes["n"].to_numpy()[chosen]).argmax())
    log_variance = np.log(probes["variance"].to_numpy()[chosen])
    shares, about_spline = _order_statistics(
        log_variance - probes["log_variance_fit"].to_numpy()[chosen]
    )
    _, about_trend = _order_statistics(
        log_variance - probes["log_variance_trend"].to_numpy()[chosen]
    )
    gamma = np.log(gammaincinv(df / 2, shares) * 2 / df)
    scaled_f = gamma if math.isinf(prior_df) else np.log(fdtri(df, prior_df, shares))
    return VarianceQuantiles(
        replicates, Quantiles(gamma, about_spline), Quantiles(scaled_f, about_trend)
    )


def _order_statistics(values: Floats) -> tuple[Floats, Floats]:
    ordered = np.sort(values[np.isfinite(values)])
    ranks = _ranks(len(ordered))
    return (ranks + 0.5) / len(ordered), ordered[ranks]


def _ranks(size: int) -> Integers:
    if size <= _QQ_POINTS:
        return np.arange(size)
    reach = math.log(2 * size - 1)
    shares = 1 / (1 + np.exp(np.linspace(-reach, reach, _QQ_POINTS)))
    return np.unique((shares * size).astype(np.int64))
