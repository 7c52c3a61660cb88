"""The data that the scripts of a strain's page draw from: chosen, rounded and packed as text.

assets/strain/unpack.js reads the packed columns back.
"""

import base64
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.analysis.variance import diagnostics
from varsmooth.analysis.variance.diagnostics import standardised_residuals
from varsmooth.analysis.variance.predictors import without_ratio
from varsmooth.analysis.variance.sample_variances import replicate_df
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import LOW_LEVEL, Annotation, Normalising, StrainResults
from varsmooth.report import wording
from varsmooth.report.charts import Charts
from varsmooth.report.layers import BAND_Z, FLAGS, INTERVALS, KINDS, Columns
from varsmooth.report.palette import COLOURS

_TOOLTIP_COLUMNS = ("n", "bias", "q_total", "q_smoothed", "q_moderated")
_BREAKPOINTS = {"yes": ", cut by a breakpoint", "possible": ", perhaps cut by a breakpoint"}
_EXACT_COLUMNS = ("position", "segment", "start", "end", *INTERVALS)


def chart_data(
    results: StrainResults, charts: Charts, featured: list[int], kept: Integers
) -> dict[str, Any]:
    """Return all that the page's scripts need, ready to be written as JSON.

    Only the `kept` probes are included. The `featured` chromosomes get y scales of their own.
    """
    genes, gene_rows = _genes(results.calls.annotation, charts.names)
    chromosomes = [_chromosome(charts, index, kept) for index in range(len(charts.names))]
    for index in featured:
        chromosomes[index]["subplots"] = [*map(asdict, charts.chromosome(index).subplots)]
    for index, rows in gene_rows.items():
        chromosomes[index]["genes"] = rows
    probes = {name: column[kept] for name, column in charts.data.probes.items()}
    probes |= {name: results.probes[name].to_numpy(float)[kept] for name in _TOOLTIP_COLUMNS}
    return {
        "unit": charts.unit,
        "replicated": charts.replicated,
        "thinned": len(kept) < len(results.probes),
        "banded": bool(charts.bands),
        "colours": COLOURS,
        "bandZ": BAND_Z,
        "kinds": [wording.CALL_NAMES.get(kind, "").lower() for kind in KINDS],
        "flags": FLAGS,
        "overview": asdict(charts.overview),
        "subplots": [*map(asdict, charts.subplots(charts.data))],
        "chromosomes": chromosomes,
        "probes": _packed(probes, probe=results.probes["probe"].iloc[kept]),
        "segments": _packed(charts.data.segments),
        "genes": genes,
        "diagnostics": diagnostic_data(results),
    }


def _chromosome(charts: Charts, index: int, kept: Integers) -> dict[str, Any]:
    name, segment = charts.names[index], charts.data.probes["segment"]
    rows = charts.rows[name]
    return {
        "name": name,
        "short": wording.short_chromosome(name),
        "title": wording.chromosome_title(name),
        "range": [edges[index] for edges in charts.ranges],
        "probes": np.searchsorted(kept, [rows.start, rows.stop]).tolist(),
        "segments": [int(segment[rows.start]), int(segment[rows.stop - 1]) + 1],
        "bands": charts.bands.get(name),
    }


def _genes(
    annotation: Annotation | None, chromosomes: list[str]
) -> tuple[dict[str, Any] | None, dict[int, list[int]]]:
    """Return the packed genes of chromosomes with probes, and each chromosome's range of rows."""
    if annotation is None or not annotation.genes["chrom"].isin(chromosomes).any():
        return None, {}
    genes = annotation.genes.assign(at=pd.Index(chromosomes).get_indexer(annotation.genes["chrom"]))
    genes = genes[genes["at"] >= 0].sort_values(["at", "start"], ignore_index=True)
    rows = {
        int(at): [int(own[0]), int(own[-1]) + 1] for at, own in genes.groupby("at").indices.items()
    }
    names = ("start", "end", "probes", "level", "of_interest")
    columns = {name: genes[name].to_numpy(float, na_value=np.nan) for name in names}
    return _packed(columns, gene=genes["gene"], verdict=_gene_verdicts(genes)), rows


def _gene_verdicts(genes: pd.DataFrame) -> pd.Series:
    verdicts = genes["call"].replace({"neutral": "no change called"}).fillna("not tested")
    verdicts = verdicts.str.replace("focal-", "one-probe ").str.replace(LOW_LEVEL, "low-level ")
    return verdicts + genes["breakpoint"].map(_BREAKPOINTS).fillna("").astype(str)


