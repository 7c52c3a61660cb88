"""Writing index.html, which sums up the cohort and shows every strain's calls on one axis.

Positions on that axis are percentages of its width.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.analysis.cohort import summarise_cohort
from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.messages import counted
from varsmooth.core.names import listed_genes
from varsmooth.core.results import (
    LOW_LEVEL,
    Cohort,
    StrainFailure,
    StrainOverview,
    without_uncounted_baselines,
)
from varsmooth.report import findings, wording
from varsmooth.report.findings import Finding, all_findings
from varsmooth.report.genome_axis import Area, Column, GenomeAxis, axis_top
from varsmooth.report.rendering import Branding, write_page

MOST_RECURRENT = 25
_NAMED_GENES = 3
_GENE_CALLS = ("gain", f"{LOW_LEVEL}gain", "loss", f"{LOW_LEVEL}loss")


@dataclass(frozen=True)
class RowOfStrains:
    """A row of a table, with the names of the strains that it is about."""

    row: Any
    strains: tuple[str, ...]


def changes_sentence(strains: list[StrainOverview]) -> str:
    """Return a sentence that counts the strains with and without changes."""
    counts = [strain.call_counts for strain in strains]
    called = [bool(count["gain"] or count["loss"]) for count in counts]
    low = sum(len(one.shifts) > 0 and not has for one, has in zip(strains, called, strict=True))
    groups = (
        (sum(called), "gains or losses"),
        (low, "only low-level changes"),
        (len(strains) - sum(called) - low, "no gain or loss"),
    )
    parts = [f"{counted(n, 'strain has', 'strains have')} {what}" for n, what in groups if n]
    return f"{wording.listing(parts)}."


def panel_sentences(strains: list[StrainOverview]) -> list[str]:
    """Return sentences on what the panel of normals did, or none if there was no panel."""
    panels = {strain.name: strain.panel for strain in strains if strain.panel}
    ratios = [panel.noise_ratio for panel in panels.values() if panel.strains]
    said = []
    if ratios:
        low, high = f"{min(ratios):.0%}", f"{max(ratios):.0%}"
        spread = f" (the median; {low} to {high})" if low != high else ""
        said.append(
            "Probe bias, learnt from the other strains, was removed from "
            f"{counted(len(ratios), 'strain')}. "
            f"That left {median(ratios):.0%} of the noise{spread}."
        )
    refused: dict[str, list[str]] = {}
    for name, panel in panels.items():
        if not panel.strains:
            refused.setdefault(panel.explanation, []).append(name)
    return said + [f"{wording.some_of(names)}: {reason}" for reason, names in refused.items()]


def recurrent_rows(cohort: Cohort, interest: list[str]) -> list[RowOfStrains]:
    """Return the commonest recurrent regions, each with a few genes, those of `interest` first."""
    table = cohort.recurrent.head(MOST_RECURRENT)
    lists = list(map(listed_genes, table["genes"]))
    genes = [
        wording.some_of(sorted(one, key=lambda gene: gene not in interest), _NAMED_GENES)
        for one in lists
    ]
    wider = (table["wide_start"] < table["start"]) | (table["wide_end"] > table["end"])
    rows = table.assign(
        genes=genes, cytoband=table["cytoband"].fillna(""), wider=wider
    ).itertuples()
    return list(map(RowOfStrains, rows, cohort.carriers))


def genes_of_interest(strains: list[StrainOverview]) -> list[str]:
    tables = (strain.annotation.genes for strain in strains if strain.annotation)
    genes = next((table for table in tables if len(table)), None)
    return [] if genes is None else genes.loc[genes["of_interest"], "gene"].tolist()


def gene_rows(cohort: Cohort, interest: list[str]) -> list[RowOfStrains]:
    """Return a row for each gene of interest, with its counts of calls and of strains tested."""
    matrix, rows = cohort.gene_calls, []
    for gene, _, _, _, *found in matrix[matrix.iloc[:, 0].isin(interest)].to_numpy():
        calls = pd.Series(found, matrix.columns[4:], dtype="str")
        counts = [int((calls == call).sum()) for call in _GENE_CALLS]
        rows.append(
            RowOfStrains(
                (gene, *counts, calls.count()), tuple(calls.index[calls.isin(_GENE_CALLS)])
            )
        )
    return rows


def shared_warnings(strains: list[StrainOverview]) -> dict[str, list[str]]:
    """Return each distinct warning, with the names of the strains that have it."""
    found: dict[str, list[str]] = {}
    for strain in strains:
        for warning in wording.warnings_of(strain.checks):
            found.setdefault(warning, []).append(strain.name)
    return found


# The change in log2 ratio that gets the full colour.
FULL_COLOUR = 1.0
_LEAST_OPACITY = 0.55
_LEAST_CELL_WIDTH = 0.2
# A browser stays responsive with this many links. Further changes are drawn, but are not links.
_MOST_LINKS, _LEAST_LINKS_A_STRAIN = 10_000, 10


@dataclass(frozen=True)
class Cell:
    """One change, as a box in the heat map."""

    finding: Finding
    left: float
    width: float
    opacity: float

    @property
    def style(self) -> str:
        one = self.finding
        return one.direction + " diamond" * one.focal + " low" * one.shift


@dataclass(frozen=True)
class Lane:
    """One strain's row of the heat map."""

    cells: list[Cell]  # the widest first, so that narrow ones are drawn on top
    outlines: dict[str, str]  # SVG paths of the other changes, by style
    changed: float  # the percentage of the axis that changes take up


