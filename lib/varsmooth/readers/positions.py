"""Find where each row lies on the genome, from its own columns or from a probe map."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, chromosome_number
from varsmooth.core.messages import EXAMPLES, counted, listed, quoted
from varsmooth.readers import limits
from varsmooth.readers.chromosome_names import (
    Coordinates,
    chromosome_codes,
    last_positions,
    spans_genome,
    with_sex_chromosomes,
)
from varsmooth.readers.column_headers import RANK_HEADERS, UNIT_WORDS, header_key, header_words
from varsmooth.readers.dialects import GEO_PLATFORM, Dialect
from varsmooth.readers.numbers import numbers
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.roles import LOCUS, NO_COORDINATES, CoordinateColumns, Spots
from varsmooth.readers.table import TextTable, flags

_BASE_PAIRS = {"bp": 1.0, "kb": 1e3, "Mb": 1e6, "rank": 1.0}
_SET_UNIT = "set position_unit to bp, kb, Mb or rank, under input or in the sheet"


def unit_of(
    table: TextTable, column: int, values: Floats, last: dict[int, float], stated: str | None
) -> str:
    """Return the unit of the positions: as set, as their header says, or as their values show."""
    remarks, header = table.remarks, table.headers[column]
    known = values[values >= 0]
    named, evident = unit_in_header(header), _evident_unit(known, last)
    if stated:
        if (named or evident or stated) != stated and stated != "rank":
            remarks.warn(
                f"{quoted(header)} is read in {stated} as set, but looks like {named or evident}"
            )
        return stated
    if named or not len(known):
        return named or "bp"
    if evident:
        why = (
            "nearly every whole number occurs"
            if evident == "rank"
            else "the chromosomes' ends show"
        )
        remarks.warn(
            f"{quoted(header)} is read as {evident}, as {why}; set position_unit to confirm it"
        )
        return evident
    if known.max() < 1e6 and header_key(header) not in ("chromstart", "start"):
        doubt = f"no value of {quoted(header)} is above {known.max():,.10g}, so it may not be in bp"
        if header_key(header) != "position":
            raise remarks.error(f"{doubt}; {_SET_UNIT}")
        remarks.warn(f"{doubt}, as it is taken to be; {_SET_UNIT}")
    return "bp"


def unit_in_header(header: str) -> str | None:
    """Return the unit that a header such as `Position (kb)` names, if it names one."""
    key = header_key(header)
    if key in RANK_HEADERS:
        return "rank"
    words = (*header_words(header.replace("MB", "Mb").replace("kB", "kb")), key[:2], key[-2:])
    return next((UNIT_WORDS[word] for word in words if word in UNIT_WORDS), None)


def _evident_unit(known: Floats, last: dict[int, float]) -> str | None:
    for unit in ("kb", "Mb"):
        if spans_genome(last, _BASE_PAIRS[unit]):
            return unit
    if len(known) < 10 or known.max() > 2 * len(known) or (known % 1).any():
        return None
    return "rank" if len(np.unique(known)) >= 0.8 * known.max() else None


def in_base_pairs(
    table: TextTable, column: int, values: Floats, unit: str, settable: bool
) -> Floats:
    """Convert positions to base pairs. `settable` says whether position_unit applies."""
    remedy = _SET_UNIT if settable else "mend the cells"
    too_far = np.abs(values) > limits.MAX_POSITION / _BASE_PAIRS[unit]
    table.refuse(column, too_far, f"is, as {unit}, beyond any chromosome's end", remedy)
    scaled = np.rint(values * _BASE_PAIRS[unit])
    if unit in ("bp", "rank"):
        # The middle of a clone may fall between two bases.
        table.refuse(column, (2 * values) % 1 > 0, f"is not whole, as {unit} would be", remedy)
    return scaled


_FEWEST_CUMULATIVE = 8
_CROWD = 3


@dataclass(frozen=True)
class Located:
    """A file's rows together with their coordinates."""

    spots: Spots
    coordinates: Coordinates


