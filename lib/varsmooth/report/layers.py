"""What each subplot shows, as a list of layers over plain columns of data.

The static plots and the page's scripts both draw from these lists, so they always agree.
"""

from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Floats
from varsmooth.core.results import SIGNIFICANT_Q, Calls

Columns = dict[str, np.ndarray]

# The columns `kind` and `flag` hold an index into these lists.
KINDS = ["neutral", "gain", "loss", "focal-gain", "focal-loss", "shift-gain", "shift-loss"]
FLAGS = ["ok", "unreliable", "polymorphic", "no-signal"]
INTERVALS = ("start_low", "start_high", "end_low", "end_high")
_COPIED = (
    "position",
    "mean",
    "noise_sd",
    "log_variance_fit",
    "log_variance_se",
    "t_smoothed",
    "t_total",
)


@dataclass(frozen=True)
class PlotData:
    """A strain's probes and segments as NumPy columns, which are quick to slice and to draw."""

    probes: Columns  # `segment` is an index into the segments of the whole strain
    segments: Columns

    @classmethod
    def of(
        cls, table: pd.DataFrame, calls: Calls, rival: float, lowess: Floats | None = None
    ) -> "PlotData":
        """Build the columns from the table of probes and the calls.

        `rival` is a second level that centring could have taken as unchanged, or NaN if there is
        none.
        """
        segments = _segment_columns(calls, rival)
        level = calls.segments["mean"].mask(calls.segments["call"].str.startswith("focal"))
        segment = np.repeat(np.arange(len(level)), calls.segments["probes"])
        flags = table["panel_flag"].astype("category").cat.set_categories(FLAGS)
        probes = {name: table[name].to_numpy(float) for name in _COPIED} | {
            "log_variance": np.log(table["variance"].to_numpy(float)),
            "lowess": np.full(len(table), np.nan) if lowess is None else lowess,
            "significant": table["q_total"].to_numpy(float) < SIGNIFICANT_Q,
            "flag": np.maximum(flags.cat.codes.to_numpy(), 0),
            "segment": segment,
            "level": level.to_numpy(float)[segment],
            "kind": segments["kind"][segment],
        }
        return cls(probes, segments)

    def __getitem__(self, rows: slice) -> "PlotData":
        first, last = self.probes["segment"][rows][[0, -1]]
        return PlotData(
            {name: column[rows] for name, column in self.probes.items()},
            {name: column[first : last + 1] for name, column in self.segments.items()},
        )

    def moved(self, offsets: Floats) -> "PlotData":
        """Return a copy with each probe, and its segment's ends, moved by the probe's offset."""
        by_segment = offsets[np.bincount(self.probes["segment"]).cumsum() - 1]
        ends = {side: self.segments[side] + by_segment for side in ("start", "end")}
        position = self.probes["position"] + offsets
        return PlotData(self.probes | {"position": position}, self.segments | ends)

    def in_order(self) -> "PlotData":
        """Return a copy with the probes evenly spaced, one unit apart."""
        sizes = np.bincount(self.probes["segment"])
        ends = {"start": sizes.cumsum() - sizes + 0.5, "end": sizes.cumsum() - 0.5}
        position = np.arange(sizes.sum()) + 0.5
        return PlotData(self.probes | {"position": position}, self.segments | ends)


def _segment_columns(calls: Calls, rival: float) -> Columns:
    table = calls.segments
    columns = {name: table[name].to_numpy(float) for name in ("start", "end", "mean", "baseline")}
    kind = table["call"].astype(str)
    shift_call = table["shift"].map(calls.shifts.set_index("region")["call"].astype(str))
    kind = kind.mask(shift_call.notna(), "shift-" + shift_call.astype(str))
    baseline = columns["baseline"]
    return columns | _breakpoints(calls, kind) | {
        "kind": pd.Index(KINDS).get_indexer(kind).astype(np.int8),
        "expected": np.where(baseline == 0, np.nan, baseline),
        "rival": np.where(baseline == 0, rival, np.nan),
    }  # fmt: skip


