"""Sakamoto's two simulations, which compare his five scores and GML over his range of smoothing.

- `LOGISTIC` draws binary responses, whose true logits are splines fitted to published data.
- `DENSITY` draws histograms from Gamma densities that are truncated at 1.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from importlib.resources import files

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.special import expit
from scipy.stats import gamma

from varsmooth.core.arrays import Floats
from varsmooth.spline import search
from varsmooth.spline.criteria import CRITERIA, ScoreProfile
from varsmooth.spline.families import Binomial, Family, Poisson
from varsmooth.spline.problem import arrange
from varsmooth.spline.regression import SplineFit, fit_spline
from varsmooth.studies.study import (
    SMOOTHING,
    Draws,
    FitRow,
    Simulation,
    box_grid,
    legend_below,
    panels,
)

_METHODS = ("gcv", "ocv", "aic", "lcv1", "lcv2", "gml")
_ROUGH, _SMOOTH = -6.0, 2.0

_DATA = ("kyphosis", "nodes", "faults")


def _compare_scores(
    samples: Iterable[tuple[int, Family]],
    x: Floats,
    truth: Floats,
    error: Callable[[Floats], float],
) -> Iterator[FitRow]:
    """Fit every sample with every score, and return a row for each fit.

    `truth` is the true linear predictor, and `error` measures how far a fitted one is from it.
    """
    rows, estimates = [], {method: list[Floats]() for method in _METHODS}
    for replication, family in samples:
        problem = arrange(x, family, 2).problem
        for method in _METHODS:
            profile = ScoreProfile(problem, CRITERIA[method].score)
            fit = profile.fit(search.global_minimum(profile, search.grid(_ROUGH, _SMOOTH, 0.5)))
            row = {"replication": replication, "method": method, "converged": fit.converged}
            if fit.converged:
                estimates[method].append(fit.eta)
                row |= {"log10_nlambda": fit.log10_nlambda, "edf": fit.edf}
                row |= {"log_error": np.log(error(fit.eta))}
            rows.append(row)
    shares = {name: _bias_share(np.array(etas) - truth) for name, etas in estimates.items() if etas}
    return (row | {"bias_share": shares.get(str(row["method"]), np.nan)} for row in rows)


def _score_tables(fits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the mean log error by the first factor, and a table of details by setting."""
    # Each row begins with the levels of its setting.
    factors = list(fits.columns[: fits.columns.get_loc("replication")])
    table = (
        fits.assign(
            failed=~fits["converged"],
            smooth=fits["log10_nlambda"] >= _SMOOTH,
            rough=fits["log10_nlambda"] <= _ROUGH,
        )
        .groupby([*factors, "method"], sort=False)
        .agg(
            fits=("failed", "size"),
            not_converged=("failed", "sum"),
            smooth_bound=("smooth", "sum"),
            rough_bound=("rough", "sum"),
            mean_log_error=("log_error", "mean"),
            mean_log_error_se=("log_error", "sem"),
            bias_share=("bias_share", "first"),
        )
    )
    means = fits.pivot_table("log_error", factors[0], "method", sort=False)
    return {
        "ranking": means.reset_index().rename_axis(columns=None),
        "errors": table.reset_index(),
    }


def _bias_share(deviations: Floats) -> float:
    """Return the fraction of a setting's mean squared error that is squared bias."""
    return float(np.mean(deviations.mean(axis=0) ** 2) / np.mean(deviations**2))


def _fit_published(data: str, log10_nlambda: float) -> SplineFit:
    """Return the binomial spline of one published data set, at a fixed smoothing."""
    with files(__package__).joinpath("binary_responses.tsv").open(encoding="utf-8") as stream:
        table = pd.read_csv(stream, sep="\t", comment="#")
    x, y = table.loc[table["data"] == data, ["x", "y"]].to_numpy().T
    return fit_spline((x - x.min()) / np.ptp(x), y, "binomial", log10_nlambda=log10_nlambda)


