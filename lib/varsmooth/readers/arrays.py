"""Columns that give the SD and number of the spots behind each mean."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.messages import listed, quoted
from varsmooth.core.plurals import counted
from varsmooth.readers.channels import (
    channel_series,
    chosen_channels,
    stated_channels,
    titled_channels,
    with_intensity,
)
from varsmooth.readers.column_headers import title_key, title_words
from varsmooth.readers.dialects import Mark, Ratio
from varsmooth.readers.numbers import numbers
from varsmooth.readers.options import Remarks
from varsmooth.readers.ratio_columns import has_ratios, no_ratios, ratio_columns
from varsmooth.readers.roles import LARGEST_USUAL_RATIO, SCALE_WORDS, SET_SCALE, Roles, Series
from varsmooth.readers.samples import other_melted_strains, other_strains
from varsmooth.readers.table import TextTable, distinct_cells

SPREADS = {"sd": "SD", "variance": "variance", "se": "standard error"}
_MOST_SPOTS = 10**6
_NO_SD = 1e6  # what UCSF's programs write for a single spot


def with_spread(
    table: TextTable, means: Series, spread: int, count: int, kind: str = "sd"
) -> Series:
    """`spread` is the column of the SD, or of another `kind` among SPREADS."""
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
        f"each value is a mean of {quoted(table.titles[count])} spots, with the "
        f"{SPREADS[kind]} in {quoted(table.titles[spread])}"
    )
    return replace(means, values=values, n=np.where(np.isnan(sd), 1.0, n), sd=sd)


def fixed_series(roles: Roles) -> list[Series]:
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


def _fixed_column(roles: Roles, ratio: Ratio, inverted: bool) -> Series:
    table, dialect, name = roles.table, roles.dialect, ratio.name or ratio.title
    column = table.require(ratio.title, f"{dialect.name} files have")
    stated = roles.options.scale if dialect.free_form else None
    return Series(
        *(name, ratio.title, ratio_values(roles, column), stated or ratio.scale),
        inverted=inverted or (ratio.inverted and _heeds_direction(roles, name)),
        scale_from="setting" if stated else None if dialect.free_form else "format",
        one_channel=ratio.one_channel,
    )


def ratio_values(roles: Roles, column: int) -> Floats:
    """A column's numbers, with -inf for whatever stands for the log of 0."""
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
    """A sheet that gives dye_swap has the last word, so that nothing is inverted twice."""
    swap, said = roles.options.dye_swap, f"the record gives {name} as reference over test"
    if swap is None:
        roles.table.remarks.warn(f"{said}, so it is inverted; put no under dye_swap if it is not")
    elif not swap:
        roles.table.remarks.warn(f"{said}, but it is not inverted, as the sheet's dye_swap is no")
    return swap is None


def _is_inverted(roles: Roles) -> bool:
    """Whether a two-colour scanner's ratio is reference over test, before any dye swap."""
    numerator = roles.dialect.numerator
    test = roles.options.test_channel or numerator
    if numerator:
        dye = "red (Cy5)" if (test == "red") != bool(roles.options.dye_swap) else "green (Cy3)"
        roles.table.remarks.note(
            f"the file's ratio has {numerator} on top, and the test sample is {dye}"
        )
    return numerator is not None and test != numerator


def marked(table: TextTable, marks: tuple[Mark, ...]) -> dict[str, Flags]:
    found = {mark.reason: np.zeros(len(table), dtype=bool) for mark in marks}
    for mark in marks:
        for column in (c for c in map(table.find, mark.titles) if c is not None):
            found[mark.reason] |= mark.applies(table, column)
    return found


_MOST_ARRAYS = 1000


def plain_series(
    roles: Roles, not_probes: dict[str, Flags]
) -> tuple[list[Series], dict[str, Flags]]:
    """The strain's arrays, and `not_probes` with the rows that belong to none of them."""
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
    if unused := [title for i, title in enumerate(table.titles) if title and i not in table.used]:
        table.remarks.note(f"not used: {listed(unused)}")
    if unheeded := [title for title in unused if title_key(title) in ("flag", "flags", "bad")]:
        table.remarks.note(f"flags ({listed(unheeded)}) count only under input.columns.flag")
    return series, others


