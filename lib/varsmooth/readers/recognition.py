"""Recognise a file's format from its content, and split its table into cells.

A DataFrame is turned into the same kind of table, so that it meets the same checks as a file.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.messages import listed, quoted
from varsmooth.readers.column_headers import GC_HEADERS, header_key, is_usual_header
from varsmooth.readers.decoding import Document
from varsmooth.readers.dialects import (
    CNVKIT,
    DIALECTS,
    GENEPIX,
    GEO_PLATFORM,
    NO_RATIOS,
    PLAIN,
    SPROC,
    Assembly,
    Dialect,
    ParsedFile,
    ParsedTable,
    Ratio,
    stated_assembly,
)
from varsmooth.readers.geo import is_soft, platform_header, read_geo
from varsmooth.readers.layout import Layout, find_header, lines_from
from varsmooth.readers.numbers import lenient_numbers
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.table import TextTable, data_rows, describe_storage, read_table, table_of
from varsmooth.readers.tracks import bed_header, read_track


def frame_table(frame: pd.DataFrame, remarks: Remarks, options: Options) -> TextTable:
    """Turn a DataFrame into a table of text cells."""
    if frame.empty:
        raise remarks.error("it is empty")
    columns = [
        *_index_columns(frame),
        *((_label_as_text(label), cells) for label, cells in frame.items()),
    ]
    texts = {i: _text(cells) for i, (_, cells) in enumerate(columns) if cells.dtype.kind != "f"}
    mark = options.decimal_mark
    if mark == "auto" and not any(
        pc.any(pc.match_substring(t, ",")).as_py() for t in texts.values()
    ):
        mark = "point"  # so that 1.234 Mb raises no doubt
    cells = [
        (header, texts[i] if i in texts else _digits(values, mark))
        for i, (header, values) in enumerate(columns)
    ]
    table = table_of(remarks, cells, np.arange(1, len(frame) + 1))
    return data_rows(replace(table, options=replace(options, decimal_mark=mark)))


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Index]]:
    """Return an index's named levels as columns. Unnamed text names the probes, as in R."""
    index = frame.index
    if not any(name is not None for name in index.names):
        return [("", index)] if index.inferred_type == "string" else []
    levels = [(name, index.get_level_values(i)) for i, name in enumerate(index.names)]
    return [
        (_label_as_text(n), cells)
        for n, cells in levels
        if n is not None and n not in frame.columns
    ]