def read_coordinates(columns: CoordinateColumns, dialect: Dialect, options: Options) -> Coordinates:
    """Read chromosomes and positions, as 1-based base pairs or as ranks."""
    remarks = columns.table.remarks
    if columns.chrom is None:
        found = _from_loci(columns.table, columns.bounds[0])
    else:
        found = _from_columns(columns, columns.chrom, options.position_unit, dialect.zero_based)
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
    headers = " to ".join(quoted(table.headers[column]) for column in columns)
    how = "as ranks" if unit == "rank" else f"in {unit}"
    if len(columns) == 2:
        table.refuse(columns[1], end < start, "is before the start", "mend the coordinates")
        if zero_based or (zero_based is None and _is_zero_based(table, columns[0], start, end)):
            start, how = np.where(start < 0, start, np.minimum(start + 1, end)), f"{how}, 0-based"
    table.remarks.note(f"coordinates are from {quoted(table.headers[chrom])} and {headers}, {how}")
    return Coordinates(codes, names, start, end, "rank" if unit == "rank" else "bp")


def _from_loci(table: TextTable, column: int) -> Coordinates:
    """Read coordinates from cells such as chr7:127370-127429."""
    parts = pc.extract_regex(table.cells[column], LOCUS)
    chrom, *bounds = (pc.fill_null(pc.struct_field(parts, index), "") for index in range(3))
    digits = [pc.replace_substring(bound, ",", "") for bound in bounds]
    first, last = (pc.if_else(pc.equal(d, ""), None, d).cast("float64").to_numpy() for d in digits)
    start, end = np.fmin(first, last), np.fmax(first, last)  # the minus strand runs backwards
    in_base_pairs(table, column, end, "bp", settable=False)
    table.remarks.note(f"coordinates are from {quoted(table.headers[column])}, in bp")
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
    """Recognise 0-based starts by BED's header, a start of 0, or bins that abut."""
    if header_key(table.headers[start_column]) == "chromstart" or (start == 0).any():
        return True
    return bool(np.isin(start[start < end], end).sum() > 0.5 * len(start))


def _remark_on_zeros(remarks: Remarks, loci: Coordinates) -> None:
    """Note rows at position 0, and warn if there are so many that 0 must mean unknown."""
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
    """Warn of positions that run on across chromosomes, which would misplace every call."""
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


_USUAL_SHARE_FOUND = 0.8


def locate(spots: Spots, options: Options, probe_map: Located | None = None) -> Located:
    """Give the rows their coordinates. Those of a probe map replace the file's own."""
    if probe_map is None and spots.platform is not None:
        probe_map = locate(spots.platform, options)
    if probe_map is not None:
        return _joined(replace(spots, platform=None), probe_map)
    if spots.coordinate_columns is None:
        raise spots.remarks.error(NO_COORDINATES)
    coordinates = read_coordinates(spots.coordinate_columns, spots.dialect, options)
    return Located(replace(spots, coordinate_columns=None), coordinates)  # frees the text


def locate_map(spots: Spots, options: Options) -> Located:
    """Read the coordinates of a probe map, and refuse one that has none."""
    located = locate(spots, options)
    if not ((located.coordinates.chrom_index >= 0) & np.isfinite(located.coordinates.start)).any():
        raise spots.remarks.error("no row of the probe map has both a chromosome and a position")
    return located


def _joined(spots: Spots, located_map: Located) -> Located:
    """Give the spots the coordinates of their probes in the map."""
    probe_map, loci = located_map.spots, located_map.coordinates
    rows, key, map_keys = _matched(spots, probe_map)
    found = rows >= 0
    not_probes = spots.not_probes | {
        "not in the probe map": ~found,
        "at several places in the probe map": found & _multiply_mapped(map_keys, loci)[rows],
    }
    usable = ~np.logical_or.reduce(list(not_probes.values()))
    report = spots.remarks.note if usable.mean() >= _USUAL_SHARE_FOUND else spots.remarks.warn
    report(f"{found.sum():,} of {len(rows):,} rows are in {probe_map.remarks.label}, by {key}")
    start, end = (np.where(usable, bound[rows], np.nan) for bound in (loci.start, loci.end))
    chrom = np.where(usable, loci.chrom_index[rows], -1)
    probes = spots.probes
    if probes is None and probe_map.probes is not None:
        probes = probe_map.probes.take(pa.array(rows, mask=~found))
    return Located(
        replace(_with_design(spots, probe_map, rows), probes=probes, not_probes=not_probes),
        replace(loci, chrom_index=chrom, start=start, end=end),
    )


