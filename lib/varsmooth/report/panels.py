"""What each panel shows. The static plots and the page's scripts both draw from these lists."""

from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.results.variance import SIGNIFICANT_Q
from varsmooth.report.profile import INTERVALS, KINDS, Profile

Range = tuple[float, float]

BAND_Z = 1.96
_TAIL, _MARGIN = 0.02, 0.05
_MOST_SORTED = 20_000


@dataclass(frozen=True)
class Layer:
    """Dots, curves and bands show a column of the probes, and the rest one of the segments."""

    mark: Literal["dots", "curve", "band", "wash", "level", "interval", "diamond"]
    y: str  # rows where it is NaN are not drawn
    colour: str
    label: str = ""
    where: tuple[str, list[int]] | None = None  # only the rows with these values in that column
    width: float = 1.5  # of a line, in points
    dashed: bool = False
    sd: str = ""  # a band reaches BAND_Z times this column to each side
    opacity: float = 1
    stepped: bool = False  # a band that breaks between segments
    ends: tuple[str, str] = ("start", "end")  # the columns of the segments that it spans


@dataclass(frozen=True)
class Panel:
    title: str
    column: str  # that of its dots
    height: float  # in points
    limits: Range
    layers: list[Layer]  # from the back to the front
    zero_line: bool = True


def chromosome_panels(profile: Profile, replicated: bool, contrast: bool) -> list[Panel]:
    noise = Layer(
        "band", "level", "band", "95% noise band", sd="noise_sd", opacity=0.16, stepped=True
    )
    flagged = Layer("dots", "mean", "flagged", "flagged by the panel", ("flag", [1, 2, 3]))
    intervals = [
        Layer("interval", f"{side}_level", "ink", "breakpoint (95%)", width=0.7, ends=ends)
        for side, ends in (("start", INTERVALS[:2]), ("end", INTERVALS[2:]))
    ]
    ratios = _ratios(profile, contrast, [noise] * (not replicated), [flagged], intervals)
    if not replicated:
        return [ratios, _t_statistics(profile, "t_total", "Total t")]
    return [ratios, _variances(profile), _t_statistics(profile, "t_smoothed", "Smoothed t")]


def genome_panel(profile: Profile, contrast: bool) -> Panel:
    return _ratios(profile, contrast, [], [], [])


def _kind(*kinds: str) -> tuple[str, list[int]]:
    return "kind", [KINDS.index(kind) for kind in kinds]


def _ratios(
    profile: Profile,
    contrast: bool,
    behind: list[Layer],
    on_probes: list[Layer],
    intervals: list[Layer],
) -> Panel:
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
        Layer("level", "expected", "muted", "expected from sex", width=0.8, dashed=True),
        Layer("level", "rival", "significant", "competing baseline", width=0.8, dashed=True),
    ]
    # An absent Y can lie at -10, so what is not judged counts only where it is all there is.
    probes, segments = profile.probes, profile.segments
    judged = ~np.isnan(segments["baseline"])
    shown = judged if judged.any() else ~judged
    means = probes["mean"][shown[probes["segment"] - probes["segment"][0]]]
    # A quiet chromosome should look quiet, so a change of 1 always fits.
    limits = _limits(means, np.r_[segments["mean"][shown], segments["baseline"], -1, 1])
    title = "Difference in log₂ ratio" if contrast else "Mean log₂ ratio"
    return Panel(title, "mean", 138, limits, layers)


def _call_layers(call: str) -> tuple[list[Layer], ...]:
    """The washes, dots and levels of gains or of losses. Those of a shift are paler."""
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


def _variances(profile: Profile) -> Panel:
    fit, se = profile.probes["log_variance_fit"], profile.probes["log_variance_se"]
    # A chromosome without a spline has one level and one standard error throughout.
    name = "strain's level" if np.ptp(fit) == 0 and np.ptp(se) == 0 else "spline"
    layers = [
        Layer("dots", "log_variance", "probe", "probe"),
        Layer("band", "log_variance_fit", "band", "95% band", sd="log_variance_se", opacity=0.3),
        Layer("curve", "log_variance_fit", "spline", name),
        Layer("curve", "lowess", "lowess", "lowess", dashed=True),
    ]
    limits = _limits(profile.probes["log_variance"], np.r_[fit.min() - 1, fit.max() + 1])
    return Panel("Log variance", "log_variance", 90, limits, layers, zero_line=False)


def _t_statistics(profile: Profile, column: str, title: str) -> Panel:
    """Whichever t is drawn, the colour is that of the test that allows for probe bias."""
    layers = [
        Layer("dots", column, "probe", "probe", ("significant", [0])),
        Layer("dots", column, "significant", f"q_total < {SIGNIFICANT_Q}", ("significant", [1])),
    ]
    return Panel(title, column, 90, _limits(profile.probes[column], np.r_[-5.0, 5.0]), layers)


def _limits(values: Floats, required: Floats) -> Range:
    """Room for `required`, and for all values but outliers that would flatten the rest."""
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
    # On round limits most chromosomes share a scale, and can be compared at a glance.
    step = 2.0 ** np.floor(np.log2(2.5 * margin))
    return float(np.floor((low - margin) / step) * step), float(
        np.ceil((high + margin) / step) * step
    )