def _breakpoints(calls: Calls, kind: pd.Series) -> Columns:
    """Return columns that give each change's breakpoint intervals to its first and last segment.

    A chromosome's end is not a breakpoint, so it gets no interval.
    """
    table = calls.segments
    columns: Columns = {}
    for side, step in (("start", 1), ("end", -1)):
        inner = (table["chrom"] == table["chrom"].shift(step)) & ~kind.str.startswith("focal")
        low, high = np.zeros((2, len(table)))
        level = np.full(len(table), np.nan)
        for link, changes in (("region", calls.regions), ("shift", calls.shifts)):
            repeated = table[link].duplicated("first" if side == "start" else "last")
            outer = (inner & table[link].notna() & ~repeated).to_numpy()
            own = changes.set_index("region").loc[table[link][outer].astype(int)]
            low[outer], high[outer] = own[f"{side}_low"], own[f"{side}_high"]
            level[outer] = table["mean"][outer]
        columns |= {f"{side}_low": low, f"{side}_high": high, f"{side}_level": level}
    return columns


Range = tuple[float, float]

BAND_Z = 1.96
_TAIL, _MARGIN = 0.02, 0.05
_MOST_SORTED = 20_000


@dataclass(frozen=True)
class Layer:
    """One kind of mark in a subplot.

    Dots, curves and bands show a column of the probes. The other marks show a column of the
    segments.
    """

    mark: Literal["dots", "curve", "band", "wash", "level", "interval", "diamond"]
    y: str  # rows where it is NaN are not drawn
    colour: str
    label: str = ""
    where: tuple[str, list[int]] | None = None  # a column, and the values of the rows to draw
    width: float = 1.5  # of a line, in points
    dashed: bool = False
    sd: str = ""  # a band reaches BAND_Z times this column to each side
    opacity: float = 1
    stepped: bool = False  # a band that breaks between segments
    ends: tuple[str, str] = ("start", "end")  # the segments' columns with its two ends


@dataclass(frozen=True)
class Subplot:
    """One of the plots that are stacked above each other in a chart."""

    title: str
    column: str  # the column of the probes that its dots show
    height: float  # in points
    limits: Range
    layers: list[Layer]  # from the back to the front
    zero_line: bool = True


def chromosome_subplots(data: PlotData, replicated: bool, contrast: bool) -> list[Subplot]:
    """Return the subplots of a chromosome: its ratios, variances if replicated, and t."""
    noise = Layer(
        "band", "level", "band", "95% noise band", sd="noise_sd", opacity=0.16, stepped=True
    )
    flagged = Layer("dots", "mean", "flagged", "flagged by the panel", ("flag", [1, 2, 3]))
    intervals = [
        Layer("interval", f"{side}_level", "ink", "breakpoint (95%)", width=0.7, ends=ends)
        for side, ends in (("start", INTERVALS[:2]), ("end", INTERVALS[2:]))
    ]
    ratios = _ratios(data, contrast, [noise] * (not replicated), [flagged], intervals)
    if not replicated:
        return [ratios, _t_statistics(data, "t_total", "Total t")]
    return [ratios, _variances(data), _t_statistics(data, "t_smoothed", "Smoothed t")]


def genome_subplot(data: PlotData, contrast: bool) -> Subplot:
    """Return the subplot of the ratios along the whole genome."""
    return _ratios(data, contrast, [], [], [])


def _kind(*kinds: str) -> tuple[str, list[int]]:
    return "kind", [KINDS.index(kind) for kind in kinds]


