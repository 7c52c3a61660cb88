"""Liu, Tong and Wang's simulation, which asks which method best recovers a log variance."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import logit

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import search
from varsmooth.spline.criteria import ScoreProfile, search_range
from varsmooth.spline.curve import criterion_curve
from varsmooth.spline.families import Gamma
from varsmooth.spline.problem import arrange
from varsmooth.spline.selection import NOT_CONVERGED, OK
from varsmooth.spline.variance import METHODS, VarianceFit, fit_variance
from varsmooth.studies.study import (
    LINE_COLOURS,
    SMOOTHING,
    Draws,
    FitRow,
    Simulation,
    box_grid,
    legend_below,
    panels,
)

FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "f1": lambda x: 2 * np.sin(2 * np.pi * x) + 3,
    "f2": lambda x: 2 * np.sin(4 * np.pi * x) + 3,
    "f3": lambda x: 2 * np.sin(6 * np.pi * x) + 3,
    "f4": lambda x: 3 - (5 * x - 2.5) ** 2,
    "f5": lambda x: logit(0.1 + 1.6 * np.abs(x - 0.5)),
    "f6": lambda x: logit(np.minimum(3.5 * x / 3, 0.7)),
    "f7": lambda x: 0.218 - 4.312 * x,
}
_BEST = "hindsight"
_HEADLINE_SIZE = 200
_PAPER_METHODS = ("gml", "ubr", "gacv1", "gacv2", "indirect-ubr", "indirect-gcv", "indirect-gml")

# The paper's Table 1 gives the failures of indirect UBR per 100 replications, by df and n, for f1
# to f7. There were none at df 4.
_PAPER_FAILURES = {
    (1, 100): (98, 100, 100, 97, 95, 93, 95),
    (1, 200): (97, 100, 100, 94, 97, 90, 91),
    (1, 300): (92, 100, 100, 87, 93, 85, 85),
    (1, 400): (88, 100, 100, 88, 97, 86, 84),
    (2, 100): (19, 37, 34, 11, 8, 10, 13),
    (2, 200): (8, 15, 12, 7, 6, 5, 6),
    (2, 300): (4, 6, 4, 2, 3, 2, 2),
    (2, 400): (2, 2, 1, 0, 3, 2, 2),
    (3, 100): (0, 0, 1, 0, 0, 0, 0),
    (3, 200): (0, 0, 0, 0, 1, 0, 0),
    (3, 300): (0, 0, 0, 0, 1, 1, 0),
}


def error(truth: Floats, estimate: Floats) -> float:
    """Return the paper's comparative Kullback-Leibler loss, minus its lowest possible value."""
    return float(np.mean(np.expm1(truth - estimate) - (truth - estimate)))


def sample_variances(truth: Floats, df: int, rng: np.random.Generator) -> Floats:
    """Return simulated sample variances, given the true log variances."""
    return np.exp(truth) * rng.chisquare(df, len(truth)) / df


def assess_fit(fit: VarianceFit, truth: Floats) -> FitRow:
    """Return a fit's row of results, including its error and the coverage of its 95% band."""
    return {
        "status": fit.status,
        "log10_nlambda": fit.log10_nlambda,
        "edf": fit.edf,
        "error": error(truth, fit.log_variance),
        "coverage": np.mean(np.abs(fit.log_variance - truth) <= 1.96 * fit.se),
    }


def _sample(draws: Draws, replication: int, function: str, n: int, df: int) -> list[Floats]:
    """Return the positions, the sample variances and the true log variances of one replication."""
    x = np.arange(1, n + 1) / n
    truth = FUNCTIONS[function](x)
    return [x, sample_variances(truth, df, draws.stream(replication, function, n, df)), truth]


def _true_error(x: Floats, y: Floats, df: int, truth: Floats) -> ScoreProfile:
    """Return the error of the fit as a function of its smoothing."""
    problem = arrange(x, Gamma(y, np.full(len(y), df / 2)), 2).problem
    return ScoreProfile(problem, lambda fit: error(truth, fit.eta))


