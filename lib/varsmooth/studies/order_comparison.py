"""A simulation that compares the estimated order with the fixed orders, at random positions."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsmooth.core.arrays import Floats
from varsmooth.spline.variance import fit_variance
from varsmooth.studies.study import (
    LINE_COLOURS,
    Draws,
    FitRow,
    Simulation,
    box_grid,
    legend_below,
    panels,
)
from varsmooth.studies.variance_functions import FUNCTIONS, assess_fit, sample_variances

_DF = 2
_ORDERS: dict[str, int | str] = {"order 1": 1, "order 2": 2, "order 3": 3, "estimate": "estimate"}


def _random_walk(x: Floats, rng: np.random.Generator) -> Floats:
    return 2 * np.cumsum(rng.normal(0, np.sqrt(np.diff(x, prepend=0))))


def _steps(x: Floats, rng: np.random.Generator) -> Floats:
    return rng.normal(size=6)[np.sort(rng.random(5)).searchsorted(x)]


_SHAPES: dict[str, Callable[[Floats, np.random.Generator], Floats]] = {
    "constant": lambda x, _: np.zeros(len(x)),
    "line": lambda x, _: FUNCTIONS["f7"](x),
    "parabola": lambda x, _: FUNCTIONS["f4"](x),
    "one-wave": lambda x, _: FUNCTIONS["f1"](x),
    "three-waves": lambda x, _: FUNCTIONS["f3"](x),
    "kink": lambda x, _: FUNCTIONS["f5"](x),
    "steps": _steps,
    "random-walk": _random_walk,
}


def _sample(draws: Draws, replication: int, shape: str, n: int) -> list[Floats]:
    """Return the positions, the sample variances and the true log variances of one replication."""
    rng = draws.stream(replication, shape, n)
    x = np.sort(rng.random(n))
    truth = _SHAPES[shape](x, rng)
    return [x, sample_variances(truth, _DF, rng), truth]


def _simulate(draws: Draws, shape: str, n: int) -> Iterator[FitRow]:
    for replication in range(1, draws.replications + 1):
        x, y, truth = _sample(draws, replication, shape, n)
        for method, order in _ORDERS.items():
            fit = fit_variance(x, y, _DF, order=order)
            label = {"replication": replication, "method": method, "order": float(fit.order)}
            yield label | assess_fit(fit, truth)


def _tables(fits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    errors = fits.groupby(["shape", "n", "method"], sort=False).agg(
        mean_error=("error", "mean"),
        mean_error_se=("error", "sem"),
        coverage=("coverage", "mean"),
        median_order=("order", "median"),
    )
    errors["ratio_to_order_2"] = errors["mean_error"] / errors["mean_error"].xs("order 2", level=2)
    errors = errors.reset_index()
    estimate = errors[errors["method"] == "estimate"].drop(columns=["method", "mean_error_se"])
    return {"estimate": estimate, "errors": errors}


def _figures(fits: pd.DataFrame, draws: Draws) -> dict[str, Figure]:
    boxes = fits.assign(log10_error=np.log10(fits["error"]))
    title = f"Error on simulated variances with {_DF} degrees of freedom"
    return {
        "errors": box_grid(boxes, "log10_error", "n", "shape", title),
        "estimates": _estimates_figure(list(fits["shape"].unique()), int(fits["n"].max()), draws),
    }


def _estimates_figure(shapes: list[str], n: int, draws: Draws) -> Figure:
    figure, axes = panels(2, -(-len(shapes) // 2), f"One simulated sample of each shape, n = {n}")
    for panel, shape in zip(axes.flat, shapes, strict=False):
        x, y, truth = _sample(draws, 1, shape, n)
        cubic, free = (fit_variance(x, y, _DF, order=order) for order in (2, "estimate"))
        panel.plot(x, truth, color="silver", lw=2.5, label="truth")
        panel.plot(x, free.log_variance, color=LINE_COLOURS[1], lw=1, label="estimate")
        panel.plot(x, cubic.log_variance, "--", color=LINE_COLOURS[0], lw=1.2, label="order 2")
        # Without a fixed margin, the tiny errors of a constant would fill its panel.
        panel.set_ylim(truth.min() - 0.6, truth.max() + 0.6)
        panel.set_title(f"{shape}: estimated order {free.order:.1f}", fontsize=10)
    figure.supylabel("log variance")
    legend_below(figure, axes[0, 0])
    return figure


ORDER = Simulation(
    "order",
    "variance functions with the order estimated",
    {"shape": list(_SHAPES), "n": (100, 500, 2500)},
    100,
    _simulate,
    _tables,
    _figures,
)
