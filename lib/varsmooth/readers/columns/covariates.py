"""The columns that describe a probe: covariates, GC content, intensity and slide position."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import quoted
from varsmooth.readers.columns.channels import (
    LARGEST_LOG,
    mean_log2,
    stated_channels,
    titled_channels,
)
from varsmooth.readers.columns.roles import Roles
from varsmooth.readers.columns.spots import LARGEST_USUAL_RATIO, Series
from varsmooth.readers.text.numbers import numbers, sampled_numbers
from varsmooth.readers.text.titles import GC_TITLES, INTENSITY_TITLES


def annotations(roles: Roles) -> dict[str, Floats]:
    """The covariates that this table has; `intensity` may come from the dialect's signals."""
    table, covariates = roles.table, roles.options.covariates
    columns = {name: column for name in covariates if (column := table.find(name)) is not None}
    found = {name: numbers(table, column, grouped=True) for name, column in columns.items()}
    if "intensity" in covariates and (signal := _dialects_signal(roles)) is not None:
        found.setdefault("intensity", signal)
    return found


@contextmanager
def _optional(roles: Roles, term: str) -> Iterator[None]:
    """Skip an unreadable column with a note, unless `normalise` needs it."""
    try:
        yield
    except VarsmoothError as error:
        if term in roles.options.normalise:
            raise
        roles.table.remarks.note(f"no {term} values are used, because of this: {error}")


def gc_fraction(roles: Roles, is_map: bool = False) -> Floats | None:
    """Return each row's GC content as a fraction, or None if the table has no such column."""
    with _optional(roles, "gc"):
        return _read_gc(roles, is_map)
    return None


def _read_gc(roles: Roles, is_map: bool) -> Floats | None:
    table = roles.table
    # The title that input.columns gives may be in either the file or its probe map.
    stated = roles.options.titles.get("gc")
    if stated and not (is_map or roles.options.has_probe_map):
        table.require(stated, "input.columns.gc names")
    column = table.find(stated) if stated else table.find(*GC_TITLES)
    if column is None:
        return None
    values = numbers(table, column)
    table.refuse(column, values > 100, "is no GC fraction or percentage", "check input.columns.gc")
    is_percent = (values > 1).any()
    table.remarks.note(
        f"GC is from {quoted(table.titles[column])}" + ", in per cent" * bool(is_percent)
    )
    return np.where(values >= 0, values / (100 if is_percent else 1), np.nan)  # -1 marks a gap


def slide_position(roles: Roles) -> tuple[Floats, Floats] | None:
    """Each spot's row and column over the whole slide, in any unit."""
    if "slide" not in roles.options.normalise:
        return None

    def pair(*wanted: str) -> list[Floats]:
        columns = [column for column in map(roles.find, wanted) if column is not None]
        return [numbers(roles.table, column) for column in columns] if len(columns) == 2 else []

    if whole := pair("slide_row", "slide_column"):
        return whole[0], whole[1]
    within = pair("row", "column")
    if within and (blocks := pair("block_row", "block_column")):
        rows, columns = (b * np.nanmax(w) + w for b, w in zip(blocks, within, strict=True))
        return rows, columns
    block = roles.find("block")
    if block is not None and len(roles.table.take(block).unique()) > 1:
        # A block's number does not tell where on the slide it lies.
        y, x = roles.table.find("Y"), roles.table.find("X")
        return (
            None if y is None or x is None else (numbers(roles.table, y), numbers(roles.table, x))
        )
    return (within[0], within[1]) if within else None


def with_intensity(roles: Roles, series: list[Series]) -> list[Series]:
    """Give the mean log2 of the two channels to series that have a value for each row."""
    if series[0].intensity is None:
        with _optional(roles, "intensity"):
            return _read_intensity(roles, series)
    return series


def _read_intensity(roles: Roles, series: list[Series]) -> list[Series]:
    if (signal := _dialects_signal(roles)) is not None:
        shifts = (roles.dialect.to_mean * np.nan_to_num(s.values, neginf=np.nan) for s in series)
        return [replace(s, intensity=signal + by) for s, by in zip(series, shifts, strict=True)]
    table, column = roles.table, roles.find("intensity")
    pairs = [] if column is not None else stated_channels(roles) or titled_channels(roles)
    if len(pairs) == len(series):
        means = [mean_log2([numbers(table, p.test), numbers(table, p.reference)]) for p in pairs]
        return [replace(one, intensity=mean) for one, mean in zip(series, means, strict=True)]
    if column is None and not roles.dialect.is_fixed:
        column = table.find(*INTENSITY_TITLES)
    columns = [_a_column(roles, one) if column is None else column for one in series]
    values = {at: numbers(table, at) for at in set(columns) if at is not None}
    logs = {at: mean_log2([v]) if (v > LARGEST_LOG).any() else v for at, v in values.items()}
    return [
        one if at is None else replace(one, intensity=logs[at])
        for one, at in zip(series, columns, strict=True)
    ]


def _a_column(roles: Roles, series: Series) -> int | None:
    """Find the intensities that limma writes beside its ratios: A for M, A1 for M1, and so on."""
    if not series.title.startswith("M"):
        return None
    column = roles.table.find("A" + series.title[1:])
    if column is None or series.title == "M":
        return column
    # A1 could also hold the ratios of another sample.
    values = sampled_numbers(roles.table, column)
    return column if values is not None and np.median(values) > LARGEST_USUAL_RATIO else None


def _dialects_signal(roles: Roles) -> Floats | None:
    columns = [c for c in map(roles.table.find, roles.dialect.signals) if c is not None]
    if not columns or len(columns) < len(roles.dialect.signals):
        return None
    return mean_log2([numbers(roles.table, column) for column in columns])