def _best_smoothing(true_error: ScoreProfile) -> float:
    return search.global_minimum(true_error, search.grid(*search_range(true_error.problem), 0.5))


def _simulate(draws: Draws, function: str, n: int, df: int) -> Iterator[FitRow]:
    for replication in range(1, draws.replications + 1):
        x, y, truth = _sample(draws, replication, function, n, df)
        best = fit_variance(x, y, df, log10_nlambda=_best_smoothing(_true_error(x, y, df, truth)))
        yield {"replication": replication, "method": _BEST} | assess_fit(best, truth)
        for method in METHODS:
            try:
                outcome = assess_fit(fit_variance(x, y, df, method), truth)
            except VarsmoothError:
                outcome = {"status": NOT_CONVERGED}
            yield {"replication": replication, "method": method} | outcome


def _tables(fits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    best = fits["error"].where(fits["method"] == _BEST)
    replicates = [fits[name] for name in ("function", "n", "df", "replication")]
    fits = fits.assign(best=best.groupby(replicates).transform("max"))
    errors = _errors(fits, ["n", "df", "method"])
    headline = errors[errors["n"] == _HEADLINE_SIZE]
    ranking = headline.pivot(index="method", columns="df", values="ratio_to_hindsight")
    ranking = ranking.loc[np.log(ranking).mean(axis=1).sort_values().index].add_prefix("ratio_df")
    return {
        "ranking": ranking.reset_index().rename_axis(columns=None),
        "errors": errors,
        "errors_by_function": _errors(fits, ["function", "n", "df", "method"]),
        "failures": _failures(fits),
    }


def _errors(fits: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return a summary of the errors for each group of fits.

    As in the paper, a fit that did not converge is counted but otherwise left out.
    """
    failed = fits["status"] == NOT_CONVERGED
    kept = fits.assign(**{name: fits[name].mask(failed) for name in ("error", "best", "coverage")})
    table = (
        kept.assign(failed=failed, on_bound=~failed & (fits["status"] != OK))
        .groupby(by, sort=False)
        .agg(
            fits=("failed", "size"),
            not_converged=("failed", "sum"),
            on_bound=("on_bound", "sum"),
            mean_error=("error", "mean"),
            mean_error_se=("error", "sem"),
            median_error=("error", "median"),
            coverage=("coverage", "mean"),
            best=("best", "mean"),
        )
    )
    return table.assign(ratio_to_hindsight=table["mean_error"] / table.pop("best")).reset_index()


def _failures(fits: pd.DataFrame) -> pd.DataFrame:
    """Return the indirect methods' failures per 100 replications, beside the paper's Table 1."""
    indirect = fits[fits["method"].str.startswith("indirect")]
    failed = indirect.assign(failed=100 * (indirect["status"] == NOT_CONVERGED))
    table = failed.pivot_table("failed", ["df", "n", "function"], "method")
    table["paper_indirect-ubr"] = [
        _PAPER_FAILURES.get((df, n), [0] * 7)[list(FUNCTIONS).index(function)]
        for df, n, function in table.index
    ]
    return table.reset_index()


def _figures(fits: pd.DataFrame, draws: Draws) -> dict[str, Figure]:
    converged = fits[fits["status"] != NOT_CONVERGED]
    shown = converged[(converged["n"] == _HEADLINE_SIZE) & converged["method"].isin(_PAPER_METHODS)]
    boxes = shown.assign(log10_error=np.log10(shown["error"]))
    title = f"Error of converged fits to simulated variances, n = {_HEADLINE_SIZE}"
    return {
        "criteria": _criteria_figure(draws),
        "errors": box_grid(boxes, "log10_error", "df", "function", title),
        "against_gml": _against_gml_figure(shown),
        "estimates": _estimates_figure(shown[shown["method"] == "gml"], draws),
    }


def _criteria_figure(draws: Draws) -> Figure:
    figure, axes = panels(1, 2, "The criteria for one simulated sample of f5, n = 100", 4.5)
    points = np.linspace(-6, 2, 81)
    for panel, df in zip(axes.flat, (1, 2), strict=True):
        x, y, truth = _sample(draws, 1, "f5", 100, df)
        true_error = _true_error(x, y, df, truth)
        scores = {"true error": np.array([true_error(point) for point in points])}
        chosen = {"true error": min(_best_smoothing(true_error), points[-1])}
        for method in _PAPER_METHODS[:4]:
            scores[method] = criterion_curve(x, y, df, method, log10_nlambda=points).score
            chosen[method] = min(fit_variance(x, y, df, method).log10_nlambda, points[-1])
        scores["gml"] /= len(x) * df / 2  # the other criteria are means, not sums
        _draw_criteria(panel, points, scores, chosen)
        panel.set(title=f"df {df}", ylim=(-0.03, 0.3))
    legend_below(figure, axes[0, 0])
    return figure


def _draw_criteria(
    panel: Axes, points: Floats, scores: Mapping[str, Floats], chosen: Mapping[str, float]
) -> None:
    """Plot each criterion minus its value at the smoothing that it chose, marked by a cross."""
    for (name, score), colour in zip(scores.items(), LINE_COLOURS, strict=False):
        finite = np.where(np.isfinite(score), score, np.nan)
        panel.plot(points, finite - np.interp(chosen[name], points, finite), c=colour, label=name)
        panel.plot(chosen[name], 0, "x", color=colour, markersize=8)
    panel.set(xlabel=SMOOTHING, ylabel="criterion minus its minimum")


def _against_gml_figure(fits: pd.DataFrame) -> Figure:
    errors = fits.pivot_table("error", ["df", "function", "replication"], "method")
    others = [name for name in ("ubr", "indirect-ubr", "indirect-gml") if name in errors]
    levels = fits["df"].unique()
    figure, axes = panels(len(others), len(levels), "Each simulated sample's error against GML's")
    for row, method in zip(axes, others, strict=True):
        for panel, df in zip(row, levels, strict=True):
            panel.plot(
                errors.loc[df, "gml"], errors.loc[df, method], ".", ms=3, color=LINE_COLOURS[0]
            )
            panel.plot(*[[errors["gml"].min(), errors["gml"].max()]] * 2, color="grey", lw=0.8)
            panel.set(xscale="log", yscale="log", xlabel="gml", ylabel=method, title=f"df {df}")
    return figure


def _estimates_figure(fits: pd.DataFrame, draws: Draws) -> Figure:
    functions, levels = list(fits["function"].unique()), fits["df"].unique().tolist()
    figure, axes = panels(len(levels), len(functions), "GML estimates, by rank of error", 2.6)
    for (function, df), cell in fits.groupby(["function", "df"]):
        panel = axes[levels.index(df), functions.index(function)]
        ranked = cell.sort_values("error")["replication"].tolist()
        for percent, colour in zip((5, 50, 95), LINE_COLOURS, strict=False):
            replication = ranked[math.ceil(len(ranked) * percent / 100) - 1]
            x, y, truth = _sample(draws, replication, function, _HEADLINE_SIZE, int(df))
            estimate = fit_variance(x, y, df).log_variance
            panel.plot(x, estimate, color=colour, lw=1, label=f"{percent}th percentile")
        panel.plot(x, truth, color="black", label="truth")
        panel.set_title(f"{function}, df {df}", fontsize=10)
    figure.supylabel("log variance")
    legend_below(figure, axes[0, 0])
    return figure


VARIANCE = Simulation(
    "variance",
    "mean error over that of the best λ in hindsight, n = 200",
    {"function": list(FUNCTIONS), "n": (100, 200, 300, 400), "df": (1, 2, 3, 4)},
    100,
    _simulate,
    _tables,
    _figures,
)
