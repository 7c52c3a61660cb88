"""Turn an xlsx worksheet into tab-separated text, so that all tables share one reader."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted
from varsmooth.readers import limits
from varsmooth.readers.column_headers import is_usual_header

_ROWS_SEARCHED = 50
_EXCEL_ROWS = 2**20
# Libraries that write formulas cannot compute them, and store no value or else 0.
_UNCOMPUTED = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v>0?</v>)?</c>")
NO_VALUE = "(a formula with no stored value)"


def workbook_as_text(path: Path, data: bytes, wanted: str | None, limit: int) -> tuple[bytes, str]:
    """Return the text and name of the `wanted` worksheet, or else of the one that has a table."""
    import openpyxl

    try:
        _check_archive(path, data, min(limit, limits.MAX_WORKBOOK_BYTES))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _chosen(path, book.worksheets, wanted)
            return _as_text(path, sheet, _uncomputed(data, sheet)), sheet.title
    except VarsmoothError:
        raise
    # openpyxl lets whatever its ZIP and XML parsers raise pass through.
    except Exception as error:
        raise VarsmoothError(f"{path}: the workbook is damaged ({quoted(error)})") from None


def _check_archive(path: Path, data: bytes, limit: int) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not any(member.filename == "xl/workbook.xml" for member in members):
            raise VarsmoothError(
                f"{path}: the file is a ZIP archive but no xlsx workbook; unpack it, or save it as "
                "xlsx"
            )
        limits.check_expansion(path, len(data), sum(m.file_size for m in members), limit)
        if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            raise VarsmoothError(
                f"{path}: the workbook is in Strict Open XML, which cannot be read; save it as an "
                "ordinary Excel Workbook (.xlsx), or as text"
            )


def _uncomputed(data: bytes, sheet: Any) -> set[tuple[int, int]]:
    """Return the rows and columns, from 0, of the formulas that no spreadsheet has computed."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if not any(_UNCOMPUTED.search(archive.read(name)) for name in parts):
            return set()
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
    formulas.reset_dimensions()
    stored = {
        (row, column): value.value
        for row, cells in enumerate(zip(formulas.iter_rows(), sheet.iter_rows(), strict=True))
        for column, (formula, value) in enumerate(zip(*cells, strict=True))
        if formula.data_type == "f" and value.data_type == "n"
    }
    all_zero = len(stored) >= 10 and not any(stored.values())
    return {cell for cell, value in stored.items() if value is None or all_zero}


def _chosen(path: Path, sheets: list[Any], wanted: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
    if len(sheets) == 1:
        return sheets[0]
    names = listed(sheet.title for sheet in sheets)
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().lower() == wanted.strip().lower():
                return sheet
        raise VarsmoothError(f"{path}: input.worksheet {quoted(wanted)} is not among {names}")
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_header(sheet)]
    if len(tables) != 1:
        raise VarsmoothError(
            f"{path}: it is unclear which of the worksheets {names} to read; "
            "keep one, or for a data file set input.worksheet"
        )
    return tables[0]


def _has_header(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=_ROWS_SEARCHED, values_only=True)
    return any(sum(is_usual_header(str(cell)) for cell in row if cell) >= 2 for row in rows)


def _as_text(path: Path, sheet: Any, uncomputed: set[tuple[int, int]]) -> bytes:
    rows: list[list[str]] = []
    for row in sheet.iter_rows():
        cells = [
            NO_VALUE if uncomputed and (len(rows), column) in uncomputed else _cell_text(cell)
            for column, cell in enumerate(row)
        ]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) >= _EXCEL_ROWS:
            raise VarsmoothError(
                f"{path}: the worksheet is full, so rows were probably cut off; use a text file"
            )
    width = max(map(len, rows), default=0)
    if width * len(rows) > limits.MAX_WORKBOOK_BYTES:
        raise VarsmoothError(f"{path}: the worksheet is over the limit on cells; use a text file")
    return "".join("\t".join(row) + "\t" * (width - len(row)) + "\n" for row in rows).encode()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float):
        if not value.is_integer():
            # Four decimals or more, so that 1.234 cannot pass for a grouped thousand.
            text = repr(value)
            return text + "0" if text[-4:-3] == "." else text
        value = int(value)
    if type(value) is int:
        padded = re.fullmatch("0+", cell.number_format or "")  # shows 2 as 002
        return str(value).zfill(len(padded.group()) if padded else 0)
    text = re.sub(r"[\t\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
