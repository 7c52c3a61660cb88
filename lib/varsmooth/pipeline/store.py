"""The files in which one stage hands its result to the next.

A file holds some Arrow streams, JSON that says where they lie, that JSON's length, and a serial
number. It is mapped into memory, so a job reads only the columns that it uses. Pickle would be
shorter, but it runs code from the file and breaks when pandas is upgraded.
"""

import dataclasses
import json
import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from varsmooth.core import probe_table, results
from varsmooth.core.atomic import atomic_path
from varsmooth.pipeline.jobs import SERIAL_BYTES, SERIAL_MARK

_LENGTH_BYTES = 8
Stored = TypeVar("Stored")
_CLASSES: dict[str, Any] = {
    name: kind
    for module in (probe_table, results)
    for name, kind in vars(module).items()
    if dataclasses.is_dataclass(kind)
}


def save(value: object, target: Path) -> None:
    """Write a result dataclass, with the tables and arrays in it."""
    with atomic_path(target) as scratch, pa.OSFile(str(scratch), "wb") as file:

        def add(table: pa.Table) -> list[int]:
            start = file.tell()
            with pa.ipc.new_stream(file, table.schema) as stream:
                stream.write_table(table)
            return [start, file.tell() - start]

        def encode(item: Any) -> Any:
            if isinstance(item, pd.DataFrame):
                return {"frame": add(_as_arrow(item)), "rows": len(item)}
            if isinstance(item, np.ndarray):
                return {"vector": add(pa.table({"values": item}))}
            if isinstance(item, np.generic):
                return item.item()
            return {"class": type(item).__name__, "fields": vars(item)}

        index = json.dumps(value, default=encode).encode()
        file.write(index + len(index).to_bytes(_LENGTH_BYTES))
        file.write(SERIAL_MARK + os.urandom(SERIAL_BYTES))


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(frame, nthreads=1)
    for at, name in enumerate(frame.columns):
        # NaN has become null, which could be read back only by copying the column.
        if frame[name].dtype == np.float64:
            table = table.set_column(at, table.field(at), pa.array(frame[name].to_numpy()))
    return table


def load(kind: type[Stored], source: Path) -> Stored:
    """Return the result that `save` wrote, which must be of this kind."""
    with pa.memory_map(str(source)) as file:
        content = file.read_buffer()[: -len(SERIAL_MARK) - SERIAL_BYTES]

    def table(place: list[int]) -> pa.Table:
        return pa.ipc.open_stream(content.slice(*place)).read_all()

    def decode(item: dict[str, Any]) -> Any:
        if item.keys() == {"frame", "rows"}:
            frame = table(item["frame"]).to_pandas(use_threads=False, split_blocks=True)
            return frame if frame.columns.size else pd.DataFrame(index=range(item["rows"]))
        if item.keys() == {"vector"}:
            return table(item["vector"])["values"].to_numpy()
        if item.keys() == {"class", "fields"}:
            fields = item["fields"].items()
            return _CLASSES[item["class"]](
                **{name: tuple(one) if isinstance(one, list) else one for name, one in fields}
            )
        return item

    length = int.from_bytes(content[-_LENGTH_BYTES:])
    index = content[-_LENGTH_BYTES - length : -_LENGTH_BYTES].to_pybytes()
    value = json.loads(index, object_hook=decode)
    if not isinstance(value, kind):
        raise TypeError(f"{source} holds no {kind.__name__}")
    return value
