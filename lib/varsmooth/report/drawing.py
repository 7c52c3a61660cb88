"""Drawing subplots, ideograms and gene names with matplotlib, and saving the figures."""

import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from PIL import Image

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.report import wording
from varsmooth.report.charts import Band
from varsmooth.report.layers import BAND_Z, Columns, Layer, PlotData, Subplot
from varsmooth.report.palette import COLOURS

_CURVE_POINTS = 600
_CELL = 2  # pixels
# With more dots than this, PDF and SVG files hold them as an image, which keeps the files small.
_MOST_VECTOR_DOTS = 4000
_MOST_ROUND_DOTS = 10_000
# The least width of a call, as a share of the axis, so that even the shortest can be seen.
_LEAST_WIDTH = 0.003


def draw_subplot(axes: Axes, subplot: Subplot, data: PlotData, thin: bool) -> None:
    """Replace the content of the axes with the subplot. Their x limits must already be set.

    With `thin`, dots that other dots would hide are left out.
    """
    for artist in [*axes.lines, *axes.collections, *axes.texts]:
        artist.remove()
    axes.set(ylim=subplot.limits, ylabel=subplot.title)
    if subplot.zero_line:
        axes.axhline(0, color=COLOURS["muted"], linewidth=0.5)
    keys: dict[str, Artist] = {}
    for layer in subplot.layers:
        of_probes = layer.mark in ("dots", "curve", "band")
        table = data.probes if of_probes else data.segments
        chosen = _rows_of(layer, table)
        if layer.mark == "interval":  # A very short interval would only hide its segment.
            length = table[layer.ends[1]] - table[layer.ends[0]]
            chosen &= length > 2 * _LEAST_WIDTH * axes.viewLim.width
        if chosen.any() and layer.mark == "dots":
            keys[layer.label] = _draw_dots(axes, layer, table, chosen, thin)
        elif chosen.any():
            draw = _draw_curve if of_probes else _draw_segments
            keys[layer.label] = draw(axes, layer, table, chosen)
    if any(line.get_marker() in ("^", "v") for line in axes.lines):
        keys["off the scale"] = Line2D([], [], **_marks("probe", "^", 4.8))
    keys.pop("", None)
    _draw_legend(axes, keys)


def _rows_of(layer: Layer, table: Columns) -> Flags:
    chosen = ~np.isnan(table[layer.y])
    if layer.sd:
        chosen &= np.isfinite(table[layer.sd])
    if layer.where:
        column, values = layer.where
        chosen &= np.logical_or.reduce([table[column] == value for value in values])
    return chosen


def _draw_legend(axes: Axes, keys: dict[str, Artist]) -> None:
    """Draw the legend in one row above the axes, where it hides no probe, shrinking it to fit."""
    legend = axes.get_legend()
    if not legend or list(keys) != [text.get_text() for text in legend.get_texts()]:
        ems = sum(0.53 * len(label) + 2.9 for label in keys) or 1
        size = min(8.5, axes.bbox.width * 72 / axes.figure.dpi / ems)
        axes.legend(keys.values(), keys, loc=(0, 1.02), ncols=len(keys) or 1, fontsize=size)


def _draw_curve(axes: Axes, layer: Layer, probes: Columns, chosen: Flags) -> Artist:
    x, y = probes["position"][chosen], probes[layer.y][chosen]
    steps = np.flatnonzero(np.diff(probes["segment"][chosen]))
    even = np.searchsorted(x, np.linspace(x[0], x[-1], _CURVE_POINTS))
    rows = np.unique(np.r_[even, steps, steps + 1])
    x, y = x[rows], y[rows]
    if layer.mark == "curve":
        return axes.plot(x, y, **_line(layer))[0]
    reach = BAND_Z * probes[layer.sd][chosen][rows]
    if layer.stepped:
        gaps = np.searchsorted(rows, steps + 1)
        x, y, reach = (np.insert(one, gaps, np.nan) for one in (x, y, reach))
    colour, alpha = COLOURS[layer.colour], layer.opacity
    return axes.fill_between(x, y - reach, y + reach, color=colour, alpha=alpha, lw=0, zorder=2)


def _draw_dots(axes: Axes, layer: Layer, probes: Columns, chosen: Flags, thin: bool) -> Artist:
    """Draw probes as dots, and return the marker for the legend.

    The dots are smaller and fainter when there are many. Those off the scale become triangles at
    its edge.
    """
    x, y = probes["position"][chosen], probes[layer.y][chosen]
    colour, total = layer.colour, len(chosen)
    dense, size = total > _MOST_ROUND_DOTS, np.clip(40 / np.sqrt(total), 1.5, 4.8)
    style = _marks(colour, "s", 1.2) | {"alpha": 0.5} if dense else _marks(colour, "o", size)
    rows = _visible(axes, x, y, total) if dense and thin else slice(None)
    axes.plot(x[rows], y[rows], rasterized=total > _MOST_VECTOR_DOTS, **style)
    low, high = axes.get_ylim()
    inset = 0.025 * (high - low)
    for marker, beyond, edge in (("^", y > high, high - inset), ("v", y < low, low + inset)):
        if beyond.any():
            axes.plot(x[beyond], np.full(beyond.sum(), edge), **_marks(colour, marker, 4.8))
    return Line2D([], [], **_marks(colour, "o", 4.4))


