"""Stein's (1993) simulation, which compares MML and GCV for a periodic spline of unknown order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsmooth.spline.periodic import fit_periodic
from varsmooth.studies.study import (
    LINE_COLOURS,
    Draws,
    FitRow,
    Simulation,
    box_grid,
    legend_below,
    panels,
)

# The functions differ only in this multiple of their first Fourier coefficient.
_LEADING = {"f0": 0, "f1": 1, "f2": 2}

_COLUMNS = ["median_mml", "median_gcv", "mean_mml", "mean_gcv", "mml_wins", "median_theta2"]
_PAPER_TABLE_3 = {
    (100, "f0"): (0.1541, 0.1087, 0.2939, 0.2183, 33, 1.72),
    (100, "f1"): (0.0917, 0.1004, 0.1003, 0.1394, 78, 4.20),
    (100, "f2"): (0.0951, 0.0997, 0.1019, 0.1276, 63, 5.59),
    (400, "f0"): (0.0345, 0.0352, 0.0364, 0.0376, 54, 2.69),
    (400, "f1"): (0.0315, 0.0350, 0.0332, 0.0365, 81, 3.96),
    (400, "f2"): (0.0318, 0.0352, 0.0334, 0.0365, 69, 4.84),
    (1600, "f0"): (0.0117, 0.0125, 0.0121, 0.0131, 70, 3.18),
    (1600, "f1"): (0.0113, 0.0124, 0.0117, 0.0130, 83, 3.98),
    (1600, "f2"): (0.0115, 0.0125, 0.0118, 0.0129, 74, 4.69),
}


def _simulate(draws: Draws, n: int, function: str) -> Iterator[FitRow]:
    x = np.arange(n) / n
    truth = 3 * np.pi**2 * (x**2 - x + 1 / 6) + 3 * (_LEADING[function] - 1) * np.cos(2 * np.pi * x)
    # As in the paper, the three functions get the same noise.
    for replication, rng in draws.streams("periodic", n):
        y = truth + rng.normal(size=n)
        for method in ("mml", "gcv"):
            fit = fit_periodic(y, method)
            theta2 = 2 * fit.order
            yield {
                "replication": replication,
                "method": method,
                "status": fit.status,
                "log10_theta1": np.log10(2) - fit.log10_nlambda - theta2 * np.log10(2 * np.pi),
                "theta2": theta2,
                "edf": fit.edf,
                "error": np.mean((fit.fitted - truth) ** 2),
            }


def _tables(fits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the errors of each setting, beside those of Stein's Table 3."""
    rows = []
    for (n, function), cell in fits.groupby(["n", "function"]):
        mml, gcv = (
            cell[cell["method"] == name].set_index("replication") for name in ("mml", "gcv")
        )
        errors = mml["error"], gcv["error"]
        ours = [*(e.median() for e in errors), *(e.mean() for e in errors)]
        ours += [100 * (errors[0] < errors[1]).mean(), mml["theta2"].median()]
        for source, values in (("varsmooth", ours), ("paper", _PAPER_TABLE_3[n, function])):
            rows.append([n, function, source, *values])
    return {"errors": pd.DataFrame(rows, columns=["n", "function", "source", *_COLUMNS])}


def _figures(fits: pd.DataFrame, draws: Draws) -> dict[str, Figure]:
    boxes = fits.assign(log10_error=np.log10(fits["error"]))
    return {
        "errors": box_grid(boxes, "log10_error", "n", "function", "Squared error, simulated data"),
        "parameters": _parameters_figure(fits[fits["n"] == fits["n"].max()]),
    }


def _parameters_figure(fits: pd.DataFrame) -> Figure:
    title = f"Estimates from simulated data, n = {fits['n'].max()}"
    figure, axes = panels(1, fits["function"].nunique(), title)
    for panel, (function, cell) in zip(axes.flat, fits.groupby("function"), strict=True):
        for method, colour in zip(("gcv", "mml"), LINE_COLOURS, strict=False):
            own = cell[cell["method"] == method]
            panel.plot(own["theta2"], own["log10_theta1"], ".", ms=4, color=colour, label=method)
        panel.plot(4, np.log10(4.5), "+", color="black", ms=10, label="truth")
        panel.set(title=function, xscale="log", xlabel="θ2", ylabel="log10 θ1")
        panel.set_yscale("symlog", linthresh=2)
        panel.set_xticks([2, 4, 10, 20, 50], ["2", "4", "10", "20", "50"])
        panel.yaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
    legend_below(figure, axes[0, 0])
    return figure


PERIODIC = Simulation(
    "periodic",
    "squared errors beside Stein's Table 3",
    {"n": (100, 400, 1600), "function": list(_LEADING)},
    100,
    _simulate,
    _tables,
    _figures,
)