def probe_column(roles: Roles) -> int | None:
    table, column = roles.table, roles.find("probe")
    # Row names from R or pandas name the probes, unless they only count the rows.
    if column is None and not table.titles[0]:
        column = None if pc.all(pc.utf8_is_digit(table.cells[0])).as_py() else 0
    column = None if column == _melted_column(table) else column
    title = "" if column is None else table.titles[column]
    named_by = quoted(title) if title else "their coordinates" if column is None else "row names"
    table.remarks.note(f"probes are named by {named_by}")
    return column


def _melted_column(table: TextTable) -> int | None:
    """Where R's melt or pivot_longer, or pandas, put the titles of the columns that it stacked."""
    column = table.find("variable", "key", "name") if table.matches("value") else None
    if column is None or 10 * len(distinct_cells(table.cells[column])[1]) > len(table):
        return None
    return column


def _from_channels(roles: Roles) -> list[Series]:
    """Ratios of the channels that are named, or of those in a table that has no ratios."""
    pairs = stated_channels(roles)
    if not pairs and (roles.options.ratios or not has_ratios(roles.table)):
        pairs = titled_channels(roles)
    return [channel_series(roles, pair) for pair in chosen_channels(roles, pairs)]


def _series(roles: Roles) -> list[Series]:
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


def _column_series(roles: Roles, column: int) -> Series:
    table, dialect, stated = roles.table, roles.dialect, roles.options.scale
    title, values = table.titles[column], ratio_values(roles, column)
    if dialect.missing_code is not None and (coded := values == dialect.missing_code).any():
        values[coded] = np.nan
        table.remarks.note(
            f"{dialect.missing_code:g} in {counted(int(coded.sum()), 'row')} is this format's code "
            "for no data, so input.missing_values need not list it"
        )
    if dialect.scale and re.fullmatch(dialect.ratio_keys or "", title_key(title)):
        if stated not in (None, dialect.scale):
            table.remarks.warn(
                f"the format fixes the scale, so the setting {stated} does not apply"
            )
        return Series(title, title, values, dialect.scale, scale_from="format")
    scale = _stated_scale(table.remarks, title, stated)
    return Series(title, title, values, scale, scale_from="setting" if stated else None)


def _stated_scale(remarks: Remarks, title: str, stated: str | None) -> str | None:
    """The scale that the settings give, or else a title such as `log10 ratio`."""
    key = title_key(title)
    natural = "ln" in title_words(title) or key.startswith("lnratio")
    titled = "log10" if "log10" in key else "ln" if natural else None
    if stated is None:
        return titled
    if (titled or ("log2" if "log2" in key else stated)) != stated:
        remarks.warn(f"{quoted(title)} is read as {SCALE_WORDS[stated]} as set, despite its title")
    return stated


def _split_by_array(
    table: TextTable, column: int, series: list[Series], not_probes: dict[str, Flags]
) -> list[Series]:
    codes, names = distinct_cells(table.take(column))
    title = table.titles[column]
    if len(names) > _MOST_ARRAYS:
        raise table.remarks.error(
            f"column {quoted(title)} would make {len(names):,} arrays, over the limit of "
            f"{_MOST_ARRAYS:,}; if it does not tell arrays apart, rename it"
        )
    if names == [""]:
        return series
    not_probes[f"no {title}"] = np.array([not name for name in names])[codes]
    ours = ~np.logical_or.reduce(list(not_probes.values()))
    present = sorted(np.unique(codes[ours]), key=lambda code: (len(names[code]), names[code]))
    table.remarks.note(f"each value of {quoted(title)} is an array")
    return [
        _rows_of(one, codes == code, f"{title} {names[code]}" + f" {one.name}" * (len(series) > 1))
        for code in present
        for one in series
    ]


def _rows_of(series: Series, chosen: Flags, name: str) -> Series:
    rows = np.flatnonzero(chosen)
    n, sd, level = (None if c is None else c[rows] for c in (series.n, series.sd, series.intensity))
    values = series.values[rows]
    return replace(series, name=name, rows=rows, values=values, n=n, sd=sd, intensity=level)
