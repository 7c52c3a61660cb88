"""Take each array's values from a table.

A vendor's format has its columns fixed by its dialect. A plain table can be wide, long, or a
summary with a mean, an SD and a number of spots.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.messages import counted, listed, quoted
from varsmooth.readers.channels import (
    channel_series,
    chosen_channels,
    headed_channels,
    stated_channels,
    with_intensity,
)
from varsmooth.readers.column_headers import header_key, header_words
from varsmooth.readers.dialects import Mark, Ratio
from varsmooth.readers.numbers import numbers
from varsmooth.readers.options import Remarks
from varsmooth.readers.ratio_columns import has_ratios, no_ratios, ratio_columns
from varsmooth.readers.roles import LARGEST_USUAL_RATIO, SCALE_WORDS, SET_SCALE, RatioSeries, Roles
from varsmooth.readers.samples import other_melted_strains, other_strains
from varsmooth.readers.table import TextTable, distinct_cells

SPREADS = {"sd": "SD", "variance": "variance", "se": "standard error"}
_MOST_SPOTS = 10**6
_NO_SD = 1e6  # what UCSF's programs write for a single spot


def with_spread(
    table: TextTable, means: RatioSeries, spread: int, count: int, kind: str = "sd"
) -> RatioSeries:
    """Add each mean's SD and number of spots. `kind` says what the column `spread` holds."""
    n, sd = numbers(table, count), numbers(table, spread)
    not_counts = (n < 0) | (n % 1 > 0) | (n > _MOST_SPOTS)
    table.refuse(count, not_counts, "is not a number of spots", "check input.columns.n")
    table.refuse(spread, (sd < 0) & (n != 0), "is negative", "no SD or variance can be")
    values = np.where(n == 0, np.nan, means.values)
    sd = np.where((n > 1) & (sd < _NO_SD), sd, np.nan)
    if kind != "sd":
        sd = np.sqrt(sd) if kind == "variance" else sd * np.sqrt(n)
    if incomplete := int((np.isfinite(values) & np.isnan(sd) & (n != 1)).sum()):
        table.remarks.warn(
            f"the SD or the number of spots is missing beside {counted(incomplete, 'mean')}; "
            "each is taken as a single spot"
        )
    table.remarks.note(
        f"each value is a mean of {quoted(table.headers[count])} spots, with the "
        f"{SPREADS[kind]} in {quoted(table.headers[spread])}"
    )
    return replace(means, values=values, n=np.where(np.isnan(sd), 1.0, n), sd=sd)


def fixed_series(roles: Roles) -> list[RatioSeries]:
    """Return the arrays of a format whose columns are fixed, such as Agilent's."""
    table, dialect, stated = roles.table, roles.dialect, roles.options.scale
    if stated and not dialect.free_form:
        table.remarks.note("the format fixes the scale, so that setting does not apply")
    inverted = _is_inverted(roles)
    series = [_fixed_column(roles, ratio, inverted) for ratio in dialect.ratios]
    # Intensities are refused as such later; asking for their scale would let them pass.
    if unknown := [one.name for one in series if one.scale is None and not _is_large(one.values)]:
        table.remarks.problem(
            f"it does not state one log base for {listed(unknown)}; look it up in the GEO record, "
            f"and set scale to log2, log10, ln or ratio {SET_SCALE}"
        )
    series = with_intensity(roles, series)
    sd, count = roles.find("sd"), roles.find("n")
    return series if sd is None or count is None else [with_spread(table, series[0], sd, count)]


def _fixed_column(roles: Roles, ratio: Ratio, inverted: bool) -> RatioSeries:
    table, dialect, name = roles.table, roles.dialect, ratio.name or ratio.header
    column = table.require(ratio.header, f"{dialect.name} files have")
    stated = roles.options.scale if dialect.free_form else None
    return RatioSeries(
        *(name, ratio.header, ratio_values(roles, column), stated or ratio.scale),
        inverted=inverted or (ratio.inverted and _heeds_direction(roles, name)),
        scale_from="setting" if stated else None if dialect.free_form else "format",
        one_channel=ratio.one_channel,
    )


