"""Fit all of a strain's variance models: the Gamma spline, the robust prior and the total noise."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, fdtrc

from varsmooth.analysis.variance.diagnostics import (
    explained_shares,
    pearson_dispersion,
    position_p_value,
)
from varsmooth.analysis.variance.gamma_fits import FitSettings, criterion_curves, fit_chromosomes
from varsmooth.analysis.variance.noise import fit_noise
from varsmooth.analysis.variance.predictors import Predictors
from varsmooth.analysis.variance.sample_variances import Variances, effective_count, with_signal
from varsmooth.analysis.variance.scaled_f import add_spread, fit_scatter
from varsmooth.analysis.variance.significance import q_values
from varsmooth.analysis.variance.trend import robust_trend
from varsmooth.core.arrays import Floats
from varsmooth.core.results import SIGNIFICANT_Q, ModelSummary, ReplicateSummary, VarianceModel
from varsmooth.core.threads import map_threaded

_FROM_REPLICATES = (
    "log_variance_trend",
    "prior_df",
    "log_variance_prior",
    "scale_smoothed",
    "df_smoothed",
)
# A delete-one value is an approximation, which runs wild where a probe alone fixes its fit.
_MOST_SHIFT, _MOST_LEVERAGE = 10.0, 0.98
# This share of the probes loses the spline's help by chance, which costs as little power.
_WILD_P = 0.001


def fit_model(summary: ReplicateSummary, settings: FitSettings, threads: int = 1) -> VarianceModel:
    """Return each probe's fitted variances and noise, with the genome-wide figures."""
    data = Variances.of_replicates(summary.probes, summary.annotations)
    probes, fits = fit_chromosomes(data, settings, threads)
    criteria = criterion_curves(data, settings, threads)
    predictors, signal = Predictors.of(summary, settings.predictors), with_signal(summary)
    if not data.df.any():
        nan = math.nan
        noise, shares = fit_noise(summary.probes, None, threads, signal, predictors)
        return VarianceModel(
            probes.assign(**dict.fromkeys(_FROM_REPLICATES, nan), noise_sd=noise),
            _with_position_tests(fits, nan, np.full(len(fits), nan)),
            criteria,
            ModelSummary(
                False, nan, nan, nan, nan, float(np.median(noise)), nan, explained={"noise": shares}
            ),
        )

    trend = rest = robust_trend(data, settings.min_probes, threads)
    predicted = predictors.of_variances(data.variance, data.df)
    if predicted.effects:
        # The predictors may account for some of the trend, so what they leave is fitted again.
        left = replace(data, variance=data.variance * np.exp(-predicted.offset))
        rest = robust_trend(left, settings.min_probes, threads)
    log_prior = rest.log_scale + predicted.offset
    spot_variance = np.exp(log_prior)
    noise, shares = fit_noise(summary.probes, spot_variance, threads, signal, predictors)
    scale, df = _smoothed_reference(data, probes, predictors)
    replicate_sd = math.sqrt(np.median(spot_variance / effective_count(summary.probes)))
    typical_noise = float(np.median(noise))
    figures = ModelSummary(
        True,
        *pearson_dispersion(data, probes["log_variance_fit"].to_numpy(), float(fits["edf"].sum())),
        trend.prior_df,
        replicate_sd,
        typical_noise,
        typical_noise / replicate_sd,
        smoothed_scale=float(np.median(scale)),
        smoothed_df=float(np.median(df)),
        explained={
            "replicates": explained_shares(rest.log_scale, predicted.effects, rest.prior_df),
            "noise": shares,
        },
    )
    p_varies = _position_p_values(
        data, summary.residual_variance, trend.prior_df, settings.min_probes, threads
    )
    prior_df = add_spread(rest.probe_prior_df, predicted.uncertainty)
    columns = zip(_FROM_REPLICATES, (trend.log_scale, prior_df, log_prior, scale, df), strict=True)
    return VarianceModel(
        probes.assign(**dict(columns), noise_sd=noise),
        _with_position_tests(fits, trend.weights, p_varies),
        criteria,
        figures,
    )


def _smoothed_reference(
    data: Variances, spline: pd.DataFrame, predictors: Predictors
) -> tuple[Floats, Floats]:
    """Return the scale and the df of the Student t that each probe's smoothed t follows.

    A sample variance over the spline fitted without it follows c F(k, ν), and the smoothed t then
    follows √c t(ν). The spread 2/ν is the spline's own error, which is known for each probe, plus
    the scatter of the true variances, which is 0 under the Gamma model.
    """
    log_fit, se = spline["log_variance_fit"].to_numpy(), spline["log_variance_se"].to_numpy()
    leverage, influence = (spline[name].fillna(0).to_numpy() for name in ("leverage", "influence"))
    shift = np.clip(influence * se, -_MOST_SHIFT, _MOST_SHIFT)
    ratio = data.variance * np.exp(np.where(data.df > 0, shift - log_fit, 0.0))
    predicted = predictors.of_variances(ratio, data.df)
    ratio *= np.exp(-predicted.offset)
    held_out_error = se**2 / (1 - np.minimum(leverage, _MOST_LEVERAGE)) + predicted.uncertainty
    log_scale, scatter = fit_scatter(ratio, data.df, held_out_error)
    scale = np.exp((log_scale + predicted.offset) / 2)
    df = 2 / (scatter + se**2 + predicted.uncertainty)

    # A fault on one array raises a probe's variance and moves its mean at once. The spline does
    # not describe such a probe, so its scale and df are made those of the ordinary t.
    ratio *= math.exp(-log_scale)
    large = np.flatnonzero(data.df * ratio > chdtri(1, _WILD_P))  # no other can have so low a p
    p = fdtrc(data.df[large], 2 / (scatter + held_out_error[large]), ratio[large])
    wild = large[p < _WILD_P]
    scale[wild], df[wild] = np.sqrt(data.variance[wild] * np.exp(-log_fit[wild])), data.df[wild]
    return scale, df


def _position_p_values(
    data: Variances,
    residual_variance: Floats | None,
    prior_df: float,
    min_probes: int,
    threads: int,
) -> Floats:
    """Test each chromosome for a trend, leaving out what the arrays' unequal response explains."""
    if residual_variance is not None:
        data = replace(data, variance=np.nan_to_num(residual_variance))

    def test(rows: slice) -> float:
        if data.fallback_status(rows, min_probes):
            return math.nan
        return position_p_value(data, rows, prior_df)

    return np.array(map_threaded(test, data.chromosomes.values(), threads))


def _with_position_tests(fits: pd.DataFrame, weights: Floats | float, p: Floats) -> pd.DataFrame:
    q = q_values(p)
    varies = pd.Series(q < SIGNIFICANT_Q, dtype="boolean").mask(np.isnan(q))
    tests = pd.DataFrame({"trend_weight": weights, "p_varies": p, "q_varies": q, "varies": varies})
    return pd.concat([fits.loc[:, :"status"], tests, fits.loc[:, "status":].iloc[:, 1:]], axis=1)
