"""Writing tab-separated tables. Arrow does the work, because pandas takes ten times as long."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.atomic import atomic_path
from varsmooth.core.threads import map_threaded

_CHUNK_CELLS = 200_000
_CHUNKS_A_THREAD = 8
# For a smaller table, loading the compiled code takes longer than it saves.
_LEAST_COMPILED_CELLS = 1_000_000
_SINGLE = np.finfo(np.float32)
_FORMULA = r"^[=+\-@]"
_HARMLESS = r"^([+-]|[+-]?\d+(\.\d*)?)$"


def write_table(table: pd.DataFrame, target: Path, threads: int = 1) -> None:
    """Write a table as tab-separated text.

    Missing values become NA, numbers keep about seven digits, and text that a spreadsheet would run
    as a formula is escaped.
    """
    with atomic_path(target) as scratch, scratch.open("wb") as stream:
        names = _text(pa.array(list(table.columns), pa.string()))
        stream.write("\t".join(names.to_pylist()).encode() + b"\n")
        stream.writelines(table_lines(table, threads))


def table_lines(table: pd.DataFrame, threads: int = 1) -> Iterator[Any]:
    """Yield the table's rows as buffers of text, a few thousand rows in each."""
    columns = [_prepared(column) for _, column in table.items()]
    step = max(_CHUNK_CELLS // max(len(columns), 1), 1)
    write: Callable[[list[Any]], Any] = _lines
    if table.size >= _LEAST_COMPILED_CELLS:
        from varsmooth.writers.compiled_rows import compiled_lines as write

    def lines(first: int) -> Any:
        return write([column[first : first + step] for column in columns])

    firsts, batch = range(0, len(table), step), _CHUNKS_A_THREAD * threads
    for at in range(0, len(firsts), batch):
        yield from map_threaded(lines, firsts[at : at + batch], threads)


def _prepared(column: pd.Series) -> np.ndarray | pa.Array:
    """Return floats and integers as a NumPy array, and any other column as its final text.

    A categorical column stays dictionary-encoded, so that each name is escaped only once.
    """
    if pd.api.types.is_float_dtype(column):
        return column.to_numpy(float)
    if column.dtype in (np.int64, np.int32):
        return column.to_numpy(np.int64)
    values = pa.array(column, from_pandas=True)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        names = pa.concat_arrays([_text(values.dictionary.cast(pa.string())), pa.array(["NA"])])
        codes = values.indices.cast(pa.int32()).fill_null(len(names) - 1)
        return pa.DictionaryArray.from_arrays(codes, names)
    text = values.cast(pa.string())
    return (text if pd.api.types.is_numeric_dtype(column) else _text(text)).fill_null("NA")


def _lines(columns: list[Any]) -> pa.Buffer:
    """Return the prepared columns as tab-separated lines."""
    cells = [
        _numbers(column) if _is_float(column) else pc.cast(column, pa.string())
        for column in columns
    ]
    rows = pc.binary_join_element_wise(*cells, "\t", null_handling="replace", null_replacement="NA")
    rows = pa.concat_arrays([rows, pa.array([""])])
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "\n")[0].as_buffer()


def _is_float(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype == np.float64


def _numbers(values: np.ndarray) -> pa.Array:
    """Return each number as the shortest text that identifies it in single precision.

    Numbers outside the range of single precision, such as tiny p-values, keep their exponent.
    """
    size = np.abs(values)
    extreme = (size > _SINGLE.max) | ((size < _SINGLE.tiny) & (size > 0))
    single = np.where(extreme, 0.0, values + 0.0).astype(np.float32)
    cells = pa.array(single, from_pandas=True).cast(pa.string())
    if not extreme.any():
        return cells
    return pc.replace_with_mask(cells, pa.array(extreme), _scientific(values[extreme]))


def _scientific(values: np.ndarray) -> pa.Array:
    """Format numbers that are too large or too small for single precision."""
    infinite = np.isinf(values)
    logarithm = np.log10(np.abs(np.where(infinite, 1, values)))
    exponent = np.floor(logarithm)
    mantissa = np.copysign(10 ** (logarithm - exponent), values).astype(np.float32)
    parts = (pa.array(part).cast(pa.string()) for part in (mantissa, exponent.astype(int)))
    # R reads "Inf" but not "inf"; pandas reads both.
    infinities = pc.if_else(values > 0, "Inf", "-Inf")
    return pc.if_else(infinite, infinities, pc.binary_join_element_wise(*parts, "e"))


def _text(values: pa.Array) -> pa.Array:
    """Return the texts with tabs and line breaks removed, and with quotes and formulas escaped."""
    if _is_plain(values):
        return values
    values = pc.replace_substring_regex(values, r"[\t\r\n]+", " ")
    formula = pc.and_not(
        pc.match_substring_regex(values, _FORMULA), pc.match_substring_regex(values, _HARMLESS)
    )
    values = pc.if_else(formula, pc.binary_join_element_wise("'", values, ""), values)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(values, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring(values, '"'), quoted, values)


def _is_plain(values: pa.Array) -> bool:
    """Return whether no text needs escaping.

    Searching the raw bytes is ten times as fast as matching a pattern against a million names.
    """
    _, offsets, data = values.buffers()
    if not len(values) or not data:
        return True
    starts = np.frombuffer(offsets, np.int32)[values.offset :][: len(values) + 1]
    text = data[starts[0] : starts[-1]].to_pybytes()
    firsts = np.frombuffer(data, np.uint8)[starts[:-1][np.diff(starts) > 0]].tobytes()
    return not any(byte in text for byte in b'"\t\r\n') and not any(b in firsts for b in b"=+-@")