def ratio_values(roles: Roles, column: int) -> Floats:
    """Return a column's numbers, with -inf in place of any code for the log of 0."""
    values = numbers(roles.table, column, log_zero=True)
    # QDNAseq writes the log2 of the smallest double, -1022, in whichever format it exports.
    is_zero = (values > -1075) & (values < -1010)
    if roles.dialect.log_zero_below is not None:
        is_zero |= values < roles.dialect.log_zero_below
    values[is_zero] = -np.inf
    return values


def _is_large(values: Floats) -> bool:
    return bool((values > LARGEST_USUAL_RATIO).sum() > max(np.isfinite(values).sum() / 2, 10))


def _heeds_direction(roles: Roles, name: str) -> bool:
    """Tell whether to invert a ratio that a GEO record gives as reference over test.

    The sheet's dye_swap decides where it is given, so that nothing is inverted twice.
    """
    swap, said = roles.options.dye_swap, f"the record gives {name} as reference over test"
    if swap is None:
        roles.table.remarks.warn(f"{said}, so it is inverted; put no under dye_swap if it is not")
    elif not swap:
        roles.table.remarks.warn(f"{said}, but it is not inverted, as the sheet's dye_swap is no")
    return swap is None


def _is_inverted(roles: Roles) -> bool:
    """Tell whether a two-colour scanner's ratio is reference over test, before any dye swap."""
    numerator = roles.dialect.numerator
    test = roles.options.test_channel or numerator
    if numerator:
        dye = "red (Cy5)" if (test == "red") != bool(roles.options.dye_swap) else "green (Cy3)"
        roles.table.remarks.note(
            f"the file's ratio has {numerator} on top, and the test sample is {dye}"
        )
    return numerator is not None and test != numerator


def marked(table: TextTable, marks: tuple[Mark, ...]) -> dict[str, Flags]:
    """Return the rows that each reason for leaving rows out applies to."""
    found = {mark.reason: np.zeros(len(table), dtype=bool) for mark in marks}
    for mark in marks:
        for column in (c for c in map(table.find, mark.headers) if c is not None):
            found[mark.reason] |= mark.applies(table, column)
    return found


_MOST_ARRAYS = 1000


def plain_series(
    roles: Roles, not_probes: dict[str, Flags]
) -> tuple[list[RatioSeries], dict[str, Flags]]:
    """Return a plain table's arrays, and `not_probes` with the rows of other strains added."""
    table, melted, array = roles.table, _melted_column(roles.table), roles.find("array")
    table.used.update(c for c in (array, roles.find("intensity")) if c is not None)
    others, second_name = other_strains(roles, not_probes, array)
    array = second_name if array is None and melted is None else array
    if array is None and melted is not None:
        array, others = melted, others or other_melted_strains(roles, melted)
    others = not_probes | others
    series = with_intensity(roles, _from_channels(roles) or _series(roles))
    if array is not None:
        series = _split_by_array(table, array, series, others)
    if unused := [
        header for i, header in enumerate(table.headers) if header and i not in table.used
    ]:
        table.remarks.note(f"not used: {listed(unused)}")
    if unheeded := [header for header in unused if header_key(header) in ("flag", "flags", "bad")]:
        table.remarks.note(f"flags ({listed(unheeded)}) count only under input.columns.flag")
    return series, others


def probe_column(roles: Roles) -> int | None:
    """Return the column of a plain table that names its probes, if there is one."""
    table, column = roles.table, roles.find("probe")
    # Row names from R or pandas name the probes, unless they only count the rows.
    if column is None and not table.headers[0]:
        column = None if pc.all(pc.utf8_is_digit(table.cells[0])).as_py() else 0
    column = None if column == _melted_column(table) else column
    header = "" if column is None else table.headers[column]
    named_by = quoted(header) if header else "their coordinates" if column is None else "row names"
    table.remarks.note(f"probes are named by {named_by}")
    return column


def _melted_column(table: TextTable) -> int | None:
    """Find the column in which R or pandas put the headers of the columns that it stacked."""
    column = table.find("variable", "key", "name") if table.matches("value") else None
    if column is None or 10 * len(distinct_cells(table.cells[column])[1]) > len(table):
        return None
    return column


def _from_channels(roles: Roles) -> list[RatioSeries]:
    """Return ratios of raw channels, if the settings name them or the table has no ratios."""
    pairs = stated_channels(roles)
    if not pairs and (roles.options.ratios or not has_ratios(roles.table)):
        pairs = headed_channels(roles)
    return [channel_series(roles, pair) for pair in chosen_channels(roles, pairs)]