def _true_logit(data: str, edf: int, x: Floats) -> Floats:
    """Return, at x, the spline of a published data set that has `edf` degrees of freedom."""
    at = math.inf if edf == 2 else brentq(lambda at: _fit_published(data, at).edf - edf, -6, 2)
    return _fit_published(data, at).predict(x)


def _simulate_binary(draws: Draws, n: int, data: str, true_edf: int) -> Iterator[FitRow]:
    x = np.linspace(0, 1, n)
    truth = _true_logit(data, true_edf, x)
    samples = (
        (replication, Binomial(1.0 * (rng.random(n) < expit(truth)), np.ones(n)))
        for replication, rng in draws.streams(data, true_edf, n)
    )
    return _compare_scores(samples, x, truth, lambda eta: float(np.mean((eta - truth) ** 2)))


def _binary_figures(fits: pd.DataFrame, draws: Draws) -> dict[str, Figure]:
    figures = {"criteria": _criteria_figure()}
    for data, own in fits.groupby("data"):
        title = f"Smoothing chosen for responses simulated from the {data} fits"
        figures[f"smoothing_{data}"] = box_grid(own, "log10_nlambda", "true_edf", "n", title)
    return figures


def _criteria_figure() -> Figure:
    figure, axes = panels(1, len(_DATA), "The scores on the published data")
    points = np.linspace(-6, 2, 41)
    for panel, data in zip(axes.flat, _DATA, strict=True):
        fit = _fit_published(data, math.inf)
        exact = fit.criterion_curve("exact-lcv", points).score
        panel.plot(points, exact, color="black", lw=2, label="exact-lcv")
        for method in _METHODS[:-1]:
            panel.plot(points, fit.criterion_curve(method, points).score, lw=1.2, label=method)
        panel.set(title=data, xlabel=SMOOTHING, ylabel="score", ylim=exact[-1] * np.r_[0.65, 1.35])
    legend_below(figure, axes[0, 0])
    return figure


LOGISTIC = Simulation(
    "logistic",
    "mean log squared error of the logit",
    {"n": (25, 50, 100, 200), "data": _DATA, "true_edf": (2, 3, 6)},
    200,
    _simulate_binary,
    _score_tables,
    _binary_figures,
)


def _simulate_histograms(draws: Draws, shape: float, bins: int, per_bin: int) -> Iterator[FitRow]:
    law = gamma(shape, scale=0.2 / np.sqrt(shape))
    edges = np.linspace(0, 1, bins + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    chances, density = np.diff(law.cdf(edges)) / law.cdf(1), law.pdf(middles) / law.cdf(1)
    truth = np.log(per_bin * density)
    samples = (
        (
            replication,
            Poisson(rng.multinomial(bins * per_bin, chances).astype(float), np.ones(bins)),
        )
        for replication, rng in draws.streams(shape, bins, per_bin)
    )
    # The error is the Kullback-Leibler distance between the two densities at the bins' middles,
    # each scaled to sum to 1. Without that, it can be negative where the density is steep.
    shares = density / density.sum()
    log_counts = np.log(bins * per_bin * shares)
    return _compare_scores(samples, middles, truth, lambda eta: float(shares @ (log_counts - eta)))


def _histogram_figures(fits: pd.DataFrame, draws: Draws) -> dict[str, Figure]:
    title = "Smoothing chosen for simulated histograms of Gamma shape {:g}"
    return {
        f"smoothing_shape_{shape:g}": box_grid(
            own, "log10_nlambda", "per_bin", "bins", title.format(shape)
        )
        for shape, own in fits.groupby("shape")
    }


DENSITY = Simulation(
    "density",
    "mean log Kullback-Leibler distance",
    {"shape": (0.5, 1.0, 2.0), "bins": (10, 20, 30, 50, 100), "per_bin": (2, 3, 5, 10)},
    200,
    _simulate_histograms,
    _score_tables,
    _histogram_figures,
)
