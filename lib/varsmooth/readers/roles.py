"""Find which column of a table plays which role, and define what reading the columns yields."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.messages import listed
from varsmooth.readers.column_headers import (
    LOOSE_HEADERS,
    USUAL_HEADERS,
    header_key,
    key_without_build,
)
from varsmooth.readers.dialects import Assembly, Dialect
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.table import TextTable

SCALE_WORDS = {
    "log2": "log2 ratios",
    "log10": "log10 ratios",
    "ln": "natural logs of ratios",
    "ratio": "linear ratios",
    "copy-number": "copy numbers, 2 being normal",
}
TO_LOG2 = {"log2": 1.0, "log10": math.log2(10), "ln": math.log2(math.e)}
LARGEST_USUAL_RATIO = 5  # a higher median is that of intensities or counts
SET_SCALE = "under input or in the sheet"
NO_COORDINATES = (
    "no chromosome and position are recognised in it; give a probe_map in the sheet or, for a "
    "plain table, name the columns in input.columns.chrom and input.columns.position"
)


@dataclass(frozen=True)
class CoordinateColumns:
    """The columns that say where each row lies."""

    table: TextTable
    chrom: int | None  # None where one column has it all, as in chr7:127370-127429
    bounds: tuple[int, ...]  # a position, or a start and an end
    unit: str | None  # None unless the dialect fixes it


@dataclass(frozen=True)
class RatioSeries:
    """One array's values as the file has them, with NaN for none and -inf for the log of 0."""

    name: str  # distinct among the file's arrays
    header: str  # of its column
    values: Floats
    scale: str | None  # a choice of input.scale; None where nothing states it
    rows: Integers | None = None  # the rows that `values` are for; None means all
    n: Floats | None = None
    sd: Floats | None = None
    inverted: bool = False  # the file gives reference over test, before any dye swap
    scale_from: Literal["format", "setting"] | None = None  # None if assumed, or read from a header
    one_channel: bool = False  # if so, the values may be intensities and not ratios
    intensity: Floats | None = None


@dataclass(frozen=True)
class Spots:
    """The parsed columns of one file. For a probe map, `series` is empty."""

    remarks: Remarks
    dialect: Dialect
    lines: Integers  # each row's line in the file; 0 where it has none
    probes: pa.Array | None  # names; null where a row has none
    coordinate_columns: CoordinateColumns | None
    series: tuple[RatioSeries, ...] = ()
    dye_swap: bool | None = None
    not_probes: dict[str, Flags] = field(default_factory=dict)  # rows to leave out, by reason
    flagged: dict[str, Flags] = field(default_factory=dict)  # bad measurements, by reason
    annotations: dict[str, Floats] = field(default_factory=dict)
    gc: Floats | None = None
    slide: tuple[Floats, Floats] | None = None  # row and column
    assembly: Assembly = field(default_factory=Assembly)
    other_ids: pa.Array | None = None  # a second name that a probe map may use
    key: str = ""  # the header key of the probes' names
    keys: dict[str, pa.Array] = field(default_factory=dict)  # a map's names, by header key
    grid: pa.Array | None = None  # "block:row:column", for a probe map without names
    platform: "Spots | None" = None  # a probe map that came within the file


LOCUS = (
    r"^(?:\w+\|)?(?P<chrom>[^:|\s]+): ?(?P<start>[0-9,]{1,15})"
    r"(?: ?(?:[-–]|\.\.) ?(?P<end>[0-9,]{1,15}))?$"
)
_PLAINLY_LOCUS = r"(?i)^chr\w+: ?[0-9,]+|^\w+: ?[0-9,]+ ?([-–]|\.\.) ?[0-9,]{3,}$"


@dataclass(frozen=True)
class Roles:
    """Finds the column for a role, such as `chrom` or `sd`, in one table."""

    table: TextTable
    dialect: Dialect
    options: Options
    is_loose: bool = False  # whether LOOSE_HEADERS count

    def stated(self, role: str) -> str | None:
        """Return the header that input.columns gives for a role, if it applies to this format."""
        return None if self.dialect.is_fixed else self.options.headers.get(role)

    def find(self, role: str) -> int | None:
        """Return the column that input.columns names for a role, or else a recognised one."""
        if stated := self.stated(role):
            return self.table.require(stated, f"input.columns.{role} names")
        return self.unstated(role)

    def unstated(self, role: str) -> int | None:
        """Return the column that has the dialect's header for a role, or else a usual one."""
        table = self.table
        column = table.find(*self.dialect.headers.get(role, ()))
        if column is not None or self.dialect.is_fixed:
            return column
        claimed = {*self.options.ratios, *self.options.headers.values()}
        free = [header for header in table.headers if header not in claimed]
        present, usual = set(map(header_key, free)), USUAL_HEADERS.get(role, ())
        column = table.find(*(key for key in usual if key in present))
        if column is not None or role not in ("chrom", "position", "start", "end"):
            return column
        likely = [header for header in free if key_without_build(header) in usual]
        if self.is_loose and not likely:
            pattern = re.compile(LOOSE_HEADERS[role])
            likely = [header for header in free if pattern.fullmatch(key_without_build(header))]
        if len(likely) > 1:
            raise table.remarks.error(
                f"each of {listed(likely)} could be the {role}; name one in input.columns.{role}"
            )
        return table.find(*likely)


def coordinate_columns(roles: Roles) -> CoordinateColumns | None:
    """Return the columns of chromosome and position, or None if the table has none."""
    found = _headed_columns(roles)
    if found is None and not roles.dialect.is_fixed:
        found = _headed_columns(replace(roles, is_loose=True)) or locus_column(roles.table)
    if found is not None:
        roles.table.used.update(c for c in (found.chrom, *found.bounds) if c is not None)
    return found


def _headed_columns(roles: Roles) -> CoordinateColumns | None:
    table, chrom, bounds = roles.table, roles.find("chrom"), _bounds(roles)
    if chrom is not None and bounds:
        return CoordinateColumns(table, chrom, bounds, _unit(roles, bounds[0]))
    for column in (c for c in (*bounds[:1], roles.find("locus")) if c is not None):
        if pc.any(pc.match_substring_regex(table.cells[column], LOCUS)).as_py():
            return CoordinateColumns(table, None, (column,), "bp")
    return None


def _unit(roles: Roles, column: int) -> str | None:
    """Return the unit that the dialect fixes, unless the settings choose another column."""
    if roles.stated("position") or roles.stated("start"):
        return None
    if roles.options.position_unit == "rank" and not roles.dialect.is_fixed:
        return None
    return "rank" if roles.dialect.unit and column == roles.find("rank") else roles.dialect.unit


def locus_column(table: TextTable) -> CoordinateColumns | None:
    """Find the one column, under any header, whose cells are like chr7:127370-127429."""
    matches = {
        c: pc.match_substring_regex(v[:2000], _PLAINLY_LOCUS) for c, v in table.cells.items()
    }
    found = [column for column, match in matches.items() if pc.mean(match).as_py() > 0.5]
    return CoordinateColumns(table, None, (found[0],), "bp") if len(found) == 1 else None


def _bounds(roles: Roles) -> tuple[int, ...]:
    position, start, end, rank = map(roles.find, ("position", "start", "end", "rank"))
    if not roles.stated("position"):
        position = None if roles.stated("start") else position
        if (
            roles.options.position_unit == "rank"
            and rank is not None
            and not roles.dialect.is_fixed
        ):
            position = rank
    if position is None and start is not None and end is not None:
        return start, end
    return tuple(column for column in (position, start, rank) if column is not None)[:1]
