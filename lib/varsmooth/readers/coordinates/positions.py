"""Coordinates from a table's columns, in 1-based base pairs or as ranks."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from varsmooth.core.arrays import Floats
from varsmooth.core.chromosomes import chromosome_number
from varsmooth.core.messages import quoted
from varsmooth.core.plurals import counted
from varsmooth.readers.columns.roles import LOCUS
from varsmooth.readers.columns.spots import CoordinateColumns, Spots
from varsmooth.readers.coordinates.chromosome_names import (
    Coordinates,
    chromosome_codes,
    last_positions,
    with_sex_chromosomes,
)
from varsmooth.readers.coordinates.units import in_base_pairs, unit_of
from varsmooth.readers.formats.export import Dialect
from varsmooth.readers.options import CoordinateOptions
from varsmooth.readers.remarks import Remarks
from varsmooth.readers.text.numbers import numbers
from varsmooth.readers.text.table import TextTable, flags
from varsmooth.readers.text.titles import title_key

_FEWEST_CUMULATIVE = 8
_CROWD = 3


@dataclass(frozen=True)
class Located:
    spots: Spots
    coordinates: Coordinates


def read_coordinates(
    columns: CoordinateColumns, dialect: Dialect, options: CoordinateOptions
) -> Coordinates:
    remarks = columns.table.remarks
    if columns.chrom is None:
        found = _from_loci(columns.table, columns.bounds[0])
    else:
        found = _from_columns(columns, columns.chrom, options.unit, dialect.zero_based)
    _remark_on_zeros(remarks, found)
    known = (found.start >= 0) & (found.end >= 0)
    start, end = (np.where(known, np.maximum(at, 1), np.nan) for at in (found.start, found.end))
    found = replace(found, start=start, end=end, unmapped=tuple(options.unmapped_chromosomes))
    _warn_if_cumulative(remarks, found)
    return with_sex_chromosomes(remarks, found, options.human_numbering, dialect.numbering)


def _from_columns(
    given: CoordinateColumns, chrom: int, stated_unit: str | None, zero_based: bool | None
) -> Coordinates:
    table, columns = given.table, given.bounds
    codes, names = chromosome_codes(table, table.take(chrom))
    values = [numbers(table, column, grouped=True, whole=given.unit == "bp") for column in columns]
    _warn_of_lost_digits(table, columns[0])
    last = last_positions(codes, names, values[-1])
    unit = given.unit or unit_of(table, columns[0], values[-1], last, stated_unit)
    bounds = [
        in_base_pairs(table, c, v, unit, given.unit is None)
        for c, v in zip(columns, values, strict=True)
    ]
    start, end = bounds[0], bounds[-1]
    titles = " to ".join(quoted(table.titles[column]) for column in columns)
    how = "as ranks" if unit == "rank" else f"in {unit}"
    if len(columns) == 2:
        table.refuse(columns[1], end < start, "is before the start", "mend the coordinates")
        if zero_based or (zero_based is None and _is_zero_based(table, columns[0], start, end)):
            start, how = np.where(start < 0, start, np.minimum(start + 1, end)), f"{how}, 0-based"
    table.remarks.note(f"coordinates are from {quoted(table.titles[chrom])} and {titles}, {how}")
    return Coordinates(codes, names, start, end, "rank" if unit == "rank" else "bp")


def _from_loci(table: TextTable, column: int) -> Coordinates:
    """Cells such as chr7:127370-127429."""
    parts = pc.extract_regex(table.cells[column], LOCUS)
    chrom, *bounds = (pc.fill_null(pc.struct_field(parts, index), "") for index in range(3))
    digits = [pc.replace_substring(bound, ",", "") for bound in bounds]
    first, last = (pc.if_else(pc.equal(d, ""), None, d).cast("float64").to_numpy() for d in digits)
    start, end = np.fmin(first, last), np.fmax(first, last)  # the minus strand runs backwards
    in_base_pairs(table, column, end, "bp", settable=False)
    table.remarks.note(f"coordinates are from {quoted(table.titles[column])}, in bp")
    return Coordinates(*chromosome_codes(table, chrom), start, end, "bp")


def _warn_of_lost_digits(table: TextTable, column: int) -> None:
    cells = table.cells[column]
    if pc.any(pc.match_substring(cells, "E+")).as_py():
        rounded = int(flags(pc.match_substring_regex(cells, r"^[0-9][.,][0-9]{1,2}E\+")).sum())
        if rounded > 0.01 * len(table):
            table.remarks.warn(
                f"a spreadsheet seems to have rounded {counted(rounded, 'position')} to the form "
                "1.23E+08; save the file again with the column formatted as whole numbers"
            )


def _is_zero_based(table: TextTable, start_column: int, start: Floats, end: Floats) -> bool:
    """BED's title, a start of 0, or bins that begin where others end."""
    if title_key(table.titles[start_column]) == "chromstart" or (start == 0).any():
        return True
    return bool(np.isin(start[start < end], end).sum() > 0.5 * len(start))


def _remark_on_zeros(remarks: Remarks, loci: Coordinates) -> None:
    """A chromosome's first probe may lie at 0, but a crowd there has no known position."""
    at_zero = loci.chrom_index[(loci.start == 0) & (loci.chrom_index >= 0)]
    if not len(at_zero):
        return
    phrase = f"position 0 is taken as 1 in {counted(len(at_zero), 'row')}"
    known = loci.start[loci.start > 0]
    rows_per_position = len(known) / len(np.unique(known)) if len(known) else 1
    if len(at_zero) > _CROWD * rows_per_position * len(np.unique(at_zero)):
        remarks.warn(f"{phrase}; if it means that the position is unknown, empty those cells")
    else:
        remarks.note(phrase)


def _warn_if_cumulative(remarks: Remarks, loci: Coordinates) -> None:
    """Positions made for a genome-wide plot fit as well as any, but misplace every call."""
    last = last_positions(loci.chrom_index, loci.chrom_names, loci.start)
    if loci.unit == "rank" or len(last) < _FEWEST_CUMULATIVE:
        return
    previous_end = {after: last[before] for before, after in pairwise(sorted(last))}
    floor = np.array(
        [*(previous_end.get(chromosome_number(n) or -1, 0) for n in loci.chrom_names), 0]
    )
    if all(previous_end.values()) and not (loci.start <= floor[loci.chrom_index]).any():
        remarks.warn(
            "each chromosome's positions begin where those of the one before end, so the results "
            "will not match a genome browser; give positions within the chromosome"
        )
