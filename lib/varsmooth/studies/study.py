"""Running a study's design, so that its results depend on the seed and on nothing else."""

import itertools
import multiprocessing
import signal
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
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

from varsmooth.core.arrays import Floats
from varsmooth.core.atomic import atomic_path
from varsmooth.writers.tables import write_table

FitRow = dict[str, Any]


@dataclass(frozen=True)
class Draws:
    """The random streams of a run."""

    seed: int
    replications: int

    def stream(self, replication: int, *setting: object) -> np.random.Generator:
        """A stream that no other setting shares, and that more replications do not change."""
        return np.random.default_rng([self.seed, zlib.crc32(str(setting).encode()), replication])

    def streams(self, *setting: object) -> Iterator[tuple[int, np.random.Generator]]:
        return ((r, self.stream(r, *setting)) for r in range(1, self.replications + 1))


@dataclass(frozen=True)
class Study:
    """A factorial design. `simulate` takes the draws and one level of each factor, by name."""

    name: str
    headline: str  # what the first table shows
    factors: dict[str, Sequence[Any]]
    replications: int  # the paper's
    simulate: Callable[..., Iterator[FitRow]]
    tables: Callable[[pd.DataFrame], dict[str, pd.DataFrame]]
    figures: Callable[[pd.DataFrame, Draws], dict[str, Figure]]


def run_study(study: Study, draws: Draws, cores: int, folder: Path) -> pd.DataFrame:
    """Write every fit, the tables and the figures into `folder`. Returns the headline table."""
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


def simulate(study: Study, draws: Draws, cores: int) -> pd.DataFrame:
    """One row for each setting, replication and method."""
    levels = itertools.product(*study.factors.values())
    settings = [dict(zip(study.factors, setting, strict=True)) for setting in levels]
    results = _in_order(partial(_simulate_setting, study.simulate, draws), settings, cores)
    progress = tqdm(results, desc=study.name, total=len(settings), unit="setting", disable=None)
    return pd.concat(list(progress), ignore_index=True)


def _simulate_setting(
    simulate: Callable[..., Iterator[FitRow]], draws: Draws, setting: FitRow
) -> pd.DataFrame:
    # A method that runs away overflows, which is a result and no cause for a warning.
    with threadpool_limits(1), np.errstate(all="ignore"):
        return pd.DataFrame([setting | row for row in simulate(draws, **setting)])


def _in_order(
    work: Callable[[FitRow], pd.DataFrame], settings: list[FitRow], cores: int
) -> Iterator[pd.DataFrame]:
    """Processes, since small fits spend most of their time in Python."""
    if cores == 1:
        yield from map(work, settings)
        return
    context = multiprocessing.get_context("spawn")
    # Ctrl-C ends a worker at once and in silence.
    with ProcessPoolExecutor(
        min(cores, len(settings)), context, signal.signal, (signal.SIGINT, signal.SIG_DFL)
    ) as pool:
        yield from pool.map(work, settings)


LINE_COLOURS = [tuple(colour) for colour in colormaps["tab10"](np.arange(10))]
SMOOTHING = "log10(nλ)"


def panels(rows: int, columns: int, title: str, width: float = 3.6) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(max(width * columns, 8), 2.8 * rows + 0.8), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns, squeeze=False)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_below(figure: Figure, panel: Axes) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=7)


def box_grid(fits: pd.DataFrame, value: str, rows: str, columns: str, title: str) -> Figure:
    """Boxes of `value` by method, in a panel for each pair of levels of two factors."""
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


def draw_criteria(
    panel: Axes, points: Floats, scores: Mapping[str, Floats], chosen: Mapping[str, float]
) -> None:
    """Each criterion above its value at its own choice, which a cross marks."""
    for (name, score), colour in zip(scores.items(), LINE_COLOURS, strict=False):
        finite = np.where(np.isfinite(score), score, np.nan)
        panel.plot(points, finite - np.interp(chosen[name], points, finite), c=colour, label=name)
        panel.plot(chosen[name], 0, "x", color=colour, markersize=8)
    panel.set(xlabel=SMOOTHING, ylabel="criterion less its minimum")
