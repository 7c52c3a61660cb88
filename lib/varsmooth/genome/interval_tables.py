"""Tables of genes and of bands, read through the same steps as a table of probes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import EXAMPLES, counted, listed
from varsmooth.readers.column_headers import (
    LOOSE_HEADERS,
    USUAL_HEADERS,
    header_key,
    key_without_build,
)
from varsmooth.readers.decoding import Document, read_document
from varsmooth.readers.dialects import Dialect
from varsmooth.readers.layout import Layout, find_header
from varsmooth.readers.numbers import is_missing
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.positions import read_coordinates, unit_in_header
from varsmooth.readers.roles import CoordinateColumns, locus_column
from varsmooth.readers.table import TextTable, read_table
from varsmooth.readers.tracks import missing_header

_NCBI_START, _NCBI_END = "startpositiononthegenomicaccession", "endpositiononthegenomicaccession"
_PLACES = {
    "chrom": (*USUAL_HEADERS["chrom"], "chromosomescaffoldname", "genomicaccession"),
    "start": ("txstart", "genestartbp", "bpstart", *USUAL_HEADERS["start"], _NCBI_START),
    "end": ("txend", "geneendbp", "bpstop", *USUAL_HEADERS["end"], _NCBI_END),
}
_ROWS_SEARCHED = 10
_LOOSE_PLACES = {
    role: re.compile(f"(gene|band|transcript)?({LOOSE_HEADERS[role]})") for role in _PLACES
}


@dataclass(frozen=True)
class TableKind:
    """What tells a table of genes from one of bands."""

    name: str  # of the column that names each row: gene or band
    headers: Mapping[str, Sequence[str]]  # each other column's usual headers, the best first
    headers_for: Callable[[list[str]], Sequence[str] | None]  # the headers of a file that has none
    expected: str  # what a file of this kind looks like, for messages


@dataclass(frozen=True)
class Intervals:
    """The rows of a table of genes or bands."""

    rows: pd.DataFrame  # by line number: chrom, start and end (1-based), and the kind's columns
    other_names: pd.DataFrame  # row for row, every column that could have named the rows
    preamble: str  # the text above the rows
    remarks: Remarks
    headers: tuple[str, ...] = ()


def read_intervals(path: Path, kind: TableKind, stated: Mapping[str, str]) -> Intervals:
    """Read a table of genes or bands. `stated` maps roles to the column headers that were set."""
    document = read_document(Remarks(str(path), path.name), Options())
    layout = _find_layout(document, kind, stated)
    table = read_table(document, layout)
    found = {role: _columns(table.headers, role, kind) for role in (*kind.headers, *_PLACES)}
    # R's row names can name the rows, unless they only count them.
    if not found[kind.name] and not table.headers[0]:
        found[kind.name] = [] if pc.all(pc.utf8_is_digit(table.cells[0])).as_py() else [0]
    # Beside `Gene`, a column `Gene name` can hold descriptions, which have spaces in them.
    spaced = {c: pc.mean(pc.match_substring(table.cells[c], " ")).as_py() for c in found[kind.name]}
    found[kind.name].sort(key=lambda column: spaced[column] > 0.5)
    for role, header in stated.items():
        found[role] = [table.require(header, f"genome.{kind.name}_columns names")]
    columns = {role: every[0] for role, every in found.items() if every}
    for role in columns.keys() - stated.keys():
        table.find(table.headers[columns[role]])  # refuses two different columns of one header
    rows = _located(table, kind, columns, document.data[: layout.rows_start].rstrip())
    cells = {
        c: table.take(c).to_pandas().set_axis(table.lines)
        for c in {*columns.values(), *found[kind.name]}
    }
    return Intervals(
        rows.assign(**{role: cells[columns[role]] for role in kind.headers if role in columns}),
        pd.DataFrame({column: cells[column] for column in found[kind.name]}).loc[rows.index],
        document.data[: layout.rows_start].decode(errors="replace"),
        table.remarks,
        table.headers,
    )


def _key(header: str) -> str:
    # UCSC's table browser puts the table's name before a header, as in hg19.refFlat.txStart.
    return key_without_build(re.sub(r"^#?[a-zA-Z]+[0-9]+\.\w+\.(?=\w+$)", "", header))


def _columns(headers: Sequence[str], role: str, kind: TableKind) -> list[int]:
    """Return the columns whose headers suit a role, the best first."""
    keys, usual = list(map(_key, headers)), kind.headers.get(role) or _PLACES[role]
    found = [at for header in usual for at, key in enumerate(keys) if key == header]
    if not found and role in _PLACES:
        found = [at for at, key in enumerate(keys) if _LOOSE_PLACES[role].fullmatch(key)]
    # With one start for each of two builds, only the user knows which is meant.
    twins = {header_key(headers[at]) for at in found if keys[at] == keys[found[0]]}
    return [] if len(twins) > 1 and role in _PLACES else found


def _find_layout(document: Document, kind: TableKind, stated: Mapping[str, str]) -> Layout:
    """Find the line of column headers, or else make up those of a UCSC layout that has none."""
    named = set(map(header_key, stated.values()))

    def roles(headers: Sequence[str]) -> set[str]:
        every = (kind.name, *_PLACES)
        return {role for role in every if _columns(headers, role, kind)}

    def headers_for(cells: list[str]) -> Sequence[str] | None:
        if (known := kind.headers_for(cells)) or not "".join(cells[:1]).isdecimal():
            return known
        after_row_numbers = kind.headers_for(cells[1:])
        return after_row_numbers and ("", *after_row_numbers)

    layout = find_header(
        document, lambda header: header_key(header) in named or bool(roles([header]))
    )
    if layout and (named & set(map(header_key, layout.headers)) or len(roles(layout.headers)) > 2):
        headers = tuple(header.lstrip("# ") for header in layout.headers)
        return replace(layout, headers=headers)
    if found := missing_header(document, headers_for, 1 if layout else _ROWS_SEARCHED) or layout:
        return found
    what = "no line has column headers that are known" if document.data.strip() else "it is empty"
    raise _unknown(document.remarks, kind, what)


def _unknown(remarks: Remarks, kind: TableKind, what: str) -> VarsmoothError:
    return remarks.error(
        f"{what}. {kind.expected}, or a table with the columns {kind.name}, chrom, start and end; "
        f"other headers can be named in genome.{kind.name}_columns"
    )


def _located(
    table: TextTable, kind: TableKind, columns: Mapping[str, int], above: bytes
) -> pd.DataFrame:
    """Return chrom, start and end of each row that has them, indexed by line number."""
    given: CoordinateColumns | None
    lacking = [role for role in (kind.name, *_PLACES) if role not in columns]
    if not lacking:
        start, end = columns["start"], columns["end"]
        unit = unit_in_header(table.headers[start]) or "bp"
        given = CoordinateColumns(table, columns["chrom"], (start, end), unit)
        # BioMart and HGNC list genes with no place, but half of a place means a damaged row.
        empty = {column: is_missing(table, table.cells[column]) for column in (start, end)}
        for one, other in ((start, end), (end, start)):
            table.refuse(one, empty[one] & ~empty[other], "has no value", "mend the coordinates")
    elif kind.name not in lacking and (given := locus_column(table)):
        start = given.bounds[0]
    else:
        what = f"it is unclear which of {listed(table.headers)} is the {' or '.join(lacking)}"
        raise _unknown(table.remarks, kind, what)
    zero_based = _counts_from_zero(table, kind, start, above)
    # Whether 23 is X is left to the genome, which knows the species.
    dialect = Dialect(kind.name, zero_based=zero_based, numbering="names")
    quiet = replace(table, remarks=replace(table.remarks, notes=[]))
    loci = read_coordinates(replace(given, table=quiet), dialect, Options())
    placed = (loci.chrom_index >= 0) & np.isfinite(loci.start)
    if not placed.any():
        raise table.remarks.error("no row has a chromosome, a start and an end")
    not_tracks = ~np.asarray(pc.match_substring_regex(table.cells[0], r"^(track|browser)\b"))
    left_out = [*table.lines[~placed & not_tracks], *(line for _, line, _ in table.remarks.skipped)]
    if left_out:
        table.remarks.note(
            f"{counted(len(left_out), 'row')} without a place, or commented out, cannot be used "
            f"(line {', '.join(map(str, sorted(left_out)[:EXAMPLES]))})"
        )
    loci = loci.take(np.flatnonzero(placed))
    chrom = pd.array(np.array(loci.chrom_names, object)[loci.chrom_index], "str")
    places = {"chrom": chrom, "start": loci.start.astype("int64"), "end": loci.end.astype("int64")}
    return pd.DataFrame(places, index=table.lines[placed])


def _counts_from_zero(table: TextTable, kind: TableKind, start: int, above: bytes) -> bool | None:
    """Tell whether a start is the base before the interval, or return None to judge by the values.

    Bands abut, so their values show it, and copies made in R keep UCSC's headers but start at 1.
    """
    if kind.name == "band":
        return None
    commented = above.rpartition(b"\n")[2].startswith(b"#")
    like_bed = commented and start == 1 and _key(table.headers[0]) in _PLACES["chrom"]
    named_bed = ".bed" in table.remarks.path.name.lower()
    has_zero = bool(pc.any(pc.equal(table.cells[start], "0")).as_py())
    return (
        named_bed or like_bed or has_zero or _key(table.headers[start]) in ("txstart", "chromstart")
    )
