"""Read each row's name, values and flags from a table whose format is known."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags
from varsmooth.core.messages import counted, listed
from varsmooth.readers.arrays import fixed_series, marked, plain_series, probe_column
from varsmooth.readers.channels import annotations, gc_fraction, slide_position
from varsmooth.readers.column_headers import USUAL_HEADERS, header_key
from varsmooth.readers.dialects import Assembly, ParsedFile, ParsedTable, build_in
from varsmooth.readers.numbers import numbers
from varsmooth.readers.options import Options
from varsmooth.readers.ratio_columns import check_extents, refuse_without_coordinates
from varsmooth.readers.roles import (
    NO_COORDINATES,
    SCALE_WORDS,
    CoordinateColumns,
    Roles,
    Spots,
    coordinate_columns,
)
from varsmooth.readers.table import TextTable, flags, in_one_piece

_LOG2_OF_NO_DEPTH = -3
_GOOD_FLAGS = ("", "na", "0", "0.0", "ok", "pass", "good", "no", "false")


def read_spots(parsed: ParsedFile, options: Options) -> Spots:
    """Return the parsed columns of a data file."""
    parts = [_spots(part, options) for part in parsed.parts]
    spots = parts[0] if len(parts) == 1 else _stacked(parts)
    _describe(spots)
    own = replace(options, headers={k: v for k, v in options.headers.items() if k != "map_probe"})
    platform = read_map_columns(parsed.platform, own) if parsed.platform else None
    return replace(spots, platform=platform)


def read_map_columns(part: ParsedTable, options: Options) -> Spots:
    """Return the parsed columns of a probe map."""
    table, roles = part.table, Roles(part.table, part.dialect, options)
    coordinates = coordinate_columns(roles)
    if coordinates is None:
        raise table.remarks.error(
            f"no chromosome and position are recognised among {listed(table.headers)}; give a "
            "probe_map that has them, or name them in input.columns.chrom and "
            "input.columns.position"
        )
    names = _names(table, [_map_key(roles)])
    return Spots(
        *(table.remarks, part.dialect, table.lines, names[0], coordinates),
        annotations=annotations(roles),
        gc=gc_fraction(roles, is_map=True),
        slide=slide_position(replace(roles, options=replace(options, headers={}))),
        assembly=_assembly(part, coordinates),
        keys=_map_keys(roles),
        grid=_grid(roles),
    )


def _map_key(roles: Roles) -> int | None:
    if roles.stated("map_probe"):
        return roles.find("map_probe")
    column = roles.table.find(stated) if (stated := roles.stated("probe")) else None
    return roles.unstated("probe") if column is None else column


def _map_keys(roles: Roles) -> dict[str, pa.Array]:
    """Return each column that could name a map's probes, unless input.columns.map_probe is set."""
    table = roles.table
    wanted = () if roles.stated("map_probe") else ("id", *USUAL_HEADERS["probe"])
    columns = {key: table.matches(key)[0] for key in wanted if table.matches(key)}
    found = {key: _names(table, [column])[0] for key, column in columns.items()}
    return {key: names for key, names in found.items() if names is not None}


def _spots(part: ParsedTable, options: Options) -> Spots:
    table, dialect, roles = part.table, part.dialect, Roles(part.table, part.dialect, options)
    for header in dialect.required:
        table.require(header, f"{dialect.name} files have")
    headers = dialect.headers.get("probe", ())
    named = (
        [table.find(header) for header in headers] if dialect.is_fixed else [probe_column(roles)]
    )
    names = _names(table, named)
    coordinates = None if options.has_probe_map else _own_coordinates(roles)
    spots = Spots(
        *(table.remarks, dialect, table.lines, names[0], coordinates),
        dye_swap=options.dye_swap,
        not_probes=marked(table, dialect.not_probes),
        flagged=_flagged(roles),
        annotations=annotations(roles),
        gc=gc_fraction(roles),
        slide=slide_position(roles),
        assembly=_assembly(part, coordinates),
        other_ids=names[1],
        key=next((header_key(table.headers[c]) for c in named if c is not None), ""),
        grid=_grid(roles) if options.has_probe_map else None,
    )
    # The arrays come last, since in a plain table they are among the columns that are left.
    if dialect.is_fixed:
        return _with_depths(roles, replace(spots, series=tuple(fixed_series(roles))))
    series, not_probes = plain_series(roles, spots.not_probes)
    return replace(spots, series=tuple(series), not_probes=not_probes)