def _visible(axes: Axes, x: Floats, y: Floats, total: int) -> Integers:
    """Return the indices of the dots that are worth drawing.

    These are one dot for each occupied cell of a pixel grid, plus an even sample that makes crowded
    places darker.
    """
    left, low, wide, high = axes.viewLim.bounds
    columns, rows = axes.bbox.width / _CELL, axes.bbox.height / _CELL
    row = np.clip((y - low) * (rows / high), 0, rows).astype(np.intp)
    cell = ((x - left) * (columns / wide)).astype(np.intp) * int(rows + 1) + row
    owner = np.full(cell.max() + 1, -1)
    owner[cell] = np.arange(len(x))
    return np.r_[owner[owner >= 0], : len(x) : 1 + total // _MOST_VECTOR_DOTS]


def _draw_segments(axes: Axes, layer: Layer, segments: Columns, chosen: Flags) -> Artist:
    start, end, y = (segments[name][chosen] for name in (*layer.ends, layer.y))
    middle, least = (start + end) / 2, _LEAST_WIDTH * axes.viewLim.width
    half = np.maximum(end - start, least) / 2
    if layer.mark == "diamond":
        return axes.plot(middle, y, **_marks(layer.colour, "D", 5))[0]
    if layer.mark == "interval":
        x = np.column_stack([start, end, np.full(len(y), np.nan)])
        return axes.plot(x.ravel(), y.repeat(3), marker="|", ms=6, mew=layer.width, **_line(layer))[
            0
        ]
    if layer.mark == "level":
        x = np.column_stack([middle - half, middle + half, np.full(len(y), np.nan)])
        return axes.plot(x.ravel(), y.repeat(3), **_line(layer))[0]
    return shade(axes, middle - half, middle + half, COLOURS[layer.colour])


def shade(axes: Axes, start: Floats, end: Floats, colours: str | list[str], z: float = 1) -> Artist:
    """Colour the given stretches of the x axis, over the full height of the axes."""
    spans, transform = list(zip(start, end - start, strict=True)), axes.get_xaxis_transform()
    return axes.broken_barh(spans, (0, 1), transform=transform, facecolors=colours, zorder=z)


def _line(layer: Layer) -> dict[str, Any]:
    style = "--" if layer.dashed else "-"
    return {"color": COLOURS[layer.colour], "linewidth": layer.width, "linestyle": style}


def _marks(colour: str, marker: str, size: float) -> dict[str, Any]:
    return {"color": COLOURS[colour], "marker": marker, "ms": size, "mew": 0, "linestyle": ""}


# The width of a digit, as a share of the font's size.
_LETTER = 0.64
# Contigs that are narrower than this, in points, are neither named nor shaded.
_LEAST_NAMED_WIDTH = 3
_CHROMOSOME_SIZE, _BAND_SIZE, _GENE_SIZE = 7.5, 6.5, 7.5


def draw_chromosomes(subplot: Axes, lowest: Axes, names: list[str], edges: Floats) -> None:
    """Shade every second chromosome, and write their names below the `lowest` axes."""
    wide = np.flatnonzero(np.diff(edges) * _points_per_unit(subplot) >= _LEAST_NAMED_WIDTH)
    shade(subplot, edges[wide[1::2]], edges[wide[1::2] + 1], COLOURS["stripe"], z=0)
    labels = [
        (edges[index : index + 2].mean(), printable(wording.short_chromosome(names[index]), 14))
        for index in wide
    ]
    ticks = dict(_spaced(subplot, labels, _CHROMOSOME_SIZE))
    lowest.set_xticks(list(ticks), list(ticks.values()))
    for axes in (subplot, lowest):
        axes.tick_params("x", length=0, pad=5, labelsize=_CHROMOSOME_SIZE)


def draw_ideogram(axes: Axes, bands: list[Band]) -> None:
    """Replace the content of the axes with an ideogram, naming each band that is wide enough."""
    for artist in [*axes.collections, *axes.texts]:
        artist.remove()
    outlines = [
        [(start, -left), (start, left), (end, right), (end, -right)]
        for start, end, *_, (left, right) in bands
    ]
    fills = [band.fill for band in bands]
    axes.add_collection(PolyCollection(outlines, facecolors=fills, linewidths=0), autolim=False)
    (low, high), scale = axes.get_xlim(), _points_per_unit(axes)
    for band in bands:
        start, end = max(band.start, low), min(band.end, high)
        if band.ink and 0 < _LETTER * _BAND_SIZE * len(band.name) < (end - start) * scale:
            look = {"size": _BAND_SIZE, "color": COLOURS[band.ink], "ha": "center", "clip_on": True}
            axes.text((start + end) / 2, -0.4, printable(band.name, 12), look)


def draw_genes(axes: Axes, genes: pd.DataFrame) -> None:
    """Write the genes' names along the top, each with a dotted line down through the probes."""
    low, high = axes.get_xlim()
    middles = ((genes["start"] + genes["end"]) / 2).tolist()
    labels = sorted(zip(middles, (printable(name, 16) for name in genes["gene"]), strict=True))
    inside = [(x, name) for x, name in labels if low <= x <= high]
    for x, name in _spaced(axes, inside, 1.2 * _GENE_SIZE):
        axes.axvline(x, color=COLOURS["muted"], linewidth=0.5, linestyle=":")
        side, name = ("left", f" {name}") if x < low + 0.9 * (high - low) else ("right", f"{name} ")
        look = {"size": _GENE_SIZE, "style": "italic", "ha": side, "va": "top"}
        axes.text(x, 0.99, name, look, transform=axes.get_xaxis_transform(), clip_on=True)


def printable(text: str, most: int) -> str:
    """Shorten a text to `most` characters, and replace unprintable ones with spaces."""
    return "".join(one if one.isprintable() else " " for one in wording.shortened(text, most))


def _spaced(
    axes: Axes, labels: Iterable[tuple[float, str]], size: float
) -> Iterator[tuple[float, str]]:
    """Yield the labels, skipping any that would overlap the previous one."""
    taken, scale = -np.inf, _points_per_unit(axes)
    for middle, label in labels:
        half = (_LETTER * size * len(label) + 1) / 2 / scale
        if middle - half > taken:
            taken = middle + half
            yield middle, label


def _points_per_unit(axes: Axes) -> float:
    return float(axes.bbox.width * 72 / axes.figure.dpi / axes.viewLim.width)


# Leaving out the date makes the same plot give the same file.
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
# How far a tick's label reaches beyond its axis, and the height of a legend, in points.
_OVERHANG, _LEGEND = 5, 18
# The distance in points from the axes to the gap between the tick labels and the axis label.
_TO_X_LABEL, _TO_Y_LABEL = 18, 33


class Saver:
    """Saves one figure repeatedly, as its content changes.

    Drawing text takes most of the time of a PNG. So a label, y axis or legend that has been drawn
    before is copied from the earlier picture, which matplotlib calls blitting.
    """

    def __init__(self, figure: Figure) -> None:
        self.figure, self._canvas = figure, FigureCanvasAgg(figure)
        self._drawn: dict[Hashable, Any] = {}

    def save(self, target: Path) -> None:
        self.render(target)()

    def render(self, target: Path) -> Callable[[], None]:
        """Draw the figure, and return a function that finishes writing the file.

        The figure may be changed before that function is called.
        """
        if target.suffix != ".png":
            self.figure.savefig(target, metadata=_UNDATED[target.suffix])
            return lambda: None
        canvas, margins = self._canvas, list(self._margins())
        for artist, content, _ in margins:
            artist.set_visible(content not in self._drawn)
        canvas.draw()
        for _, content, box in margins:
            if content in self._drawn:
                canvas.restore_region(self._drawn[content])
            else:
                self._drawn[content] = canvas.copy_from_bbox(box)
        size, dpi = canvas.get_width_height(), self.figure.dpi
        image = Image.frombytes("RGB", size, canvas.buffer_rgba(), "raw", "RGBX")
        return partial(
            image.save, target, dpi=(dpi, dpi), compress_level=1, compress_type=zlib.Z_RLE
        )

    def _margins(self) -> Iterator[tuple[Artist, Hashable, Bbox]]:
        """Yield each reusable artist, a key of all that affects its look, and its own pixel box."""
        point, width = self.figure.dpi / 72, self.figure.bbox.x1
        for axes in self.figure.axes:
            left, bottom, _, top = axes.bbox.extents
            if title := axes.get_xlabel():
                box = Bbox.from_extents(0, 0, width, bottom - _TO_X_LABEL * point)
                yield axes.xaxis.label, (axes, "x", title), box
            if title := axes.get_ylabel():
                low, high = bottom - _OVERHANG * point, top + _OVERHANG * point
                box = Bbox.from_extents(0, low, left - _TO_Y_LABEL * point, high)
                yield axes.yaxis.label, (axes, "y", title), box
                box = Bbox.from_extents(0, low, round(left) + 1, high)
                yield axes.yaxis, (axes, title, axes.get_ylim()), box
            if legend := axes.get_legend():
                box = Bbox.from_extents(round(left), top + 2, width, top + _LEGEND * point)
                yield legend, (axes, *(text.get_text() for text in legend.get_texts())), box
