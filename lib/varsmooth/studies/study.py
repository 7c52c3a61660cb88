"""What all studies share: their definition, the code that runs one, and the plotting helpers.

A study's results depend only on the seed, and not on the number of cores.
"""

import itertools
import multiprocessing
import signal
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from varsmooth.core.atomic import atomic_path
from varsmooth.writers.tables import write_table

FitRow = dict[str, Any]

LINE_COLOURS = [tuple(colour) for colour in colormaps["tab10"](np.arange(10))]
SMOOTHING = "log10(nλ)"


@dataclass(frozen=True)
class Draws:
    """The source of a run's random numbers: a seed, and the number of samples per setting."""

    seed: int
    replications: int

    def stream(self, replication: int, *setting: object) -> np.random.Generator:
        """Return the random generator for one replication of one setting.

        Each has its own stream, so adding settings or replications does not change the others.
        """
        return np.random.default_rng([self.seed, zlib.crc32(str(setting).encode()), replication])

    def streams(self, *setting: object) -> Iterator[tuple[int, np.random.Generator]]:
        """Yield the number and the random generator of each replication of a setting."""
        return ((r, self.stream(r, *setting)) for r in range(1, self.replications + 1))


@dataclass(frozen=True)
class Simulation:
    """A simulation study over every combination of the levels of some factors.

    `simulate` takes the draws and one level of each factor, as keyword arguments, and yields a row
    for each fit. `tables` and `figures` summarise those rows, and return their results by file
    name.
    """

    name: str
    headline: str  # what the first table shows
    factors: dict[str, Sequence[Any]]
    replications: int  # the default, as in the source paper
    simulate: Callable[..., Iterator[FitRow]]
    tables: Callable[[pd.DataFrame], dict[str, pd.DataFrame]]
    figures: Callable[[pd.DataFrame, Draws], dict[str, Figure]]


def run_study(study: Simulation, draws: Draws, cores: int, folder: Path) -> pd.DataFrame:
    """Run a study, write its fits, tables and figures into `folder`, and return its first table."""
    folder.mkdir(parents=True, exist_ok=True)  # fail now, not after the work
    fits = simulate(study, draws, cores)
    write_table(fits, folder / "fits.tsv")
    tables = study.tables(fits)
    for name, table in tables.items():
        write_table(table, folder / f"{name}.tsv")
    for name, figure in study.figures(fits, draws).items():
        with atomic_path(folder / f"{name}.png") as scratch:
            figure.savefig(scratch, dpi=130)
    return next(iter(tables.values()))


def simulate(study: Simulation, draws: Draws, cores: int) -> pd.DataFrame:
    """Return a table with one row for each setting, replication and method."""
    levels = itertools.product(*study.factors.values())
    settings = [dict(zip(study.factors, setting, strict=True)) for setting in levels]
    results = _in_order(partial(_simulate_setting, study.simulate, draws), settings, cores)
    progress = tqdm(results, desc=study.name, total=len(settings), unit="setting", disable=None)
    return pd.concat(list(progress), ignore_index=True)


def _simulate_setting(
    simulate: Callable[..., Iterator[FitRow]], draws: Draws, setting: FitRow
) -> pd.DataFrame:
    # A method that diverges overflows. That is a result of the study, so do not warn.
    with threadpool_limits(1), np.errstate(all="ignore"):
        return pd.DataFrame([setting | row for row in simulate(draws, **setting)])


def _in_order(
    work: Callable[[FitRow], pd.DataFrame], settings: list[FitRow], cores: int
) -> Iterator[pd.DataFrame]:
    """Yield the result of each setting, in order.

    The work is shared between processes and not threads, because small fits spend most of their
    time in Python.
    """
    if cores == 1:
        yield from map(work, settings)
        return
    context = multiprocessing.get_context("spawn")
    # The default signal handler lets Ctrl-C end a worker at once, with no traceback.
    with ProcessPoolExecutor(
        min(cores, len(settings)), context, signal.signal, (signal.SIGINT, signal.SIG_DFL)
    ) as pool:
        yield from pool.map(work, settings)


def panels(rows: int, columns: int, title: str, width: float = 3.6) -> tuple[Figure, np.ndarray]:
    """Return a titled figure and its two-dimensional array of panels."""
    figure = Figure(figsize=(max(width * columns, 8), 2.8 * rows + 0.8), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns, squeeze=False)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_below(figure: Figure, panel: Axes) -> None:
    """Put the legend of one panel below the whole figure."""
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=7)


def box_grid(fits: pd.DataFrame, value: str, rows: str, columns: str, title: str) -> Figure:
    """Return box plots of `value` by method, in a panel for each pair of levels of two factors."""
    methods = list(fits["method"].unique())
    down, across = list(fits[rows].unique()), list(fits[columns].unique())
    figure, axes = panels(len(down), len(across), title, max(3.0, 0.3 * len(methods)))
    for (row, column), cell in fits.groupby([rows, columns]):
        panel = axes[down.index(row), across.index(column)]
        boxes = [cell.loc[cell["method"] == method, value].dropna() for method in methods]
        panel.boxplot(boxes, flierprops={"markersize": 2}, medianprops={"color": LINE_COLOURS[0]})
        panel.set_xticks(range(1, len(methods) + 1), methods, rotation=90, fontsize=8)
        panel.set_title(f"{rows} {row}, {columns} {column}".replace("_", " "), fontsize=10)
    for panel in axes[:, 0]:
        panel.set_ylabel(SMOOTHING if value == "log10_nlambda" else value.replace("_", " "))
    return figure
