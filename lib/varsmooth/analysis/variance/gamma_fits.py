"""The Gamma smoothing spline of each chromosome's sample variances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.analysis.variance.sample_variances import Variances
from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.threads import map_threaded
from varsmooth.spline.curve import criterion_curve
from varsmooth.spline.variance import fit_variance

_PER_PROBE = ("log_variance_fit", "log_variance_se", "leverage", "influence")
_MIN_LOWESS_PROBES = 10
_MOST_CURVES, _MOST_CURVE_PROBES = 30, 100_000


@dataclass(frozen=True)
class FitSettings:
    """The `fit` section of the config."""

    method: str
    order: Any
    log10_nlambda: float | None
    covariates: list[str]
    min_probes: int
    predictors: Sequence[str] = ("intensity", "gc")


@dataclass(frozen=True)
class _Fitted:
    per_probe: tuple[Floats | float, ...]  # in the order of _PER_PROBE
    row: dict[str, object]


def fit_chromosomes(
    data: Variances, settings: FitSettings, threads: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit the splines. Return a table of the probes and a table of the chromosomes."""
    total_df = float(data.df.sum())
    level = math.log(np.sum(data.df * data.variance) / total_df) if total_df else math.nan

    def fit(chrom: str) -> _Fitted:
        rows = data.chromosomes[chrom]
        if not total_df:
            return _Fitted((math.nan,) * 4, {"status": "no-replicates"})
        if status := data.fallback_status(rows, settings.min_probes):
            per_probe = (level, math.sqrt(2 / total_df), math.nan, math.nan)
            return _Fitted(per_probe, {"status": status})
        try:
            return _fit_spline(data, rows, settings)
        except VarsmoothError as error:
            raise VarsmoothError(f"chromosome {chrom} cannot be fitted: {error}") from None

    columns = np.empty((len(_PER_PROBE), len(data.df)))
    table = []
    fitted = map_threaded(fit, data.chromosomes, threads)
    for (chrom, rows), one in zip(data.chromosomes.items(), fitted, strict=True):
        for column, values in zip(columns, one.per_probe, strict=True):
            column[rows] = values
        identity = {"chrom": chrom, "probes": rows.stop - rows.start, "method": settings.method}
        table.append(identity | one.row)
    names = ["chrom", "probes", "method", "order", "log10_nlambda", "edf", "status"]
    names += [f"{kind}_{name}" for name in settings.covariates for kind in ("coefficient", "se")]
    probes = pd.DataFrame(columns.T, columns=_PER_PROBE, copy=False)
    return probes, pd.DataFrame(table, columns=names)


def _fit_spline(data: Variances, rows: slice, settings: FitSettings) -> _Fitted:
    covariates, used = data.varying_covariates(rows)
    arguments = data.arguments(rows)
    fit = fit_variance(
        *arguments,
        settings.method,
        settings.order,
        settings.log10_nlambda,
        covariates=covariates,
    )
    row = {
        "order": fit.order,
        "log10_nlambda": fit.log10_nlambda,
        "edf": fit.edf,
        "status": fit.status,
    }
    for index, column in enumerate(used):
        name = settings.covariates[column]
        row[f"coefficient_{name}"] = fit.coefficients[index]
        row[f"se_{name}"] = fit.coefficient_se[index]
    influence = (fit.log_variance - fit.delete_one) / fit.se
    # The true variance may move on where the spline is held level, as far as it does elsewhere.
    position, informative = data.position[rows], data.df[rows] > 0
    is_held = position != arguments[0]
    se = np.hypot(fit.se, is_held * fit.log_variance[informative].std())
    return _Fitted((fit.log_variance, se, fit.leverage, influence), row)


def lowess_curve(probes: pd.DataFrame) -> Floats:
    """Return a lowess of the log variances, with NaN on chromosomes that are too small."""
    data = Variances.of_replicates(probes)
    curve = np.full(len(probes), np.nan)
    for rows in data.chromosomes.values():
        if not data.fallback_status(rows, _MIN_LOWESS_PROBES):
            curve[rows] = fit_variance(*data.arguments(rows), "lowess").log_variance
    return curve


def criterion_curves(data: Variances, settings: FitSettings, threads: int) -> pd.DataFrame:
    """Return the criterion as a function of the smoothing, for the largest chromosomes."""
    is_searched = settings.method != "lowess" and settings.order != "estimate"
    fitted = [
        (chrom, rows)
        for chrom, rows in data.chromosomes.items()
        if is_searched
        and settings.log10_nlambda is None
        and not data.fallback_status(rows, settings.min_probes)
    ]
    # A curve costs more than its fit, so a dense array gets only a few.
    count = min(_MOST_CURVES, math.ceil(len(fitted) * _MOST_CURVE_PROBES / len(data.df)))
    largest = sorted(fitted, key=lambda item: item[1].start - item[1].stop)[:count]

    def trace(item: tuple[str, slice]) -> list[tuple[str, float, float]]:
        chrom, rows = item
        covariates, _ = data.varying_covariates(rows)
        curve = criterion_curve(
            *data.arguments(rows), settings.method, settings.order, covariates=covariates
        )
        points = zip(curve.log10_nlambda, curve.score, strict=True)
        return [(chrom, *point) for point in points if math.isfinite(point[1])]

    curves = map_threaded(trace, sorted(largest, key=lambda item: item[1].start), threads)
    types = {"chrom": "str", "log10_nlambda": float, "score": float}
    return pd.DataFrame(chain(*curves), columns=list(types)).astype(types)