def _with_design(spots: Spots, probe_map: Spots, rows: Integers) -> Spots:
    """Add the map's build, and those of its annotations that the file lacks."""
    gc, slide = spots.gc, spots.slide
    if gc is None and probe_map.gc is not None:
        gc = probe_map.gc[rows]
    if slide is None and probe_map.slide is not None:
        slide = probe_map.slide[0][rows], probe_map.slide[1][rows]
    annotations = {name: v[rows] for name, v in probe_map.annotations.items()} | spots.annotations
    return replace(spots, annotations=annotations, gc=gc, slide=slide, assembly=probe_map.assembly)


def _matched(spots: Spots, probe_map: Spots) -> tuple[Integers, str, pa.Array]:
    """Return each spot's row in the map (or -1), by the key that finds the most, and that key."""
    label = probe_map.remarks.label
    if (by_id := _by_geo_id(spots, probe_map)) is not None:
        return by_id
    by_name = [("name", spots.probes, probe_map.probes), ("ID", spots.other_ids, probe_map.probes)]
    # Any two slides share their grid, so it cannot overrule names that fail to match.
    keys = [key for key in by_name if key[1] is not None and key[2] is not None]
    if not keys and spots.grid is not None and probe_map.grid is not None:
        keys = [("block, row and column", spots.grid, probe_map.grid)]
    if not keys:
        raise spots.remarks.error(
            f"it shares neither probe names nor block, row and column with {label}; "
            "name the key in input.columns.probe and input.columns.map_probe"
        )
    joins = [(_rows_in(ours, theirs), key, theirs) for key, ours, theirs in keys]
    best = max(joins, key=lambda join: int((join[0] >= 0).sum()))
    if (best[0] < 0).all():
        ours, theirs = (listed(pc.drop_null(side)[:EXAMPLES].to_pylist()) for side in keys[0][1:])
        raise spots.remarks.error(
            f"none of its probes ({ours}, ...) is in {label} ({theirs}, ...); "
            "check the map, or name its key in input.columns.map_probe"
        )
    return best


def _by_geo_id(spots: Spots, probe_map: Spots) -> tuple[Integers, str, pa.Array] | None:
    """Match GEO's ID_REF with the platform's ID, even if another column has the same numbers."""
    ids = probe_map.keys.get("id")
    is_platform = probe_map.dialect is GEO_PLATFORM and spots.key not in probe_map.keys
    if ids is None or spots.probes is None or not (is_platform or spots.key == "idref"):
        ids = probe_map.keys.get(spots.key) if probe_map.dialect is GEO_PLATFORM else None
    if ids is None or spots.probes is None:
        return None
    rows = _rows_in(spots.probes, ids)
    others = (
        0 if probe_map.probes is None else (_rows_in(spots.probes, probe_map.probes) >= 0).sum()
    )
    return (rows, "ID", ids) if 2 * (rows >= 0).sum() > others else None


def _rows_in(keys: pa.Array, map_keys: pa.Array) -> Integers:
    rows = pc.index_in(keys, value_set=map_keys, skip_nulls=True)
    return pc.fill_null(rows, -1).to_numpy().astype(np.int64)


def _multiply_mapped(map_keys: pa.Array, loci: Coordinates) -> Flags:
    """Mark the first row of each key that the map puts at more than one position."""
    first = _rows_in(map_keys, map_keys)
    keys = np.array([*map(chromosome_key, loci.chrom_names), ""])
    chrom = np.unique(keys, return_inverse=True)[1][loci.chrom_index]
    start = np.nan_to_num(loci.start)
    several = np.zeros(len(first), dtype=bool)
    several[first[(first >= 0) & ((chrom != chrom[first]) | (start != start[first]))]] = True
    return several
