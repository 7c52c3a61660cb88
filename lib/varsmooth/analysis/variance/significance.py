"""Each probe's t-tests: three against its replicates' variance, and one against all its noise."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtr

from varsmooth.analysis.calling.student import fit_student
from varsmooth.analysis.variance.sample_variances import effective_count, replicate_df, with_signal
from varsmooth.analysis.variance.scaled_f import fit_log_scale
from varsmooth.core.arrays import Floats
from varsmooth.core.results import (
    CONTRAST_COLUMNS,
    Calls,
    ProbeStatistics,
    ReplicateSummary,
    VarianceModel,
)
from varsmooth.core.threads import map_threaded

# Leaving the probe out would move the fit by more than this many standard errors.
INFLUENCE_LIMIT = 1.0
_MIN_UNCHANGED_SHARE = 0.2
_MIN_RESIDUALS_FOR_SCALE = 10


def probe_statistics(
    summary: ReplicateSummary, model: VarianceModel, threads: int = 1, calls: Calls | None = None
) -> ProbeStatistics:
    """Return the columns of probes.tsv. Without `calls` there is no baseline and no total t."""
    probes, fit, panel = summary.probes, model.probes, summary.panel
    mean, count = probes["mean"].to_numpy(), effective_count(probes)
    variance, df = probes["variance"].to_numpy(), replicate_df(probes)

    def t_on(estimate: Floats) -> Floats:
        return mean / np.sqrt(estimate / count)

    fitted = {name: values.to_numpy() for name, values in fit.items()}
    log_prior, prior_df = fitted["log_variance_prior"], fitted["prior_df"]
    own_share = df / (df + prior_df)
    posterior = own_share * np.nan_to_num(variance) + (1 - own_share) * np.exp(log_prior)
    own_df = summary.contrast.welch_df if summary.contrast else df
    t_total, total_df = _total_t(summary, fitted["noise_sd"], calls)
    t_smoothed = t_on(np.exp(fitted["log_variance_fit"]))
    tests: list[tuple[str, Floats, Floats | float, Floats | float]] = [
        ("smoothed", t_smoothed, fitted["df_smoothed"], fitted["scale_smoothed"]),
        ("moderated", t_on(posterior), df + prior_df, 1.0),
        ("total", t_total, total_df, 1.0),
        ("ordinary", t_on(variance), own_df, 1.0),
    ]
    smoothed, moderated, total, ordinary = map_threaded(
        lambda test: _test_columns(*test), tests, threads
    )
    columns = {
        **{name: probes[name] for name in ("probe", "chrom", "position", "n", "mean", "variance")},
        **{name: fit[name] for name in ("log_variance_fit", "log_variance_se")},
        **ordinary,
        **smoothed,
        **moderated,
        "noise_sd": fit["noise_sd"],
        "status": _status(summary, fit),
        **{name: probes[name] for name in ("start", "end")},
        **{name: fit[name] for name in ("log_variance_trend", "prior_df", "leverage", "influence")},
        "spots": probes["spots"],
        "bias": np.zeros(len(probes)) if panel is None else panel.probes["bias"],
        **total,
        "panel_flag": _no_flags(len(probes)) if panel is None else panel.probes["flag"],
        "log_variance_prior": fit["log_variance_prior"],
        **{name: probes[name] for name in CONTRAST_COLUMNS if name in probes},
        **{name: fit[name] for name in ("scale_smoothed", "df_smoothed")},
        "df_total": np.full(len(probes), total_df),
        **({"df_ordinary": own_df} if summary.contrast else {}),
    }
    return ProbeStatistics(pd.DataFrame(columns, copy=False), summary.position_unit, total_df)


def q_values(p: Floats) -> Floats:
    """Return Benjamini-Hochberg q-values. Missing p-values do not count as tests."""
    tested = np.flatnonzero(~np.isnan(p))
    # SciPy has this too, but importing scipy.stats would add over half a second to every run.
    descending = tested[np.argsort(-p[tested])]
    q, ranks = np.full(len(p), np.nan), np.arange(len(tested), 0, -1)
    q[descending] = np.minimum.accumulate(p[descending] * (len(tested) / ranks))
    return q


def _test_columns(
    name: str, t: Floats, df: Floats | float, scale: Floats | float
) -> dict[str, Floats]:
    p = 2 * stdtr(df, -np.abs(t) / scale)
    columns = {f"t_{name}": t, f"p_{name}": p}
    return columns if name == "ordinary" else columns | {f"q_{name}": q_values(p)}


def _total_t(
    summary: ReplicateSummary, noise_sd: Floats, calls: Calls | None
) -> tuple[Floats, float]:
    """Return each probe's scaled distance from its baseline, and the df of its Student t.

    The scale and the df are fitted to the unchanged probes, so they allow for waves and outliers.
    If few probes are unchanged, the others join in, with their distances from their segments.
    """
    if calls is None:
        return np.full(len(noise_sd), np.nan), np.nan
    mean, segments = summary.probes["mean"].to_numpy(), calls.segments
    sizes = segments["probes"].to_numpy()
    changed = segments["call"].isin(["gain", "loss"]) | segments["shift"].notna()
    z = (mean - calls.baseline) / noise_sd
    usable = np.isfinite(z) & with_signal(summary)
    residuals, unchanged = z, usable & np.repeat(~changed.to_numpy(), sizes)
    if unchanged.sum() >= _MIN_UNCHANGED_SHARE * usable.sum():
        usable = unchanged
    else:
        level = np.repeat(segments["mean"].to_numpy(), sizes)
        residuals = np.where(unchanged, z, (mean - level) / noise_sd)
    # Where the sexes differ, X also shows each probe's own response to that, and is wider.
    offset = calls.baseline != 0
    noise = fit_student(residuals[usable & ~offset])
    scale, df = noise.scale, noise.df
    own = residuals[usable & offset]
    wider = scale
    if len(own) >= _MIN_RESIDUALS_FOR_SCALE and own.any():
        wider = max(scale, math.exp(fit_log_scale(own**2, np.ones(len(own)), df) / 2))
    return z / np.where(offset, wider, scale), df


def _no_flags(size: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.full(size, -1, np.int8), ["ok"])


def _status(summary: ReplicateSummary, fit: pd.DataFrame) -> pd.Categorical:
    probes = summary.probes
    conditions = {
        "no-replicates": np.full(len(probes), not summary.replicated),
        "one-replicate": replicate_df(probes) == 0,
        "floored": probes["floored"].to_numpy(),
        "influential": np.abs(fit["influence"].to_numpy()) > INFLUENCE_LIMIT,
    }
    first_that_holds = np.select(list(conditions.values()), range(len(conditions)), len(conditions))
    return pd.Categorical.from_codes(first_that_holds, [*conditions, "ok"])