def _own_coordinates(roles: Roles) -> CoordinateColumns | None:
    coordinates = coordinate_columns(roles)
    if not roles.dialect.is_fixed:
        if coordinates is None:
            refuse_without_coordinates(roles.table)
            roles.table.remarks.problem(NO_COORDINATES)
        else:
            check_extents(coordinates)
    return coordinates


def _assembly(part: ParsedTable, coordinates: CoordinateColumns | None) -> Assembly:
    headers = [part.table.headers[column] for column in (coordinates.bounds if coordinates else ())]
    return replace(part.assembly, build=build_in(headers) or part.assembly.build)


def _names(table: TextTable, columns: list[int | None]) -> list[pa.Array | None]:
    """Return the names in each column that has any, with null where a row has none.

    The list is padded with None, so that a caller can always take the first two.
    """
    found = []
    for names in (in_one_piece(table.take(column)) for column in columns if column is not None):
        unnamed = pc.is_in(names, pa.array(["", ".", "NA", "#N/A"], names.type))
        if not pc.all(unnamed).as_py():
            found.append(pc.if_else(unnamed, None, names) if pc.any(unnamed).as_py() else names)
    return [*found, None, None]


def _grid(roles: Roles) -> pa.Array | None:
    """Return each spot's block, row and column as one key, if the table gives all three."""
    columns = [c for c in map(roles.find, ("block", "row", "column")) if c is not None]
    if len(columns) < 3:
        return None
    parts = [pa.array(numbers(roles.table, column), from_pandas=True) for column in columns]
    joined = pc.binary_join_element_wise(*(part.cast(pa.string()) for part in parts), ":")
    return joined.cast(pa.large_string())


def _flagged(roles: Roles) -> dict[str, Flags]:
    table, flagged = roles.table, marked(roles.table, roles.dialect.flagged)
    if (column := roles.find("flag")) is not None:
        good = flags(pc.is_in(pc.utf8_lower(table.take(column)), pa.array(_GOOD_FLAGS)))
        flagged[f"flagged in {roles.stated('flag')}"] = ~good
    return flagged


def _with_depths(roles: Roles, spots: Spots) -> Spots:
    """Take a depth of 0 for a ratio of 0, unless the ratio shows an empty reference too."""
    column = roles.find("depth")
    if column is None or not ((depths := numbers(roles.table, column)) > 0).any():
        return spots
    (series,) = spots.series
    values = np.where((depths == 0) & (series.values < _LOG2_OF_NO_DEPTH), -np.inf, series.values)
    flagged = spots.flagged | {"no coverage": (depths == 0) & (values > -np.inf)}
    return replace(spots, series=(replace(series, values=values),), flagged=flagged)


def _stacked(samples: list[Spots]) -> Spots:
    """Join the tables of several GEO samples, one below the other."""
    offsets = np.cumsum([0, *(len(sample.lines) for sample in samples)])
    shared = [n for n in samples[0].annotations if all(n in one.annotations for one in samples)]
    names = [one.probes or pa.nulls(len(one.lines), pa.large_string()) for one in samples]
    return replace(
        samples[0],
        lines=np.concatenate([sample.lines for sample in samples]),
        probes=pa.concat_arrays(names),
        gc=None,
        series=tuple(
            replace(sample.series[0], rows=np.arange(offsets[index], offsets[index + 1]))
            for index, sample in enumerate(samples)
        ),
        annotations={n: np.concatenate([one.annotations[n] for one in samples]) for n in shared},
    )


def _describe(spots: Spots) -> None:
    unstated = "on an unknown scale" if spots.dialect.is_fixed else "taken to be log2 ratios"
    for scale in dict.fromkeys(series.scale for series in spots.series):
        names = [series.name for series in spots.series if series.scale == scale]
        spots.remarks.note(
            f"{counted(len(names), 'array')} ({listed(names)}) in "
            f"{counted(len(spots.lines), 'row')}, {SCALE_WORDS[scale] if scale else unstated}"
        )
    if spots.dye_swap:
        spots.remarks.note("a dye swap, so the ratios are inverted")
