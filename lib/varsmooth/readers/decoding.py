"""Turn a file on disk into UTF-8 text, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import quoted
from varsmooth.readers import limits
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.workbook import NO_VALUE, workbook_as_text

# What a file that is no table begins with, and what to do about it.
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as .xlsx or text",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; use gzip, bzip2 or xz",
    rb"%PDF-": "a PDF document, not a table",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"version https://git-lfs": "a Git LFS pointer; run `git lfs pull` to fetch the file",
    rb"\x26\xfc\x8f\x88|\x88\x8f\xfc\x26": "a bigWig track; convert it with UCSC's "
    "`bigWigToBedGraph`, and give the bedGraph if it holds ratios rather than read depths",
    rb"\xeb\xf2\x89\x87|\x87\x89\xf2\xeb": "a bigBed track; convert it with UCSC's `bigBedToBed`",
    rb"##fileformat=VCF|BCF\x02": "a VCF or BCF file of variants, not a table of probes or genes",
    rb"(RD[AX][23]\n)?X\n\0\0\0": "an R data file (.rds or .RData); export it with `write.table`",
    rb"\x89HDF|PAR1\x15|ARROW1": "an HDF5, Parquet or Arrow file; export its table as text",
    rb"IDAT[\x01-\x03]|;\x01\0\0\0|@\0\0\0\x04": "a binary file of Illumina's or Affymetrix's "
    "software (IDAT, CEL or CHP); export the log ratios as text from that software",
}
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What a Cyrillic or East Asian code page turns into when it is read as a Western one.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7f\w]{2}")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_DECOMPRESSORS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    rb"(?s)\x1f\x8b\x08\x04.{8}BC": ("bgzip", gzip.open),
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_CHUNK = 8 * 2**20


@dataclass(frozen=True)
class Text:
    """A file's whole content as text."""

    path: Path
    data: bytes  # UTF-8 with line feeds and no byte-order mark
    storage: tuple[str, ...]  # how the file differed from that, such as ("gzip", "utf-16")


def load_text(
    path: Path,
    encoding: str = "auto",
    worksheet: str | None = None,
    limit: int = limits.MAX_DATA_BYTES,
) -> Text:
    """Read a whole text file or workbook. A workbook's rows become tab-separated lines."""
    with limits.refusing_if_out_of_memory(path):
        data, storage = _unpacked(path, limit)
        if data.startswith(b"PK\x03\x04"):
            data, name = workbook_as_text(path, data, worksheet, limit)
            storage += (f"worksheet {quoted(name)}",)
            return Text(path, _as_utf8(path, data, "utf-8")[0], storage)
        for magic, what in _UNREADABLE.items():
            if re.match(magic, data):
                raise VarsmoothError(f"{path}: the file is {what}")
        data, codec = _as_utf8(path, data, encoding)
        if b"\0" in data:
            raise VarsmoothError(
                f"{path}: the file is not text, or is damaged (it holds NUL bytes)"
            )
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if len(data) > limits.MAX_ROWS and data.count(b"\n") > limits.MAX_ROWS:
            raise VarsmoothError(f"{path}: the file is over the limit of {limits.MAX_ROWS:,} lines")
        storage += () if codec == "utf-8" else (codec,)
        return Text(path, data.removesuffix(b"\x1a"), storage)  # DOS programs end with Ctrl-Z


def stream_lines(path: Path) -> Iterator[str]:
    """Yield a text file's lines without their endings, holding little of the file at a time."""
    codec = next(_candidates(first_bytes(path, 400), "auto"))
    decoder = codecs.getincrementaldecoder(codec)(
        "surrogateescape" if codec == "utf-8" else "replace"
    )
    newlines, rest = io.IncrementalNewlineDecoder(decoder, translate=True), ""
    for chunk in _chunks(path, limits.MAX_DATA_BYTES):
        text = newlines.decode(chunk)
        if not text.isascii():
            text = _plain(_UNDECODED.sub(_as_windows_1252, text))
        *lines, rest = (rest + text).split("\n")
        if len(rest) > _CHUNK:
            raise VarsmoothError(f"{path}: a line is over the limit of {_CHUNK:,} characters")
        yield from lines
    yield (rest + newlines.decode(b"", final=True)).rstrip("\n\x1a")


def first_text(path: Path) -> str:
    """Return the start of a file as text, for telling its format. It may be no text at all."""
    start = first_bytes(path, 2**20)
    text = start.decode(next(_candidates(start, "auto")), "replace")
    return text.removeprefix("\ufeff").replace("\r", "\n")


def encoding_doubt(text: Text) -> str | None:
    """If the text was taken for Windows-1252 and looks garbled, return a sentence that says so."""
    if not {"cp1252", "latin-1"}.intersection(text.storage):
        return None
    decoded = text.data[:_CHUNK].decode(errors="ignore")
    garbled = _GARBLED.search(decoded)
    if garbled is None:
        return None
    line = decoded.count("\n", 0, garbled.start()) + 1
    return (
        f"line {line} is not UTF-8, and as Windows-1252 it reads {quoted(garbled.group())}; "
        "save the file as UTF-8"
    )


def load_settings_text(path: Path, limit: int) -> Text:
    """Read a sheet or config. A doubtful encoding is refused, as it would alter names and paths."""
    text = load_text(path, limit=limit)
    if doubt := encoding_doubt(text):
        raise VarsmoothError(f"{path}: {doubt}")
    return text