class HeatMap(GenomeAxis):
    """Places each strain's changes on the genome axis."""

    def __init__(self, strains: list[StrainOverview], cohort: Cohort | None = None) -> None:
        super().__init__(_lengths(strains, cohort))
        self._links = max(_MOST_LINKS // len(strains), _LEAST_LINKS_A_STRAIN)

    def cells(self, strain: StrainOverview) -> list[Cell]:
        """Return a box for each of the strain's changes, the widest first."""
        cells = []
        for one in all_findings(
            strain.regions, strain.shifts, strain.annotation, strain.position_unit
        ):
            if box := self._box(strain, one.row):
                strength = min(abs(one.row.mean - one.row.baseline) / FULL_COLOUR, 1)
                opacity = 1 if one.shift else _LEAST_OPACITY + (1 - _LEAST_OPACITY) * strength
                cells.append(Cell(one, box.left, box.width, opacity))
        return sorted(cells, key=lambda cell: -cell.width)

    def _box(self, strain: StrainOverview, row: Any) -> Column | None:
        """Return the part of the axis that a segment takes, or None if its contig is not shown."""
        if not (column := self.columns.get(chromosome_key(row.chrom))):
            return None
        low, high = 1, column.length
        if strain.position_unit == "rank":  # Ranks are stretched over the chromosome.
            own = strain.chromosomes["chrom"].tolist().index(row.chrom)
            low, high = (strain.chromosomes[side].iat[own] for side in ("start", "end"))
        scale = column.width / (high - low + 1)
        width = max((row.end - row.start + 1) * scale, _LEAST_CELL_WIDTH)
        middle = column.left + ((row.start + row.end + 1) / 2 - low) * scale
        return replace(column, left=middle - width / 2, width=width)

    def lane(self, strain: StrainOverview) -> Lane:
        cells = self.cells(strain)
        ranked = sorted(cells, key=lambda cell: cell.finding.priority)
        outlines: dict[str, set[str]] = {}
        for cell in ranked[self._links :]:
            box = f"M{cell.left:.1f} 0h{cell.width:.1f}v1h-{cell.width:.1f}"
            outlines.setdefault(cell.style, set()).add(box)
        return Lane(
            sorted(ranked[: self._links], key=lambda cell: -cell.width),
            {style: "".join(sorted(boxes)) for style, boxes in outlines.items()},
            sum(cell.width for cell in cells if not cell.finding.focal),
        )

    def gaps(self, strain: StrainOverview) -> list[Column]:
        """Return the chromosomes where the strain has no probes, and the parts not tested."""
        keys = set(map(chromosome_key, strain.chromosomes["chrom"]))
        partly = []
        if "baseline" in strain.segments:
            untested = without_uncounted_baselines(strain.segments)["baseline"].isna()
            keys = set(map(chromosome_key, strain.segments.loc[~untested, "chrom"].unique()))
            rows = strain.segments[untested].itertuples()
            partly = [self._box(strain, row) for row in rows if chromosome_key(row.chrom) in keys]
        whole = [column for key, column in self.columns.items() if key not in keys]
        return [*whole, *filter(None, partly)]


def outline(area: Area) -> str:
    """Return the area as an SVG path, in which y points down."""
    steps = zip(area.heights, pairwise(area.edges), strict=True)
    return "M0 0" + "".join(f"V{-height:z.3g}H{right:.4g}" for height, (_, right) in steps) + "V0Z"


def _lengths(strains: list[StrainOverview], cohort: Cohort | None) -> dict[str, float]:
    """Return each chromosome's length in base pairs.

    A chromosome that is known only by ranks gets a length in proportion to its number of probes.
    """
    known = cohort.chromosomes.to_numpy().tolist() if cohort else []
    bases: dict[str, float] = {chromosome_key(chrom): length for chrom, length in known}
    ranks: dict[str, float] = {}
    for strain in strains:
        reach, column = (bases, "end") if strain.position_unit == "bp" else (ranks, "probes")
        for chrom, size in zip(
            strain.chromosomes["chrom"], strain.chromosomes[column], strict=True
        ):
            key = chromosome_key(chrom)
            reach[key] = max(reach.get(key, 1), size)
    per_rank = (
        np.mean(list(bases.values())) / np.mean(list(ranks.values())) if bases and ranks else 1
    )
    return {key: float(size * per_rank) for key, size in ranks.items()} | bases


Outcomes = Mapping[str, StrainOverview | StrainFailure]


def write_cohort_page(
    outcomes: Outcomes,
    versions: dict[str, str],
    target: Path,
    cohort: Cohort | None = None,
    contrasts: Outcomes | None = None,
    branding: Branding | None = None,
    panel_advice: str = "",
) -> None:
    """Write index.html.

    The keys of `outcomes` are the strains' folders in strains/, and those of `contrasts` are the
    folders in contrasts/. The page links to the files of cohort/ if that folder is beside it.
    """
    finished = {folder: one for folder, one in outcomes.items() if isinstance(one, StrainOverview)}
    strains, contrasts = list(finished.values()), contrasts or {}
    cohort = cohort or summarise_cohort(strains)
    heat_map = HeatMap(strains, cohort) if strains else None
    areas = heat_map.areas(cohort.frequency) if heat_map and len(cohort.strains) > 1 else []
    interest = genes_of_interest(strains)
    write_page(
        "cohort.html",
        target,
        branding=branding or Branding(),
        finished=finished,
        numbers={strain.name: number for number, strain in enumerate(strains)},
        details=list(dict.fromkeys(title for one in strains for title, _ in one.details)),
        failed=_failures(outcomes),
        contrasts={key: one for key, one in contrasts.items() if isinstance(one, StrainOverview)},
        failed_contrasts=_failures(contrasts),
        cohort=cohort,
        heat_map=heat_map,
        outlines={area.colour: outline(area) for area in areas},
        top=axis_top(areas) if areas else 100,
        full_colour=FULL_COLOUR,
        recurrent=recurrent_rows(cohort, interest),
        genes=gene_rows(cohort, interest),
        panel=panel_sentences(strains) + [panel_advice] * bool(panel_advice),
        files=sorted(path.name for path in (target.parent / "cohort").glob("[a-z]*")),
        changes_sentence=changes_sentence,
        shared_warnings=shared_warnings,
        say=findings,
        versions=versions,
    )


def _failures(outcomes: Outcomes) -> list[StrainFailure]:
    return [one for one in outcomes.values() if isinstance(one, StrainFailure)]
