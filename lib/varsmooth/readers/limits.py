"""The sizes beyond which input is refused. All are far above real use."""

import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from varsmooth.core.errors import VarsmoothError

MAX_DATA_BYTES = 4 * 2**30  # of a data file or probe map, once decompressed
MAX_WORKBOOK_BYTES = 2**30  # of the XML inside an xlsx file
MAX_SHEET_BYTES = 64 * 2**20
MAX_CONFIG_BYTES = 2**20
MAX_ROWS = 50_000_000  # lines of a file, or bins of a BAM
MAX_COLUMNS = 20_000
MAX_POSITION = 10**10

# Tables shrink 3 to 30 times. Far more than that betrays a huge file before it fills the memory.
MAX_EXPANSION = 300
ANY_EXPANSION_BYTES = 32 * 2**20

_NO_ROOM = (
    "the file does not fit in the memory; run with more memory, or remove the columns and samples "
    "that are not needed"
)


def check_expansion(path: Path, packed: int, unpacked: int, limit: int) -> None:
    """Refuse a compressed file that has grown past the limit, or suspiciously fast."""
    if unpacked > limit:
        raise VarsmoothError(
            f"{path}: once decompressed, the file is over the limit of {limit // 2**20:,} MiB"
        )
    if unpacked > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise VarsmoothError(
            f"{path}: once decompressed, the file is over the limit of {MAX_EXPANSION} "
            "times its size on disk; if it really is data, decompress it first"
        )


def room_in_memory() -> int:
    """Return the size of the largest text that could be parsed, which is held at least twice."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError, ValueError):  # a container's limit, if it has one
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(size for size in sizes if size > 0) // 2


def check_size(path: Path, size: int, limit: int, room: int) -> None:
    """Refuse a file that is over the `limit`, or larger than the `room` in memory."""
    if size > limit:
        raise VarsmoothError(f"{path}: the file is over the limit of {limit // 2**20:,} MiB")
    if size > room:
        raise VarsmoothError(f"{path}: with {size // 2**20:,} MiB of text, {_NO_ROOM}")


@contextmanager
def refusing_if_out_of_memory(name: object) -> Iterator[None]:
    """Turn a MemoryError into a message that names the file."""
    try:
        yield
    except MemoryError:
        raise VarsmoothError(f"{name}: {_NO_ROOM}") from None