def _as_utf8(path: Path, data: bytes, encoding: str) -> tuple[bytes, str]:
    for codec in _candidates(data, encoding):
        if codec == "utf-8" and data.isascii():
            return data, codec
        try:
            return _plain(_decoded(data, codec)).encode(), codec
        except LookupError:
            raise VarsmoothError(f"{path}: input.encoding {quoted(codec)} is unknown") from None
        except ValueError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    raise VarsmoothError(
        f"{path}: line {line} is not valid {codec}; save the file as UTF-8, or set input.encoding"
    )


def _decoded(data: bytes, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        if codec != "utf-8":
            raise
        # A few foreign bytes in what is mostly UTF-8 do not make the rest Windows-1252.
        lenient = data.decode(errors="surrogateescape")
        foreign = len(lenient) - len(data.decode(errors="ignore"))
        if len(lenient) - len(lenient.encode("ascii", "ignore")) <= 3 * foreign:
            raise
        return _UNDECODED.sub(_as_windows_1252, lenient)


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded.group().encode(errors="surrogateescape").decode("cp1252", "replace")


def _plain(text: str) -> str:
    """Compose accents and drop invisible characters, so that text which looks equal is equal."""
    text = text.replace("\ufeff", "").replace("\u200b", "")
    return unicodedata.normalize("NFC", text.replace("\u00a0", " ").replace("\u202f", " "))


def _candidates(data: bytes, encoding: str) -> Iterator[str]:
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if marked or encoding.lower() != "auto":
        yield marked or encoding
    elif unmarked := _wide_encoding(data[:400]):
        yield unmarked
    else:
        yield from ("utf-8", "cp1252", "latin-1")


def _wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark, by the NUL in every other byte."""
    even, odd = (start[side::2].count(0) for side in (0, 1))
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def file_size(path: Path) -> int:
    """Return a regular file's size. Anything else is refused, as a pipe could block for ever."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise VarsmoothError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise VarsmoothError(f"{path}: the file cannot be opened ({error})") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise VarsmoothError(f"{path}: this is {kind}, not a file")
    return status.st_size


def compression_of(path: Path) -> str | None:
    """Return "gzip", "bgzip", "bzip2" or "xz" from a file's first bytes, or else None."""
    with open_input(path) as (_, _, compression):
        return compression


def first_bytes(path: Path, count: int) -> bytes:
    """Return the start of a file, after decompression."""
    with open_input(path) as (stream, _, _):
        return stream.read(count)


@contextmanager
def open_input(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO, str | None]]:
    """Open any input file. Yield its decompressed bytes, its stored bytes and its compression."""
    file_size(path)
    try:
        with path.open("rb") as stored:
            start = stored.peek(16)
            name, opener = next(
                (entry for magic, entry in _DECOMPRESSORS.items() if re.match(magic, start)),
                (None, nullcontext),
            )
            with opener(stored) as stream:
                yield stream, stored, name
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise VarsmoothError(f"{path}: the file cannot be read ({error.strerror})") from None
        raise VarsmoothError(
            f"{path}: the compressed file is damaged or cut short ({error})"
        ) from None


def _chunks(path: Path, limit: int, whole: bool = False, measured: bool = False) -> Iterator[bytes]:
    """Yield a file's decompressed bytes. `whole` says that the caller will keep them all.

    A compressed file does not state its true size. As soon as one looks too large, it is measured
    in a pass that keeps nothing, so that it is refused before it has filled the memory.
    """
    size, unpacked = file_size(path), 0
    room = min(limit, limits.room_in_memory()) if whole else limit
    limits.check_size(path, size, limit, room)
    with open_input(path) as (stream, stored, compression):
        while chunk := stream.read(_CHUNK):
            unpacked += len(chunk)
            limits.check_expansion(path, stored.tell(), unpacked, limit)
            if compression and not measured and 2 * unpacked * size > room * stored.tell():
                total, measured = sum(map(len, _chunks(path, limit, measured=True))), True
                limits.check_size(path, total, limit, room)
            yield chunk


def _unpacked(path: Path, limit: int) -> tuple[bytes, tuple[str, ...]]:
    whole = io.BytesIO()
    whole.writelines(_chunks(path, limit, whole=True))
    compression = compression_of(path)
    return whole.getvalue(), (compression,) if compression else ()


RECOMPUTE = "open the workbook in a spreadsheet program and save it again"


@dataclass(frozen=True)
class Document(Text):
    """A data file's text, with the options for reading its cells and the remarks made on it."""

    remarks: Remarks
    options: Options


def read_document(remarks: Remarks, options: Options) -> Document:
    """Read the file that `remarks` is about, and warn of a doubtful encoding or empty formulas."""
    text = load_text(remarks.path, options.encoding, options.worksheet)
    if options.encoding == "auto" and (doubt := encoding_doubt(text)):
        remarks.warn(f"{doubt}, or set input.encoding")
    if any("worksheet" in how for how in text.storage) and NO_VALUE.encode() in text.data:
        remarks.warn(f"some formulas have no stored value; {RECOMPUTE}")
    return Document(text.path, text.data, text.storage, remarks, options)
