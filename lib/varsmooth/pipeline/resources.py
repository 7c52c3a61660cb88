"""The memory, time and threads to ask of a scheduler, from a strain's probes and arrays.

These are estimated from the beginning of each file. benchmarks/memory.py compares the requests
with what runs take.
"""

import math
import re
import statistics
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline.study import Study
from varsmooth.readers.decoding import open_input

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

_ALIGNMENTS = (".bam", ".cram")
_HUMAN_GENOME_BP = 3.1e9

_SAMPLE_BYTES = 1_750_000  # bzip2 is read in blocks of 900,000
# These programs write one array to a file, among dozens of other numbers.
_ONE_ARRAY = re.compile(rb"FEPARAMS|\AATF|NimbleScan|\Achromosome\tstart\tend\tgene")
_RATIO = re.compile(rb"(?<![\w.])\d{0,2}[.,]\d+(?![\d.])")
_WORKBOOK_BYTES_PER_ROW = 250


class Size(NamedTuple):
    """About how large a file is, or all the files of a strain."""

    rows: float = 0.0
    arrays: float = 1.0
    text_mb: float = 0.0  # of the largest file, when unpacked
    stored_mb: float = 0.0


class Requests:
    """What a job asks for at its first attempt. `subject` is empty for the cohort's jobs."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._known: dict[str, Size] = {}

    def memory_mb(self, stage: str, subject: str) -> int:
        sizes = self._sizes(subject)
        work = sum(one.rows * (_BYTES_PER_PROBE + _BYTES_PER_VALUE * one.arrays) for one in sizes)
        if stage == "ingest":
            work += 1e6 * _MB_PER_TEXT_MB * sizes[0].text_mb
        if stage in ("panel", "bias", "contrast"):
            work += _PANEL_BYTES_PER_VALUE * self._panel_values
        if stage == "cohort":
            work += 1e6 * _COHORT_MB_PER_STRAIN * len(self._study.subjects)
        return max(_FLOOR_MB, math.ceil(_MARGIN * (_IDLE_MB + work / 1e6)))

    def minutes(self, stage: str, subject: str) -> int:
        sizes = self._sizes(subject)
        values = self._panel_values if stage == "panel" else sum(x.rows * x.arrays for x in sizes)
        reading = sizes[0].stored_mb / _FILE_MB_PER_MINUTE if stage == "ingest" else 0
        return math.ceil(_BASE_MINUTES + values / _VALUES_PER_MINUTE + reading)

    def threads(self, subject: str) -> int:
        """Return 1 for a small array, whose jobs are better run side by side, and else more."""
        probes = max(one.rows for one in self._sizes(subject))
        return min(_MAX_THREADS, 1 + int(probes / _PROBES_PER_THREAD))

    @cached_property
    def _panel_values(self) -> float:
        if self._study.learns_panel:
            return sum(self._strain_size(strain).rows for strain in self._study.strains)
        return _bytes(self._study.stored_panel) / _PANEL_FILE_BYTES_PER_VALUE

    def _sizes(self, subject: str) -> list[Size]:
        strains = self._study.sources(subject) if subject else ()
        return [self._known.get(strain) or self._strain_size(strain) for strain in strains]

    def _strain_size(self, strain: str) -> Size:
        rows, files = self._study.strains[strain].files, self._study.data_files(strain)
        sizes = [self._file_size(row.file) for row in rows]
        maps = [self._file_size(row.probe_map) for row in rows if row.probe_map]
        probes, values = max(x.rows for x in sizes), sum(x.rows * x.arrays for x in sizes)
        text_mb = max(one.text_mb for one in (*sizes, *maps))
        size = Size(probes, values / max(probes, 1), text_mb, sum(map(_bytes, files)) / 1e6)
        if all(map(_bytes, files)):  # A parent workflow may have yet to make some.
            self._known[strain] = size
        return size

    def _file_size(self, file: str) -> Size:
        # Reads are streamed; what stays in memory is a table of bins.
        bam, has_reads = self._study.config["input"]["bam"], file.lower().endswith(_ALIGNMENTS)
        if has_reads and not bam["bins"]:
            return Size(rows=_HUMAN_GENOME_BP / bam["bin_width"])
        table = bam["bins"] if has_reads else file
        size = table_size(Path(table)) if _bytes(table) else Size()
        return Size(size.rows) if has_reads else size


def _bytes(file: str | None) -> int:
    return Path(file).stat().st_size if file and Path(file).is_file() else 0


@lru_cache  # Many strains can share one table, or one map of probes.
def table_size(path: Path) -> Size:
    """Return about how many probes and arrays a file holds."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                largest = max((member.file_size for member in archive.infolist()), default=0)
            return Size(largest / _WORKBOOK_BYTES_PER_ROW, 3, largest / 1e6)
        with open_input(path) as (stream, stored, _):
            sample = stream.read(_SAMPLE_BYTES)
            share_read = stored.tell() / max(path.stat().st_size, 1)
    except (OSError, VarsmoothError, zipfile.BadZipFile):
        return Size()  # Its job will say what is wrong with it.
    # The later half is past any preamble.
    lines = sample[len(sample) // 2 :].replace(b"\0", b"").splitlines()
    if not lines or not share_read:
        return Size()
    ratios = statistics.median_high(len(_RATIO.findall(line)) for line in lines[:100])
    arrays = 1 if _ONE_ARRAY.search(sample[:4096]) else max(ratios, 1)
    return Size(2 * len(lines) / share_read, arrays, len(sample) / share_read / 1e6)
