"""Which column of a table plays which role."""

import re
from dataclasses import dataclass, replace

import pyarrow.compute as pc

from varsmooth.core.messages import listed
from varsmooth.readers.columns.spots import CoordinateColumns
from varsmooth.readers.formats.export import Dialect
from varsmooth.readers.options import TableOptions
from varsmooth.readers.text.table import TextTable
from varsmooth.readers.text.titles import LOOSE_TITLES, USUAL_TITLES, key_without_build, title_key

LOCUS = (
    r"^(?:\w+\|)?(?P<chrom>[^:|\s]+): ?(?P<start>[0-9,]{1,15})"
    r"(?: ?(?:[-–]|\.\.) ?(?P<end>[0-9,]{1,15}))?$"
)
_PLAINLY_LOCUS = r"(?i)^chr\w+: ?[0-9,]+|^\w+: ?[0-9,]+ ?([-–]|\.\.) ?[0-9,]{3,}$"


@dataclass(frozen=True)
class Roles:
    table: TextTable
    dialect: Dialect
    options: TableOptions
    is_loose: bool = False  # whether LOOSE_TITLES count

    def stated(self, role: str) -> str | None:
        return None if self.dialect.is_fixed else self.options.titles.get(role)

    def find(self, role: str) -> int | None:
        """The column that input.columns names, or else the dialect, or else a usual title."""
        if stated := self.stated(role):
            return self.table.require(stated, f"input.columns.{role} names")
        return self.unstated(role)

    def unstated(self, role: str) -> int | None:
        table = self.table
        column = table.find(*self.dialect.titles.get(role, ()))
        if column is not None or self.dialect.is_fixed:
            return column
        claimed = {*self.options.ratios, *self.options.titles.values()}
        free = [title for title in table.titles if title not in claimed]
        present, usual = set(map(title_key, free)), USUAL_TITLES.get(role, ())
        column = table.find(*(key for key in usual if key in present))
        if column is not None or role not in ("chrom", "position", "start", "end"):
            return column
        likely = [title for title in free if key_without_build(title) in usual]
        if self.is_loose and not likely:
            pattern = re.compile(LOOSE_TITLES[role])
            likely = [title for title in free if pattern.fullmatch(key_without_build(title))]
        if len(likely) > 1:
            raise table.remarks.error(
                f"each of {listed(likely)} could be the {role}; name one in input.columns.{role}"
            )
        return table.find(*likely)


def coordinate_columns(roles: Roles) -> CoordinateColumns | None:
    found = _titled_columns(roles)
    if found is None and not roles.dialect.is_fixed:
        found = _titled_columns(replace(roles, is_loose=True)) or locus_column(roles.table)
    if found is not None:
        roles.table.used.update(c for c in (found.chrom, *found.bounds) if c is not None)
    return found


def _titled_columns(roles: Roles) -> CoordinateColumns | None:
    table, chrom, bounds = roles.table, roles.find("chrom"), _bounds(roles)
    if chrom is not None and bounds:
        return CoordinateColumns(table, chrom, bounds, _unit(roles, bounds[0]))
    for column in (c for c in (*bounds[:1], roles.find("locus")) if c is not None):
        if pc.any(pc.match_substring_regex(table.cells[column], LOCUS)).as_py():
            return CoordinateColumns(table, None, (column,), "bp")
    return None


def _unit(roles: Roles, column: int) -> str | None:
    """The dialect's, unless the settings choose another column."""
    if roles.stated("position") or roles.stated("start"):
        return None
    if roles.options.by_rank and not roles.dialect.is_fixed:
        return None
    return "rank" if roles.dialect.unit and column == roles.find("rank") else roles.dialect.unit


def locus_column(table: TextTable) -> CoordinateColumns | None:
    """The one column, under any title, whose cells are like chr7:127370-127429."""
    matches = {
        c: pc.match_substring_regex(v[:2000], _PLAINLY_LOCUS) for c, v in table.cells.items()
    }
    found = [column for column, match in matches.items() if pc.mean(match).as_py() > 0.5]
    return CoordinateColumns(table, None, (found[0],), "bp") if len(found) == 1 else None


def _bounds(roles: Roles) -> tuple[int, ...]:
    position, start, end, rank = map(roles.find, ("position", "start", "end", "rank"))
    if not roles.stated("position"):
        position = None if roles.stated("start") else position
        if roles.options.by_rank and rank is not None and not roles.dialect.is_fixed:
            position = rank
    if position is None and start is not None and end is not None:
        return start, end
    return tuple(column for column in (position, start, rank) if column is not None)[:1]
