"""The memory, time and threads to ask of a scheduler, from a strain's probes and arrays.

These are estimated from the beginning of each file. benchmarks/memory.py compares the requests
with what runs take.
"""

import bz2
import gzip
import lzma
import math
import re
import statistics
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from varsmooth.pipeline.study import Study

_FLOOR_MB = 1000
_MARGIN = 1.5
_IDLE_MB = 540  # Snakemake, and a worker with the libraries loaded
_MB_PER_TEXT_MB = 1.5  # files are read one at a time
_BYTES_PER_PROBE = 230
_BYTES_PER_VALUE = 45
_PANEL_BYTES_PER_VALUE = 40  # for each probe of each strain, to learn a panel or to apply it
_PANEL_FILE_BYTES_PER_VALUE = 6
_COHORT_MB_PER_STRAIN = 7  # with a whole GTF of genes

_BASE_MINUTES = 5
_VALUES_PER_MINUTE = 1_000_000
_FILE_MB_PER_MINUTE = 200

_PROBES_PER_THREAD = 100_000
_MAX_THREADS = 4

_ALIGNMENT_SUFFIXES = (".bam", ".cram")
_HUMAN_GENOME_BP = 3.1e9

_SAMPLE_BYTES = 1_750_000  # bzip2 is read in blocks of 900,000
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
# These programs write one array to a file, among dozens of other numbers.
_ONE_ARRAY = re.compile(rb"FEPARAMS|\AATF|NimbleScan|\Achromosome\tstart\tend\tgene")
_RATIO = re.compile(rb"(?<![\w.])\d{0,2}[.,]\d+(?![\d.])")
_WORKBOOK_BYTES_PER_ROW = 250


@dataclass(frozen=True)
class TableSize:
    text_mb: float = 0.0  # when unpacked
    rows: float = 0.0
    arrays: int = 1


@dataclass(frozen=True)
class _Load:
    probes: float = 0.0
    values: float = 0.0
    largest_text_mb: float = 0.0
    file_mb: float = 0.0


class Requests:
    """What a job asks for at its first attempt. `subject` is empty for the cohort's jobs."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._sizes: dict[Path, TableSize] = {}
        self._strain_loads: dict[str, _Load] = {}

    def memory_mb(self, stage: str, subject: str) -> int:
        loads = self._loads(subject)
        work = sum(_BYTES_PER_PROBE * one.probes + _BYTES_PER_VALUE * one.values for one in loads)
        if stage == "ingest":
            work += 1e6 * _MB_PER_TEXT_MB * loads[0].largest_text_mb
        if stage in ("panel", "bias", "contrast"):
            work += _PANEL_BYTES_PER_VALUE * self._panel_values()
        if stage == "cohort":
            work += 1e6 * _COHORT_MB_PER_STRAIN * len(self._study.subjects)
        return max(_FLOOR_MB, math.ceil(_MARGIN * (_IDLE_MB + work / 1e6)))

    def minutes(self, stage: str, subject: str) -> int:
        loads = self._loads(subject)
        values = self._panel_values() if stage == "panel" else sum(one.values for one in loads)
        reading = loads[0].file_mb / _FILE_MB_PER_MINUTE if stage == "ingest" else 0
        return math.ceil(_BASE_MINUTES + values / _VALUES_PER_MINUTE + reading)

    def threads(self, subject: str) -> int:
        """Return 1 for a small array, whose jobs are better run side by side, and else more."""
        probes = max(one.probes for one in self._loads(subject))
        return min(_MAX_THREADS, 1 + int(probes / _PROBES_PER_THREAD))

    def _loads(self, subject: str) -> list[_Load]:
        return list(map(self._strain_load, self._study.sources(subject))) if subject else []

    def _panel_values(self) -> float:
        if self._study.learns_panel:
            return self._probes_of_all_strains
        return _bytes(self._study.config["panel"]) / _PANEL_FILE_BYTES_PER_VALUE

    @cached_property
    def _probes_of_all_strains(self) -> float:
        return sum(self._strain_load(strain).probes for strain in self._study.strains)

    def _strain_load(self, strain: str) -> _Load:
        if strain in self._strain_loads:
            return self._strain_loads[strain]
        rows, files = self._study.strains[strain].files, self._study.data_files(strain)
        sizes = [self._size(Path(row.file)) for row in rows]
        maps = [self._size(Path(row.probe_map)) for row in rows if row.probe_map]
        load = _Load(
            probes=max(size.rows for size in sizes),
            values=sum(size.rows * size.arrays for size in sizes),
            largest_text_mb=max(size.text_mb for size in (*sizes, *maps)),
            file_mb=sum(map(_bytes, files)) / 1e6,
        )
        if all(map(_bytes, files)):  # A parent workflow may have yet to make some.
            self._strain_loads[strain] = load
        return load

    def _size(self, file: Path) -> TableSize:
        if file.suffix.lower() not in _ALIGNMENT_SUFFIXES:
            return self._table_size(file)
        # Reads are streamed; what stays in memory is a table of bins.
        bam = self._study.config["input"]["bam"]
        if bam["bins"]:
            return TableSize(rows=self._table_size(Path(bam["bins"])).rows)
        return TableSize(rows=_HUMAN_GENOME_BP / bam["bin_width"])

    def _table_size(self, file: Path) -> TableSize:
        """A file that a parent workflow has yet to make counts as empty, until it is there."""
        if file not in self._sizes and file.is_file():
            self._sizes[file] = table_size(file)
        return self._sizes.get(file, TableSize())


def _bytes(file: str | None) -> int:
    return Path(file).stat().st_size if file and Path(file).is_file() else 0


def table_size(path: Path) -> TableSize:
    """Return about how many probes and arrays a file holds."""
    try:
        return _workbook_size(path) if zipfile.is_zipfile(path) else _text_size(path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        return TableSize()  # its job will say what is wrong with it


def _workbook_size(path: Path) -> TableSize:
    with zipfile.ZipFile(path) as archive:
        largest = max((member.file_size for member in archive.infolist()), default=0)
    return TableSize(largest / 1e6, largest / _WORKBOOK_BYTES_PER_ROW, 3)


def _text_size(path: Path) -> TableSize:
    with path.open("rb") as file:
        unpack = _UNPACKERS.get(file.peek(2)[:2])
        stream = unpack(file) if unpack else file
        sample = stream.read(_SAMPLE_BYTES)
        share_read = file.tell() / max(path.stat().st_size, 1)
    # The later half is past any preamble.
    tail = sample[len(sample) // 2 :].replace(b"\0", b"")
    lines = tail.splitlines()
    if not lines or not share_read:
        return TableSize()
    ratios = statistics.median_high(len(_RATIO.findall(line)) for line in lines[:100])
    arrays = 1 if _ONE_ARRAY.search(sample[:4096]) else max(ratios, 1)
    return TableSize(len(sample) / share_read / 1e6, 2 * len(lines) / share_read, arrays)
