"""Laying out a strain's charts. The static plots and the page both use this layout."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsmooth.analysis.quality import unequal_response
from varsmooth.core.arrays import Floats
from varsmooth.core.probe_table import chromosome_extents, chromosome_rows
from varsmooth.core.results import (
    Annotation,
    Calls,
    ProbeStatistics,
    ReplicateSummary,
    StrainResults,
)
from varsmooth.report.layers import PlotData, Range, Subplot, chromosome_subplots, genome_subplot


class Band(NamedTuple):
    """A cytogenetic band, with the shape and shade that it has in an ideogram."""

    start: float
    end: float
    name: str
    fill: str
    ink: str  # the colour of its label; empty if it gets no label
    heights: tuple[float, float]  # at its start and its end, as shares of the ideogram's


def ideograms(annotation: Annotation | None) -> dict[str, list[Band]]:
    """Return the bands of each chromosome, in order of position."""
    found: dict[str, list[Band]] = {}
    if annotation is not None:
        for row in annotation.bands.sort_values("start").itertuples():
            band = _band(row.start - 1, row.end, row.band, row.stain)
            found.setdefault(row.chrom, []).append(band)
    return found


def _band(start: int, end: int, name: str, stain: str) -> Band:
    if stain == "acen":
        return Band(start, end, name, "#a8484d", "", (1, 0.15) if name[:1] == "p" else (0.15, 1))
    if stain == "stalk":
        return Band(start, end, name, "#8b929a", "", (0.35, 0.35))
    depth = stain.removeprefix("gpos") or "100"
    darkness = min(int(depth), 100) / 100 if depth.isdecimal() else 0
    fill = "#c3cfdf" if stain == "gvar" else "#" + f"{round(238 - 190 * darkness):02x}" * 3
    return Band(start, end, name, fill, "paper" if darkness > 0.6 else "ink", (1, 1))


@dataclass(frozen=True)
class Chart:
    """All that is needed to draw one chromosome, or the genome."""

    data: PlotData
    limits: Range  # of the x axis
    subplots: list[Subplot]
    bands: list[Band]


class Charts:
    """Makes the chart of each of a strain's chromosomes, and that of its genome.

    `summary` tells how the arrays were combined, and whether the strain is a contrast.
    """

    def __init__(
        self,
        tested: ProbeStatistics | StrainResults,
        calls: Calls,
        summary: ReplicateSummary | StrainResults | None = None,
        lowess: Floats | None = None,
    ) -> None:
        self.unit, self._calls, self._summary = tested.position_unit, calls, summary
        self.contrast = summary.contrast if summary else None
        rival = summary.centring.rival if summary and summary.centring else math.nan
        self.data = PlotData.of(tested.probes, calls, rival, lowess)
        self.replicated = bool(np.isfinite(self.data.probes["log_variance_fit"]).any())
        self.extents, self.rows = chromosome_extents(tested.probes), chromosome_rows(tested.probes)
        self.names = list(self.rows)
        self.bands = ideograms(calls.annotation) if self.unit == "bp" else {}

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """The lower and the upper x limit of each chromosome.

        An axis spans the whole chromosome, unless the positions are ranks or the probes cover only
        a part of it.
        """
        start, end = (self.extents[side].to_numpy(float) for side in ("start", "end"))
        low = np.where((start < end / 2) & (self.unit == "bp"), 0, start)
        length = np.array([self.bands[n][-1].end if n in self.bands else 0 for n in self.names])
        high = np.where((low == 0) & (end > length / 2), np.maximum(end, length), end)
        margin = np.maximum(0.01 * (high - low), 1)
        return low - margin, high + margin

    def most_probed(self, most: int) -> list[int]:
        """Return the indices of the `most` chromosomes with the most probes, in genome order."""
        order = np.argsort(-self.extents["probes"].to_numpy(), kind="stable")
        return sorted(order[:most].tolist())

    def subplots(self, data: PlotData) -> list[Subplot]:
        return chromosome_subplots(data, self.replicated, self.contrast is not None)

    def chromosome(self, index: int) -> Chart:
        name, (low, high) = self.names[index], self.ranges
        data = self.data[self.rows[name]]
        limits = (low[index], high[index])
        return Chart(data, limits, self.subplots(data), self.bands.get(name, []))

    def genome(self) -> tuple[Chart, Floats]:
        """Return the chart of all chromosomes on one axis, and the positions of their edges."""
        (low, high), sizes = self.ranges, self.extents["probes"].to_numpy()
        # Gaps between ranks mean nothing and can be as wide as the genome, so they are closed.
        edges = np.r_[0.0, np.cumsum(sizes if self.unit == "rank" else high - low)]
        offsets = edges[:-1] - low
        data = self.data
        data = data.in_order() if self.unit == "rank" else data.moved(offsets.repeat(sizes))
        bands = [
            band._replace(start=max(band.start, left) + by, end=min(band.end, right) + by, name="")
            for name, by, left, right in zip(self.names, offsets, low, high, strict=True)
            for band in self.bands.get(name, [])
            if band.end > left and band.start < right
        ]
        return Chart(data, (0, edges[-1]), [self.overview], bands), edges

    @property
    def overview(self) -> Subplot:
        return genome_subplot(self.data, self.contrast is not None)

    @cached_property
    def genes_of_interest(self) -> dict[str, pd.DataFrame]:
        """The genes of interest on each chromosome that has any."""
        if self._calls.annotation is None or self._calls.annotation.genes.empty:
            return {}
        genes = self._calls.annotation.genes
        return dict(list(genes[genes["of_interest"]].groupby("chrom", observed=True)))

    @property
    def cautions(self) -> list[str]:
        """Short warnings to print on each plot, since a plot may be shared without its report."""
        summary, sex = self._summary, self._calls.sex
        cautions = {
            "arrays disagree, as in a mix-up": summary and summary.discordance,
            "unequal response": summary and not self.contrast and unequal_response(summary.arrays),
            "two levels compete for the baseline": np.isfinite(self.data.segments["rival"]).any(),
            "replicates are spots of one slide": summary and summary.replication == "spots",
            "the copy number of X is in doubt": sex.x_in_doubt or sex.conflict,
        }
        return [words for words, holds in cautions.items() if holds]