def _packed(table: Columns, **names: pd.Series) -> dict[str, Any]:
    exact = [name for name in table if name in _EXACT_COLUMNS]
    return {
        "names": {name: pack_names(column) for name, column in names.items()},
        "positions": {name: pack_positions(table[name]) for name in exact},
        "values": {name: pack_values(table[name]) for name in table if name not in exact},
    }


_TREND_TITLES = {"gc": "GC content", "intensity": "Mean log₂ intensity"}
_MOST_SLIDES = 12


def diagnostic_data(results: StrainResults) -> dict[str, Any]:
    """Return the points of the small charts that check the models and the corrections."""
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
    """Return each array's trend in GC content and intensity, before and after normalising."""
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
    """Return each slide's map of residuals, before and after normalising.

    `reach` is the residual that gets the full colour in both maps.
    """
    slides = normalising.slides.dropna().groupby("array", sort=False, observed=True)
    return [
        {"array": array, "reach": float(f"{max(cells['before'].abs().quantile(0.95), 0.01):.1g}")}
        | {name: _rounded(cells[name]) for name in ("row", "column", "before", "after")}
        for array, cells in list(slides)[:_MOST_SLIDES]
    ]


def _criteria(results: StrainResults) -> list[dict[str, Any]]:
    """Return each chromosome's criterion over lambda, minus its value at the chosen lambda."""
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


MOST_PROBES = 250_000
_EVEN_SAMPLE = 150_000
_PER_CALL = 50
_EXTREME_SD = 4
_MOST_EXTREMES = 50_000
_PER_TAIL = 10


def kept_probes(probes: pd.DataFrame, segments: pd.DataFrame) -> Integers:
    """Return the row numbers of the probes that the page holds.

    When there are too many for all, these are an even sample, the ends of every segment, all probes
    of short calls, and the most extreme probes.
    """
    if len(probes) <= MOST_PROBES:
        return np.arange(len(probes))
    keep = np.zeros(len(probes), bool)
    keep[np.linspace(0, len(probes) - 1, _EVEN_SAMPLE).astype(np.intp)] = True

    stop = segments["probes"].to_numpy().cumsum()
    first = np.r_[0, stop[:-1]]
    keep[first] = keep[stop - 1] = True
    called = ((segments["call"] != "neutral") | segments["shift"].notna()).to_numpy()
    for low, high in zip(first[called], stop[called], strict=True):
        keep[np.linspace(low, high - 1, _PER_CALL).round().astype(np.intp)] = True

    distance = np.abs(standardised_residuals(probes, segments))
    far = np.flatnonzero(distance > _EXTREME_SD)
    keep[far[np.argsort(-distance[far], kind="stable")[:_MOST_EXTREMES]]] = True

    names = ("mean", "variance", "t_smoothed", "t_total")
    columns = [probes[name].to_numpy(float) for name in names]
    for rows in chromosome_rows(probes).values():
        for column in columns:
            keep[rows.start + _tails(column[rows])] = True
    return np.flatnonzero(keep)


def _tails(values: Floats) -> Integers:
    """Return the indices of the few lowest and highest values."""
    known = np.flatnonzero(~np.isnan(values))
    # Small contigs get fewer, or the probes of a thousand contigs would fill the page.
    each = min(_PER_TAIL, -(-len(known) // 100))
    if len(known) <= 2 * each:
        return known
    order = np.argpartition(values[known], [each, -each])
    return known[np.r_[order[:each], order[-each:]]]


def pack_positions(positions: np.ndarray) -> str:
    """Pack positions exactly, as the differences between neighbours."""
    return _pack_planes(np.diff(positions, prepend=0).astype("<f8"))


def pack_values(values: Floats) -> str:
    """Pack values with 16 bits of precision, which is more than the page ever prints."""
    limit = np.finfo(np.float32).max
    bits = np.clip(values, -limit, limit).astype("<f4").view("<u4")
    return _pack_planes((bits + np.uint32(0x80)) & np.uint32(0xFFFFFF00))


def pack_names(names: pd.Series) -> str:
    return _pack("\n".join(names.str.replace("\n", " ").tolist()).encode())


def _pack_planes(values: np.ndarray) -> str:
    # Store all first bytes, then all second bytes, and so on. Neighbouring values share most of
    # their bytes, so this order compresses well.
    return _pack(values.view(np.uint8).reshape(len(values), -1).T.tobytes())


def _pack(raw: bytes) -> str:
    return base64.b64encode(zlib.compress(raw, 1)).decode()
