"""The variance model and the tests of each probe."""

import math
from dataclasses import dataclass, field

import pandas as pd

from varsmooth.core.probe_table import PositionUnit

SIGNIFICANT_Q = 0.05


@dataclass(frozen=True)
class ModelSummary:
    """Genome-wide figures of a strain's variance model. Those from replicates may be NaN."""

    replicated: bool
    dispersion: float  # Pearson dispersion about the Gamma spline; 1 if the Gamma model fits
    dispersion_p: float  # against 1, one-sided
    prior_df: float  # of the scaled-F model; infinite if the Gamma model fits
    replicate_sd: float  # typical standard error of a probe's mean, from its replicates
    noise_sd: float  # median of the probes' noise_sd
    noise_ratio: float  # noise_sd / replicate_sd
    # The medians of the probes' scale_smoothed and df_smoothed.
    smoothed_scale: float = math.nan
    smoothed_df: float = math.nan
    # For `replicates` and for `noise`: the SD of the log variance over the probes (`sd`), and the
    # shares of its variance that position and each predictor explain, or that stay `unexplained`.
    explained: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class VarianceModel:
    """The Gamma spline, the robust trend and the total noise."""

    # log_variance_fit log_variance_se leverage influence log_variance_trend prior_df noise_sd
    # log_variance_prior scale_smoothed df_smoothed
    probes: pd.DataFrame
    # chrom probes method order log10_nlambda edf status trend_weight p_varies q_varies varies,
    # then coefficient_<name> and se_<name> for each covariate
    fits: pd.DataFrame
    criteria: pd.DataFrame  # chrom log10_nlambda score; empty where no criterion was minimised
    summary: ModelSummary


@dataclass(frozen=True)
class ProbeStatistics:
    probes: pd.DataFrame  # the columns of probes.tsv; chrom is categorical, in genome order
    position_unit: PositionUnit
    total_df: float = math.nan  # of the Student t that `t_total` is referred to