def _series(roles: Roles) -> list[RatioSeries]:
    table, stated = roles.table, roles.options.ratios
    mean, count = roles.find("mean"), roles.find("n")
    spreads = ((roles.find(kind), kind) for kind in SPREADS)
    spread, kind = next((found for found in spreads if found[0] is not None), (None, "sd"))
    table.used.update(column for column in (spread, count) if column is not None)
    keys, only_mean = roles.dialect.ratio_keys, roles.stated("mean") and not stated
    columns = [] if only_mean else ratio_columns(table, stated, roles.options.strain, keys)
    is_summary = spread is not None and count is not None and len(columns) < 2
    if mean is not None and (not columns or (is_summary and not stated)):
        columns = [mean]
    if not columns:
        raise no_ratios(table)
    series = [_column_series(roles, column) for column in columns]
    if is_summary and spread is not None and count is not None:
        return [with_spread(table, series[0], spread, count, kind)]
    if len(columns) == 1 and (spread is not None or (count is not None and columns == [mean])):
        table.remarks.warn(
            "a mean counts as one spot unless it has both an SD and a number of spots; "
            "name them in input.columns.sd and input.columns.n"
        )
    return series


def _column_series(roles: Roles, column: int) -> RatioSeries:
    table, dialect, stated = roles.table, roles.dialect, roles.options.scale
    header, values = table.headers[column], ratio_values(roles, column)
    if dialect.missing_code is not None and (coded := values == dialect.missing_code).any():
        values[coded] = np.nan
        table.remarks.note(
            f"{dialect.missing_code:g} in {counted(int(coded.sum()), 'row')} is this format's code "
            "for no data, so input.missing_values need not list it"
        )
    if dialect.scale and re.fullmatch(dialect.ratio_keys or "", header_key(header)):
        if stated not in (None, dialect.scale):
            table.remarks.warn(
                f"the format fixes the scale, so the setting {stated} does not apply"
            )
        return RatioSeries(header, header, values, dialect.scale, scale_from="format")
    scale = _stated_scale(table.remarks, header, stated)
    return RatioSeries(header, header, values, scale, scale_from="setting" if stated else None)


def _stated_scale(remarks: Remarks, header: str, stated: str | None) -> str | None:
    """Return the scale that the settings give, or else that of a header like `log10 ratio`."""
    key = header_key(header)
    natural = "ln" in header_words(header) or key.startswith("lnratio")
    in_header = "log10" if "log10" in key else "ln" if natural else None
    if stated is None:
        return in_header
    if (in_header or ("log2" if "log2" in key else stated)) != stated:
        remarks.warn(
            f"{quoted(header)} is read as {SCALE_WORDS[stated]} as set, despite its header"
        )
    return stated


def _split_by_array(
    table: TextTable, column: int, series: list[RatioSeries], not_probes: dict[str, Flags]
) -> list[RatioSeries]:
    codes, names = distinct_cells(table.take(column))
    header = table.headers[column]
    if len(names) > _MOST_ARRAYS:
        raise table.remarks.error(
            f"column {quoted(header)} would make {len(names):,} arrays, over the limit of "
            f"{_MOST_ARRAYS:,}; if it does not tell arrays apart, rename it"
        )
    if names == [""]:
        return series
    not_probes[f"no {header}"] = np.array([not name for name in names])[codes]
    ours = ~np.logical_or.reduce(list(not_probes.values()))
    present = sorted(np.unique(codes[ours]), key=lambda code: (len(names[code]), names[code]))
    table.remarks.note(f"each value of {quoted(header)} is an array")
    return [
        _rows_of(one, codes == code, f"{header} {names[code]}" + f" {one.name}" * (len(series) > 1))
        for code in present
        for one in series
    ]


def _rows_of(series: RatioSeries, chosen: Flags, name: str) -> RatioSeries:
    rows = np.flatnonzero(chosen)
    n, sd, level = (None if c is None else c[rows] for c in (series.n, series.sd, series.intensity))
    values = series.values[rows]
    return replace(series, name=name, rows=rows, values=values, n=n, sd=sd, intensity=level)
