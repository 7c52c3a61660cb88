"""Find the table in a text: its line of column headers, its separator and its rows.

The sample sheet is read with this module alone, so it must not import NumPy or Arrow.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import EXAMPLES, counted, quoted
from varsmooth.readers import limits
from varsmooth.readers.column_headers import USUAL_HEADERS, header_key
from varsmooth.readers.decoding import Text

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_LINES_SEARCHED = 200
_ROWS_SAMPLED = 50
_LONGEST_LINE = 2**20
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+")
_COMMENT_LINES = re.compile(rb'(?:(?:"?#.*|[ \t,;]*)\n)*+')
# A spreadsheet's #N/A or #DIV/0! is a value.
COMMENT = r"^#($|[^A-Z]|[A-Z][^A-Z/])"


@dataclass(frozen=True)
class Layout:
    """Where a table lies in a text, with its column headers and its separator."""

    headers: tuple[str, ...]
    separator: str
    header_line: int  # counted from 1 in the whole file
    rows_start: int  # offsets in the text
    rows_end: int


def lines_from(data: bytes, start: int, end: int) -> Iterator[tuple[str, int]]:
    """Yield each line between two offsets, with the offset of the next line."""
    while start < end:
        stop = data.find(b"\n", start, end)
        stop = end if stop < 0 else stop
        yield data[start : min(stop, start + _LONGEST_LINE)].decode(errors="replace"), stop + 1
        start = stop + 1


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into trimmed cells, heeding quotes."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_header(
    text: Text, is_header: Callable[[str], bool], start: int = 0, end: int | None = None
) -> Layout | None:
    """Take the early line with the most known headers, under any separator, for the header line."""
    end = len(text.data) if end is None else end
    start = _near_end_of_comments(text, start, end)
    for searched in (_LINES_SEARCHED, 10 * _LINES_SEARCHED):  # a long preamble is rare
        lines = list(islice(_filled_lines(text, start, end), searched))
        if best := _best_header([line for line, _ in lines], is_header):
            break
    else:
        return None
    index, separator = best
    header_line, rows_start = lines[index]
    headers = split_line(header_line.lstrip("#"), separator)
    if len(headers) > limits.MAX_COLUMNS:
        raise VarsmoothError(
            f"{text.path}: the table is over the limit of {limits.MAX_COLUMNS:,} columns"
        )
    number = text.data.count(b"\n", 0, rows_start - 1) + 1
    layout = Layout(tuple(headers), separator, number, min(rows_start, end), end)
    _refuse_rows_above(text, layout, [line for line, _ in lines[:index]])
    rows = [line for line, _ in lines[index + 1 :][:_ROWS_SAMPLED] if not re.match(COMMENT, line)]
    return replace(layout, headers=("", *headers)) if _has_row_names(layout, rows) else layout


def _near_end_of_comments(text: Text, start: int, end: int) -> int:
    """Skip all but the last of many comment lines, since one of those could be the header line."""
    comments = _COMMENT_LINES.match(text.data, start, end)
    lines = comments[0].splitlines(keepends=True) if comments else []
    return start + sum(map(len, lines[: -_LINES_SEARCHED // 2]))


def _filled_lines(text: Text, start: int, end: int) -> Iterator[tuple[str, int]]:
    searched = islice(lines_from(text.data, start, end), 100 * _LINES_SEARCHED)
    return (entry for entry in searched if entry[0].strip(" \t;,"))


def _best_header(lines: list[str], is_header: Callable[[str], bool]) -> tuple[int, str] | None:
    # Spaces come last: they also split the words of a heading such as "probe position data".
    for separators in ("\t;,|", " "):
        best, most = None, (0, False)
        for index, line in enumerate(lines):
            for separator in (s for s in separators if s in line):
                cells = split_line(line, separator)
                known = {cell for cell in cells[:200] if _has_letter(cell) and is_header(cell)}
                merit = (len(known), not line.startswith("#"))
                if len(cells) > 1 and known and merit > most:
                    best, most = (index, separator), merit
        if best and (most[0] > 1 or separators != " " or _heads_rows(lines[best[0] :][:3])):
            return best
    return None


def _heads_rows(lines: list[str]) -> bool:
    """Tell a header with one known word from a sentence, by the rows of numbers below it."""
    first, *rows = (split_line(line, " ") for line in lines)
    return (
        len(rows) > 1
        and not any(map(_NUMBER.fullmatch, first))
        and all(
            len(row) - len(first) in (0, 1) and any(map(_NUMBER.fullmatch, row)) for row in rows
        )
    )


def _has_letter(cell: str) -> bool:
    return len(cell) < 200 and not _NUMBER.fullmatch(cell)


def _refuse_rows_above(text: Text, layout: Layout, above: list[str]) -> None:
    """Refuse data above the header line, which is where sorting a file can put it."""
    for line in above:
        cells = split_line(line, layout.separator)
        full = sum(map(bool, cells)) == len(cells) == len(layout.headers) > 2
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if full and 2 * numbers >= len(cells) and not line.startswith(("#", "!")):
            raise VarsmoothError(
                f"{text.path}: the header is on line {layout.header_line}, below rows of data "
                f"such as {quoted(line)}; move it to the top"
            )


def _has_row_names(layout: Layout, lines: list[str]) -> bool:
    """Tell whether the rows begin with R's row names, for which write.table gives no header."""
    rows = [split_line(line, layout.separator) for line in lines]
    if not rows or any(len(row) != len(layout.headers) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if len(set(names)) < len(names) or not any(row[-1] for row in rows):
        return False
    # An unquoted decimal comma adds a cell too, but R puts quotes round row names.
    if layout.separator == "," and not all(line.startswith('"') for line in lines):
        return False
    named = header_key(layout.headers[0]) in USUAL_HEADERS["probe"] + USUAL_HEADERS["strain"]
    return not named or all(name.isdigit() for name in names)


def split_rows(text: Text, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield each filled row's line number and cells. Rows with too many cells are refused."""
    width, long_lines = len(layout.headers), []
    for number, cells in _records(text, layout):
        if not any(cells):
            continue
        if any(cells[width:]) and not re.match(COMMENT, cells[0]):
            long_lines.append(number)
        else:
            yield number, cells[:width]
    if long_lines:
        raise VarsmoothError(
            f"{text.path}: the header has {width} cells between {SEPARATORS[layout.separator]}, "
            f"but there are more in {counted(len(long_lines), 'row')} "
            f"(line {', '.join(map(str, long_lines[:EXAMPLES]))}); "
            "put quotes round a value that holds the separator, or add the missing header"
        )


def _records(text: Text, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    body = text.data[layout.rows_start : layout.rows_end].decode()
    if layout.separator == " ":
        body = "\n".join(line.strip() for line in body.replace("\t", " ").split("\n"))
    quoting = _quotes_pair_up(body, layout)
    reader = csv.reader(
        io.StringIO(body, newline="\n"),
        delimiter=layout.separator,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quoting else csv.QUOTE_NONE,
    )
    number = layout.header_line + 1
    try:
        for cells in reader:
            yield number, [cell.strip() if quoting else _unquoted(cell) for cell in cells]
            number = layout.header_line + reader.line_num + 1
    except csv.Error as error:
        raise VarsmoothError(f"{text.path}: line {number} is no table row ({error})") from None


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _quotes_pair_up(body: str, layout: Layout) -> bool:
    """Tell whether quotes enclose cells. An unpaired one must not swallow the rows after it."""
    separator = re.escape(layout.separator)
    opening = rf'(?:^|(?<={separator})) *"'
    enclosed = re.compile(rf'((?:[^"]++|"")*+)" *(?:{separator}|$)', re.MULTILINE)
    done = 0
    for quote in re.finditer(opening, body, re.MULTILINE) if '"' in body else ():
        if quote.start() < done:
            continue
        cell = enclosed.match(body, quote.end())
        if not cell or ("\n" in cell[1] and cell[1].count(layout.separator) >= len(layout.headers)):
            return False
        done = cell.end(1) + 1
    return True
