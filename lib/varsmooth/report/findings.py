"""Describing a strain's changes in plain words."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from varsmooth.core.messages import counted
from varsmooth.core.probe_table import PositionUnit
from varsmooth.core.results import Annotation, SexCall
from varsmooth.report import wording

# Noise or a wrong array response cannot explain a larger cell fraction than this.
_MORE_THAN_ONE_COPY = 1.25


@dataclass(frozen=True)
class Finding:
    """One row of regions.tsv or shifts.tsv, with the phrases that describe it."""

    row: Any
    unit: PositionUnit
    shift: bool = False
    description: str = ""  # the change in terms of bands and genes
    of_interest: bool = False

    @property
    def focal(self) -> bool:
        return bool(self.row.call.startswith("focal"))

    @property
    def direction(self) -> str:
        return str(self.row.call.removeprefix("focal-"))

    @property
    def call(self) -> str:
        return "shift-" * self.shift + str(self.row.call)

    @property
    def kind(self) -> str:
        return wording.CALL_NAMES[self.call]

    @property
    def priority(self) -> tuple[bool, float]:
        """A sort key that puts genes of interest first, and then the highest scores."""
        return not self.of_interest, -self.row.score

    @property
    def anchor(self) -> str:
        return f"{'shift' if self.shift else 'region'}-{self.row.region}"

    @property
    def coordinates(self) -> str:
        return wording.span(self.row.start, self.row.end, self.unit)

    @property
    def size(self) -> str:
        known = self.unit == "bp" and self.row.end > self.row.start
        return wording.length(self.row.end - self.row.start + 1) if known else wording.ABSENT

    @property
    def subject(self) -> str:
        """What changed and where, such as "Gain of the whole of chromosome 21"."""
        if self.description:
            return wording.sentence_case("low-level " * self.shift + self.description)
        chromosome = wording.chromosome_title(self.row.chrom)
        if self.row.whole_chromosome:
            return f"{self.kind} of the whole of {chromosome}"
        return f"{self.kind} on {chromosome}, {self.coordinates}"

    @property
    def evidence(self) -> str:
        """The size, the number of probes, the ratio and the confidence, as one phrase."""
        row = self.row
        ratio = f"log₂ ratio {wording.number(row.mean, '+.2f')}"
        if getattr(row, "relative", False):
            ratio += f" against {wording.number(row.baseline, '+.2f')} on the rest of {row.chrom}"
        elif row.baseline:
            ratio += f" against {wording.number(row.baseline, '+.2f')} expected from sex"
        if self.focal:
            return ratio
        extent = self.coordinates if self.description and not row.whole_chromosome else self.size
        parts = [extent, counted(row.probes, "probe"), ratio]
        parts = [part for part in parts if part != wording.ABSENT]
        if row.confidence == "discordant":
            return f"{', '.join(parts)}; not shown by every array"
        return f"{', '.join(parts)}; {row.confidence} confidence"

    @property
    def cells(self) -> str:
        """The cell fraction in words, rounded as it is approximate; empty if it does not apply."""
        fraction = self.row.cell_fraction
        if self.focal or math.isnan(fraction):
            return ""
        if fraction > _MORE_THAN_ONE_COPY:
            return "more than one copy"
        percent = 5 * round(20 * fraction) if fraction >= 0.1 else max(round(100 * fraction), 1)
        return (
            "one copy in all cells" if percent >= 100 else f"one copy in about {percent}% of cells"
        )

    @property
    def breakpoints(self) -> list[str]:
        row = self.row
        ends = (("begins", row.start_low, row.start_high), ("ends", row.end_low, row.end_high))
        if self.focal or row.whole_chromosome:
            return []
        return [
            f"{verb} {wording.span(low, high, self.unit)}" for verb, low, high in ends if low < high
        ]

    def text(self, column: str) -> str:
        """Return the text of an annotation column, or "" if no build or gene file filled it."""
        return _text(getattr(self.row, column, None))


def findings(
    table: pd.DataFrame, unit: PositionUnit, words: pd.DataFrame | None = None, shift: bool = False
) -> list[Finding]:
    """Return a Finding for each row. `words` is the annotation's table for the same rows."""
    if words is None or table.empty:
        return [Finding(row, unit, shift) for row in table.itertuples()]
    return [
        Finding(row, unit, shift, _text(own.description), bool(_text(own.genes_of_interest)))
        for row, own in zip(table.itertuples(), words.itertuples(), strict=True)
    ]


def all_findings(
    regions: pd.DataFrame, shifts: pd.DataFrame, annotation: Annotation | None, unit: PositionUnit
) -> list[Finding]:
    """Return the findings of the regions, followed by those of the low-level changes."""
    words = (annotation.regions, annotation.shifts) if annotation else (None, None)
    return findings(regions, unit, words[0]) + findings(shifts, unit, words[1], shift=True)


def tally(found: list[Finding]) -> str:
    return wording.call_counts(Counter("shift" if one.shift else one.call for one in found))


def leading(found: list[Finding], most: int) -> list[Finding]:
    """Return the `most` findings of top priority: genes of interest first, otherwise in order."""
    ranked = sorted(range(len(found)), key=lambda at: found[at].priority)
    return sorted((found[at] for at in sorted(ranked[:most])), key=lambda one: not one.of_interest)


def sex_label(sex: SexCall) -> str:
    if sex.sample == "unknown":
        return "not known"
    doubted = ", but in doubt" if sex.conflict and sex.sample_source == "declared" else ""
    return f"{sex.sample} ({sex.sample_source}){doubted}"


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""
