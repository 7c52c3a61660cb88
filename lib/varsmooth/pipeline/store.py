"""The files in which one stage hands its result to the next.

A file holds an Arrow stream for each column, JSON that says where they lie, and that JSON's length.
It is mapped into memory, so a job reads only the columns that it uses. Pickle would be shorter,
but it runs code from the file and breaks when pandas is upgraded.
"""

import dataclasses
import json
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from varsmooth.core import probe_table, results
from varsmooth.core.atomic import atomic_path
from varsmooth.core.errors import VarsmoothError

_LENGTH_BYTES = 8
_TRIAL_BYTES = 2**16  # of a column, to see whether it is worth compressing
_COMPRESSED = pa.ipc.IpcWriteOptions(compression=pa.Codec("zstd", 1), use_threads=False)
Stored = TypeVar("Stored")


@dataclasses.dataclass(frozen=True)
class Failure:
    """The result of a stage that hands its failure on."""

    cause: str


_CLASSES: dict[str, Any] = {"Failure": Failure} | {
    name: kind
    for module in (probe_table, results)
    for name, kind in vars(module).items()
    if dataclasses.is_dataclass(kind)
}


def save(value: object, target: Path, lenders: Iterable[Path] = ()) -> None:
    """Write a result dataclass, with the tables and arrays in it.

    A column that repeats one of the `probes` in a file of `lenders` is only referred to.
    """
    lent = {}
    for lender in lenders:
        stored = _StoredFile(lender)
        reference = {"file": os.path.relpath(lender, target.parent), "serial": stored.serial}
        for name, column in stored.value().probes.items():
            lent[name] = (column, reference)

    with atomic_path(target) as scratch, pa.OSFile(str(scratch), "wb") as file:

        def encode(item: Any) -> Any:
            if isinstance(item, pd.DataFrame):
                return {"frame": _write_frame(item, file, lent), "rows": len(item)}
            if isinstance(item, np.ndarray):
                return {"vector": _write_table(pa.table({"values": item}), file)}
            if isinstance(item, np.generic):
                return item.item()
            return {"class": type(item).__name__, "fields": vars(item)}

        index = json.dumps({"serial": uuid.uuid4().hex, "value": json.dumps(value, default=encode)})
        file.write(index.encode() + len(index).to_bytes(_LENGTH_BYTES))


def _write_frame(frame: pd.DataFrame, file: pa.NativeFile, lent: dict[str, Any]) -> list[Any]:
    """Write the columns that are new, and return each column's name with where it lies."""
    places: dict[Any, Any] = {}
    for name, column in frame.items():
        if name in lent and column.equals(lent[name][0]):
            places[name] = lent[name][1]
            continue
        # Where probes are points, their start and end repeat their position.
        if name in ("start", "end") and "position" in places and column.equals(frame["position"]):
            places[name] = "position"
            continue
        table = pa.Table.from_pandas(column.to_frame("values"), nthreads=1)
        if column.dtype == np.float64:
            # NaN has become null, which could be read back only by copying the column.
            table = table.set_column(0, table.field(0), pa.array(column.to_numpy()))
        places[name] = _write_table(table, file)
    return list(places.items())


def _write_table(table: pa.Table, file: pa.NativeFile) -> list[int]:
    """Write a table of one column, and return its start and length in the file."""
    start = file.tell()
    options = _COMPRESSED if _shrinks_by_half(table.column(0)) else None
    with pa.ipc.new_stream(file, table.schema, options=options) as stream:
        stream.write_table(table)
    return [start, file.tell() - start]


def _shrinks_by_half(column: pa.ChunkedArray) -> bool:
    """Positions, names and rounded ratios do. Computed values do not, and are quicker left so."""
    if column.nbytes < _TRIAL_BYTES:
        return False
    values = column.chunk(0).buffers()[-1]
    return bool(pa.compress(values[:_TRIAL_BYTES], "zstd").size < _TRIAL_BYTES / 2)


def load(kind: type[Stored], source: Path) -> Stored:
    """Return the result that `save` wrote, or raise the failure that was saved in its place."""
    value = _StoredFile(source).value()
    if isinstance(value, Failure):
        raise VarsmoothError(value.cause)
    if not isinstance(value, kind):
        raise VarsmoothError(f"{source} holds a {type(value).__name__}, and no {kind.__name__}.")
    return value


def holds_a_failure(source: Path) -> bool:
    """Return whether a stage saved its failure in this file."""
    return _StoredFile(source).index.startswith('{"class": "Failure"')


class _StoredFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._borrowed: dict[str, pd.DataFrame] = {}
        with pa.memory_map(str(path)) as file:
            self._content = file.read_buffer()
        try:
            end = self._content.size - _LENGTH_BYTES
            length = int.from_bytes(self._content[end:])
            index = json.loads(self._content[max(end - length, 0) : end].to_pybytes())
            self.serial = index["serial"]
            self.index: str = index["value"]
        except (ValueError, KeyError, IndexError):
            raise VarsmoothError(f"{path} was not written by a stage of this version.") from None

    def value(self) -> Any:
        return json.loads(self.index, object_hook=self._decode)

    def _decode(self, item: dict[str, Any]) -> Any:
        if item.keys() == {"frame", "rows"}:
            columns: dict[str, pd.Series] = {}
            for name, place in item["frame"]:
                is_twin = isinstance(place, str)
                columns[name] = columns[place] if is_twin else self._column(name, place)
            return pd.DataFrame(
                columns or None, None if columns else range(item["rows"]), copy=False
            )
        if item.keys() == {"vector"}:
            return self._table(item["vector"])["values"].to_numpy()
        if item.keys() == {"class", "fields"}:
            fields = item["fields"].items()
            return _CLASSES[item["class"]](
                **{name: tuple(one) if isinstance(one, list) else one for name, one in fields}
            )
        return item

    def _column(self, name: str, place: Any) -> pd.Series:
        if isinstance(place, list):
            return self._table(place).to_pandas(use_threads=False, split_blocks=True)["values"]
        if place["file"] not in self._borrowed:
            lender = _StoredFile(self._path.parent / place["file"])
            if lender.serial != place["serial"]:
                raise VarsmoothError(f"{self._path} is out of date. Run its stage again.")
            self._borrowed[place["file"]] = lender.value().probes
        return self._borrowed[place["file"]][name]

    def _table(self, place: list[int]) -> pa.Table:
        return pa.ipc.open_stream(self._content.slice(*place)).read_all()
