"""The static plots: a strain's genome and larger chromosomes, and the cohort's frequencies."""

import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from varsmooth.core.arrays import Floats
from varsmooth.core.atomic import atomic_path
from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.messages import counted
from varsmooth.core.names import safe_names
from varsmooth.core.results import (
    Calls,
    Cohort,
    ProbeStatistics,
    ReplicateSummary,
    StrainResults,
)
from varsmooth.report import wording
from varsmooth.report.charts import Chart, Charts
from varsmooth.report.drawing import (
    Saver,
    draw_chromosomes,
    draw_genes,
    draw_ideogram,
    draw_subplot,
    printable,
)
from varsmooth.report.genome_axis import GenomeAxis, axis_top
from varsmooth.report.palette import COLOURS
from varsmooth.report.wording import shortened

# `safe_names` never begins a name with an underscore, so no chromosome can get this file name.
GENOME_PLOT = "_genome"


@dataclass(frozen=True)
class PlotSettings:
    """The `plots` section of the config."""

    format: str
    dpi: int
    lowess: bool
    max_chromosomes: int


def plot(
    results: StrainResults, chromosome: str | int | None = None, lowess: Floats | None = None
) -> Figure:
    """Return a new figure of one chromosome, or of the genome, with an Axes for each subplot."""
    charts = Charts(results, results.calls, results, lowess)
    plotter = Plotter(results.name, charts, thin=False)
    with house_style():
        if chromosome is None:
            return plotter.genome()
        keys = [chromosome_key(name) for name in charts.names]
        if (key := chromosome_key(str(chromosome))) not in keys:
            known = shortened(", ".join(charts.names), 200)
            raise ValueError(f"{results.name} has no chromosome {chromosome!r}, only {known}")
        return plotter.chromosome(keys.index(key))


def write_plots(
    name: str,
    tested: ProbeStatistics | StrainResults,
    calls: Calls,
    lowess: Floats | None,
    settings: PlotSettings,
    folder: Path,
    summary: ReplicateSummary | StrainResults | None = None,
) -> None:
    """Replace `folder` with the plots of the genome and of the larger chromosomes.

    `lowess` is an optional curve to draw for comparison, with a log variance for each probe.
    """
    charts = Charts(tested, calls, summary, lowess)
    plotter, file_names = Plotter(name, charts, thin=True), safe_names(charts.names)
    with atomic_path(folder) as scratch, house_style(settings.dpi), ThreadPoolExecutor(1) as pool:
        scratch.mkdir()
        # One picture is compressed while the next is drawn.
        finishing = pool.submit(
            Saver(plotter.genome()).render(scratch / f"{GENOME_PLOT}.{settings.format}")
        )
        saver: Saver | None = None
        for index in charts.most_probed(settings.max_chromosomes):
            # Making new Axes takes longer than all the drawing, so one figure is reused.
            figure = plotter.chromosome(index, saver.figure if saver else None)
            saver = saver or Saver(figure)
            finish = saver.render(scratch / f"{file_names[charts.names[index]]}.{settings.format}")
            finishing.result()
            finishing = pool.submit(finish)
        finishing.result()


# Sizes are in points. The text is still 7 pt when a plot is scaled to the 183 mm of a journal page.
_WIDTH, _GENOME_WIDTH = 630, 792
_LEFT, _RIGHT, _BELOW, _ABOVE, _BETWEEN = 52, 14, 36, 42, 24
_IDEOGRAM, _ABOVE_IDEOGRAM, _CAUTION = 12, 7, 14


class NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG, so that a notebook shows it without pyplot."""
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def house_style(dpi: int = 100) -> AbstractContextManager[None]:
    """Return the context for making and saving figures, in which no matplotlibrc applies."""
    return style.context(
        ["default", Path(__file__).with_name("plots.mplstyle"), {"figure.dpi": dpi}]
    )


class Plotter:
    """Draws the figures of one strain. With `thin`, dots that others would hide are left out."""

    def __init__(self, name: str, charts: Charts, thin: bool) -> None:
        contrast = charts.contrast
        names = (contrast.test, contrast.control) if contrast else (name,)
        self.title = " against ".join(printable(one, 38 // len(names)) for one in names)
        self.charts, self.thin = charts, thin

    def chromosome(self, index: int, figure: Figure | None = None) -> Figure:
        """Return a chromosome's figure, reusing the `figure` of another chromosome if given."""
        chart, name = self.charts.chromosome(index), self.charts.names[index]
        figure = figure or self._empty_figure(_WIDTH, chart)
        self._draw(figure, chart, wording.chromosome_title(name))
        if name in self.charts.genes_of_interest:
            draw_genes(figure.axes[0], self.charts.genes_of_interest[name])
        unit, title = (1e6, "Position (Mb)") if chart.limits[1] >= 1e5 else (1e3, "Position (kb)")
        unit, title = (1, "Probe rank") if self.charts.unit == "rank" else (unit, title)
        axis = figure.axes[-1].xaxis
        axis.set_major_formatter(lambda position, _: f"{position / unit:z,.10g}")
        axis.set_label_text(title)
        return figure

    def genome(self) -> Figure:
        chart, edges = self.charts.genome()
        figure = self._empty_figure(_GENOME_WIDTH, chart)
        self._draw(figure, chart, "genome")
        draw_chromosomes(figure.axes[0], figure.axes[-1], self.charts.names, edges)
        figure.axes[-1].set_xlabel("Chromosome")
        return figure

    def _draw(self, figure: Figure, chart: Chart, subject: str) -> None:
        top = figure.axes[0]
        top.set_xlim(chart.limits)
        for axes, subplot in zip(figure.axes, chart.subplots, strict=False):
            draw_subplot(axes, subplot, chart.data, self.thin)
        if self.charts.bands:
            draw_ideogram(figure.axes[-1], chart.bands)
        note = counted(len(chart.data.probes["mean"]), "probe")
        note += ", no replicates" * (not self.charts.replicated)
        note += ", not tested" * bool(np.isnan(chart.data.segments["baseline"]).all())
        top.set_title(f"{self.title}, {printable(subject, 26)}", loc="left")
        top.set_title(note, loc="right", size=8.5, color=COLOURS["muted"])

    def _empty_figure(self, width: float, chart: Chart) -> Figure:
        """Return a figure with an Axes for each subplot, and then one for the ideogram.

        Every second row of its grid is a gap.
        """
        rows = [size for subplot in chart.subplots for size in (_BETWEEN, subplot.height)][1:]
        rows += [_ABOVE_IDEOGRAM, _IDEOGRAM] * bool(self.charts.bands)
        cautions = self.charts.cautions
        below = _BELOW + _CAUTION * bool(cautions)
        height = below + sum(rows) + _ABOVE
        figure = NotebookFigure((width / 72, height / 72))
        grid = figure.add_gridspec(len(rows), height_ratios=rows, hspace=0)
        figure.subplots_adjust(
            _LEFT / width, below / height, 1 - _RIGHT / width, 1 - _ABOVE / height
        )
        for row in range(0, len(rows), 2):
            axes = figure.add_subplot(grid[row], sharex=figure.axes[0] if row else None)
            axes.tick_params(labelbottom=row == len(rows) - 1)
            axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=True))
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            # Fixed positions line the labels up, and save the time of measuring the ticks.
            axes.xaxis.set_label_coords(0.5, -20 / rows[row])
            axes.yaxis.set_label_coords(-34 / (width - _LEFT - _RIGHT), 0.5)
        if self.charts.bands:
            axes.set(ylim=(-1, 1), frame_on=False, label="ideogram")
            axes.yaxis.set_visible(False)
        if cautions:
            words = f"Caution: {'; '.join(cautions)}."
            figure.text(_LEFT / width, 6 / height, words, color=COLOURS["loss"])
        return figure


# The share of the axis, in per cent, that a label needs for each character.
_CHARACTER = 0.7
_NO_FREQUENCIES = "No strain has coordinates in base pairs, so there are no frequencies."


def plot_frequency(cohort: Cohort) -> Figure:
    """Return a new figure of the percentage of strains with a gain (up) or a loss (down)."""
    if not cohort.strains:
        raise ValueError(_NO_FREQUENCIES)
    with house_style():
        figure = NotebookFigure((11, 3.6))
        figure.subplots_adjust(0.065, 0.14, 0.985, 0.84)
        draw_frequency(figure.add_subplot(), cohort)
    return figure


def write_frequency_plot(cohort: Cohort, folder: Path, form: str = "png", dpi: int = 150) -> None:
    """Save the frequency plot in `folder`, or a picture that says why there is none."""
    with atomic_path(folder / f"frequency.{form}") as scratch, house_style(dpi):
        if cohort.strains:
            figure = plot_frequency(cohort)
        else:
            figure = NotebookFigure((11, 1))
            figure.text(0.5, 0.5, _NO_FREQUENCIES, ha="center", va="center")
        figure.set_dpi(dpi)
        Saver(figure).save(scratch)


def draw_frequency(axes: Axes, cohort: Cohort) -> None:
    """Draw the frequencies on the axes, whose x axis then runs from 0 to 100 over the genome."""
    lengths = cohort.chromosomes.to_numpy()
    axis = GenomeAxis({chromosome_key(chrom): length for chrom, length in lengths})
    columns, areas = list(axis.columns.values()), axis.areas(cohort.frequency)
    for column in columns[1::2]:
        axes.axvspan(column.left, column.left + column.width, color=COLOURS["stripe"], lw=0)
    drawn = [
        axes.stairs(
            area.heights, area.edges, fill=True, color=COLOURS[area.colour], label=area.label, lw=0
        )
        for area in areas
    ]
    axes.axhline(0, color=COLOURS["ink"], lw=0.6)
    named = [one for one in columns if one.width >= _CHARACTER * min(len(one.label), 12)]
    axes.set_xticks([one.left + one.width / 2 for one in named])
    axes.set_xticklabels([printable(one.label, 12) for one in named])
    axes.tick_params("x", length=0)
    axes.yaxis.set_major_formatter(lambda share, _: f"{abs(share):g}")
    top = axis_top(areas)
    axes.set(xlim=(0, 100), ylim=(-top, top), yticks=[-top, -top / 2, 0, top / 2, top])
    axes.set(xlabel="Chromosome", ylabel="Strains (%)")
    axes.set_title(f"Gains and losses in {counted(len(cohort.strains), 'strain')}", loc="left")
    handles = [drawn[at] for at in (1, 0, 3, 2)]
    axes.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
