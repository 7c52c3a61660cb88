"""Count the reads of BAM and CRAM files in bins, and give their log ratios to a control."""

import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed, quoted
from varsmooth.core.strain import SheetRow
from varsmooth.readers import limits
from varsmooth.readers.decoding import Document, first_bytes, read_document
from varsmooth.readers.dialects import (
    ALIGNMENTS,
    Assembly,
    ParsedFile,
    ParsedTable,
    stated_assembly,
)
from varsmooth.readers.numbers import numbers
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.table import distinct_cells, read_table, table_of
from varsmooth.readers.tracks import bed_header


@dataclass(frozen=True)
class Bins:
    """The intervals in which reads are counted."""

    contig_index: Integers  # sorted
    contigs: tuple[str, ...]
    start: Floats  # 1-based and inclusive
    end: Floats


def make_bins(
    control: Remarks, lengths: Mapping[str, int], settings: Mapping[str, Any], text: Options
) -> Bins:
    """Return bins of a fixed width on the control's contigs, or those of input.bam.bins."""
    if settings["bins"]:
        return _bed_bins(read_document(control.about(settings["bins"]), text), lengths)
    width = settings["bin_width"]
    counts = [-(-length // width) for length in lengths.values()]
    if sum(counts) > limits.MAX_ROWS:
        raise control.error(
            f"{sum(counts):,} bins are over the limit of {limits.MAX_ROWS:,}; "
            "raise input.bam.bin_width"
        )
    chrom = np.repeat(np.arange(len(counts)), counts)
    start = np.concatenate([np.arange(count) * float(width) for count in counts])
    end = np.minimum(start + width, np.array(list(lengths.values()))[chrom])
    return Bins(chrom, tuple(lengths), start + 1, end)


def _bed_bins(bed: Document, lengths: Mapping[str, int]) -> Bins:
    layout = bed_header(bed)
    if layout is None:
        raise bed.remarks.error(
            "input.bam.bins must be a BED file, with a chromosome, start and end a line"
        )
    table = read_table(bed, layout)
    codes, names = distinct_cells(table.take(0))
    start, end = numbers(table, 1), numbers(table, 2)
    table.refuse(1, ~(start >= 0) | (start % 1 > 0), "is no start", "BED counts from 0")
    table.refuse(2, ~(end > start) | (end % 1 > 0), "is no end after the start", "mend the bins")
    index = {chromosome_key(contig): number for number, contig in enumerate(lengths)}
    chrom = np.array([index.get(chromosome_key(name), -1) for name in names])[codes]
    table.refuse(0, chrom < 0, "is no contig of the control", f"it has {listed(lengths, 5)}")
    beyond = start >= np.array(list(lengths.values()))[chrom]
    table.refuse(1, beyond, "is beyond the contig's end", "the BED is for another genome build")
    end = np.minimum(end, np.array(list(lengths.values()))[chrom])
    # A bin listed twice would pass for a replicate that agrees perfectly.
    chrom, start, end = np.unique(np.array([chrom, start, end]), axis=1)
    if ((chrom[1:] == chrom[:-1]) & (start[1:] < end[:-1])).any():
        bed.remarks.warn("some bins overlap, so their noise is not independent; merge them")
    return Bins(chrom.astype(np.int64), tuple(lengths), start + 1, end)


if TYPE_CHECKING:
    import pysam

# Name, flag, contig, position, quality and CIGAR. Without the bases a CRAM needs no reference
# genome, which htslib would otherwise look for on the network.
# Older pysam takes options only as bytes.
# Where a CRAM dropped the reads' names, htslib makes them up, by default from the descriptor's
# number, which would deal the reads differently in every run.
_CRAM_OPTIONS: list[Any] = [b"required_fields=0x3f", b"name_prefix=read"]
_CRAM_ENDING_BYTES = 38
_INDEX_ENDINGS = (".bai", ".csi", ".crai")
_BATCH_READS = 1_000_000

Reads = Iterator["pysam.AlignedSegment"]


@contextmanager
def opened(remarks: Remarks) -> Iterator["pysam.AlignmentFile"]:
    """Open a BAM or CRAM file, and turn htslib's errors into plain messages."""
    import pysam  # slow to import, and most runs read no alignments

    magic = first_bytes(remarks.path, 4)
    if magic not in (b"BAM\x01", b"CRAM"):
        raise remarks.error("this is not a BAM or CRAM file")
    if magic == b"CRAM" and not _has_cram_ending(remarks.path):
        raise remarks.error("the file is damaged or cut short (it has no end-of-file marker)")
    verbosity = pysam.set_verbosity(0)  # htslib would print what the error below says
    reads = None
    try:
        options = _CRAM_OPTIONS if magic == b"CRAM" else None
        # Given a descriptor, htslib loads no index. A damaged one can crash or hang it, and a
        # stale one would hide reads. pysam works on a duplicate of the descriptor.
        with remarks.path.open("rb") as stream:
            reads = pysam.AlignmentFile(stream.fileno(), format_options=options, check_sq=False)
        if not reads.nreferences:
            raise remarks.error("the reads are not aligned: the header names no contig")
        if not _is_indexed(remarks.path):
            raise remarks.error(
                "there is no index (.bai, .csi or .crai) beside it; "
                "make one with `samtools index`, after `samtools sort` if need be"
            )
        yield reads
    except VarsmoothError:
        raise
    except (OSError, ValueError, NotImplementedError) as error:
        raise remarks.error(f"the file is damaged or cut short ({error})") from None
    finally:
        if reads is not None:
            with suppress(OSError):  # closing repeats an error that is already reported
                reads.close()
        pysam.set_verbosity(verbosity)


def _has_cram_ending(path: Path) -> bool:
    """Look for the end marker, since pysam reads a CRAM that is cut between containers as whole."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _CRAM_ENDING_BYTES, 0))
        return b"EOF" in stream.read()


def _is_indexed(path: Path) -> bool:
    """Look for an index, which shows that the file was sorted and written to its end."""
    stems = (path.name, path.stem)
    return any(path.with_name(stem + end).is_file() for stem in stems for end in _INDEX_ENDINGS)


def read_assembly(remarks: Remarks) -> Assembly:
    """Return the build and the contigs' lengths that a file's header states."""
    with opened(remarks) as reads:
        lengths = dict(zip(reads.references, reads.lengths, strict=True))
        return Assembly(stated_assembly(str(reads.header)).build, lengths)


def count_reads(
    remarks: Remarks, bins: Bins, settings: Mapping[str, Any], shares: int = 1
) -> Integers:
    """Return the number of reads in each bin, with a row for each of `shares` parts of the reads.

    A read counts in the bin of its first aligned base. Its name decides its share, so that mates
    stay together and every run gives the same result.
    """
    counts = np.zeros((shares, len(bins.contig_index)), dtype=np.int64)
    bounds = np.searchsorted(bins.contig_index, np.arange(len(bins.contigs) + 1))
    codes = {chromosome_key(name): code for code, name in enumerate(bins.contigs)}
    with opened(remarks) as file:
        for contig, reads in _by_contig(remarks, file):
            code = codes.get(chromosome_key(contig))
            if code is None:
                continue
            rows = slice(bounds[code], bounds[code + 1])
            for positions, share in _batches(settings, reads, shares):
                for index in range(shares):
                    ours = np.sort(positions[share == index])
                    counts[index, rows] += np.searchsorted(ours, bins.end[rows], "right")
                    counts[index, rows] -= np.searchsorted(ours, bins.start[rows], "left")
    return counts


def _by_contig(remarks: Remarks, file: "pysam.AlignmentFile") -> Iterator[tuple[str, Reads]]:
    seen = set()
    for number, reads in groupby(file.fetch(until_eof=True), attrgetter("reference_id")):
        if number in seen:
            raise remarks.error("the reads are not sorted; run `samtools sort`, and index it again")
        seen.add(number)
        if number >= 0:
            yield file.get_reference_name(number), reads


def _batches(
    settings: Mapping[str, Any], reads: Reads, shares: int
) -> Iterator[tuple[Integers, Integers]]:
    """Yield the 1-based positions of the reads that pass the filters, and the share of each."""
    unwanted, quality = settings["exclude_flags"], settings["min_mapping_quality"]
    passing = (
        read.reference_start << 32 | (shares > 1 and zlib.crc32(str(read.query_name).encode()))
        for read in reads
        if not read.flag & unwanted and read.mapping_quality >= quality
    )
    while len(packed := np.fromiter(islice(passing, _BATCH_READS), dtype=np.int64)):
        # A CRC of serial names is too regular to deal by, until a multiplication mixes its bits.
        mixed = (packed.astype(np.uint32) * np.uint32(2654435761)).astype(np.int64)
        yield (packed >> 32) + 1, mixed * shares >> 32


# Half a read keeps an empty bin finite, and takes the first-order bias out of a log count.
_HALF_READ = 0.5
_MAGIC = re.compile(rb"BAM\x01|CRAM[\x01-\x04]")


def holds_alignments(row: SheetRow, remarks: Remarks) -> bool:
    """Tell whether a row of the sheet names a BAM or CRAM file."""
    start = first_bytes(remarks.path, 8)
    if row.format in ("bam", "cram") or (row.format in (None, "auto") and _MAGIC.match(start)):
        return True
    if row.reference:
        remarks.warn("the sheet's reference is ignored, as it is only for BAM and CRAM files")
    return False


@dataclass(frozen=True)
class Alignments:
    """Counts the reads of a strain's files, and remembers those of each control."""

    rows: tuple[SheetRow, ...]
    settings: Mapping[str, Any]  # input.bam
    controls: dict[Path, tuple[Bins, Integers]] = field(default_factory=dict)  # by share and bin

    def binned(self, row: SheetRow, text: Options, test: Remarks) -> ParsedFile:
        """Return a table of bins with the log2 ratio of one file's reads to its control's."""
        if row.reference is None:
            raise test.error("a BAM or CRAM file needs a control in the sheet's `reference` column")
        if row.probe_map:
            raise test.error("a BAM or CRAM file takes no probe_map; input.bam.bins gives its bins")
        control = test.about(row.reference)
        assembly = read_assembly(test)
        lengths, control_lengths = assembly.contig_lengths, read_assembly(control).contig_lengths
        if test.path.samefile(control.path):
            raise test.error("the file is its own control; give another under `reference`")
        _check_contigs(test, lengths, control, control_lengths)
        share, shares = self._share(row, test)
        if control.path not in self.controls:
            bins = make_bins(control, control_lengths, self.settings, text)
            self.controls[control.path] = bins, count_reads(control, bins, self.settings, shares)
        bins, counts = self.controls[control.path]
        ours = set(map(chromosome_key, lengths))
        absent = np.array([chromosome_key(n) not in ours for n in bins.contigs])[bins.contig_index]
        too_few = _too_few(test, control, counts.sum(axis=0), self.settings["min_control_reads"])
        reads = count_reads(test, bins, self.settings)[0]
        columns = {
            "chromosome": np.array(bins.contigs, dtype=object)[bins.contig_index],
            "start": bins.start,
            "end": bins.end,
            "reads": _log_ratios(test, control, reads, counts[share], ~absent & ~too_few),
            "control": counts.sum(axis=0) + _HALF_READ,
            "absent": absent,
            "too few": too_few,
        }
        table = table_of(test, list(columns.items()), np.zeros_like(reads))
        return ParsedFile((ParsedTable(table, ALIGNMENTS, assembly),))

    def _share(self, row: SheetRow, remarks: Remarks) -> tuple[int, int]:
        """Return which share of the control's reads this replicate gets, and how many there are.

        Over one whole control, all replicates would carry the same error, which their variance
        cannot show. Separate shares have independent errors, and the mean still uses every read.
        """
        files = sorted(other.file for other in self.rows if other.reference == row.reference)
        if len(files) == 1:
            return 0, 1
        if not self.settings["split_control"]:
            remarks.warn(
                "the replicates share the control's counting noise, which their variance cannot "
                "show, so t-statistics are too large; input.bam.split_control mends that"
            )
            return 0, 1
        remarks.note(f"its control is one of {len(files)} disjoint shares of the control's reads")
        return files.index(row.file), len(files)


def _check_contigs(
    remarks: Remarks,
    lengths: Mapping[str, int],
    reference: Remarks,
    control_lengths: Mapping[str, int],
) -> None:
    theirs = {chromosome_key(name): length for name, length in control_lengths.items()}
    unshared = [name for name in lengths if chromosome_key(name) not in theirs]
    if len(unshared) == len(lengths):
        raise remarks.error(
            f"none of its contigs ({listed(lengths, 3)}) is in the control {reference.path} "
            f"({listed(control_lengths, 3)}); align both to the same genome"
        )
    for name, length in lengths.items():
        key = chromosome_key(name)
        # The two flavours of GRCh37 differ in their mitochondrion alone.
        if theirs.get(key, length) != length and not is_mitochondrial(key):
            raise remarks.error(
                f"contig {quoted(name)} has {length:,} bp, but {theirs[key]:,} in the control "
                f"{reference.path}; the genome builds differ"
            )
    if unshared:
        remarks.warn(f"the control lacks {listed(unshared, 5)}, so reads there are not counted")


def _too_few(remarks: Remarks, reference: Remarks, control_counts: Integers, fewest: int) -> Flags:
    too_few = control_counts < fewest
    if too_few.all():
        raise remarks.error(
            f"no bin has {fewest} reads of the control {reference.path} (the most is "
            f"{control_counts.max()}); raise input.bam.bin_width, or lower "
            "input.bam.min_control_reads or input.bam.min_mapping_quality"
        )
    if control_counts[too_few].sum() > 0.2 * control_counts.sum():
        remarks.warn("many bins have too few reads in the control; raise input.bam.bin_width")
    return too_few


def _log_ratios(
    remarks: Remarks, reference: Remarks, test: Integers, control: Integers, usable: Flags
) -> Floats:
    test_total, control_total = int(test[usable].sum()), int(control[usable].sum())
    if not test_total or not control_total:
        raise remarks.error(
            "no read passes input.bam's filters in the bins that the control covers"
        )
    remarks.note(
        f"read as alignments: {counted(test_total, 'read')} against {control_total:,} of "
        f"{reference.label} in {counted(int(usable.sum()), 'bin')}"
    )
    if empty := int((test[usable] == 0).sum()):
        remarks.note(
            f"half a read stands for none in {counted(empty, 'bin')} that the control covers"
        )
    ratios = (test + _HALF_READ) / (control + _HALF_READ) * (control_total / test_total)
    return np.log2(ratios)
