"""Read numbers from cells, however they are spelt. An ambiguous spelling is refused."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats
from varsmooth.readers.table import TextTable, flags

_MISSING = (
    *("", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nd", "n.d.", "missing"),
    *(".", "-", "--", "---", "–", "—", "?", "error", "\\n", "∞", "-∞"),
    *("#n/a", "#na", "#nv", "#n/d", "#div/0!", "#num!", "#value!", "#null!", "#zahl!", "#wert!"),
    *("1.#inf", "-1.#inf", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind"),
)
_QUICKLY_MISSING = ("", "NA", "null", "#N/A", "Error")
_MARKS = {"point": ".", "comma": ","}
_NUMBER = r"^[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)$"
_SPACED = r"^[-+]?[1-9][0-9]{0,2}([ '’_\x{2009}][0-9]{3})+([.,][0-9]*)?$"
_EITHER_WAY = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_SAMPLED = 2000


def is_missing(table: TextTable, cells: pa.ChunkedArray) -> Flags:
    """Return a mask of the cells that are blank or hold a word for no value."""
    words = [*_MISSING, *(word.lower() for word in table.options.missing_values)]
    return flags(pc.is_in(pc.utf8_lower(cells), pa.array(words)))


def numbers(
    table: TextTable,
    column: int,
    grouped: bool = False,
    log_zero: bool = False,
    whole: bool = False,
) -> Floats:
    """Return a column's values, with NaN where they are missing or infinite.

    Only `grouped` columns, such as positions, may have thousands separators. In the others a
    point or a comma can only be the decimal mark. With `log_zero`, -Inf is kept. In a column that
    is known to hold `whole` numbers, 1.234 can only mean 1234.
    """
    cells = table.take(column)
    mark = _mark_of_grouped(table, column, whole) if grouped else _stated_mark(table)
    values = _plain_numbers(cells) if mark != "," else None
    if values is None:
        values, bad = _spelt_numbers(table, cells, mark, grouped)
        table.refuse(
            column,
            bad,
            "holds something other than a number",
            "mend the cells or, for a data file, add the word to input.missing_values or check "
            "input.decimal_mark",
        )
    known = values < np.inf if log_zero else np.isfinite(values)
    return np.where(known & ~np.isin(values, _sentinels(table)), values, np.nan)


def lenient_numbers(table: TextTable, column: int) -> Floats:
    """Return the values of evenly spaced rows of a column, with NaN for what is no number."""
    return _sample(table, column)[0]


def sampled_numbers(table: TextTable, column: int) -> Floats | None:
    """Return a sample of a column's numbers, or None if it mostly holds something else."""
    values, bad = _sample(table, column)
    values = values[~np.isnan(values)]
    return values if len(values) > bad.sum() else None


def _sample(table: TextTable, column: int) -> tuple[Floats, Flags]:
    cells = table.cells[column]
    if len(cells) > _SAMPLED:
        cells = cells.take(np.linspace(0, len(cells) - 1, _SAMPLED).astype(np.int64))
    values, bad = _spelt_numbers(table, cells, None, grouped=False)
    return np.where(np.isfinite(values) & ~np.isin(values, _sentinels(table)), values, np.nan), bad


def _stated_mark(table: TextTable) -> str | None:
    return _MARKS.get(table.options.decimal_mark)


def _sentinels(table: TextTable) -> Floats:
    """Return the numbers among input.missing_values, so that -999 also matches -999.00."""
    words = [word.lower() for word in table.options.missing_values]
    return _as_floats(pa.array(words, pa.string()))[0] if words else np.empty(0)


def _plain_numbers(cells: pa.ChunkedArray) -> Floats | None:
    with suppress(pa.ArrowInvalid):
        return cells.cast(pa.float64()).to_numpy()
    missing = pc.is_in(cells, pa.array(_QUICKLY_MISSING))
    with suppress(pa.ArrowInvalid):
        return pc.if_else(missing, None, cells).cast(pa.float64()).to_numpy()
    return None


def _spelt_numbers(
    table: TextTable, cells: pa.ChunkedArray, mark: str | None, grouped: bool
) -> tuple[Floats, Flags]:
    missing = is_missing(table, cells)
    # A spreadsheet marks a number kept as text with an apostrophe, or writes it as ="1.5".
    cells = pc.replace_substring_regex(pc.utf8_lower(cells), r"""^(?:'|=")(.*?)"?$""", r"\1")
    cells = pc.replace_substring_regex(cells, "^[−–‐‑-] ?", "-")
    if grouped:
        cells = _ungrouped(cells, mark or ".")
    if mark == ",":
        cells = pc.replace_substring(cells, ".", "!")  # so that what has a point is refused
    if mark != ".":
        cells = pc.replace_substring(cells, ",", ".")
    values, valid = _as_floats(cells)
    return np.where(missing, np.nan, values), ~valid & ~missing


def _as_floats(cells: pa.Array | pa.ChunkedArray) -> tuple[Floats, Flags]:
    valid = pc.match_substring_regex(cells, _NUMBER)
    values = pc.if_else(valid, cells, None).cast(pa.float64())
    return values.to_numpy(zero_copy_only=False), flags(valid)


def _grouped_by(separator: str) -> str:
    # Groups of two are the Indian way: 12,34,567.
    mark = "," if separator == "." else "."
    groups = rf"([{separator}][0-9]{{2,3}})*[{separator}][0-9]{{3}}"
    return rf"^[-+]?[1-9][0-9]{{0,2}}{groups}([{mark}][0-9]*)?$"


def _ungrouped(cells: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    separator = "," if mark == "." else "."
    bare = pc.replace_substring_regex(cells, f"[^-+0-9{mark}]", "")
    is_grouped = pc.match_substring_regex(cells, f"{_SPACED}|{_grouped_by(separator)}")
    return pc.if_else(is_grouped, bare, cells)


def _mark_of_grouped(table: TextTable, column: int, whole: bool) -> str | None:
    """Return a column's decimal mark. Where 1.234 leaves it open, the other columns decide."""
    cells = table.cells[column]
    if stated := _stated_mark(table):
        return stated
    if not any(pc.any(pc.match_substring(cells, mark)).as_py() for mark in ".,"):
        return None
    shown = _marks_shown(cells)
    either_way = flags(pc.match_substring_regex(cells, _EITHER_WAY))
    if not shown and either_way.any():
        if whole:
            return "," if pc.any(pc.match_substring(cells, ".")).as_py() else "."
        others = (other.slice(0, _SAMPLED) for other in table.cells.values())
        shown = set().union(*map(_marks_shown, others))
        shown = shown or ({"."} if table.separator == "," else set())
    if len(shown) != 1:
        table.refuse(
            column,
            either_way,
            "could have a decimal mark or a thousands separator",
            "set input.decimal_mark to point or comma",
        )
    return min(shown, default=None) if len(shown) < 2 else "."


def _marks_shown(cells: pa.ChunkedArray) -> set[str]:
    clear = cells.filter(pc.invert(pc.match_substring_regex(cells, _EITHER_WAY)))
    shown = set()
    for mark, other in (".,", ",."):
        decimal = rf"^[-+−]?[0-9]*[{mark}][0-9]+([eE][-+]?[0-9]+)?$"
        if pc.any(pc.match_substring_regex(clear, f"{decimal}|{_grouped_by(other)}")).as_py():
            shown.add(mark)
    return shown
