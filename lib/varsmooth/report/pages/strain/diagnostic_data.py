"""The points of the small charts that check a strain's models and corrections."""

from typing import Any

import numpy as np

from varsmooth.analysis.variance import diagnostics
from varsmooth.analysis.variance.predictors import without_ratio
from varsmooth.analysis.variance.sample_variances import replicate_df
from varsmooth.core.arrays import Floats
from varsmooth.core.results.replicates import Normalising
from varsmooth.core.results.strain import StrainResults

_TREND_TITLES = {"gc": "GC content", "intensity": "Mean log₂ intensity"}
_MOST_SLIDES = 12


def diagnostic_data(results: StrainResults) -> dict[str, Any]:
    probes = results.probes
    residuals = diagnostics.standardised_residuals(probes, results.calls.segments)
    charts: dict[str, Any] = {"residuals": _points(diagnostics.residual_quantiles(residuals))}
    tests = ("total", *("smoothed", "moderated") * results.model.replicated)
    charts["pValues"] = {
        test: _rounded(diagnostics.p_value_shares(probes[f"p_{test}"].to_numpy())) for test in tests
    }
    if "intensity" in results.predictors and (series := _by_intensity(results, residuals)):
        charts["intensity"] = series
    if results.normalising:
        charts |= {"trends": _trends(results.normalising), "slides": _slides(results.normalising)}
    if results.model.replicated:
        quantiles = diagnostics.variance_quantiles(probes, results.model.prior_df)
        charts["variances"] = {
            "replicates": quantiles.replicates,
            "gamma": _points(quantiles.gamma),
            "robust": _points(quantiles.robust),
        }
        charts["criteria"] = _criteria(results)
    return charts


def _by_intensity(results: StrainResults, residuals: Floats) -> dict[str, Any]:
    """Return the log variance against intensity, between replicates and about the segments."""
    probes, noise = results.probes, results.probes["noise_sd"].to_numpy() ** 2
    intensity, log_prior = results.predictors["intensity"].to_numpy(), probes["log_variance_prior"]
    unchanged = without_ratio(intensity, probes["mean"].to_numpy())
    sources = {
        "replicates": (intensity, probes["variance"], replicate_df(probes), log_prior),
        "noise": (unchanged, residuals**2 * noise, np.ones(len(noise)), np.log(noise)),
    }
    return {
        name: {column: _rounded(values) for column, values in points.items()}
        for name, source in sources.items()
        if len(points := diagnostics.by_intensity(*map(np.asarray, source)))
    }


def _trends(normalising: Normalising) -> list[dict[str, Any]]:
    return [
        {
            "title": _TREND_TITLES[term],
            "arrays": [
                {name: _rounded(curve[name]) for name in ("x", "before", "after")}
                for _, curve in curves.groupby("array", sort=False, observed=True)
            ],
        }
        for term, curves in normalising.curves.dropna().groupby("term", sort=False, observed=True)
    ]


def _slides(normalising: Normalising) -> list[dict[str, Any]]:
    """`reach` is the residual that gets the full colour, both before and after."""
    slides = normalising.slides.dropna().groupby("array", sort=False, observed=True)
    return [
        {"array": array, "reach": float(f"{max(cells['before'].abs().quantile(0.95), 0.01):.1g}")}
        | {name: _rounded(cells[name]) for name in ("row", "column", "before", "after")}
        for array, cells in list(slides)[:_MOST_SLIDES]
    ]


def _criteria(results: StrainResults) -> list[dict[str, Any]]:
    chosen = results.fits.set_index("chrom")["log10_nlambda"]
    curves = []
    for chrom, curve in results.criteria.groupby("chrom", sort=False):
        x, y = curve.sort_values("log10_nlambda")[["log10_nlambda", "score"]].to_numpy().T
        at = float(np.clip(np.nan_to_num(chosen[chrom]), x[0], x[-1]))
        above = y - np.interp(at, x, y)
        curves.append({"x": _rounded(x), "y": _rounded(above), "chosen": at})
    return curves


def _points(quantiles: diagnostics.Quantiles) -> dict[str, list[float]]:
    return {"x": _rounded(quantiles.expected), "y": _rounded(quantiles.observed)}


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
