"""The table of probes that every reader returns, and from which the analysis starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags, Floats, Integers

PositionUnit = Literal["bp", "rank"]
EXCLUDED_COLUMNS = ("file", "line", "probe", "chrom", "position", "reason")


@dataclass(frozen=True)
class ArrayData:
    """One hybridisation or library: a wide table's column, a file of spots, or a BAM.

    Its measurements are finite log2(test/reference), not centred, and sorted by probe and then
    by value, so that the order of the file's rows leaves no trace. A probe may have several
    (replicate spots) or none.
    """

    name: str  # unique within the strain
    file: str
    probe_index: Integers  # rows of ProbeTable.probes
    log2_ratio: Floats
    n: Integers | None  # with `sd`, where each measurement is a mean of n >= 1 spots
    sd: Floats | None  # NaN where n is 1
    step: float  # the file's rounding, in log2 units; 0 if none shows
    missing: int  # measurements of mapped probes that had no value
    flagged: int  # measurements of mapped probes that the file marks as bad
    # For each measurement, NaN where unknown. The slide is read only if `normalise` asks for it.
    intensity: Floats | None = None  # the mean log2 of the two channels
    slide_row: Floats | None = None  # over the whole slide, not within a block
    slide_column: Floats | None = None


@dataclass(frozen=True)
class ProbeTable:
    """A strain's replicate arrays, aligned by probe.

    `probes` has one row for each mapped probe with at least one measurement, sorted by
    chromosome, position and name: `probe` (str), `chrom` (categorical, in genome order, no
    unused category), and `position`, `start`, `end` (int64, 1-based, inclusive; all three equal
    unless the format gives an extent).
    """

    probes: pd.DataFrame
    annotations: pd.DataFrame  # the covariates asked for, as float64, row for row; may hold NaN
    arrays: tuple[ArrayData, ...]
    position_unit: PositionUnit
    excluded: pd.DataFrame  # EXCLUDED_COLUMNS, all str, missing where unknown
    notes: tuple[str, ...]  # what was assumed, converted or counted, as sentences for the report
    warnings: tuple[str, ...]  # what the user should look into
    gc: Floats | None = None  # each probe's GC fraction, or NaN
    build: str | None = None  # as the files state it, such as hg19 or GRCh38
    contig_lengths: Mapping[str, int] | None = None  # from a header, under its own names
    # Probes with a ratio or depth of 0 on every array that has them. They hold a floor value.
    no_signal: Flags | None = None


def chromosome_rows(probes: pd.DataFrame) -> dict[str, slice]:
    """Return the rows of each chromosome in a table of probes that is in genome order."""
    chrom = probes["chrom"].cat
    edges = np.searchsorted(chrom.codes.to_numpy(), np.arange(len(chrom.categories) + 1)).tolist()
    return {
        name: slice(first, stop)
        for name, first, stop in zip(chrom.categories, edges, edges[1:], strict=False)
        if stop > first
    }


def chromosome_extents(probes: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each chromosome, with its chrom, start, end and number of probes."""
    start, end = probes["start"].to_numpy(), probes["end"].to_numpy()
    return pd.DataFrame(
        [
            (name, start[rows].min(), end[rows].max(), rows.stop - rows.start)
            for name, rows in chromosome_rows(probes).items()
        ],
        columns=["chrom", "start", "end", "probes"],
    )