def _ratios(
    data: PlotData,
    contrast: bool,
    behind: list[Layer],
    on_probes: list[Layer],
    intervals: list[Layer],
) -> Subplot:
    washes, dots, levels = zip(*map(_call_layers, ("gain", "loss")), strict=True)
    layers = [
        *chain(*washes),
        *behind,
        Layer("dots", "mean", "probe", "probe", _kind("neutral")),
        *chain(*dots),
        *on_probes,
        Layer("level", "mean", "ink", "segment", _kind("neutral"), 1.3),
        *chain(*levels),
        *intervals,
        Layer("level", "expected", "muted", "baseline of X or Y", width=0.8, dashed=True),
        Layer("level", "rival", "significant", "competing baseline", width=0.8, dashed=True),
    ]
    # An absent Y can lie at -10, so untested segments set the scale only if nothing was tested.
    probes, segments = data.probes, data.segments
    tested = ~np.isnan(segments["baseline"])
    shown = tested if tested.any() else ~tested
    means = probes["mean"][shown[probes["segment"] - probes["segment"][0]]]
    # The scale always reaches from -1 to 1, so that an unchanged chromosome looks flat.
    limits = _limits(means, np.r_[segments["mean"][shown], segments["baseline"], -1, 1])
    title = "Difference in log₂ ratio" if contrast else "Mean log₂ ratio"
    return Subplot(title, "mean", 138, limits, layers)


def _call_layers(call: str) -> tuple[list[Layer], ...]:
    """Return the background washes, the dots and the segment lines for gains or for losses.

    Low-level changes get paler colours.
    """
    focal, shift = f"focal-{call}", f"shift-{call}"
    washes = [
        Layer("wash", "mean", f"{call}-wash", "", _kind(call)),
        Layer("wash", "mean", f"{call}-shift-wash", "", _kind(shift)),
    ]
    dots = [
        Layer("dots", "mean", f"{call}-probe", "", _kind(call, focal)),
        Layer("dots", "mean", f"{call}-shift-probe", "", _kind(shift)),
    ]
    levels = [
        Layer("level", "mean", call, call, _kind(call), 2.2),
        Layer("level", "mean", f"{call}-shift", f"low-level {call}", _kind(shift), 1.6),
        Layer("diamond", "mean", call, f"one-probe {call}", _kind(focal)),
    ]
    return washes, dots, levels


def _variances(data: PlotData) -> Subplot:
    fit, se = data.probes["log_variance_fit"], data.probes["log_variance_se"]
    # A chromosome without a spline has one level and one standard error throughout.
    name = "overall variance" if np.ptp(fit) == 0 and np.ptp(se) == 0 else "spline"
    layers = [
        Layer("dots", "log_variance", "probe", "probe"),
        Layer("band", "log_variance_fit", "band", "95% band", sd="log_variance_se", opacity=0.3),
        Layer("curve", "log_variance_fit", "spline", name),
        Layer("curve", "lowess", "lowess", "lowess", dashed=True),
    ]
    limits = _limits(data.probes["log_variance"], np.r_[fit.min() - 1, fit.max() + 1])
    return Subplot("Log variance", "log_variance", 90, limits, layers, zero_line=False)


def _t_statistics(data: PlotData, column: str, title: str) -> Subplot:
    """Return the subplot of a t-statistic.

    The dots are always coloured by `q_total`, because only that test allows for probe bias.
    """
    layers = [
        Layer("dots", column, "probe", "probe", ("significant", [0])),
        Layer("dots", column, "significant", f"q_total < {SIGNIFICANT_Q}", ("significant", [1])),
    ]
    return Subplot(title, column, 90, _limits(data.probes[column], np.r_[-5.0, 5.0]), layers)


def _limits(values: Floats, required: Floats) -> Range:
    """Return y limits that include `required`, and all `values` except for far outliers."""
    values, required = values[np.isfinite(values)], required[np.isfinite(required)]
    low, high = (required.min(), required.max()) if required.size else (-1.0, 1.0)
    if values.size:
        ordered = np.sort(values[:: 1 + values.size // _MOST_SORTED])
        tail = int(_TAIL * ordered.size)
        usual_low, usual_high = min(ordered[tail], low), max(ordered[-1 - tail], high)
        reach = (usual_high - usual_low) / 2
        low = min(low, max(values.min(), usual_low - reach))
        high = max(high, min(values.max(), usual_high + reach))
    margin = _MARGIN * (high - low)
    # With rounded limits most chromosomes share a scale, and can be compared at a glance.
    step = 2.0 ** np.floor(np.log2(2.5 * margin))
    return float(np.floor((low - margin) / step) * step), float(
        np.ceil((high + margin) / step) * step
    )
