"""A table of text cells, each of which remembers its line in the file."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from varsmooth.core.arrays import Flags, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import EXAMPLES, counted, listed, quoted, suggestion
from varsmooth.readers.column_headers import header_key
from varsmooth.readers.decoding import RECOMPUTE, Document, Text
from varsmooth.readers.layout import COMMENT, SEPARATORS, Layout, split_rows
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.workbook import NO_VALUE

_BATCH_ROWS = 50_000
_BLOCK_BYTES = 4 * 2**20
_FOOTER_ROWS = 5
_TOTAL = r"^(grand total|totals?|sum|mean|average|median):?$"


@dataclass(frozen=True)
class TextTable:
    """A table of text cells, which knows each row's line and which columns have been used."""

    remarks: Remarks
    options: Options
    headers: tuple[str, ...]
    separator: str
    lines: Integers
    cells: dict[int, pa.ChunkedArray]  # by column; trimmed, with no tab or line break inside
    used: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, column: int) -> pa.ChunkedArray:
        """Return a column's cells, and mark the column as used."""
        self.used.add(column)
        uncomputed = flags(pc.equal(self.cells[column], NO_VALUE))
        self.refuse(column, uncomputed, "is not computed", RECOMPUTE)
        return self.cells[column]

    def matches(self, header: str) -> list[int]:
        """Return the columns with exactly this header, or else with it in any case and spacing."""
        exact = [i for i in self.cells if self.headers[i] == header]
        key = header_key(header)
        return exact or [i for i in self.cells if key and header_key(self.headers[i]) == key]

    def find(self, *headers: str) -> int | None:
        """Return the column of the first of these headers that the table has."""
        for header in headers:
            found = self.matches(header)
            if any(not self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
                raise self.remarks.error(
                    f"columns {found[0] + 1} and {found[1] + 1} differ, but both have the header "
                    f"{quoted(self.headers[found[0]])}; rename one"
                )
            if found:
                return found[0]
        return None

    def require(self, header: str, wanted_by: str) -> int:
        """Return the column with this header, or raise an error that says who wants it."""
        column = self.find(header)
        if column is None:
            raise self.remarks.error(
                f"there is no column {quoted(header)}{suggestion(header, self.headers)}, which "
                f"{wanted_by}; the columns are {listed(self.headers)}"
            )
        return column

    def refuse(self, column: int, bad: Flags, what: str, remedy: str) -> None:
        """Raise an error if any row is bad, with their number and a few examples."""
        rows = np.flatnonzero(bad)
        if len(rows):
            examples = ", ".join(
                f"{quoted(self.cells[column][int(row)].as_py())} "
                f"{self.remarks.at_line} {self.lines[row]}"
                for row in rows[:EXAMPLES]
            )
            raise self.remarks.error(
                f"column {quoted(self.headers[column])} {what} in {counted(len(rows), 'row')} "
                f"({examples}); {remedy}"
            )


def flags(mask: pa.Array | pa.ChunkedArray) -> Flags:
    """Turn an Arrow mask into a NumPy one, in which null is false."""
    return np.asarray(pc.fill_null(mask, False).to_numpy(zero_copy_only=False), dtype=bool)


def in_one_piece(cells: pa.ChunkedArray) -> pa.Array:
    """Join a column's chunks into one array."""
    return cells.cast(pa.large_string()).combine_chunks()


def distinct_cells(cells: pa.ChunkedArray) -> tuple[Integers, list[str]]:
    """Return each row's index into a column's distinct texts, and those texts."""
    encoded = cells.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


def table_of(remarks: Remarks, columns: Sequence[tuple[str, object]], lines: Integers) -> TextTable:
    """Make a table from headers and values that were not read as text. Numbers keep every digit."""
    cells = [pa.chunked_array([pa.array(values).cast(pa.string())]) for _, values in columns]
    headers, options = tuple(header for header, _ in columns), Options(decimal_mark="point")
    return TextTable(remarks, options, headers, "\t", lines, dict(enumerate(cells)))


def describe_storage(text: Text, layout: Layout) -> str:
    """Say how a table was stored, for the notes on its file."""
    separated = f"separated by {SEPARATORS[layout.separator]}"
    return ", ".join((*text.storage, separated, f"header on line {layout.header_line}"))


def read_table(text: Document, layout: Layout, wanted: Collection[str] | None = None) -> TextTable:
    """Read a table's rows. To save memory, only the `wanted` columns and the first are kept."""
    keys = None if wanted is None else {header_key(header) for header in wanted}
    columns = [
        index
        for index, header in enumerate(layout.headers)
        if keys is None or index == 0 or header_key(header) in keys
    ]
    lines, cells = _regular_rows(text, layout, columns) or _any_rows(text, layout, columns)
    table = TextTable(text.remarks, text.options, layout.headers, layout.separator, lines, cells)
    return data_rows(table, f" under the header on line {layout.header_line}")


def data_rows(table: TextTable, where: str = "") -> TextTable:
    """Return the table without its empty rows, comments and totals."""
    keep = _is_data(table) & ~_is_total(table)
    if not keep.any():
        raise table.remarks.error(f"there are no rows{where}")
    if keep.all():
        return table
    kept = {column: values.filter(keep) for column, values in table.cells.items()}
    return replace(table, lines=table.lines[keep], cells=kept)


def _regular_rows(
    text: Text, layout: Layout, columns: list[int]
) -> tuple[Integers, dict[int, pa.ChunkedArray]] | None:
    """Read quickly a table in which each line is one full row. Return None for any other."""
    data, start, end = text.data, layout.rows_start, layout.rows_end
    quotes = data.find(b'"', start, end) >= 0
    if layout.separator == " " or (quotes and data.find(f'{layout.separator} "'.encode()) >= 0):
        return None
    names = [str(column) for column in range(len(layout.headers))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[column] for column in columns],
                check_utf8=False,
            ),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != data.count(b"\n", start, end - 1) + 1:
        return None
    cells = {column: table[names[column]] for column in columns}
    if _may_be_padded(data, start, end, quotes or layout.separator != "\t"):
        cells = {column: pc.utf8_trim_whitespace(cells[column]) for column in cells}
    if quotes if layout.separator == "\t" else data.find(b"\t", start, end) >= 0:
        cells = {column: pc.replace_substring(cells[column], "\t", " ") for column in cells}
    return np.arange(table.num_rows, dtype=np.int64) + layout.header_line + 1, cells


