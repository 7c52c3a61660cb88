"""Read genome browsers' tracks, which have no column headers: bedGraph, BED, GFF and wiggle."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise, product, takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.messages import quoted
from varsmooth.readers.column_headers import is_usual_header
from varsmooth.readers.decoding import Document, Text
from varsmooth.readers.dialects import BED, GFF, WIGGLE, ParsedTable, stated_assembly
from varsmooth.readers.layout import Layout, lines_from, split_line
from varsmooth.readers.numbers import sampled_numbers
from varsmooth.readers.table import TextTable, read_table, table_of

_BED_HEADERS = ("chrom", "chromStart", "chromEnd", "name")
_GFF_HEADERS = ("seqname", "source", "track", "start", "end", "score", "strand", "frame", "name")
# A coordinate may be written 100.0, 1,000, 1 000 or 1e+05.
_COORDINATE = re.compile(r"[0-9]([0-9.,'’ ]{0,17}[0-9])?([eE]\+[0-9]{2})?")
GFF_ROW = re.compile(r'(?:[^\t]*\t){3}[0-9]+\t[0-9]+\t[^\t]*\t"?[-+.?]"?\t"?[012.]"?(\t|$)')
_ABOVE_ROWS = re.compile(r'"?(#|track\b|browser\b)|[\s,;]*$', re.IGNORECASE)
_TRACK_LINE = re.compile(rb'\n"?track\b')
_STEP = re.compile(r'"?(variable|fixed)Step\s')
_SUFFIXES = {".bed", ".bedgraph", ".bg", ".bdg"}
_LINES_SEARCHED = 1000


def read_track(document: Document) -> ParsedTable | None:
    """Return a track's table, or None if the file is no track or has column headers of its own."""
    above, start, rows = _opening(document)
    if not rows or any(_is_header(line, rows[0]) for line in above[-1:]):
        return None
    if _STEP.match(rows[0]):
        _refuse_other_tracks(document, above, start)
        table, dialect = _wiggle(document, len(above), start), WIGGLE
    elif GFF_ROW.match(rows[0]):
        layout = Layout(_GFF_HEADERS, "\t", len(above), start, len(document.data))
        table, dialect = _gff(document, layout, rows[0].count("\t") + 1), GFF
    elif (
        (bed := bed_header(document))
        and bed.rows_start == start
        and _is_bed(document, above, rows, bed.separator)
    ):
        _refuse_other_tracks(document, above, start)
        table, dialect = _with_values(read_table(document, bed)), BED
    else:
        return None
    document.remarks.note(f"read as {dialect.name}" + "".join(f" ({s})" for s in document.storage))
    return ParsedTable(table, dialect, stated_assembly("\n".join(above)))


def bed_header(text: Text) -> Layout | None:
    """Return made-up column headers for a BED file, or None if the text does not begin like one."""
    return missing_header(text, lambda cells: _BED_HEADERS if are_coordinates(cells[1:3]) else None)


def missing_header(
    text: Text, headers_for: Callable[[list[str]], Sequence[str] | None], searched: int = 1
) -> Layout | None:
    """Return made-up column headers for a table that has none.

    `headers_for` is given the cells of the first `searched` rows, under each separator in turn, and
    answers with the headers of the leading columns if it knows the layout.
    """
    above, start, rows = _opening(text, r"chr(om|omosome)?\s|sep=")
    for row, separator in product(rows[:searched], "\t ;,"):
        if known := headers_for(split_line(row, separator)):
            cells = [split_line(row, separator) for row in rows]
            # A heading above the table fills one cell, and a damaged first row several.
            headings = len(list(takewhile(lambda row: sum(map(bool, row)) < 2, cells)))
            start += sum(len(row.encode()) + 1 for row in rows[:headings])
            width = max(len(row) for row in cells if row and not _ABOVE_ROWS.match(row[0]))
            headers = (*known, *(f"column {n + 1}" for n in range(len(known), width)))
            return Layout(headers[:width], separator, len(above) + headings, start, len(text.data))
    return None


def are_coordinates(cells: Sequence[str]) -> bool:
    """Tell whether these are two cells that could be a start and an end."""
    return len(cells) == 2 and all(map(_COORDINATE.fullmatch, cells))


def _opening(text: Text, also_above: str = "$") -> tuple[list[str], int, list[str]]:
    """Return the lines above the first row, that row's offset, and the first rows."""
    lines = list(islice(lines_from(text.data, 0, len(text.data)), _LINES_SEARCHED))
    for index, (line, _) in enumerate(lines):
        if not _ABOVE_ROWS.match(line) and not re.match(also_above, line, re.IGNORECASE):
            texts = [line for line, _ in lines]
            return texts[:index], lines[index - 1][1] if index else 0, texts[index:]
    return [], 0, []