def _label_as_text(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return unicodedata.normalize("NFC", " ".join(map(str, parts)).strip())


def _digits(values: pd.Series | pd.Index, mark: str) -> pa.Array:
    """Write floats as the shortest text that gives each back exactly."""
    floats = pa.array(values.to_numpy(np.float64, na_value=np.nan), from_pandas=True)
    text = pc.fill_null(floats.cast(pa.string()), "")
    return pc.replace_substring(text, ".", ",") if mark == "comma" else text


def _text(values: pd.Series | pd.Index) -> pa.Array:
    if values.dtype.kind in "iu":
        return pc.fill_null(pa.array(values).cast(pa.string()), "")
    text = pc.fill_null(pa.array(values.astype("string")).cast(pa.string()), "")
    text = pc.replace_substring_regex(text, r"[\t\r\n\x{a0}\x{202f}]", " ")
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pa.array([unicodedata.normalize("NFC", cell) for cell in text.to_pylist()])
    return pc.utf8_trim_whitespace(text)


_LOG_RATIO = re.compile(r"log\W*ratio\W*([1-9][0-9]{2})\W+([1-9][0-9]{2})\W*", re.IGNORECASE)


def is_gpr(document: Document, layout: Layout) -> bool:
    """Tell whether a file holds GenePix results."""
    is_atf = re.match(rb'\s*"?ATF\b', document.data)
    return bool(is_atf) or any(map(_LOG_RATIO.fullmatch, layout.headers))


def with_wavelengths(document: Document, layout: Layout, chosen: Sequence[str]) -> Dialect:
    """Complete the GenePix dialect, whose column headers depend on the scanner's wavelengths."""
    header, top, bottom = _ratio_header(document, layout, chosen)
    return replace(
        GENEPIX,
        ratios=(Ratio(header),),
        numerator="red" if top > bottom else "green",
        signals=(f"F{top} Median - B{top}", f"F{bottom} Median - B{bottom}"),
    )


def _ratio_header(
    document: Document, layout: Layout, chosen: Sequence[str]
) -> tuple[str, int, int]:
    """Return the log ratio's header, and the wavelengths of its numerator and denominator."""
    found = [match for match in map(_LOG_RATIO.fullmatch, layout.headers) if match]
    if len(found) > 1:
        choices = listed(match[0] for match in found)
        found = [match for match in found if match[0] in chosen]
        if len(found) != 1:
            raise document.remarks.error(f"name one of {choices} in the sheet's ratio_columns")
    if found:
        return found[0][0], int(found[0][1]), int(found[0][2])
    if stated := _formulation(document.data[: layout.rows_start].decode(errors="replace")):
        return "Log Ratio", *stated
    document.remarks.warn(
        "the file gives its ratio no wavelengths, so GenePix's usual 635/532 is assumed"
    )
    return "Log Ratio", 635, 532


def _formulation(preamble: str) -> tuple[int, int] | None:
    """Return the two wavelengths of a line such as `RatioFormulations=W2/W1 (532/635)`."""
    line = re.search(r"(?i)RatioFormulations? *= *(.*)", preamble)
    if line and (found := re.search(r"([1-9][0-9]{2})(?: ?nm)? */ *([1-9][0-9]{2})", line[1])):
        return int(found[1]), int(found[2])
    order = re.match(r"W([1-4]) */ *W([1-4])", line[1]) if line else None
    if order is None:
        return None
    given = re.search(r"(?i)Wavelengths *=(.*)", preamble)
    lengths = [int(nm) for nm in re.findall("[0-9]{3}", given[1])] if given else [635, 532]
    top, bottom = int(order[1]) - 1, int(order[2]) - 1
    return (lengths[top], lengths[bottom]) if max(top, bottom) < len(lengths) else None


# Agilent's table lies below blocks of parameters and statistics.
_FEATURES = re.compile(rb'(?m)^"?FEATURES"?[\t,;]')
_HEAD_BYTES = 2**20
# GATK puts the same header above its tables.
_SAM = re.compile(rb"(@[A-Z]{2}\t.*\n?)++($|[^\t\n]+\t[0-9]+(\t[^\t\n]+){9})")
_SAM_HEADER = re.compile(rb"(@[A-Z]{2}[\t,;].*\n)*+")
_OUR_STATISTICS = re.compile(r"\.t_(smoothed|total)\.bedgraph")


def recognise(document: Document, options: Options) -> ParsedFile:
    """Return a data file's tables with their dialect, found from content or `format`."""
    if _SAM.match(document.data):
        raise document.remarks.error(
            "this is a SAM file; make it a BAM with `samtools sort`, and index it"
        )
    if options.format == "geo" or (not options.format and is_soft(document)):
        return read_geo(document, options)
    if _OUR_STATISTICS.search(document.path.name):
        raise document.remarks.error("this holds t-statistics, not ratios; give the .log2.bedgraph")
    if options.format in (None, "table") and (track := read_track(document)):
        return ParsedFile((track,))
    layout = _find_layout(document, options)
    dialect = _dialect(document, layout, options.format)
    document.remarks.note(f"read as {dialect.name} ({describe_storage(document, layout)})")
    if dialect is GENEPIX:
        dialect = with_wavelengths(document, layout, options.ratios)
    elif dialect is SPROC:
        layout = _above_footer(document, layout)
    wanted = [*dialect.all_headers(), *options.covariates, *GC_HEADERS, *options.headers.values()]
    table = read_table(document, layout, wanted if dialect.is_fixed else None)
    _refuse_other_files(table, dialect)
    return ParsedFile((ParsedTable(table, dialect, _assembly(document, layout)),))


def recognise_frame(frame: pd.DataFrame, remarks: Remarks, options: Options) -> ParsedFile:
    """Return a DataFrame's table with the dialect that its columns show."""
    table = frame_table(frame, remarks, options)
    dialect = _by_signature(table.headers, DIALECTS)
    _refuse_other_files(table, dialect)
    remarks.note(f"read as {dialect.name}")
    return ParsedFile((ParsedTable(table, dialect),))


def recognise_map(document: Document, options: Options) -> ParsedTable:
    """Return the table of a probe map, which is a plain table, a BED file or a GEO platform."""
    is_platform = is_soft(document) or document.data.startswith(b"#ID =")
    if is_soft(document):
        layout = platform_header(document)
    else:
        is_bed = ".bed" in (suffix.lower() for suffix in document.path.suffixes)
        layout = (bed_header(document) if is_bed else None) or _find_layout(document, options)
    document.remarks.note(f"read as a probe map ({describe_storage(document, layout)})")
    dialect = GEO_PLATFORM if is_platform else PLAIN
    return ParsedTable(read_table(document, layout), dialect, _assembly(document, layout))


def _assembly(document: Document, layout: Layout) -> Assembly:
    return stated_assembly(document.data[: layout.rows_start].decode(errors="replace"))


def _find_layout(document: Document, options: Options) -> Layout:
    """Find the line of column headers, by those that are usual or that the settings name."""
    features = _FEATURES.search(document.data, 0, _HEAD_BYTES)
    stated = set(
        map(header_key, (*options.headers.values(), *options.ratios, *options.channels[0]))
    )
    sam_header = _SAM_HEADER.match(document.data)
    start = features.start() if features else sam_header.end() if sam_header else 0
    layout = find_header(document, lambda t: is_usual_header(t) or header_key(t) in stated, start)
    if layout is not None:
        return layout
    lines = lines_from(document.data, 0, len(document.data))
    first = next((line for line, _ in islice(lines, 20_000) if line.strip()), None)
    if first is None:
        raise document.remarks.error("the file is empty")
    if first.startswith(("track", "browser")):
        raise document.remarks.error(
            "its track line is not followed by a row of a bedGraph, BED, GFF or wiggle file; "
            "put # before any other text"
        )
    raise document.remarks.error(
        f"no line has column headers such as probe, chrom and position (the first is "
        f"{quoted(first)}); add a header line, or give your headers under input.columns"
    )


def _dialect(document: Document, layout: Layout, stated: str | None) -> Dialect:
    if stated == "table":
        return _by_signature(layout.headers, [d for d in DIALECTS if not d.is_fixed])
    if stated:
        return next(dialect for dialect in DIALECTS if dialect.format == stated)
    if is_gpr(document, layout):
        return GENEPIX
    if ".cnr" in document.path.suffixes and {"log2", *CNVKIT.required} <= set(layout.headers):
        return CNVKIT
    return _by_signature(layout.headers, DIALECTS)


def _by_signature(headers: Sequence[str], dialects: Sequence[Dialect]) -> Dialect:
    keys = set(map(header_key, headers))
    return next((d for d in dialects if any(keys >= set(s.split()) for s in d.signatures)), PLAIN)


def _above_footer(document: Document, layout: Layout) -> Layout:
    footer = re.compile(rb'\n"?SprocInfo\b').search(document.data, max(layout.rows_start - 1, 0))
    if footer and re.search(rb"\n[\s,;]*[^\s,;]", document.data[footer.end() :]):
        raise document.remarks.error(
            "rows follow the SprocInfo footer; keep each array in a file of its own"
        )
    return replace(layout, rows_end=footer.start() + 1) if footer else layout


def _refuse_other_files(table: TextTable, dialect: Dialect) -> None:
    keys = set(map(header_key, table.headers))
    for signature, what in NO_RATIOS.items():
        if keys >= set(signature.split()):
            raise table.remarks.error(f"this holds {what}")
    if "weight" not in keys and keys >= {"log2", "chromosome", "start", "end"}:
        is_named_so = ".cnn" in table.remarks.path.suffixes
        if is_named_so or (dialect is CNVKIT and _is_log_depth(table)):
            raise table.remarks.error(
                "this holds CNVkit's coverages or reference, not ratios; give the .cnr"
            )


def _is_log_depth(table: TextTable) -> bool:
    columns = [column for column in map(table.find, ("log2", "depth")) if column is not None]
    if len(columns) < 2:
        return False
    logs, depths = (lenient_numbers(table, column) for column in columns)
    # In a table that was made from an array, the depth is the linear ratio, and so near 1.
    deep = depths > 4
    return bool(np.mean(deep) > 0.5 and np.allclose(logs[deep], np.log2(depths[deep]), atol=0.05))