def _may_be_padded(data: bytes, start: int, end: int, with_tabs: bool) -> bool:
    """Look for blanks in the bytes, which is much quicker than trimming every cell."""
    blanks = b" \v\f" + b"\t" * with_tabs
    return any(data.find(blank, start, end) >= 0 for blank in blanks) or not data.isascii()


def _any_rows(
    text: Document, layout: Layout, columns: list[int]
) -> tuple[Integers, dict[int, pa.ChunkedArray]]:
    lines: list[int] = []
    chunks: dict[int, list[pa.Array]] = {column: [] for column in columns}
    rows = _padded_rows(text, layout)
    while batch := list(islice(rows, _BATCH_ROWS)):
        lines.extend(line for line, _ in batch)
        for column in columns:
            chunk = pa.array([cells[column] for _, cells in batch], pa.string())
            chunks[column].append(pc.replace_substring_regex(chunk, r"[\t\n]", " "))
    cells = {column: pa.chunked_array(parts, pa.string()) for column, parts in chunks.items()}
    return np.array(lines, dtype=np.int64), cells


def _padded_rows(text: Document, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows at full width, since editors trim empty cells from the end of a line."""
    width, short, line = len(layout.headers), [], 0
    named = max(index for index, header in enumerate(layout.headers) if header) + 1
    for line, cells in split_rows(text, layout):
        if 1 < len(cells) < named and not re.match(COMMENT, cells[0]):
            short.append(line)
        yield line, cells + [""] * (width - len(cells))
    if not short:
        return
    examples = ", ".join(map(str, short[:EXAMPLES]))
    which = f"the header has more cells than {counted(len(short), 'row')} (line {examples})"
    if short == [line] and not text.data.endswith(b"\n", 0, layout.rows_end):
        raise VarsmoothError(f"{text.path}: the file is cut short in the middle of line {line}")
    if layout.separator == " ":
        raise text.remarks.error(f"{which}; between spaces, write NA for an empty cell")
    text.remarks.warn(f"{which}, whose last cells are taken as empty")


def _is_data(table: TextTable) -> Flags:
    """Mark the rows that are not empty, a comment, or a header line left in by joining files."""
    first = table.cells[0]
    keep = np.ones(len(table), dtype=bool)
    unusual = pc.or_(pc.starts_with(first, "#"), pc.is_in(first, pa.array(["", table.headers[0]])))
    suspects = np.flatnonzero(flags(unusual))
    if not len(suspects):
        return keep
    rows = {column: cells.take(suspects) for column, cells in table.cells.items()}
    repeated = np.logical_and.reduce([flags(pc.equal(rows[i], table.headers[i])) for i in rows])
    comment = flags(pc.match_substring_regex(rows[0], COMMENT))
    if repeated.any():
        table.remarks.note(f"the header is repeated on {counted(int(repeated.sum()), 'line')}")
    filled = np.sum([flags(pc.not_equal(cells, "")) for cells in rows.values()], axis=0)
    _record_skipped(table, suspects[comment & (2 * filled > len(rows))], "commented out")
    keep[suspects[(filled == 0) | repeated | comment]] = False
    return keep


def _is_total(table: TextTable) -> Flags:
    """Mark the sums and averages that people add below a table."""
    is_total = np.zeros(len(table), dtype=bool)
    last = pc.utf8_lower(table.cells[0][-_FOOTER_ROWS:])
    is_total[len(table) - len(last) :] = flags(pc.match_substring_regex(last, _TOTAL))
    _record_skipped(table, np.flatnonzero(is_total), "a summary of other rows")
    return is_total


def _record_skipped(table: TextTable, rows: Integers, reason: str) -> None:
    remarks = table.remarks
    remarks.skipped.extend((remarks.label, int(line), reason) for line in table.lines[rows])