def _is_header(comment: str, row: str) -> bool:
    separator = next((mark for mark in "\t,; " if mark in row), "\t")
    headers = split_line(comment.lstrip("# "), separator)
    return (
        len(headers) == len(split_line(row, separator)) and sum(map(is_usual_header, headers)) > 1
    )


def _is_bed(document: Document, above: list[str], rows: list[str], separator: str) -> bool:
    """Tell BED from a table that lost its headers, such as probe, chromosome and position."""
    suffixes = {suffix.lower() for suffix in document.path.suffixes}
    if any(line.lstrip('"').startswith("track") for line in above) or suffixes & _SUFFIXES:
        return True
    cells = [(split_line(row, separator) + [""] * 3)[:3] for row in rows]
    bins = sorted(
        (c, int(a), int(b))
        for c, a, b in cells
        if re.fullmatch("[0-9]{1,12},[0-9]{1,12}", f"{a},{b}")
    )
    apart = [a[1] < a[2] <= 2 * b[1] - a[1] for a, b in pairwise(bins) if a[0] == b[0]]
    return sum(apart) > 0.7 * len(bins)


def _refuse_other_tracks(document: Document, above: list[str], start: int) -> None:
    if _TRACK_LINE.search(document.data, start):
        raise document.remarks.error("it holds several tracks; keep each in a file of its own")
    if made := re.search(r'description=\W*(segments|calls)"', "\n".join(above)):
        raise document.remarks.error(
            f"this holds QDNAseq's {made[1]}, not ratios; export the bins with type copynumber"
        )


def _with_values(table: TextTable) -> TextTable:
    """Name the column of values, which is the fourth in a bedGraph and the fifth in a BED file."""
    headers = list(table.headers)
    samples = [sampled_numbers(table, column) for column in range(3, len(headers))]
    fractional = [values is not None and bool((values % 1).any()) for values in samples]
    if not any(fractional[:2]):
        raise table.remarks.error(
            "its intervals have no log ratio as their value or score, but at most whole numbers, "
            "as read counts and calls are; give the ratios, or BAM files and their control"
        )
    if not fractional[0]:
        headers[4] = "score"
    elif sum(fractional) == 1:
        headers[3] = "score"
    else:
        headers[3] = "column 4"
    return replace(table, headers=tuple(headers))


def _gff(document: Document, layout: Layout, width: int) -> TextTable:
    table = read_table(document, replace(layout, headers=layout.headers[:width]))
    if width < len(_GFF_HEADERS):
        return table
    named = pc.extract_regex(table.cells[8], r"(?i)(?:^|;) *probe_id[= ](?P<name>[^;]*)")
    return replace(table, cells=table.cells | {8: pc.fill_null(pc.struct_field(named, 0), "")})


def _wiggle(document: Document, above: int, start: int) -> TextTable:
    rows = list(_wiggle_rows(document, above, start))
    if not rows:
        raise document.remarks.error("the wiggle track has no values")
    lines, *columns = zip(*rows, strict=True)
    named = list(zip(("chrom", "start", "end", "score"), map(pa.array, columns), strict=True))
    return replace(table_of(document.remarks, named, np.array(lines)), options=document.options)


def _wiggle_rows(
    document: Document, above: int, start: int
) -> Iterator[tuple[int, str, int, int, str]]:
    """Yield each value's line, chromosome, first and last base, and text. Wiggle counts from 1."""
    chrom, position, step, span = "", 0, 0, 1
    for number, line in enumerate(document.data[start:].decode().split("\n"), above + 1):
        words = line.replace('"', "").split()
        if not words or words[0].startswith("#"):
            continue
        try:
            if words[0] in ("variableStep", "fixedStep"):
                given = dict(word.split("=", 1) for word in words[1:])
                chrom, span = given["chrom"], _whole(given.get("span", "1"))
                step = _whole(given.get("step", "1")) if words[0] == "fixedStep" else 0
                position = _whole(given["start"]) - step if step else 0
                continue
            (value,) = words if step else words[1:]
            position = position + step if step else _whole(words[0])
        except (KeyError, ValueError):
            raise document.remarks.error(f"line {number} is no wiggle: {quoted(line)}") from None
        yield number, chrom, position, position + span - 1, value


def _whole(text: str) -> int:
    if not 0 <= float(text) < 1e12:
        raise ValueError(text)
    return int(float(text))  # R writes 100000 as 1e+05
